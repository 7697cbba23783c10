GOLANGCI_LINT := bin/golangci-lint-v2.15.0
FUZZTIME ?= 30s

.PHONY: build test lint interop chaos chaos-short chaos-mutants fuzz bench generate

# All but the race detector's build are the release's, and so share what has been compiled.
build lint interop chaos chaos-short chaos-mutants: export CGO_ENABLED := 0
build lint interop chaos chaos-short chaos-mutants: export GOFLAGS := $(GOFLAGS) -trimpath

build:
	go build -o bin/pcenode ./cmd/pcenode

# The race detector needs cgo on Linux. Without a C compiler the tests run without it.
RACE := $(shell command -v "$$(go env CC)" >/dev/null || [ "$$(go env GOOS)" = darwin ] && echo -race)

test:
	@[ -n "$(RACE)" ] || echo "There is no C compiler, so the race detector is off."
	go test $(RACE) ./...

lint: $(GOLANGCI_LINT)
	$(GOLANGCI_LINT) run ./...
	go vet -tags interop ./...

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(subst bin/golangci-lint-,,$@)
	mv bin/golangci-lint $@

# Needs root, and Debian's frr, iproute2 and tshark. The namespace has no network, so the modules come first.
interop: build
	go test -tags interop -count=1 -exec 'unshare --net' ./interop

# These two need root on the host of a Docker daemon, with nsenter and iptables. SEED=0 is a random
# one. CHAOS takes further flags, which "go run ./chaos -help" lists.
SEED ?= 0
FAULTS ?= 30

chaos:
	go run ./chaos -lab docker -nodes 3,5 -seed $(SEED) -faults $(FAULTS) $(CHAOS)

chaos-short:
	go run ./chaos -lab docker -nodes 3 -seed $(SEED) -faults 15 -longest 6s $(CHAOS)

# Takes out one safeguard at a time, and fails unless the checker notices.
chaos-mutants:
	go test -count=1 -timeout 30m -v -run TestMutantsAreCaught ./chaos -mutants

fuzz:
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) $$package; \
		done; \
	done

# The comparison with LEMON needs ../shared, python3, g++ and liblemon-dev.
bench:
	go run ./bench
	go test -p 1 -run '^$$' -bench . -skip Failover ./...
	go test -run '^$$' -bench Failover -benchtime 50x ./cmd/pcenode

# Needs protoc.
generate:
	GOBIN=$(CURDIR)/bin go install google.golang.org/protobuf/cmd/protoc-gen-go
	protoc --plugin=bin/protoc-gen-go --go_out=. --go_opt=paths=source_relative $$(git ls-files '*.proto')

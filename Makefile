GOLANGCI_LINT := bin/golangci-lint-v2.15.0
FUZZTIME ?= 30s

.PHONY: build demo test test-race lint alerts interop upgrade chaos chaos-short chaos-mutants fuzz bench bench-scale dist generate

# Everything but test-race is built as the release is, so that the dependencies are compiled once.
export CGO_ENABLED := 0
export GOFLAGS := $(GOFLAGS) -trimpath

build:
	go build -o bin/pcenode ./cmd/pcenode

demo: build
	bin/pcenode demo

# Tests of a cluster mostly wait, so more of them run at once than there may be processors, and the
# longest package starts first. go vet is left to lint.
test:
	go test -vet=off -p 3 -parallel 4 ./internal/pce/node ./...

# The tests of these packages are mostly computation, or drive other processes. The race detector would
# slow them tenfold for little. UNRACED=none runs it on them too.
UNRACED := /(chaos.*|cmd/.*|pcep|ted.*|pathcomp.*|raftfsm.*|upgrade|internal/.*/(batch|document|dump|linkstate|web))$$

# Needs a C compiler.
test-race:
	CGO_ENABLED=1 go test -race -vet=off -parallel 4 -timeout 30m $$(go list ./... | grep -vE '$(UNRACED)')

lint: $(GOLANGCI_LINT)
	$(GOLANGCI_LINT) run ./...
	go vet -tags interop,upgrade ./...

# Needs promtool, which Debian has in its prometheus package.
alerts:
	promtool check rules deploy/monitoring/alerts.yml
	promtool test rules deploy/monitoring/alerts_test.yml

$(GOLANGCI_LINT):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(subst bin/golangci-lint-,,$@)
	mv bin/golangci-lint $@

# Needs root, and Debian's frr, iproute2 and tshark. The namespace has no network, so the modules come first.
interop: build
	go test -tags interop -count=1 -exec 'unshare --net' ./interop

# Needs tar, and git with the first release in its history.
upgrade:
	go test -tags upgrade -count=1 -timeout 30m ./upgrade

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
bench: bench-scale
	go run ./bench
	go test -p 1 -run '^$$' -bench . -skip 'Failover|Scale' ./...
	go test -run '^$$' -bench Failover -benchtime 100x ./cmd/pcenode

# Three processes under "pcenode bench", for about 40 minutes.
bench-scale:
	go test -run '^$$' -bench 'Scale(Sync|Requests)' -benchtime 3x -timeout 1h ./cmd/pcenode
	go test -run '^$$' -bench 'Scale(Reconnect|Latency|Snapshot|Raise|Churn)' -benchtime 1x -timeout 1h ./cmd/pcenode

dist:
	deploy/dist dist

# Needs protoc.
generate:
	GOBIN=$(CURDIR)/bin go install google.golang.org/protobuf/cmd/protoc-gen-go
	protoc --plugin=bin/protoc-gen-go --go_out=. --go_opt=paths=source_relative $$(git ls-files '*.proto')

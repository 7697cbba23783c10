package testnet

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// Build compiles the binary into dir, as it is released, and returns its path.
func Build(dir string) (string, error) {
	binary := filepath.Join(dir, "pcenode")
	build := exec.Command("go", "build", "-trimpath", "-o", binary, "github.com/pcenode/pcenode/cmd/pcenode")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return binary, nil
}

// Process is a program that ends with its test, which shows its output if it fails.
type Process struct {
	cmd    *exec.Cmd
	output syncBuffer
	done   chan struct{}
	err    error
}

type syncBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

// Start runs a program.
func Start(t testing.TB, name string, args ...string) *Process {
	t.Helper()
	p := &Process{cmd: exec.Command(name, args...), done: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.done)
		p.err = p.cmd.Wait()
	}()
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			t.Logf("%v:\n%s", p.cmd.Args, p.Output())
		}
	})
	return p
}

// Output returns what the program has printed so far.
func (p *Process) Output() string {
	p.output.mu.Lock()
	defer p.output.mu.Unlock()
	return p.output.buf.String()
}

// Prints returns a check that the program has printed text.
func (p *Process) Prints(text string) func() error {
	return func() error {
		if !bytes.Contains([]byte(p.Output()), []byte(text)) {
			return fmt.Errorf("%s has not printed %q", p.cmd.Args[0], text)
		}
		return nil
	}
}

// Signal sends a signal, and returns how the program then ended.
func (p *Process) Signal(sig os.Signal) error {
	_ = p.cmd.Process.Signal(sig) // it may have ended already
	<-p.done
	return p.err
}

// Kill is kill -9.
func (p *Process) Kill() { _ = p.Signal(os.Kill) }

// PID returns the program's process ID.
func (p *Process) PID() int { return p.cmd.Process.Pid }

package rig

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"syscall"
	"testing"
)

// Build builds one of the project's commands into a folder, as a user would get it.
func Build(dir, command string) (string, error) {
	path := dir + "/" + command
	build := exec.Command("go", "build", "-buildvcs=false", "-o", path, map[string]string{"gateway": "./cmd/gateway", "firmware-sim": "./firmware-sim"}[command])
	build.Dir, build.Env = Root(""), append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
}

// Process is a running program, and all that it has printed.
type Process struct {
	Output
	t    testing.TB
	cmd  *exec.Cmd
	done chan struct{}
}

// Start starts a program in a folder. It is killed when the test ends.
func Start(t testing.TB, dir, program string, args ...string) *Process {
	t.Helper()
	p := &Process{t: t, cmd: exec.Command(program, args...), done: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = dir, &p.Output, &p.Output
	Check(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // Wait gives the exit code.
		close(p.done)
	}()
	t.Cleanup(func() {
		if p.Stop(syscall.SIGKILL); t.Failed() {
			text := p.String()
			t.Logf("the last output of %s:\n%s", program, text[max(len(text)-2000, 0):])
		}
	})
	return p
}

// Signal sends a signal, if the program still runs.
func (p *Process) Signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// Wait returns the exit code.
func (p *Process) Wait() int {
	p.t.Helper()
	Receive(p.t, p.done)
	return p.cmd.ProcessState.ExitCode()
}

// Stop is Signal and then Wait.
func (p *Process) Stop(signal syscall.Signal) int {
	p.t.Helper()
	p.Signal(signal)
	return p.Wait()
}

// ID is the process id.
func (p *Process) ID() int { return p.cmd.Process.Pid }

// Megabytes returns VmRSS, the resident memory, or VmHWM, its peak.
func (p *Process) Megabytes(field string) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.ID()))
	if err != nil {
		Lacks(p.t, err.Error())
	}
	kilobytes, _ := strconv.ParseFloat(regexp.MustCompile(field + `:\s*(\d+)`).FindStringSubmatch(string(status))[1], 64)
	return kilobytes / 1024
}

// AwaitListener waits until an address accepts connections.
func AwaitListener(t testing.TB, address string) {
	t.Helper()
	Until(t, address+" accepts connections", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// Mosquitto starts Mosquitto on a loopback address, with more lines for its config.
func Mosquitto(t testing.TB, address, more string) *Process {
	t.Helper()
	program, dir := Program(t, "mosquitto"), t.TempDir()
	host, port, _ := net.SplitHostPort(address)
	// Started by root, it would otherwise become a user who cannot read the test's files.
	p := Start(t, dir, program, "-c", Write(t, dir, "mosquitto.conf", fmt.Sprintf("user root\nlistener %s %s\n%s\n", port, host, more)))
	AwaitListener(t, address)
	return p
}

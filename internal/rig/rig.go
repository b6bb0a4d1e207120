// Package rig is what the tests share: an MQTT client that hides nothing, certificates, processes,
// and a way to ask for what a machine may lack. The product does not import it.
package rig

import (
	"bytes"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// Patience is how long a test waits for an event before it fails.
var Patience = 30 * time.Second

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Contains fails the test unless text has each of the parts.
func Contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%.3000s", part, text)
		}
	}
}

// Root returns a path in the checkout.
func Root(path string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "../..", path)
}

// Read returns a file's text.
func Read(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	Check(t, err)
	return string(data)
}

// Write makes a file in a folder, and returns its path.
func Write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Check(t, os.WriteFile(path, []byte(text), 0o644))
	return path
}

// Lacks skips the test or, in CI, fails it.
func Lacks(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Program returns the path of a program that the test needs.
func Program(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Lacks(t, name+" is not installed")
	return ""
}

// Recording returns the path of a file among the public recordings, which are not in the checkout.
func Recording(t testing.TB, name string) string {
	t.Helper()
	path := Root("../shared/recordings/" + name)
	if _, err := os.Stat(path); err != nil {
		Lacks(t, "the recordings are not in ../shared/recordings")
	}
	return path
}

// FreeAddress returns a loopback address on which nothing listens.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	Check(t, err)
	Check(t, listener.Close())
	return listener.Addr().String()
}

// Until waits for a state that announces itself by no event.
func Until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Since(start) > Patience {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// Receive returns a channel's next item.
func Receive[T any](t testing.TB, items <-chan T) (item T) {
	t.Helper()
	select {
	case item = <-items:
	case <-time.After(Patience):
		t.Fatalf("gave up waiting for a %T", item)
	}
	return item
}

// Output collects text from any goroutine. The zero Output is ready.
type Output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *Output) Write(data []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(data)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Await waits until the text has a part, n times.
func (o *Output) Await(t testing.TB, part string, n int) {
	t.Helper()
	found := false
	defer func() {
		if !found {
			t.Logf("the output was:\n%.5000s", o)
		}
	}()
	Until(t, "the output has "+part, func() bool { return strings.Count(o.String(), part) >= n })
	found = true
}

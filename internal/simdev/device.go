// Package simdev plays serial devices on pseudo-terminals, and a lock over MQTT.
package simdev

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"oga-gateway/devices"
	"oga-gateway/internal/config"
)

// beat is how often a device that sends by itself does so: the RDM6300's rate.
const beat = 65 * time.Millisecond

// world is what a device can sense.
type world struct {
	tag []byte
	lux float64
	// arrived is true for the first beat after the tag has come.
	arrived bool
}

// firmware is a device's behaviour. Either function may be nil.
type firmware struct {
	// send is what it says by itself at each beat.
	send func(w world) []byte
	// answer is given the bytes since its last answer, and returns nil until they end in a request.
	answer func(w world, heard []byte) []byte
}

// Device is a simulated device, whose port is a symbolic link.
type Device struct {
	Path  string
	Model devices.Model

	mu     sync.Mutex
	world  world
	master *os.File
	done   chan struct{}
}

// New plugs in a device for a driver.
func New(driver, path string) (*Device, error) {
	model, ok := config.Model(driver)
	if !ok {
		return nil, fmt.Errorf("there is no driver %q", driver)
	}
	d := &Device{Path: path, Model: model}
	return d, d.Plug()
}

// SetTag holds a tag to a reader. nil takes it away.
func (d *Device) SetTag(id []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.world.tag, d.world.arrived = id, id != nil
}

// SetLux sets what a light sensor reads.
func (d *Device) SetLux(lux float64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.world.lux = lux
}

// Plug makes the port appear, on a new pseudo-terminal.
func (d *Device) Plug() error {
	if d.master != nil {
		return nil
	}
	master, slave, err := pty.Open()
	if err != nil {
		return fmt.Errorf("cannot make a pseudo-terminal: %w", err)
	}
	defer func() { _, _ = master.Close(), slave.Close() }()
	if _, err := term.MakeRaw(int(slave.Fd())); err != nil {
		return err
	}
	if err := os.Symlink(slave.Name(), d.Path); err != nil {
		return err
	}
	// A copy that does not block, so that reads have deadlines. Children must not hold it open.
	syscall.ForkLock.RLock()
	fd, err := syscall.Dup(int(master.Fd()))
	syscall.CloseOnExec(fd)
	syscall.ForkLock.RUnlock()
	if err := errors.Join(err, syscall.SetNonblock(fd, true)); err != nil {
		return err
	}
	d.master, d.done = os.NewFile(uintptr(fd), master.Name()), make(chan struct{})
	go d.run(d.master, newFirmware(d.Model.Name))
	return nil
}

// Unplug makes the port vanish.
func (d *Device) Unplug() error {
	if d.master == nil {
		return nil
	}
	err := errors.Join(os.Remove(d.Path), d.master.Close())
	<-d.done
	d.master = nil
	return err
}

func (d *Device) run(master *os.File, f firmware) {
	defer close(d.done)
	var heard []byte
	buf := make([]byte, 256)
	for next := time.Now().Add(beat); master.SetDeadline(next) == nil; {
		n, err := master.Read(buf)
		d.mu.Lock()
		w := d.world
		var reply []byte
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			if next, d.world.arrived = time.Now().Add(beat), false; f.send != nil {
				reply = f.send(w)
			}
		case err == nil && f.answer != nil && baudFits(master, d.Model.Baud):
			heard = append(heard[max(len(heard)-64, 0):], buf[:n]...)
			if reply = f.answer(w, heard); reply != nil {
				heard = nil
			}
		}
		d.mu.Unlock()
		if errors.Is(err, syscall.EIO) {
			time.Sleep(beat / 4) // Nobody has the port open.
			next = time.Now().Add(beat)
		}
		if !baudFits(master, d.Model.Baud) {
			for i := range reply {
				reply[i] |= 0xE0
			}
		}
		if len(reply) > 0 && master.SetDeadline(next) == nil {
			_, _ = master.Write(reply) // A real device does not know who listens either.
		}
	}
}

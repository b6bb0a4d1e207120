// Package serialport keeps serial ports open and runs their drivers.
package serialport

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"

	"go.bug.st/serial"
)

// Port is an open serial port.
//
// The serial library sets the line up and claims it, but its Read uses select(2), which panics on
// a descriptor above 1023. So bytes go through a second descriptor, in Go's own poller.
type Port struct {
	*os.File
	line serial.Port
	// closeFile returns only once the file is closed, whoever called it first.
	closeFile func() error
}

// Open opens a port as 8N1. Its errors say what to do.
func Open(path string, baud int) (*Port, error) {
	file, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, advise(err)
	}
	if err := lock(file); err != nil {
		return nil, errors.Join(advise(&os.PathError{Op: "open", Path: path, Err: syscall.EBUSY}), file.Close())
	}
	line, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s at %d baud: %w; is it a serial port?", path, baud, err), file.Close())
	}
	// DTR enables a Parallax USB reader. A port without modem lines refuses, and does not need it.
	_ = line.SetDTR(true)
	return &Port{File: file, line: line, closeFile: sync.OnceValue(file.Close)}, nil
}

// lock keeps out a second gateway, which the terminal's exclusive mode does not if it runs as root.
func lock(file *os.File) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var lockErr error
	err = raw.Control(func(fd uintptr) { lockErr = syscall.Flock(int(fd), syscall.LOCK_EX|syscall.LOCK_NB) })
	return errors.Join(err, lockErr)
}

// Close releases the port.
func (p *Port) Close() error { return errors.Join(p.line.Close(), p.closeFile()) }

// present reports whether the port's path still leads to the device that is open.
func (p *Port) present() bool {
	opened, errOpened := p.Stat()
	named, errNamed := os.Stat(p.Name())
	return errOpened == nil && errNamed == nil && os.SameFile(opened, named)
}

func advise(err error) error {
	switch {
	case errors.Is(err, os.ErrNotExist):
		return fmt.Errorf("%w; plug the device in, or list the ports with the probe command", err)
	case errors.Is(err, os.ErrPermission):
		return fmt.Errorf("%w; add the user to the dialout group", err)
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("%w; stop whatever holds it: another gateway, a login console or ModemManager", err)
	}
	return err
}

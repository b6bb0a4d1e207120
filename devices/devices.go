// Package devices says what a serial driver is: bytes in, readings out. Drivers do no I/O and keep
// no time, so a test can play recorded bytes to them. Packages rfid and light hold the drivers.
package devices

import "time"

// Kind says what a Reading holds.
type Kind uint8

// The kinds of reading.
const (
	// Sighting is a read of Tags that says nothing of other tags, or of when these leave.
	Sighting Kind = iota
	// Inventory is every tag in range, possibly none.
	Inventory
	// Light is a level in Lux.
	Light
	// Fault says that the device gives no value, and Problem why.
	Fault
)

// Reading is one thing that a device said.
type Reading struct {
	Kind    Kind
	Tags    []Tag
	Lux     float64
	Problem string
	// Register says which value of a Modbus bus this is. It is zero for other devices.
	Register Register
}

// Register locates a value on a Modbus bus.
type Register struct {
	Unit    uint8
	Address uint16
	// Width is 1 or 2 registers, high word first.
	Width uint8
}

// Driver speaks to one device for as long as its port is open.
type Driver interface {
	// Decode takes the next bytes from the port, cut anywhere.
	Decode(data []byte) []Reading
	// Poll is called once each Model.Period. It returns the bytes to send, if any, and what the end
	// of the last period has shown.
	Poll() (request []byte, readings []Reading)
	// BadFrames counts the stretches of input that were not understood.
	BadFrames() uint64
}

// Model describes a kind of device.
type Model struct {
	// Name is the config's "driver".
	Name string
	Baud int
	// Period is the time between polls, or 0 for a device that only sends.
	Period time.Duration
	// Reader is true for RFID readers and false for light sensors.
	Reader bool
	// Text says that the device sends lines, so that the tail of one can pass for a whole one.
	Text bool
	// New returns a driver. Only a Modbus driver uses registers.
	New func(registers []Register) Driver
}

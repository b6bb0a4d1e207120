// Package rfid holds the drivers of serial RFID readers: bytes in, tag ids out.
package rfid

import (
	"encoding/hex"
	"time"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

const pollPeriod = 200 * time.Millisecond

// Models lists the readers.
func Models() []devices.Model {
	type registers = []devices.Register
	return []devices.Model{
		{Name: "rdm6300", Baud: 9600, Reader: true, New: func(registers) devices.Driver { return &rdm6300{} }},
		{Name: "id12la", Baud: 9600, Reader: true, New: func(registers) devices.Driver { return &id12la{} }},
		{Name: "parallax", Baud: 2400, Reader: true, New: func(registers) devices.Driver { return &parallax{} }},
		{Name: "pn532", Baud: 115200, Reader: true, Period: pollPeriod, New: func(registers) devices.Driver { return &pn532{} }},
		{Name: "uhf-m100", Baud: 115200, Reader: true, Period: pollPeriod, New: func(registers) devices.Driver { return &m100{} }},
		{Name: "rfid-text", Baud: 9600, Reader: true, Text: true, New: func(registers) devices.Driver { return &text{} }},
	}
}

// unpolled is the Poll of a reader that only sends.
type unpolled struct{}

func (unpolled) Poll() ([]byte, []devices.Reading) { return nil, nil }

func sighting(tag devices.Tag) devices.Reading {
	return devices.Reading{Kind: devices.Sighting, Tags: []devices.Tag{tag}}
}

var silence = devices.Reading{Kind: devices.Fault, Problem: "the reader does not answer"}

// hexFrame parses a head byte, count bytes written in hex, and a tail. It returns the bytes and
// what a frame.Parser would.
func hexFrame(buf []byte, head byte, count int, tail string) ([]byte, int) {
	length := 1 + 2*count + len(tail)
	switch {
	case buf[0] != head:
		return nil, frame.Bad
	case len(buf) < length:
		return nil, frame.Short
	}
	data, err := hex.DecodeString(string(buf[1 : 1+2*count]))
	if err != nil || string(buf[1+2*count:length]) != tail {
		return nil, frame.Bad
	}
	return data, length
}

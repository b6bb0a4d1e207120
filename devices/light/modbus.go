package light

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

const readHoldingRegisters = 0x03

// modbus is a Modbus RTU bus, on which it reads each register in turn. A reading's Lux is the
// register's number, which the sensor's scale turns into lux.
type modbus struct {
	frame.Scanner
	registers []devices.Register
	patience  []frame.Patience
	// asked is the register of the request that is out, and request that request.
	asked   int
	request []byte
}

func newModbus(registers []devices.Register) devices.Driver {
	return &modbus{registers: registers, patience: make([]frame.Patience, len(registers)), asked: len(registers) - 1}
}

func (d *modbus) Poll() (request []byte, readings []devices.Reading) {
	if len(d.registers) == 0 {
		return nil, nil
	}
	// An answer does not say which register it is for, so none may outlive its request.
	d.request = nil
	d.Decode(nil)
	d.asked = (d.asked + 1) % len(d.registers)
	r := d.registers[d.asked]
	if d.patience[d.asked].Poll() {
		fault := silence
		fault.Register = r
		readings = append(readings, fault)
	}
	request = []byte{r.Unit, readHoldingRegisters, byte(r.Address >> 8), byte(r.Address), 0, r.Width}
	d.request = binary.LittleEndian.AppendUint16(request, frame.CRC(request))
	return d.request, readings
}

func (d *modbus) Decode(data []byte) (readings []devices.Reading) {
	d.Scan(data, func(buf []byte) int {
		if d.request == nil {
			return frame.Bad
		}
		r := d.registers[d.asked]
		length := 5 + 2*int(r.Width)
		switch {
		case bytes.HasPrefix(buf, d.request):
			return len(d.request) // Some RS-485 adapters echo what they send.
		case frame.Begins(buf, d.request...):
			return frame.Short
		case frame.Begins(buf, r.Unit, readHoldingRegisters|0x80):
			length = 5
		case !frame.Begins(buf, r.Unit, readHoldingRegisters, 2*r.Width):
			return frame.Bad
		}
		if len(buf) < length {
			return frame.Short
		}
		if binary.LittleEndian.Uint16(buf[length-2:]) != frame.CRC(buf[:length-2]) {
			return frame.Bad
		}
		d.patience[d.asked].Answered()
		readings = append(readings, modbusReading(r, buf[:length-2]))
		return length
	})
	return readings
}

func modbusReading(r devices.Register, answer []byte) devices.Reading {
	if answer[1] != readHoldingRegisters {
		problem := fmt.Sprintf("unit %d refuses register %d with exception %d; check register and width", r.Unit, r.Address, answer[2])
		return devices.Reading{Kind: devices.Fault, Register: r, Problem: problem}
	}
	var number uint32
	for _, b := range answer[3:] {
		number = number<<8 | uint32(b)
	}
	return devices.Reading{Kind: devices.Light, Register: r, Lux: float64(number)}
}

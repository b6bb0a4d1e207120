// Package light holds the drivers of serial light sensors: bytes in, lux out.
package light

import (
	"time"

	"oga-gateway/devices"
)

// Models lists the light sensors.
func Models() []devices.Model {
	return []devices.Model{
		{Name: "gy39", Baud: 9600, Period: time.Second, New: func([]devices.Register) devices.Driver { return &gy39{} }},
		{Name: "modbus-lux", Baud: 9600, Period: 250 * time.Millisecond, New: newModbus},
		{Name: "lux-text", Baud: 9600, Text: true, New: func([]devices.Register) devices.Driver { return &text{} }},
	}
}

var silence = devices.Reading{Kind: devices.Fault, Problem: "the sensor does not answer"}

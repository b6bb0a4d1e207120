package light

import (
	"encoding/binary"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// gy39 is the GY-39 module: 5A 5A kind length data sum. It sends by itself unless it was set not
// to, so it is asked only when it has been silent for a period.
type gy39 struct {
	frame.Scanner
	patience frame.Patience
	spoke    bool
}

func (d *gy39) Poll() (request []byte, readings []devices.Reading) {
	if d.spoke {
		d.spoke = false
		return nil, nil
	}
	if d.patience.Poll() {
		readings = append(readings, silence)
	}
	return []byte{0xA5, 0x53, 0xF8}, readings
}

func (d *gy39) Decode(data []byte) (readings []devices.Reading) {
	d.Scan(data, func(buf []byte) int {
		lux, weather := frame.Begins(buf, 0x5A, 0x5A, 0x15, 4), frame.Begins(buf, 0x5A, 0x5A, 0x45, 10)
		switch {
		case !lux && !weather:
			return frame.Bad
		case len(buf) < 4 || len(buf) < 5+int(buf[3]):
			return frame.Short
		}
		end := 4 + int(buf[3])
		if buf[end] != frame.Sum(buf[:end]) {
			return frame.Bad
		}
		if lux {
			d.spoke = true
			d.patience.Answered()
			readings = append(readings, devices.Reading{Kind: devices.Light, Lux: float64(binary.BigEndian.Uint32(buf[4:])) / 100})
		}
		return end + 1
	})
	return readings
}

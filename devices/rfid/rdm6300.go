package rfid

import (
	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// rdm6300 is the RDM6300 125 kHz module. It repeats a tag's frame while the tag stays.
type rdm6300 struct {
	frame.Scanner
	unpolled
}

func (d *rdm6300) Decode(data []byte) []devices.Reading {
	return decodeEM4100(&d.Scanner, data, "\x03")
}

// decodeEM4100 reads frames of 02, five id bytes and their XOR in hex, and a tail.
func decodeEM4100(scanner *frame.Scanner, data []byte, tail string) (readings []devices.Reading) {
	scanner.Scan(data, func(buf []byte) int {
		b, n := hexFrame(buf, 0x02, 6, tail)
		if b == nil {
			return n
		}
		if b[0]^b[1]^b[2]^b[3]^b[4] != b[5] {
			return frame.Bad
		}
		readings = append(readings, sighting(devices.NewTag(b[:5])))
		return n
	})
	return readings
}

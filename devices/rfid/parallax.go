package rfid

import (
	"bytes"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// parallax is the Parallax RFID Card Reader, 28140 and 28340: LF, five id bytes in hex, CR.
// With no checksum, noise can pass for an id, so it takes two equal reads in a row.
type parallax struct {
	frame.Scanner
	unpolled
	last []byte
}

func (d *parallax) Decode(data []byte) (readings []devices.Reading) {
	d.Scan(data, func(buf []byte) int {
		id, n := hexFrame(buf, '\n', 5, "\r")
		if id != nil {
			if bytes.Equal(id, d.last) {
				readings = append(readings, sighting(devices.NewTag(id)))
			}
			d.last = id
		}
		return n
	})
	return readings
}

package rfid

import (
	"regexp"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// text is an Arduino sketch that prints a line for each read: a bare id, or one after a label that
// says so. Banners and other lines are not tags.
type text struct {
	frame.Lines
	unpolled
}

var tagLabel = regexp.MustCompile(`(?i)^[^:=]*(?:uid|tag|card|\bid|rfid|epc)(?: ?(?:value|number|is|read|detected|\(?hex\)?))? *[:= ] *([^=]+)$`)

func (d *text) Decode(data []byte) (readings []devices.Reading) {
	d.Scan(data, func(line string) {
		if m := tagLabel.FindStringSubmatch(line); m != nil {
			line = m[1]
		}
		if tag, err := devices.ParseTag(line); err == nil {
			readings = append(readings, sighting(tag))
		}
	})
	return readings
}

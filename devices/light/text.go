package light

import (
	"regexp"
	"strconv"
	"strings"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// text is an Arduino sketch that prints a line for each reading: a bare number, or one with a label
// or a unit that says it is light.
type text struct{ frame.Lines }

const number = `(-?\d+(?:\.\d+)?|nan)`

var luxLines = []*regexp.Regexp{
	regexp.MustCompile(`(?i)^` + number + `$`),
	regexp.MustCompile(`(?i)(?:^|[ :=])` + number + ` *(?:lx|lux)\b *(?:$|[^:= ])`),
	regexp.MustCompile(`(?i)(?:lux|light|illuminance)(?: level| intensity)?"? *[:=] *"?` + number + `(?:$|["} ;]|,\D|lx|lux)`),
}

func (*text) Poll() ([]byte, []devices.Reading) { return nil, nil }

func (d *text) Decode(data []byte) (readings []devices.Reading) {
	d.Scan(data, func(line string) {
		for _, pattern := range luxLines {
			if m := pattern.FindStringSubmatch(line); m != nil {
				readings = append(readings, textReading(m[1]))
				return
			}
		}
	})
	return readings
}

// textReading takes a negative value for what it is in the common BH1750 library: an error code.
func textReading(value string) devices.Reading {
	lux, err := strconv.ParseFloat(value, 64)
	if err != nil || lux < 0 || strings.EqualFold(value, "nan") {
		return devices.Reading{Kind: devices.Fault, Problem: "the sensor reports an error: " + value}
	}
	return devices.Reading{Kind: devices.Light, Lux: lux}
}

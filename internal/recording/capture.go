package recording

import (
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"oga-gateway/internal/jsontext"
)

func isCaptureLine(line string) bool { return strings.HasPrefix(strings.TrimSpace(line), "{") }

// readCapture reads the output of mosquitto_sub -F %j or %J.
func (r *reader) readCapture() {
	r.Layout = Capture
	start := 0
	for !isCaptureLine(r.lines[start]) {
		start++
	}
	r.passOver(start)
	r.eachLine(start, func(line int, text string) error {
		if jsontext.CheckDepth([]byte(text)) != nil || !gjson.Valid(text) {
			return errors.New("not a JSON object; capture with mosquitto_sub -F %j")
		}
		fields := map[string]gjson.Result{}
		gjson.Parse(text).ForEach(func(key, value gjson.Result) bool {
			fields[strings.ToLower(key.Str)] = value
			return true
		})
		if !fields["tst"].Exists() || fields["topic"].Str == "" {
			return errors.New(`it lacks "tst" or "topic"; capture with mosquitto_sub -F %j`)
		}
		at, err := r.dates.parse(jsonText(fields["tst"]), line)
		if err != nil {
			return err
		}
		r.row(at)
		r.add(fields["topic"].Str, Reading{At: at, Value: jsonText(fields["payload"]), Line: int32(line), Retained: fields["retain"].Bool()})
		return nil
	})
}

func jsonText(value gjson.Result) string {
	if value.Type == gjson.String || value.Type == gjson.Null {
		return value.Str
	}
	return value.Raw
}

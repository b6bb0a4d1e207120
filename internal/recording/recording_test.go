package recording

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"oga-gateway/internal/rig"
)

var names = []string{"Tür", "lux"}

// layouts all hold the same three readings.
var layouts = map[string]string{
	"CASAS":             "2011-06-15 01:03:39.5 Hall Tür ON Sleep\n2011-06-15\t01:03:40\tHall lux 12.5\n2011-06-15 01:03:41.000 Hall Tür OFF Sleep\n",
	"older CASAS":       "2011-06-15 01:03:39.50 Tür ON\n2011-06-15 01:03:40 lux 12.5 Sleeping begin\n\n2011-06-15 01:03:41 Tür OFF",
	"R's row names":     "\"date\",\"Tür\",\"lux\"\n\"1\",\"2011-06-15 01:03:39.5\",ON,\n\"2\",\"2011-06-15 01:03:40\",,12.5\n\"3\",\"2011-06-15 01:03:41\",OFF,\n",
	"a German workbook": "Export vom 16.06.2011;;\n;;\nDatum;Uhrzeit;TÜR;Lux\n15.06.2011;01:03:39,5;ON;\n15.06.2011;01:03:40;;12,5\n;;;\n15.06.2011;01:03:41;OFF;\n",
	"Home Assistant":    "entity_id,state,last_changed\nTür,ON,2011-06-15T01:03:39.500Z\nTür,OFF,2011-06-15T01:03:41.000Z\nlux,12.5,2011-06-15T03:03:40+02:00\n",
	"tabs, Unix time":   "Value\tTIME\tSensor\nON\t1308099819.5\tTür\n12.5\t1308099820000\tlux\nOFF\t1308099821\tTür\n",
	"American dates":    "time,sensor,value\n6/15/2011 1:03:39.5 AM,Tür,ON\n6/15/2011 1:03:40 AM,lux,12.5\n6/15/2011 1:03:41 AM,Tür,OFF\n",
	"no header":         "2011-06-15T01:03:39.5,Tür,ON\n2011-06-15T01:03:40,lux,12.5\n2011-06-15T01:03:41,Tür,OFF\n",
	"a capture": `{"tst":"2011-06-15T01:03:39.500000Z+0000","topic":"Tür","qos":0,"retain":0,"payload":"ON"}
{"tst":"2011-06-15T03:03:40.000000Z+0200","topic":"lux","payload":12.5}
{"tst":1308099821,"topic":"Tür","payload":"OFF"}`,
}

func list(r *Recording) string {
	var words []string
	for _, reading := range r.Readings {
		if reading.Value != "" {
			words = append(words, time.Unix(0, reading.At).UTC().Format("01-02 15:04:05.9 ")+names[reading.Name]+"="+reading.Value)
		}
	}
	return strings.Join(words, ", ")
}

func TestEveryLayoutInEveryEncoding(t *testing.T) {
	const want = "06-15 01:03:39.5 Tür=ON, 06-15 01:03:40 lux=12.5, 06-15 01:03:41 Tür=OFF"
	for layout, text := range layouts {
		for _, enc := range []encoding.Encoding{
			unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
			unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				data, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(text, "\n", end)))
				rig.Check(t, err)
				if r, err := Read(data, Options{Names: names}); err != nil {
					t.Errorf("%s, %v, %q: %v", layout, enc, end, err)
				} else if list(r) != want || r.Bad > 0 {
					t.Errorf("%s, %v, %q: got %s, %v", layout, enc, end, list(r), r.Notes)
				}
			}
		}
	}
}

func TestTimesAndNumbers(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	rig.Check(t, err)
	for _, c := range []struct {
		rows    string
		options Options
		want    string
	}{
		{"01/02/2024 10:00;1\n13/02/2024 10:00;2", Options{}, "02-01 10:00:00 lux=1, 02-13 10:00:00 lux=2"},
		{"1;42039,75;3", Options{}, "02-04 18:00:00 lux=3"},
		{"01/02/2024 10:00;1", Options{DateOrder: "mdy"}, "01-02 10:00:00 lux=1"},
		{"15 Jun 2011 12:30 PM;1.234,5\n2011/06/16 00:00;1.234", Options{}, "06-15 12:30:00 lux=1234.5, 06-16 00:00:00 lux=1234"},
		{"2024-10-27 02:30;1\n2024-10-27 02:10;2", Options{Zone: berlin}, "10-27 00:30:00 lux=1, 10-27 01:10:00 lux=2"},
	} {
		c.options.Names = names
		if r, err := Read([]byte("time;lux\n"+c.rows), c.options); err != nil {
			t.Errorf("%q: %v", c.rows, err)
		} else if list(r) != c.want {
			t.Errorf("%q: got %s", c.rows, list(r))
		}
	}
}

func TestNothingIsDroppedSilently(t *testing.T) {
	const head = "time,sensor,value\n2024-02-01 10:00,lux,1\n"
	for text, want := range map[string]string{
		"time,lux\n01/02/2024 10:00,1":                       `line 2: the date in "01/02/2024 10:00" is ambiguous`,
		"time,lux\n13/02/2024 10:00,1\n02/14/2024 10:00,1":   "line 2 has the day first and line 3 the month",
		head + "2024-02-30 10:00,lux,1":                      "{3 cannot read the time",
		head + "2024-02-01 10:01,lux":                        "{3 it has 2 cells where the header has 3",
		head + "2024-02-01 10:01,lux,12,5":                   "{3 it has 4 cells",
		head + "2024-02-01 10:01,\"lux,1":                    "{3 a quote is not closed",
		`{"tst":1308099821,"topic":"lux"}` + "\n" + `{"tst"`: "{2 not a JSON object",
		"My export\n" + head:                                 "{1 passed over as a title",
		"":                                                   "it is empty",
		"PK\x03\x04":                                         "save it as CSV",
		"[\n" + strings.Repeat("{\n},\n", 20):                "line 2: not a JSON object",
		"just words":                                         "line 1: no row",
	} {
		r, err := Read([]byte(text), Options{Names: names})
		rig.Contains(t, fmt.Sprint(err, cmp.Or(r, &Recording{}).Notes), want)
	}
}

func FuzzRecordings(f *testing.F) {
	for _, text := range layouts {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := Read(data, Options{Names: names})
		if err != nil {
			return
		}
		outside := func(reading Reading) bool { return reading.At < r.First || reading.At > r.Last }
		if !slices.IsSortedFunc(r.Readings, func(a, b Reading) int { return cmp.Compare(a.At, b.At) }) || slices.ContainsFunc(r.Readings, outside) || r.Bad > 0 && r.Notes == nil {
			t.Errorf("got %+v", r)
		}
	})
}

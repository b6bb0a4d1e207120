package devices_test

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"oga-gateway/devices"
	"oga-gateway/devices/light"
	"oga-gateway/devices/rfid"
)

var (
	models  = slices.Concat(rfid.Models(), light.Models())
	sen0644 = devices.Register{Unit: 1, Address: 2, Width: 2}
)

func driver(name string, registers ...devices.Register) devices.Driver {
	i := slices.IndexFunc(models, func(m devices.Model) bool { return m.Name == name })
	return models[i].New(append([]devices.Register{sen0644}, registers...))
}

func unhex(text string) string {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return string(data)
}

func show(readings []devices.Reading) string {
	var parts []string
	for _, r := range readings {
		parts = append(parts, map[devices.Kind]string{
			devices.Sighting: fmt.Sprint("seen", r.Tags), devices.Inventory: fmt.Sprint("all", r.Tags),
			devices.Light: fmt.Sprint(r.Lux), devices.Fault: "fault",
		}[r.Kind])
	}
	return strings.Join(parts, " ")
}

var (
	m100Tag   = unhex("BB 02 22 00 11 C9 34 00 30 75 1F EB 70 5C 59 04 E3 D5 0D 70 3A 76 EF 7E")
	m100NoTag = unhex("BB 01 FF 00 01 15 16 7E")
	pn532Ack  = unhex("00 00 FF 00 FF 00")
)

var frames = []struct{ driver, bytes, want string }{
	{"rdm6300", "\x020A00B1C2D3AA\x03", "seen[0A00B1C2D3]"},
	{"rdm6300", "\x020A00B1C2D3AB\x03", ""},
	{"id12la", "\x020A00B1C2D3AA\r\n\x03", "seen[0A00B1C2D3]"},
	{"id12la", "\x020A00B1C2D3AA\x03  ", ""},
	{"parallax", "\n0A00B1C2D3\r\n0A00B1C2D3\r", "seen[0A00B1C2D3]"},
	{"parallax", "\n0A00B1C2D3\r\n0A00B1C2D4\r", ""},
	{"pn532", pn532Ack + unhex("00 00 FF 03 FD D5 4B 00 E0 00"), "all[]"},
	{"pn532", pn532Ack + unhex("00 00 FF 0C F4 D5 4B 01 01 00 04 08 04 5C BB E5 D5 FD 00"), "all[5CBBE5D5]"},
	{"pn532", unhex("00 00 FF 0F F1 D5 4B 01 01 00 44 00 07 04 82 22 AA DC 39 80 AC 00"), "all[048222AADC3980]"},
	{"uhf-m100", m100Tag, "seen[30751FEB705C5904E3D50D70]"},
	{"uhf-m100", "\xAA" + m100Tag[1:23] + "\xDD", "seen[30751FEB705C5904E3D50D70]"},
	{"uhf-m100", unhex("BB 02 22 00 09 C9 10 00 7E BB 7E BB 00 00 78 7E"), "seen[7EBB7EBB]"},
	{"rfid-text", "Card UID: 5C BB E5 D5\r\nUID tag : 5c:bb:e5:d5\r0011649747\n", "seen[5CBBE5D5] seen[5CBBE5D5] seen[0011649747]"},
	{"rfid-text", "  UID Value: 0x5C 0xB 0xE5 0xD5\n", "seen[5C0BE5D5]"},
	{"rfid-text", "Firmware Version: 0x92 = v2.0\nCard SAK: 08\nScan PICC to see UID\nUID Length: 4 bytes\nBuild: 20240101\n", ""},
	{"gy39", unhex("5A 5A 45 0A 00 00 00 00 00 00 00 00 00 00 03 5A 5A 15 04 00 00 30 39 36"), "123.45"},
	{"gy39", unhex("5A 5A 15 04 00 00 30 39 37"), ""},
	{"modbus-lux", unhex("01 03 04 00 02 06 F6 D8 15"), "132854"},
	{"modbus-lux", unhex("01 03 00 02 00 02 65 CB 01 03 04 00 02 06 F6 D8 15"), "132854"},
	{"modbus-lux", unhex("01 83 02 C0 F1"), "fault"},
	{"lux-text", "310\n310.83\r\nLight: 310.83 lx\rlux=310\n{\"lux\":310.8}\n", "310 310.83 310.83 310 310.8"},
	{"lux-text", "BH1750 Test begin\nTemp: 21.5\n3\xff10\nLight: 1,234 lx\n", ""},
	{"lux-text", "Light: -1.00 lx\nnan\n", "fault fault"},
	{"lux-text", strings.Repeat("1", 1000) + "\n7\n", "7"},
}

func TestFramesInAnyPiecesAndAfterNoise(t *testing.T) {
	for _, c := range frames {
		noises := []string{"", "\xff\xfe\x00", c.bytes[:3]}
		if strings.HasSuffix(c.driver, "-text") {
			noises = noises[:2]
		}
		for _, noise := range noises {
			for size := 1; size <= len(c.bytes); size++ {
				d := driver(c.driver)
				d.Poll()
				var readings []devices.Reading
				for piece := range slices.Chunk([]byte(noise+c.bytes), size) {
					readings = append(readings, d.Decode(piece)...)
				}
				if got := show(readings); got != c.want || noise != "" && d.BadFrames() == 0 {
					t.Fatalf("%s %q in pieces of %d: got %q and %d bad, want %q", c.driver, noise+c.bytes, size, got, d.BadFrames(), c.want)
				}
			}
		}
	}
}

// converse checks each poll's request, gives the answer, and checks the readings of both.
func converse(t *testing.T, d devices.Driver, turns [][3]string) {
	t.Helper()
	for i, turn := range turns {
		request, readings := d.Poll()
		got := show(append(readings, d.Decode([]byte(turn[1]))...))
		if string(request) != unhex(turn[0]) || got != turn[2] {
			t.Fatalf("poll %d: sent % X and read %q, want %s and %q", i, request, got, turn[0], turn[2])
		}
	}
}

func TestPN532WakesAgainAfterSilence(t *testing.T) {
	wake, poll := "55 55"+strings.Repeat("00", 14)+"FF 03 FD D4 14 01 17 00", "00 00 FF 04 FC D4 4A 01 00 E1 00"
	converse(t, driver("pn532"), [][3]string{
		{wake, pn532Ack + unhex("00 00 FF 02 FE D5 15 16 00"), ""},
		{"00 00 FF 06 FA D4 32 05 FF 01 08 ED 00", pn532Ack + unhex("00 00 FF 02 FE D5 33 F8 00"), ""},
		{poll, pn532Ack + unhex("00 00 FF 03 FD D5 4B 00 E0 00"), "all[]"},
		{poll, "", ""}, {poll, "", ""}, {poll, "", ""},
		{wake, "", "fault"},
	})
}

func TestM100(t *testing.T) {
	const poll = "BB 00 22 00 00 22 7E"
	converse(t, driver("uhf-m100"), [][3]string{
		{poll, m100Tag, "seen[30751FEB705C5904E3D50D70]"},
		{poll, m100NoTag, "all[30751FEB705C5904E3D50D70]"},
		{poll, unhex("BB 02 22 00 40") + m100NoTag, "all[]"},
		{poll, m100NoTag, ""},
		{poll, "", "all[]"}, {poll, "", ""}, {poll, "", ""},
		{"AA 00 22 00 00 22 DD", "", "fault"},
	})
	if got := driver("uhf-m100").Decode([]byte(m100Tag))[0].Tags[0].RSSI; got != -55 {
		t.Errorf("RSSI %d", got)
	}
}

func TestGY39IsAskedOnlyWhenSilent(t *testing.T) {
	const ask = "A5 53 F8"
	converse(t, driver("gy39"), [][3]string{
		{ask, unhex("5A 5A 15 04 00 00 30 39 36"), "123.45"},
		{"", "", ""}, {ask, "", ""}, {ask, "", ""}, {ask, "", ""}, {ask, "", "fault"},
	})
}

func TestModbusUnitsShareABus(t *testing.T) {
	const first, second = "01 03 00 02 00 02 65 CB", "02 03 00 00 00 01 84 39"
	answer := unhex("01 03 04 00 02 06 F6 D8 15")
	converse(t, driver("modbus-lux", devices.Register{Unit: 2, Width: 1}), [][3]string{
		{first, answer, "132854"}, {second, answer, ""},
		{first, answer, "132854"}, {second, "", ""},
		{first, answer, "132854"}, {second, "", ""},
		{first, answer, "132854"}, {second, "", "fault"},
	})
}

func TestTagSpellings(t *testing.T) {
	read := devices.NewTag([]byte{0x0A, 0x00, 0xB1, 0xC2, 0xD3})
	for spelling, want := range map[string]bool{
		"0A00B1C2D3": true, "0a:00:b1:c2:d3": true, "0A 00 B1 C2 D3": true, "0x0A00B1C2D3": true, "0A-00-B1-C2-D3": true,
		"0011649747": true, "11649747": true, "177,49875": true, "00B1C2D3": true,
		"0B00B1C2D3": false, "0011649748": false, "178,49875": false, "FFFF0A00B1C2D3": false,
	} {
		if tag, err := devices.ParseTag(spelling); err != nil || tag.Matches(read) != want || read.Matches(tag) != want {
			t.Errorf("%s: error %v, want a match: %v", spelling, err, want)
		}
	}
	if tag, _ := devices.ParseTag("0011223344"); !tag.Matches(devices.NewTag([]byte{0, 0x11, 0x22, 0x33, 0x44})) {
		t.Error("ten decimal digits are also hex")
	}
	for _, spelling := range []string{"", "177", "0A00B1C2D", "tag", "256,1"} {
		if _, err := devices.ParseTag(spelling); err == nil {
			t.Errorf("%q was taken for a tag", spelling)
		}
	}
}

// FuzzFrames holds that where a stream is cut makes no difference.
func FuzzFrames(f *testing.F) {
	for _, c := range frames {
		f.Add([]byte(c.bytes), uint8(3))
	}
	f.Fuzz(func(t *testing.T, data []byte, size uint8) {
		for _, m := range models {
			whole, cut := driver(m.Name), driver(m.Name)
			whole.Poll()
			cut.Poll()
			var readings []devices.Reading
			for piece := range slices.Chunk(data, int(size)+1) {
				readings = append(readings, cut.Decode(piece)...)
			}
			if got, want := show(readings), show(whole.Decode(data)); got != want {
				t.Errorf("%s: %q in pieces, %q whole", m.Name, got, want)
			}
			cut.Poll()
			cut.Poll()
		}
	})
}

func FuzzTags(f *testing.F) {
	for _, spelling := range []string{"0a:00:b1:c2:d3", "0011649747", "177,49875", "0x5C 0xB 0xE5 0xD5"} {
		f.Add(spelling)
	}
	f.Fuzz(func(t *testing.T, spelling string) {
		if tag, err := devices.ParseTag(spelling); err == nil {
			if again, err := devices.ParseTag(tag.String()); err != nil || !again.Matches(tag) {
				t.Errorf("%q prints as %q, which does not match it", spelling, tag)
			}
		}
	})
}

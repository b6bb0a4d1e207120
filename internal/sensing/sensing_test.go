package sensing

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"oga-gateway/devices"
	"oga-gateway/internal/config"
	"oga-gateway/internal/rig"
	"oga-gateway/internal/serialport"
	"oga-gateway/oga"
)

// newBank returns a bank of one sensor, and a list of its edges as SECONDS=VALUE and of "bad" for each problem.
func newBank(t testing.TB, keys string) (*Bank, *[]string) {
	c, err := config.Parse("g.yaml", []byte("sensors: {s: {"+keys+"}}"), config.Run)
	rig.Check(t, err)
	var news []string
	b := NewBank(Hooks{
		Edge:    func(_ string, v oga.Value, at time.Duration) { news = append(news, fmt.Sprint(at.Seconds(), "=", v)) },
		Problem: func(string, error) { news = append(news, "bad") },
	})
	b.Configure(c.Sensors, 0)
	return b, &news
}

// act gives a bank one input of a story. What is not named here is a payload.
func act(b *Bank, input string, now time.Duration) {
	port := func(r devices.Reading) { b.Port(serialport.Event{Path: "/p", Readings: []devices.Reading{r}}, now) }
	switch verb, rest, _ := strings.Cut(input, " "); verb {
	case "replay":
		b.Message("t", []byte(rest), true, now)
	case "status":
		b.Message("status", []byte(rest), false, now)
	case "lose":
		b.Disconnected(now)
	case "find":
		outage, _ := time.ParseDuration(rest)
		b.Connected(outage, now, now+ReplayWait/2)
	case "plug":
		b.Port(serialport.Event{Path: "/p", Opened: true}, now)
	case "unplug":
		b.Port(serialport.Event{Path: "/p", Err: errors.New("gone")}, now)
	case "read":
		tag, _ := devices.ParseTag(rest)
		tag.RSSI = -70
		port(devices.Reading{Kind: devices.Sighting, Tags: []devices.Tag{tag}})
	case "none":
		port(devices.Reading{Kind: devices.Inventory})
	case "fault":
		port(devices.Reading{Kind: devices.Fault, Problem: "no answer"})
	default:
		b.Message("t", []byte(input), false, now)
	}
}

func TestStories(t *testing.T) {
	for _, c := range []struct{ name, keys, inputs, want string }{
		{"words", "topic: t", `ON| off |"Open"|0|unavailable|yes|maybe`, "0=true 1=false 2=true 3=false 4=unknown 5=true bad"},
		{"a missing field says nothing", "topic: t, field: a.b, above: 5", `{"a":{"b":6}}|{"a":{}}|{"a":{"b":null}}||{"a":{"b":"4"}}`, "0=true 4=false"},
		{"bad payloads change nothing", "topic: t, field: a", `{"a":true}|{"a":|{"a":[]}|` + strings.Repeat("[", 99), "0=true bad bad bad"},
		{"a key with a colon or a star", "topic: t, field: 'in:0*.on'", `{"in:0x":{"on":false},"in:0*":{"on":true}}`, "0=true"},
		{"hysteresis", "topic: t, above: 200, hysteresis: 20", "200|201|181|180|nan", "0=false 1=true 3=false 4=unknown"},
		{"a momentary message", "topic: t, momentary: true, equals: single, hold: 1500ms", "single|single|double", "0=true 2.5=false"},
		{"a replay is no event", "topic: t, tags: [0A00B1C2D3]", "replay 0A00B1C2D3|FFFFFFFFFF|0011649747", "1=false 2=true 3=false"},
		{"a replay ends a blind period only", "topic: t", "replay on|replay off", "0=unknown 0=true"},
		{"availability", "topic: t, availability: status", `on|status Offline|off|status {"state":"online"}`, "0=true 1=unknown 3=false"},
		{"timeout", "topic: t, timeout: 2500ms", "on|on", "0=true 3.5=unknown"},
		{"a brief outage", "topic: t", "on|lose|find 1s", "0=true 1=unknown 2.5=true"},
		{"a replay says what happened in it", "topic: t", "on|lose|find 2h|replay off", "0=true 1=unknown 3=false"},
		{"a long outage", "topic: t", "on|lose|find 2h", "0=true 1=unknown"},
		{"an unplugged reader is not a tag that left", "serial: /p, driver: rdm6300, hold: 1500ms", "plug|read 0A00B1C2D3|unplug|plug|read 0A00B1C2D3|unplug", "1=true 2=unknown 4=true 5=unknown"},
		{"a stranger", "serial: /p, driver: rdm6300, tags: [0A00B1C2D3]", "plug|read 0B00B1C2D3|read 0B00B1C2D3", "1=false"},
		{"through a wall", "serial: /p, driver: uhf-m100, min_rssi: -60", "plug|none|read 0A00B1C2D3|fault", "1=false bad 3=unknown"},
	} {
		b, news := newBank(t, c.keys)
		for i, input := range strings.Split(c.inputs, "|") {
			now := time.Duration(i) * time.Second
			b.Advance(now)
			act(b, input, now)
			b.Settle(now)
		}
		if b.Settle(time.Hour); strings.Join(*news, " ") != c.want {
			t.Errorf("%s: got %v, want %s", c.name, *news, c.want)
		}
	}
}

// FuzzPayloads holds that a payload which is refused causes no edge.
func FuzzPayloads(f *testing.F) {
	for _, seed := range []string{"ON", `{"a":{"b":301.5}}`, `"177,49875"`, "nan", `{"state":"offline"}`, "\xff"} {
		f.Add([]byte(seed), "a.b")
	}
	f.Fuzz(func(t *testing.T, payload []byte, field string) {
		if reading, says, err := Extract(payload, field); says && (err != nil || reading == "") {
			t.Errorf("it says %q, with %v", reading, err)
		}
		for _, keys := range []string{"availability: t", "field: a.b, above: 3", "tags: [0A00B1C2D3]", "equals: [1, x]"} {
			b, news := newBank(t, "topic: t, "+keys)
			if b.Message("t", payload, false, 0); b.Status("s").Bad > 0 && len(*news) != 1 {
				t.Errorf("%s: %v", keys, *news)
			}
		}
	})
}

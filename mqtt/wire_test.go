package mqtt

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"oga-gateway/internal/rig"
	"oga-gateway/oga"
)

const (
	sampleBatch = `{"v":1,"boot":"b1","at":9000000,"vc":{"gw/c0":12,"hall/b1":2},"seq":2,"value":true,` +
		`"heard":{"boot":"c0","sent":1000,"at":8000000},"edges":[{"seq":1,"value":null,"at":10,"vc":{"hall/b1":1}},{"seq":2,"value":true,"at":8500000,"vc":{"hall/b1":2}}]}`
	sampleControl = `{"v":1,"boot":"c0","at":1000,"vc":{"gw/c0":12},"ack":{"boot":"b1","sensor":"s","seq":2},"ask":false}`
)

func TestBatchesAndControlsKeepTheirShape(t *testing.T) {
	batch, err := DecodeBatch([]byte(sampleBatch))
	rig.Check(t, err)
	control, err := DecodeControl([]byte(sampleControl))
	rig.Check(t, err)
	if b, c := string(Encode(batch)), string(Encode(control)); b != sampleBatch || c != sampleControl {
		t.Errorf("got\n%s\n%s", b, c)
	}
}

func TestABadBatchIsRefusedWithItsCause(t *testing.T) {
	entries := ""
	for i := range 300 {
		entries += fmt.Sprintf(`"n%d/b":1,`, i)
	}
	for _, c := range [][3]string{
		{`"v":1`, `"v":2`, `"v" is 2`},
		{`"boot":"b1"`, `"boot":""`, `"boot" must have`},
		{`"at":9000000`, `"at":9000000000000000000`, "out of range"},
		{`"value":true`, `"value":"on"`, "true, false or null"},
		{`"seq":2`, `"seq":1`, "oldest first"},
		{`"gw/c0":12,`, entries, "more than 256 entries"},
		{`"gw/c0":12`, `"gw/c0":18446744073709551615`, "out of range"},
		{`"edges":[`, `"edges":[` + strings.Repeat("{},", 300), "more than 256 edges"},
		{`"v":1`, `"x":` + strings.Repeat("[", 100), "deep"},
		{`"v":1`, strings.Repeat(" ", 1<<20), "larger than 1 MB"},
	} {
		_, err := DecodeBatch([]byte(strings.Replace(sampleBatch, c[0], c[1], 1)))
		rig.Contains(t, fmt.Sprint(err), c[2])
	}
}

func TestMatches(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"a/+", "a/b"}: true, {"a/#", "a"}: true, {"a/+", "a"}: false, {"a/+", "a/b/c"}: false, {"a/b", "a/c"}: false, {"+/b", "a/#"}: true,
	} {
		if Matches(pair[0], pair[1]) != want || Matches(pair[1], pair[0]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}

// FuzzBatches gives a checker whatever decodes. Nothing may panic, and what it stores must load again.
func FuzzBatches(f *testing.F) {
	f.Add([]byte(sampleBatch), []byte(`{"v":1,"boot":"b1","at":9900000,"seq":3,"value":false,"edges":[]}`), []byte(sampleBatch))
	f.Add([]byte(sampleControl), []byte("{"), []byte(`{"v":1,"boot":"x","at":-5,"seq":9,"value":true,"edges":[{"seq":7,"value":false,"at":3}]}`))
	step := func(sensor string) oga.Activity {
		return oga.Activity{Name: sensor, Members: []oga.Member{{Sensor: sensor}}}
	}
	plan := oga.Plan{
		Sensors: []oga.Source{{Name: "a", Node: "hall"}, {Name: "b", Node: "hall"}},
		Rules:   []oga.Rule{{Name: "r", Steps: []oga.Activity{step("a"), step("b")}, Within: time.Minute}},
	}
	f.Fuzz(func(t *testing.T, first, second, third []byte) {
		checker := oga.NewChecker("gw", "c0", 0)
		rig.Check(t, checker.Configure(plan))
		for i, payload := range [][]byte{first, second, third, second} {
			if control, err := DecodeControl(payload); err == nil {
				oga.NewProcess("hall", "b1", 1).Hear(control, 0)
			}
			batch, err := DecodeBatch(payload)
			if err != nil {
				continue
			}
			if again, err := DecodeBatch(Encode(batch)); err == nil && !bytes.Equal(Encode(again), Encode(batch)) {
				t.Errorf("it changed on a round trip: %s", payload)
			}
			now := time.Duration(i+1) * time.Second
			rig.Check(t, checker.Receive("hall", plan.Sensors[i/2].Name, batch, now))
			if checker.Advance(now); checker.Deadline() <= now {
				t.Errorf("the checker would spin at %v", now)
			}
		}
		rig.Check(t, oga.NewChecker("gw", "c1", time.Hour).Restore(checker.Changes(), false))
	})
}

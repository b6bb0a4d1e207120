//go:build planted

package oga_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"oga-gateway/internal/rig"
)

// TestPlantedBugsAreCaught builds the checker with one bug at a time, and wants TestFaults to fail.
func TestPlantedBugsAreCaught(t *testing.T) {
	for _, bug := range []struct{ name, file, right, wrong string }{
		{"drift is ignored", "clock/anchors.go", "* c.DriftPPM / 1e6", "* 0"},
		{"drift narrows a window", "clock/anchors.go", "+ time.Duration(s)*c.slack", "- time.Duration(s)*c.slack"},
		{"windows may overlap", "clock/order.go", "o.Window(e).Close, o.Window(f).Open", "o.Window(e).Open, o.Window(f).Close"},
		{"arrival is order", "clock/order.go", "e.Seen <= f.Knows", "e.Seen <= f.Seen"},
		{"a vector entry is off by one", "clock/order.go", "e.Count <= f.VC[e.Clock]", "e.Count <= f.VC[e.Clock]+1"},
		{"a gap in seq is not blind", "oga/receive.go", "e.Seq > t.Seq+1", "false"},
		{"a reboot is not blind", "oga/receive.go", "if t.Known != Unknown {", "if false {"},
		{"a repeated edge is new", "oga/receive.go", "if e.Seq > t.Seq {", "if e.Seq+1 >= t.Seq {"},
		{"a blind change is placed at its end", "oga/track.go", "c.From = t.Heard", "c.From = from"},
		{"a node's buffer is taken as empty", "oga/track.go", "if t.Blind || t.node != nil {", "if t.Blind {"},
		{"max_delay is ignored", "oga/track.go", "s.At - t.source.MaxDelay", "s.At"},
		{"a stay matches twice", "oga/match.go", "if r.Used == nil {", "if true {"},
		{"an unproved overlap counts", "oga/match.go", "!last.overlaps(j, t, certain)", "false"},
	} {
		t.Run(bug.name, func(t *testing.T) {
			dir, source := t.TempDir(), rig.Read(t, rig.Root(bug.file))
			if !strings.Contains(source, bug.right) {
				t.Fatalf("%s no longer has %q", bug.file, bug.right)
			}
			planted := rig.Write(t, dir, "planted.go", strings.Replace(source, bug.right, bug.wrong, 1))
			overlay := rig.Write(t, dir, "overlay.json", fmt.Sprintf(`{"Replace":{%q:%q}}`, rig.Root(bug.file), planted))
			out, _ := exec.Command("go", "test", "-vet=off", "-overlay", overlay, "-run", "TestFaults").CombinedOutput()
			if seed := regexp.MustCompile(`seed \d+: .{0,40}`).Find(out); seed != nil {
				t.Logf("caught at %s", seed)
			} else {
				t.Errorf("not caught:\n%.600s", out)
			}
		})
	}
}

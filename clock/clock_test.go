package clock_test

import (
	"maps"
	"testing"
	"time"

	"oga-gateway/clock"
)

func TestMergeKeepsOneBootPerNode(t *testing.T) {
	v := clock.Vector{"a/1": 5, "b/1": 2, "c/1": 1}
	v.Merge(clock.Vector{"a/1": 3, "b/2": 1})
	if want := (clock.Vector{"a/1": 5, "b/2": 1, "c/1": 1}); !maps.Equal(v, want) {
		t.Errorf("got %v, want %v", v, want)
	}
}

func TestWindowFollowsTheFormulas(t *testing.T) {
	const s, ms = time.Second, time.Millisecond
	line := clock.Anchors{DriftPPM: 200}
	if got := line.Window(0); got != (clock.Window{Open: clock.Never, Close: clock.Forever}) {
		t.Errorf("without anchors: %v", got)
	}
	line.Heard(1000*s, 50*s)
	line.Arrived(250*s, 1200*s+60*ms)
	// 100 s from each anchor is 20 ms of drift, and 1 ms is for coarse clocks.
	if got, want := line.Window(150*s), (clock.Window{Open: 1100*s - 21*ms, Close: 1100*s + 81*ms}); got != want {
		t.Errorf("got %v, want %v", got, want)
	}
	line.Arrived(260*s, 1500*s)
	if len(line.Upper) != 1 {
		t.Error("a slow message was kept as an anchor")
	}
	line.Arrived(5000*s, 1501*s)
	if !line.Broken || line.Window(150*s).Close != clock.Forever {
		t.Error("a clock that ran ahead of the gateway's still gives windows")
	}
}

func TestAnchorsAreBounded(t *testing.T) {
	line := clock.Anchors{DriftPPM: 200}
	for i := range time.Duration(1000) {
		line.Arrived(i*time.Hour, i*time.Hour+time.Millisecond)
	}
	if len(line.Upper) != 16 {
		t.Errorf("%d anchors", len(line.Upper))
	}
}

func TestTimeBeforeARebootHasOrderButNoLength(t *testing.T) {
	order := clock.Order{Era: 10 * time.Second}
	old := &clock.Stamp{Clock: "gw/1", At: 9 * time.Second, Count: 1}
	fresh := &clock.Stamp{Clock: "gw/2", At: 11 * time.Second, Count: 2}
	if !order.Precedes(old, fresh, clock.Tick, false) {
		t.Error("old is not before new")
	}
	if order.Precedes(fresh, old, -time.Hour, true) {
		t.Error("new was proved to be within an hour of old")
	}
}

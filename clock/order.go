package clock

import "time"

// Tick is the smallest gap: to precede by a Tick is to be strictly before.
const Tick = time.Nanosecond

// Stamp places an event: an edge, or a sensor's word that it has had no edge since.
type Stamp struct {
	// Clock is the ID of the clock that At was read from.
	Clock string        `json:"clock"`
	At    time.Duration `json:"at"`
	// Run numbers a node's boots in the order the gateway met them. It is 0 for the gateway's own clock.
	Run uint64 `json:"run,omitempty"`
	// Count is the clock's own vector entry at the first edge at or after the event. It is 0 for
	// a time that was worked out rather than observed, of which vector clocks say nothing.
	Count uint64 `json:"count,omitempty"`
	// VC is what the event knew of other clocks.
	VC Vector `json:"vc,omitempty"`
	// Seen is the gateway's own vector entry once it had the event, and Knows is that entry as
	// the event knew it. All messages pass through the gateway, so the pair orders events whose
	// own entries have been pruned from VC.
	Seen  uint64 `json:"seen,omitempty"`
	Knows uint64 `json:"knows,omitempty"`
	// Arrived is the gateway time at which a node's event was received.
	Arrived time.Duration `json:"arrived,omitempty"`
}

func (s *Stamp) local() bool { return s.Run == 0 }

// Order compares stamps.
type Order struct {
	// Anchors holds the nodes' clocks, by ID.
	Anchors map[string]*Anchors
	// Era is when the gateway's machine last started. Its clock counts on from the last stored
	// time, so anything before Era is older than it looks, by an unknown amount.
	Era time.Duration
}

// Window bounds a stamp on the gateway's clock.
func (o *Order) Window(s *Stamp) Window {
	if s.local() {
		if s.At < o.Era {
			return Window{Never, s.At}
		}
		return Window{s.At, s.At}
	}
	t := o.Anchors[s.Clock]
	if t == nil {
		return Window{Never, s.Arrived}
	}
	return t.Window(s.At)
}

// Estimate is the likeliest gateway time of a stamp: the one it has if the fastest message so far
// took no time. It serves for display and for age, never for order.
func (o *Order) Estimate(s *Stamp) time.Duration {
	if s.local() {
		return s.At
	}
	t := o.Anchors[s.Clock]
	if t == nil {
		return s.Arrived
	}
	return min(s.Arrived, t.bound(t.Upper, upper, s.At)-coarseness)
}

// Precedes reports whether there is proof that f came at least gap after e. A negative gap lets f
// come first by that much. Without windows, only vector clocks and a shared clock count.
func (o *Order) Precedes(e, f *Stamp, gap time.Duration, windows bool) bool {
	elapsed := f.At - e.At
	switch {
	case e.local() && f.local():
		observed := e.Count > 0 && f.Count > 0
		sameEra := e.Clock == f.Clock || f.At >= o.Era
		return (windows || observed) && (elapsed >= 0 || sameEra) && elapsed >= gap
	case e.Clock == f.Clock:
		return o.precedesOnOneClock(e, f, gap)
	case gap <= Tick && happenedBefore(e, f):
		return true
	case !windows:
		return false
	}
	closes, opens := o.Window(e).Close, o.Window(f).Open
	return closes != Forever && opens != Never && opens-closes >= gap
}

func (o *Order) precedesOnOneClock(e, f *Stamp, gap time.Duration) bool {
	t, elapsed := o.Anchors[e.Clock], f.At-e.At
	trusted := t != nil && !t.Broken
	before := e.Count > 0 && e.Count < f.Count
	if trusted && elapsed != 0 {
		before = elapsed > 0
	}
	together := elapsed == 0 && e.Count == f.Count
	if before && gap <= Tick || together && gap <= 0 {
		return true
	}
	return trusted && elapsed-t.slack(elapsed)-coarseness >= gap
}

func happenedBefore(e, f *Stamp) bool {
	switch {
	case e.Seen > 0 && e.Seen <= f.Knows:
		return true
	case e.Count > 0 && e.Count <= f.VC[e.Clock]:
		return true
	}
	return !e.local() && e.Run < f.Run && NodeOf(e.Clock) == NodeOf(f.Clock)
}

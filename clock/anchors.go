package clock

import (
	"slices"
	"time"
)

// Never and Forever are the ends of time, as the bounds of a Window that is open on that side.
const (
	Never   time.Duration = -1 << 62
	Forever time.Duration = 1 << 62
)

const (
	// coarseness widens each bound, for clocks that count in milliseconds.
	coarseness = time.Millisecond
	maxAnchors = 16
)

// Window bounds an event on the gateway's clock.
type Window struct {
	Open  time.Duration `json:"open"`
	Close time.Duration `json:"close"`
}

// anchor ties a reading of a node's clock to a reading of the gateway's.
type anchor struct {
	Node    time.Duration `json:"node"`
	Gateway time.Duration `json:"gateway"`
}

// side says which bound a list of anchors gives.
type side time.Duration

const (
	lower side = -1
	upper side = 1
)

// Anchors ties the clock of one boot of one node to the gateway's.
type Anchors struct {
	// DriftPPM is the most that the two clocks' rates may differ, in parts per million.
	DriftPPM float64 `json:"drift_ppm"`
	// Broken is set once the clock has contradicted DriftPPM. It then gives no windows.
	Broken bool `json:"broken,omitempty"`

	Upper []anchor `json:"upper,omitempty"`
	Lower []anchor `json:"lower,omitempty"`
}

// Arrived records that a message sent at node time sent arrived at gateway time arrived.
func (c *Anchors) Arrived(sent, arrived time.Duration) {
	if c.bound(c.Lower, lower, sent) > arrived+coarseness {
		c.Broken = true
	}
	if c.Broken {
		c.Upper, c.Lower = c.Upper[:0], nil
	}
	c.Upper = c.tighten(c.Upper, upper, anchor{Node: sent, Gateway: arrived})
}

// Heard records that a message sent at gateway time sent was heard at node time heard.
func (c *Anchors) Heard(sent, heard time.Duration) {
	if c.bound(c.Upper, upper, heard) < sent-coarseness {
		c.Broken = true
	}
	if !c.Broken {
		c.Lower = c.tighten(c.Lower, lower, anchor{Node: heard, Gateway: sent})
	}
}

// Window bounds the node time at.
func (c *Anchors) Window(at time.Duration) Window {
	if c.Broken {
		return Window{Never, Forever}
	}
	return Window{c.bound(c.Lower, lower, at), c.bound(c.Upper, upper, at)}
}

func (c *Anchors) slack(elapsed time.Duration) time.Duration {
	return time.Duration(float64(elapsed.Abs()) * c.DriftPPM / 1e6)
}

// project is the bound that one anchor puts on the node time at.
func (c *Anchors) project(a anchor, s side, at time.Duration) time.Duration {
	return a.Gateway + (at - a.Node) + time.Duration(s)*c.slack(at-a.Node)
}

func (s side) tighter(a, b time.Duration) bool { return time.Duration(s)*a < time.Duration(s)*b }

func (c *Anchors) bound(anchors []anchor, s side, at time.Duration) time.Duration {
	best := time.Duration(s) * Forever
	for _, a := range anchors {
		if b := c.project(a, s, at) + time.Duration(s)*coarseness; s.tighter(b, best) {
			best = b
		}
	}
	return best
}

// tighten adds an anchor. All anchors widen at the same rate, so one that is beaten at its own
// node time is beaten everywhere, and can go.
func (c *Anchors) tighten(anchors []anchor, s side, fresh anchor) []anchor {
	beats := func(a, b anchor) bool { return !s.tighter(b.Gateway, c.project(a, s, b.Node)) }
	if slices.ContainsFunc(anchors, func(a anchor) bool { return beats(a, fresh) }) {
		return anchors
	}
	anchors = slices.DeleteFunc(anchors, func(a anchor) bool { return beats(fresh, a) })
	if len(anchors) == maxAnchors {
		anchors = slices.Delete(anchors, 0, 1)
	}
	return append(anchors, fresh)
}

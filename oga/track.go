package oga

import (
	"time"

	"oga-gateway/clock"
)

// track is what the checker knows of one sensor.
//
// A blind period leaves no mark once it is over: the same value on both sides is no change, and
// another value is one change, somewhere inside it.
type track struct {
	source Source
	node   *node // nil for the gateway's own sensors
	lanes  []*lane
	rules  []*rule
	// lastBatch is when the sensor's node last sent a batch for it.
	lastBatch time.Duration
	// outbox holds the edges of one of the gateway's own sensors until they are published.
	outbox buffer
	// peers are the nodes that share a rule with the sensor.
	peers []*node
	trackState
}

type trackState struct {
	Node       string `json:"node,omitempty"`
	Definition string `json:"definition,omitempty"`
	// Known is the last value that was not unknown, and Last the change to it.
	Known Value   `json:"known"`
	Last  *change `json:"last,omitempty"`
	Blind bool    `json:"blind,omitempty"`
	// Heard is how far the sensor's history is complete. One of the gateway's own sensors is
	// complete up to now, so it needs Heard only while it is blind.
	Heard *clock.Stamp `json:"heard,omitempty"`
	// Run and Seq are those of the newest edge taken from a node.
	Run uint64 `json:"run,omitempty"`
	Seq uint64 `json:"seq,omitempty"`
}

// goBlind starts a blind period at from. A sensor with no value yet has been blind since ever.
func (t *track) goBlind(from *clock.Stamp) {
	if !t.Blind {
		t.Blind, t.Heard = true, from
	}
	if t.Known == Unknown {
		t.Heard = nil
	}
}

// take applies an edge that happened from from to to, and returns it as a change.
func (t *track) take(value Value, seq uint64, from, to *clock.Stamp) *change {
	c := &change{Sensor: t.source.Name, Seq: seq, From: from, To: to}
	if value == Unknown {
		t.goBlind(from)
		return c
	}
	if t.Blind && value != t.Known {
		c.From = t.Heard
	}
	t.Blind, t.Heard = false, nil
	if t.node != nil {
		t.Heard = to
	}
	if c.From == c.To {
		c.Exact, c.From = true, nil
	}
	if value == t.Known {
		return c
	}
	c.Index = 1
	if t.Last != nil {
		c.Index = t.Last.Index + 1
	}
	t.Known, t.Last = value, c
	for _, l := range t.lanes {
		l.follow(value, c)
	}
	return c
}

// value is the sensor's value now, as far as it has been heard.
func (t *track) value(now time.Duration) Value {
	silent := t.node != nil && t.source.Timeout > 0 && now-t.lastBatch > t.source.Timeout
	if t.Blind || silent {
		return Unknown
	}
	return t.Known
}

// neverReported says that the sensor is in touch but has had no reading. It then counts as false,
// except under not and unless. A node that has never been heard may hold anything in its buffer.
func (t *track) neverReported() bool {
	return t.Known == Unknown && !t.Blind && (t.node == nil || t.Heard != nil)
}

// unheard is the sensor's next change, of which only a lower bound is known. present is the
// stamp of the gateway's next event.
func (t *track) unheard(present *clock.Stamp) *change {
	if t.Blind || t.node != nil {
		return &change{From: t.Heard}
	}
	return &change{From: t.delayed(present)}
}

// delayed is the earliest that an event observed at s may have happened.
func (t *track) delayed(s *clock.Stamp) *clock.Stamp {
	if t.source.MaxDelay == 0 {
		return s
	}
	return &clock.Stamp{Clock: s.Clock, At: s.At - t.source.MaxDelay}
}

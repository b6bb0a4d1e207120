package oga

import (
	"time"

	"oga-gateway/clock"
)

// fold reduces a moment to a time. leaf places one change, and pick chooses for a range.
func (m moment) fold(leaf func(*change) time.Duration, pick func(lo, hi time.Duration) time.Duration) time.Duration {
	switch m.Kind {
	case single:
		return leaf(m.Change)
	case somewhereIn:
		return pick(m.Parts[0].fold(leaf, pick), m.Parts[1].fold(leaf, pick))
	case earliestOf:
		t := clock.Forever
		for _, part := range m.Parts {
			t = min(t, part.fold(leaf, pick))
		}
		return t
	default:
		t := clock.Never
		for _, part := range m.Parts {
			t = max(t, part.fold(leaf, pick))
		}
		return t
	}
}

func pickLow(lo, _ time.Duration) time.Duration  { return lo }
func pickHigh(_, hi time.Duration) time.Duration { return hi }

// likeliest is when a moment most likely was, or clock.Forever if it has not been heard of.
func (m moment) likeliest(order *clock.Order) time.Duration {
	return m.fold(func(c *change) time.Duration {
		if c.To == nil {
			return clock.Forever
		}
		return order.Estimate(c.To)
	}, func(lo, hi time.Duration) time.Duration {
		if lo == clock.Never {
			return hi
		}
		return min(lo, hi)
	})
}

// oldest is like likeliest, but puts a change at the start of its blind period or delay.
func (m moment) oldest(order *clock.Order) time.Duration {
	return m.fold(func(c *change) time.Duration {
		if c.from() == nil {
			return clock.Never
		}
		return order.Estimate(c.from())
	}, pickLow)
}

func (m moment) window(order *clock.Order) clock.Window {
	return clock.Window{
		Open: m.fold(func(c *change) time.Duration {
			if c.from() == nil {
				return clock.Never
			}
			return order.Window(c.from()).Open
		}, pickLow),
		Close: m.fold(func(c *change) time.Duration {
			if c.To == nil {
				return clock.Forever
			}
			return order.Window(c.To).Close
		}, pickHigh),
	}
}

// edges appends the edges that bound a moment from below.
func (m moment) edges(ids []EdgeID) []EdgeID {
	switch {
	case m.Kind == somewhereIn:
		return m.Parts[0].edges(ids)
	case m.Kind == single && m.Change.Index > 0:
		return append(ids, m.Change.id())
	}
	for _, part := range m.Parts {
		ids = part.edges(ids)
	}
	return ids
}

func (c *change) id() EdgeID { return EdgeID{Sensor: c.Sensor, Clock: c.To.Clock, Seq: c.Seq} }

// boundary describes a moment, or is nil if the moment has not been heard of.
func (m moment) boundary(order *clock.Order) *Boundary {
	t := m.likeliest(order)
	if t == clock.Forever || t == clock.Never {
		return nil
	}
	return &Boundary{At: t, Window: m.window(order), Edges: m.edges(nil)}
}

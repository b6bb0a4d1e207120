package oga

import (
	"slices"
	"time"

	"oga-gateway/clock"
)

// change is a sensor turning true or false, some time from From to To. They are the same stamp
// unless the change was delayed or crossed a blind period. A nil stamp is no bound.
type change struct {
	Sensor string `json:"sensor,omitempty"`
	// Index counts the sensor's changes over all boots. It is 0 for a change not yet heard of.
	Index uint64 `json:"index,omitempty"`
	Seq   uint64 `json:"seq,omitempty"`
	// Exact stands in for a From that equals To, so that the stamp is stored once.
	Exact bool         `json:"exact,omitempty"`
	From  *clock.Stamp `json:"from,omitempty"`
	To    *clock.Stamp `json:"to,omitempty"`
}

func (c *change) from() *clock.Stamp {
	if c.Exact {
		return c.To
	}
	return c.From
}

// moment is a point in time, as far as stamps can place it. Stamps are only partly ordered, so
// "the latest of these rises" stays an expression until something is compared with it.
type moment struct {
	Kind   momentKind `json:"kind"`
	Change *change    `json:"change,omitempty"`
	Parts  []moment   `json:"parts,omitempty"`
}

type momentKind uint8

const (
	latestOf momentKind = iota
	earliestOf
	// somewhereIn has two parts: no earlier than the first, and no later than the second.
	somewhereIn
	single
)

var (
	dawn = latest()
	doom = earliest()
)

func at(c *change) moment             { return moment{Kind: single, Change: c} }
func latest(parts ...moment) moment   { return moment{Kind: latestOf, Parts: parts} }
func earliest(parts ...moment) moment { return moment{Kind: earliestOf, Parts: parts} }
func between(lo, hi moment) moment    { return moment{Kind: somewhereIn, Parts: []moment{lo, hi}} }

// floor is the earliest point at which m may lie.
func (m moment) floor() moment {
	switch {
	case m.Kind == somewhereIn:
		return m.Parts[0].floor()
	case m.Kind == single && m.Change.from() == nil:
		return dawn
	case m.Kind == single:
		return at(&change{Exact: true, To: m.Change.from()})
	}
	parts := make([]moment, len(m.Parts))
	for i, part := range m.Parts {
		parts[i] = part.floor()
	}
	return moment{Kind: m.Kind, Parts: parts}
}

// ceiling is m without what says nothing of how late it may lie.
func (m moment) ceiling() moment {
	switch m.Kind {
	case somewhereIn:
		return m.Parts[1].ceiling()
	case earliestOf:
		return earliest(slices.DeleteFunc(slices.Clone(m.Parts), func(part moment) bool {
			return part.Kind == single && part.Change.To == nil
		})...)
	default:
		return m
	}
}

// judge compares moments. Each method reports proof: false means "not proved", not the opposite.
type judge struct {
	order   *clock.Order
	windows bool
}

func (j judge) timed() judge { return judge{order: j.order, windows: true} }

func (j judge) before(x, y moment) bool   { return j.precedes(x, y, clock.Tick) }
func (j judge) notAfter(x, y moment) bool { return j.precedes(x, y, 0) }

// precedes reports proof that y is at least gap after x.
func (j judge) precedes(x, y moment, gap time.Duration) bool {
	partOfX := func(part moment) bool { return j.precedes(part, y, gap) }
	partOfY := func(part moment) bool { return j.precedes(x, part, gap) }
	switch {
	case x.Kind == somewhereIn:
		return partOfX(x.Parts[1])
	case y.Kind == somewhereIn:
		return partOfY(y.Parts[0])
	case y.Kind == latestOf && len(y.Parts) == 0:
		return false // Nothing precedes the dawn.
	case x.Kind == latestOf:
		return every(x.Parts, partOfX)
	case y.Kind == earliestOf:
		return every(y.Parts, partOfY)
	case x.Kind == earliestOf || y.Kind == latestOf:
		return slices.ContainsFunc(x.Parts, partOfX) || slices.ContainsFunc(y.Parts, partOfY)
	}
	return j.changePrecedes(x.Change, y.Change, gap)
}

func (j judge) changePrecedes(e, f *change, gap time.Duration) bool {
	if e.Index > 0 && f.Index > 0 && e.Sensor == f.Sensor {
		switch {
		case e.Index == f.Index:
			return gap <= 0
		case e.Index < f.Index && gap <= clock.Tick:
			return true
		case e.Index > f.Index && gap >= 0:
			return false
		}
	}
	return e.To != nil && f.from() != nil && j.order.Precedes(e.To, f.from(), gap, j.windows)
}

func every[T any](items []T, holds func(T) bool) bool {
	for _, item := range items {
		if !holds(item) {
			return false
		}
	}
	return true
}

package oga

import (
	"cmp"
	"slices"

	"oga-gateway/clock"
)

// maxSpans bounds a lane. It is reached only while a sensor of the same rule is not heard from.
const maxSpans = 256

// span is a time in which a lane is on. A nil Rise is the dawn of time; a nil Fall has not come.
type span struct {
	Rise *change `json:"rise,omitempty"`
	Fall *change `json:"fall,omitempty"`
	// Vague marks several spans merged to save room: the lane may or may not be on inside it.
	Vague bool `json:"vague,omitempty"`
}

func (s span) id() uint64 {
	if s.Rise == nil {
		return 0
	}
	return s.Rise.Index
}

// lane is the recent history of one member of one step. In an "all" step it is on while the member
// holds. In an "any" step it is on while the member does not, so that the lanes of both kinds are
// searched for the same thing: spans that overlap.
//
// Index len(Spans) stands for the future, when the last span has closed: a vague span that begins
// wherever the sensor was last heard.
type lane struct {
	track *track
	not   bool
	// on is the sensor's value for which the lane is on.
	on Value
	// unheard is refreshed before each look at the rule.
	unheard *change

	Spans []span `json:"spans,omitempty"`
	// Next is the id of the first span whose rise has not been tried as the start of an overlap.
	Next uint64 `json:"next,omitempty"`
}

func (l *lane) open() bool { return len(l.Spans) > 0 && l.Spans[len(l.Spans)-1].Fall == nil }

func (l *lane) follow(value Value, c *change) {
	switch on := value == l.on; {
	case on && !l.open():
		l.Spans = append(l.Spans, span{Rise: c})
	case !on && l.open():
		l.Spans[len(l.Spans)-1].Fall = c
	}
}

func (l *lane) refresh(present *clock.Stamp) {
	l.unheard = l.track.unheard(present)
	if l.not && l.track.Known == Unknown {
		l.unheard.From = nil
	}
}

// last is the highest index, the future included.
func (l *lane) last() int {
	if l.open() {
		return len(l.Spans) - 1
	}
	return len(l.Spans)
}

func (l *lane) vague(i int) bool  { return i == len(l.Spans) || l.Spans[i].Vague }
func (l *lane) closed(i int) bool { return i < len(l.Spans) && l.Spans[i].Fall != nil }

func (l *lane) rise(i int) moment {
	switch {
	case i == len(l.Spans):
		return at(l.unheard)
	case l.Spans[i].Rise == nil:
		return dawn
	}
	return at(l.Spans[i].Rise)
}

func (l *lane) fall(i int) moment {
	if l.closed(i) {
		return at(l.Spans[i].Fall)
	}
	return at(l.unheard)
}

// lastWhere is the highest index for which holds is true, or -1.
func (l *lane) lastWhere(holds func(i int) bool) int {
	i := l.last()
	for i >= 0 && !holds(i) {
		i--
	}
	return i
}

// find returns the index of the first span with that id or a higher one, and whether it has that id.
func (l *lane) find(id uint64) (int, bool) {
	return slices.BinarySearchFunc(l.Spans, id, func(s span, id uint64) int { return cmp.Compare(s.id(), id) })
}

// limit merges the oldest spans into a vague one, to stay within maxSpans.
func (l *lane) limit() {
	if extra := len(l.Spans) - maxSpans; extra > 0 {
		l.Spans[0].Fall, l.Spans[0].Vague = l.Spans[extra].Fall, true
		l.Spans = slices.Delete(l.Spans, 1, extra+1)
	}
}

package oga

import "slices"

// step is one activity of one rule.
type step struct {
	activity Activity
	lanes    []*lane
}

// tuple picks one span of each lane of a step, by index. A tuple whose spans overlap is an
// occurrence of an "all" step, or the gap between two occurrences of an "any" step.
type tuple []int

// certainty says what a search asks of an overlap: proof of it, or only no proof against it.
type certainty bool

const (
	certain  certainty = true
	possible certainty = false
)

type direction int

const (
	backward direction = -1
	forward  direction = 1
)

// sweep moves t to the nearest tuple in one direction whose spans overlap, or returns nil. It is
// Garg and Waldecker's elimination: if one span does not begin before another ends, then neither
// does any later one, and the span that ends has no use for them.
func (s *step) sweep(j judge, t tuple, dir direction, need certainty) tuple {
	for {
		for i, l := range s.lanes {
			if t[i] < 0 || t[i] > l.last() {
				return nil
			}
		}
		ends, begins, found := s.clash(j, t, need)
		switch {
		case !found:
			return t
		case dir == forward:
			t[ends]++
		default:
			t[begins]--
		}
	}
}

// clash finds two spans of t that fail the paper's Formula 1. A vague span clashes with itself.
func (s *step) clash(j judge, t tuple, need certainty) (ends, begins int, found bool) {
	for a, first := range s.lanes {
		if need == certain && first.vague(t[a]) {
			return a, a, true
		}
		for b, second := range s.lanes {
			if a == b {
				continue
			}
			fall, rise := first.fall(t[a]), second.rise(t[b])
			if need == certain && !j.before(rise, fall) || need == possible && j.notAfter(fall, rise) {
				return a, b, true
			}
		}
	}
	return 0, 0, false
}

func (s *step) overlaps(j judge, t tuple, need certainty) bool {
	_, _, found := s.clash(j, t, need)
	return !found
}

// pick builds a tuple, lane by lane.
func (s *step) pick(index func(*lane) int) tuple {
	t := make(tuple, len(s.lanes))
	for i, l := range s.lanes {
		t[i] = index(l)
	}
	return t
}

// start is when the last of a tuple's spans began.
func (s *step) start(t tuple) moment {
	rises := make([]moment, len(t))
	for i, l := range s.lanes {
		rises[i] = l.rise(t[i])
	}
	return latest(rises...)
}

// end is when the first of a tuple's spans ended.
func (s *step) end(t tuple) moment {
	falls := make([]moment, len(t))
	for i, l := range s.lanes {
		falls[i] = l.fall(t[i])
	}
	return earliest(falls...)
}

// begins is when the occurrence that a tuple stands for, or ends in, began.
func (s *step) begins(t tuple) moment {
	if s.activity.Any {
		return s.end(t)
	}
	return s.start(t)
}

// ended says that one of a tuple's spans has closed.
func (s *step) ended(t tuple) bool {
	for i, l := range s.lanes {
		if l.closed(t[i]) {
			return true
		}
	}
	return false
}

// extreme returns, lane by lane, the highest index in a and b. Either may be nil.
func extreme(a, b tuple) tuple {
	if a == nil {
		return b
	}
	t := slices.Clone(a)
	for i := range b {
		t[i] = max(t[i], b[i])
	}
	return t
}

// Package twin applies rules to complete histories in true time, as plainly as it can be done.
// Tests compare the checker with it. It shares no logic with the checker.
package twin

import (
	"math"
	"slices"
	"sort"
	"time"

	"oga-gateway/oga"
)

// Open is the End of a span that does not end.
const Open = time.Duration(math.MaxInt64 / 2)

// Change is a sensor taking a value.
type Change struct {
	At    time.Duration
	Value bool
}

// History is each sensor's changes, in time order.
type History map[string][]Change

// Span is the time from Start up to, but not including, End.
type Span struct{ Start, End time.Duration }

// Match is one occurrence of each step.
type Match struct {
	Steps []Span
	// Again is how long after the last step began the first began again. It may be negative.
	Again time.Duration
}

func (h History) holds(m oga.Member, at time.Duration) bool {
	changes := h[m.Sensor]
	n := sort.Search(len(changes), func(i int) bool { return changes[i].At > at })
	return n > 0 && changes[n-1].Value != m.Not
}

// Occurrences returns the longest spans in which an activity holds.
func (h History) Occurrences(a oga.Activity) []Span {
	var times []time.Duration
	for _, m := range a.Members {
		for _, c := range h[m.Sensor] {
			times = append(times, c.At)
		}
	}
	slices.Sort(times)
	var spans []Span
	held := false
	for _, at := range times {
		count := 0
		for _, m := range a.Members {
			if h.holds(m, at) {
				count++
			}
		}
		holds := count == len(a.Members) || a.Any && count > 0
		if holds && !held {
			spans = append(spans, Span{at, Open})
		} else if held && !holds {
			spans[len(spans)-1].End = at
		}
		held = holds
	}
	return spans
}

// Chains returns every occurrence of the last step that matches, even if its first step has
// matched before.
func (h History) Chains(r oga.Rule) []Match {
	occurrences := make([][]Span, len(r.Steps))
	for k, a := range r.Steps {
		occurrences[k] = h.Occurrences(a)
	}
	var matches []Match
	for _, b := range occurrences[len(r.Steps)-1] {
		steps := []Span{b}
		for k := len(r.Steps) - 2; k >= 0; k-- {
			next := steps[0].Start
			n := sort.Search(len(occurrences[k]), func(i int) bool { return occurrences[k][i].Start >= next })
			if n == 0 || !adjacent(r, next-occurrences[k][n-1].End) {
				break
			}
			steps = slices.Insert(steps, 0, occurrences[k][n-1])
		}
		if len(steps) == len(r.Steps) {
			m := Match{Steps: steps, Again: Open}
			if next := slices.Index(occurrences[0], steps[0]) + 1; next < len(occurrences[0]) {
				m.Again = occurrences[0][next].Start - b.Start
			}
			matches = append(matches, m)
		}
	}
	return matches
}

// Matches is Chains with one match at most for each occurrence of the first step.
func (h History) Matches(r oga.Rule) []Match {
	return slices.CompactFunc(h.Chains(r), func(a, b Match) bool { return a.Steps[0] == b.Steps[0] })
}

func adjacent(r oga.Rule, gap time.Duration) bool {
	ordered := gap > 0 || r.Overlap > 0 && gap >= -r.Overlap
	return ordered && (r.Within == 0 || gap <= r.Within)
}

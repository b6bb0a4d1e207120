// Package timeline remembers what the checker has reported, and explains it in plain words.
package timeline

import (
	"cmp"
	"slices"
	"time"

	"oga-gateway/clock"
	"oga-gateway/oga"
)

type point struct {
	at     time.Duration
	value  oga.Value
	window clock.Window
}

// entry is something that happened to a rule. One of outcome and miss is set.
type entry struct {
	at      time.Duration
	outcome *oga.Outcome
	miss    *oga.NearMiss
	// attempts, with an outcome, makes it an alert.
	attempts int
}

// recent is the newest items of a series.
type recent[T point | entry] struct {
	items   []T
	dropped bool
}

func (r recent[T]) add(item T, limit int) recent[T] {
	if len(r.items) >= limit {
		r.items, r.dropped = r.items[1:], true
	}
	r.items = append(r.items, item)
	return r
}

// Recorder keeps the newest edges of each sensor and entries of each rule. A nil Recorder keeps
// nothing. It is not safe for concurrent use.
type Recorder struct {
	limit   int
	points  map[string]recent[point]
	entries map[string]recent[entry]
}

// NewRecorder returns a recorder that keeps limit items for each sensor and rule.
func NewRecorder(limit int) *Recorder {
	return &Recorder{limit: limit, points: map[string]recent[point]{}, entries: map[string]recent[entry]{}}
}

// Edge records an edge.
func (r *Recorder) Edge(e oga.Placed) {
	if r == nil {
		return
	}
	series := r.points[e.Sensor]
	if n := len(series.items); n > 0 {
		e.At = max(e.At, series.items[n-1].at) // A better anchor may place an edge before the one it follows.
	}
	r.points[e.Sensor] = series.add(point{e.At, e.Value, e.Window}, r.limit)
}

// Outcome records a verdict or a withheld match.
func (r *Recorder) Outcome(o oga.Outcome, now time.Duration) {
	r.add(o.Rule, entry{at: now, outcome: &o})
}

// NearMiss records a near miss.
func (r *Recorder) NearMiss(m oga.NearMiss) { r.add(m.Rule, entry{at: m.At, miss: &m}) }

// Alert records a command that was not confirmed.
func (r *Recorder) Alert(rule, id string, attempts int, now time.Duration) {
	r.add(rule, entry{at: now, outcome: &oga.Outcome{Match: oga.Match{ID: id, Rule: rule}}, attempts: attempts})
}

func (r *Recorder) add(rule string, e entry) {
	if r != nil {
		r.entries[rule] = r.entries[rule].add(e, r.limit)
	}
}

// Keep forgets the sensors and rules that a plan does not have.
func (r *Recorder) Keep(plan oga.Plan) {
	if r == nil {
		return
	}
	kept := NewRecorder(r.limit)
	for _, s := range plan.Sensors {
		kept.points[s.Name] = r.points[s.Name]
	}
	for _, rule := range plan.Rules {
		kept.entries[rule.Name] = r.entries[rule.Name]
	}
	*r = *kept
}

// activity works out an activity's series from its members', by likeliest times.
func (r *Recorder) activity(a oga.Activity) recent[point] {
	type change struct {
		point
		member int
	}
	var changes []change
	values, from := make([]oga.Value, len(a.Members)), clock.Never
	for i, m := range a.Members {
		series := r.points[m.Sensor]
		for _, p := range series.items {
			changes = append(changes, change{p, i})
		}
		if series.dropped {
			from = max(from, series.items[0].at)
		}
		if !m.Not {
			values[i] = oga.False
		}
	}
	slices.SortStableFunc(changes, func(x, y change) int { return cmp.Compare(x.at, y.at) })
	series := recent[point]{dropped: from != clock.Never}
	for i, c := range changes {
		values[c.member] = c.value
		if c.at < from || i+1 < len(changes) && changes[i+1].at == c.at {
			continue
		}
		c.value = a.Value(func(member int) oga.Value { return values[member] })
		if n := len(series.items); n == 0 || series.items[n-1].value != c.value {
			series.items = append(series.items, c.point)
		}
	}
	return series
}

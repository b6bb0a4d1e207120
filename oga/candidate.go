package oga

import (
	"cmp"
	"slices"
	"time"
)

// maxCandidates bounds the occurrences of a rule's last step that wait for evidence.
const maxCandidates = 128

// candidate is an occurrence of a rule's last step that is not decided yet.
type candidate struct {
	// Spans names its tuple by span id, since indices move when a lane is pruned.
	Spans []uint64      `json:"spans"`
	Began time.Duration `json:"began"`
	// Doubted is when all evidence was first in and could not decide.
	Doubted *time.Duration `json:"doubted,omitempty"`
	// Withheld is the id under which it was reported as unordered.
	Withheld string `json:"withheld,omitempty"`
}

func (c *candidate) rank() (sum uint64) {
	for _, id := range c.Spans {
		sum += id
	}
	return sum
}

// resolve returns the candidate's tuple, or nil if its spans are gone.
func (s *step) resolve(c *candidate) tuple {
	t := make(tuple, len(s.lanes))
	for i, l := range s.lanes {
		index, ok := l.find(c.Spans[i])
		if !ok || l.vague(index) {
			return nil
		}
		t[i] = index
	}
	return t
}

// collect queues the overlaps of the last step. Each overlap starts with a rise, so each rise is
// tried once, as soon as the other lanes have been heard past it.
func (r *rule) collect() {
	s := r.lastStep()
	for own, l := range s.lanes {
		for i, _ := l.find(l.Next); i < len(l.Spans); i++ {
			t, ready := r.tupleAt(s, own, i)
			if !ready {
				break
			}
			l.Next = l.Spans[i].id() + 1
			if t != nil {
				r.enqueue(s, t)
			}
		}
	}
	slices.SortStableFunc(r.Candidates, func(a, b *candidate) int { return cmp.Compare(a.rank(), b.rank()) })
}

// tupleAt returns the tuple that may start with the rise of span i of lane own, or nil.
func (r *rule) tupleAt(s *step, own, i int) (t tuple, ready bool) {
	j, rise := r.judge, s.lanes[own].rise(i)
	if s.lanes[own].vague(i) {
		return nil, true
	}
	t, ready = make(tuple, len(s.lanes)), true
	for k, l := range s.lanes {
		if k == own {
			t[k] = i
			continue
		}
		// The first span that is proved to end after the rise or, failing that, the one before it.
		t[k] = l.lastWhere(func(n int) bool { return !j.before(rise, l.fall(n)) }) + 1
		if t[k] > l.last() && !r.heardPast(l, rise) {
			r.await(l.track)
			ready = false
			continue
		}
		if t[k] >= len(l.Spans) || j.before(rise, l.rise(t[k])) {
			t[k] = min(t[k], len(l.Spans)) - 1
		}
		if t[k] < 0 || l.vague(t[k]) || j.notAfter(l.fall(t[k]), rise) {
			return nil, true
		}
	}
	return t, ready
}

func (r *rule) enqueue(s *step, t tuple) {
	c := &candidate{Spans: make([]uint64, len(t)), Began: s.begins(t).likeliest(r.judge.order)}
	for i, l := range s.lanes {
		c.Spans[i] = l.Spans[t[i]].id()
	}
	queued := slices.ContainsFunc(r.Candidates, func(q *candidate) bool { return slices.Equal(q.Spans, c.Spans) })
	if !queued && c.rank() >= r.NextRank {
		r.Candidates = append(r.Candidates, c)
	}
}

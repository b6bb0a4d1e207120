package oga

import "slices"

// minPrune is the lane length at which pruning starts to pay.
const minPrune = 3

// prune drops the spans that no later decision can ask about.
func (r *rule) prune() {
	if r.longestLane() < max(r.pruneAt, minPrune) {
		return
	}
	// Every later question is about the horizon or after, or about the start of an occurrence that
	// a question at the horizon leads back to.
	horizon := r.horizon()
	r.lastStep().drop(r.judge, horizon, nil)
	asked := []moment{horizon}
	for k := len(r.steps) - 2; k >= 0; k-- {
		if r.miss != nil && r.miss.step == k {
			asked = append(asked, r.miss.next)
		}
		var used []run
		next := []moment{horizon}
		for _, b := range asked {
			a := r.steps[k].latestBefore(r.judge, b)
			used = append(used, a.used...)
			if a.exists != False {
				next = append(next, a.start)
			}
		}
		r.steps[k].drop(r.judge, horizon, used)
		asked = next
	}
	r.pruneAt = min(2*r.longestLane(), maxSpans+1)
}

func (r *rule) longestLane() (n int) {
	for _, s := range r.steps {
		for _, l := range s.lanes {
			n = max(n, len(l.Spans))
		}
	}
	return n
}

// horizon is the earliest that an undecided occurrence of the last step can begin.
func (r *rule) horizon() moment {
	s := r.lastStep()
	var starts []moment
	for _, c := range r.Candidates {
		if t := s.resolve(c); t != nil {
			starts = append(starts, s.begins(t))
		}
	}
	for _, l := range s.lanes {
		untried, _ := l.find(l.Next)
		starts = append(starts, l.rise(untried))
	}
	return earliest(starts...).floor()
}

// drop removes the spans that ended before the horizon and are in none of the runs.
func (s *step) drop(j judge, horizon moment, used []run) {
	for k, l := range s.lanes {
		kept := make([]span, 0, len(l.Spans))
		for i, sp := range l.Spans {
			needed := slices.ContainsFunc(used, func(u run) bool {
				return u.to != nil && i <= u.to[k] && (u.from == nil || i >= u.from[k])
			})
			if needed || !l.closed(i) || !j.before(l.fall(i), horizon) {
				kept = append(kept, sp)
			}
		}
		l.Spans = kept
		l.limit()
	}
}

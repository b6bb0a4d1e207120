package oga

import (
	"slices"
	"time"

	"oga-gateway/clock"
)

// grace is how long an undecided match waits for a node's next batch, whose echo may tighten its
// windows, before it is reported as unordered.
const grace = 2 * time.Second

// rule is a Rule and what the checker has learnt towards it.
type rule struct {
	Rule
	checker *Checker
	judge   judge
	steps   []*step
	// tracks are the sensors of all steps and of Unless, and nodes are their nodes.
	tracks []*track
	nodes  []*node

	// awaited are the sensors that the last look found not yet heard from.
	awaited []*track
	miss    *miss
	pruneAt int
	// lastEdge is when the rule last had an edge, and wakeAt when it needs a look without one.
	lastEdge, wakeAt time.Duration
	// queued says that the rule is in checker.queue.
	queued bool
	ruleState
}

type ruleState struct {
	Candidates []*candidate `json:"candidates,omitempty"`
	// NextRank is above the rank of every candidate that has matched.
	NextRank uint64 `json:"next_rank,omitempty"`
	// Used is when the first step of the last match had ended.
	Used *moment `json:"used,omitempty"`
	// Seeded is the last change from before the rule existed. Nothing that old starts a match.
	Seeded  *moment  `json:"seeded,omitempty"`
	Verdict *verdict `json:"verdict,omitempty"`
}

func (r *rule) lastStep() *step { return r.steps[len(r.steps)-1] }

func (r *rule) refresh(present *clock.Stamp) {
	for _, s := range r.steps {
		for _, l := range s.lanes {
			l.refresh(present)
		}
	}
}

// look decides whatever the evidence now allows.
func (r *rule) look(present *clock.Stamp, now time.Duration) {
	r.awaited, r.wakeAt = r.awaited[:0], clock.Forever
	r.refresh(present)
	r.collect()
	r.decide(now)
	r.release(present, now)
	r.followMiss(now)
	r.prune()
	for _, t := range r.awaited {
		// One of the gateway's own sensors is heard past an edge as time goes by.
		if wait := t.source.MaxDelay + r.Overlap; t.node == nil && wait > 0 && now <= r.lastEdge+wait {
			r.wake(min(r.lastEdge+wait, now+wait/4) + time.Microsecond)
		}
	}
}

// decide goes through the candidates in order. Those after one that waits for a sensor would wait
// for it too, so only the newest of them is tried.
func (r *rule) decide(now time.Duration) {
	for len(r.Candidates) > maxCandidates {
		r.abandon(1)
	}
	for i := 0; i < len(r.Candidates); {
		c, last := r.Candidates[i], r.lastStep()
		t := last.resolve(c)
		if t == nil {
			r.abandon(i + 1)
			i = 0
			continue
		}
		if last.activity.Any && !last.ended(t) {
			i++
			continue
		}
		tr := r.try(r.judge, t)
		c.Began = last.begins(t).likeliest(r.judge.order)
		switch {
		case tr.holds == True:
			r.abandon(i)
			r.accept(c, t, tr)
			r.Candidates, i = slices.Delete(r.Candidates, 0, 1), 0
		case tr.holds == False:
			r.noteMiss(tr, now)
			r.Candidates = slices.Delete(r.Candidates, i, i+1)
		case !r.heardAll(last.begins(t)):
			i = max(i+1, len(r.Candidates)-1)
		case r.doubt(c, now):
			i++
		default:
			r.Candidates = slices.Delete(r.Candidates, i, i+1)
		}
	}
}

// heardAll reports whether every sensor of the steps has told all that bears on a match at b.
func (r *rule) heardAll(b moment) bool {
	heard := true
	for _, s := range r.steps {
		for _, l := range s.lanes {
			if !r.heardPast(l, b) || r.Overlap > 0 && !r.judge.timed().precedes(b, at(l.unheard), r.Overlap) {
				r.await(l.track)
				heard = false
			}
		}
	}
	return heard
}

// heardPast reports whether waiting for a lane can teach no more about m. Vector clocks say nothing
// of a delayed sensor, however long one waits, so the clock says when to stop.
func (r *rule) heardPast(l *lane, m moment) bool {
	if l.track.source.MaxDelay > 0 {
		return r.judge.timed().before(m, at(l.unheard))
	}
	return r.judge.before(m, at(l.unheard))
}

// doubt handles a candidate that all the evidence cannot decide, and reports whether to keep it.
// It is kept even once reported, for as long as a tighter window could still make it a verdict.
func (r *rule) doubt(c *candidate, now time.Duration) (keep bool) {
	usesWindows := r.judge.windows || r.Within > 0 || r.Overlap > 0
	if len(r.nodes) == 0 || !usesWindows || now-c.Began > r.MaxAge {
		r.withholdUnordered(c)
		return false
	}
	if c.Doubted == nil {
		c.Doubted = &now
	}
	if now >= *c.Doubted+grace {
		r.withholdUnordered(c)
		return true
	}
	r.wake(*c.Doubted + grace)
	for _, t := range r.tracks {
		if t.node != nil {
			r.await(t)
		}
	}
	return true
}

// abandon gives up on the n oldest candidates.
func (r *rule) abandon(n int) {
	for _, c := range r.Candidates[:n] {
		r.withholdUnordered(c)
	}
	r.Candidates = slices.Delete(r.Candidates, 0, n)
}

func (r *rule) withholdUnordered(c *candidate) {
	if c.Withheld != "" || c.Began == clock.Forever {
		return
	}
	c.Withheld = r.checker.newID()
	match := Match{ID: c.Withheld, Rule: r.Name, Evidence: r.Evidence}
	if t := r.lastStep().resolve(c); t != nil {
		match.Steps = r.describe(r.try(r.judge, t))
	} else {
		start := Boundary{At: c.Began, Window: clock.Window{Open: clock.Never, Close: clock.Forever}}
		match.Steps = []Occurrence{{Activity: r.lastStep().activity.Name, Start: start}}
	}
	r.report(Outcome{Match: match, Reason: Unordered})
}

func (r *rule) report(o Outcome) {
	r.checker.report.Outcomes = append(r.checker.report.Outcomes, o)
	if !o.Issued {
		r.checker.dirty.rules[r] = true
	}
}

func (r *rule) await(t *track) {
	if !slices.Contains(r.awaited, t) {
		r.awaited = append(r.awaited, t)
	}
}

func (r *rule) wake(when time.Duration) { r.wakeAt = min(r.wakeAt, when) }

// busy says that a batch without edges could move the rule on.
func (r *rule) busy() bool {
	return len(r.awaited) > 0 || r.Verdict != nil && !r.Verdict.Issued ||
		slices.ContainsFunc(r.Candidates, func(c *candidate) bool { return c.Began != clock.Forever })
}

package oga

import (
	"time"

	"oga-gateway/clock"
)

// verdict is a rule's newest match, from when it is proved until it is superseded or stale.
type verdict struct {
	Match Match `json:"match"`
	// Start is when the last step began, and Born the time that its age counts from.
	Start  moment        `json:"start"`
	Born   time.Duration `json:"born"`
	Issued bool          `json:"issued,omitempty"`
	// Second is when the second step began, in a rule of more than two.
	Second *moment `json:"second,omitempty"`
}

func (r *rule) accept(c *candidate, t tuple, tr trial) {
	if r.Verdict != nil {
		r.withhold(Superseded)
	}
	id := c.Withheld
	if id == "" {
		id = r.checker.newID()
	}
	start := tr.steps[len(tr.steps)-1].start
	r.Verdict = &verdict{
		Match: Match{ID: id, Rule: r.Name, Evidence: r.evidence(t), Steps: r.describe(tr)},
		Start: start, Born: start.oldest(r.judge.order),
	}
	r.NextRank = c.rank() + 1
	if len(r.steps) > 1 {
		used := tr.steps[0].end.ceiling()
		r.Used = &used
	}
	if len(r.steps) > 2 {
		second := tr.steps[1].start
		r.Verdict.Second = &second
	}
	r.checker.dirty.rules[r] = true
}

// release issues, withholds or goes on holding the rule's verdict.
func (r *rule) release(present *clock.Stamp, now time.Duration) {
	v := r.Verdict
	switch {
	case v == nil:
		return
	case r.beganAgain():
		r.withhold(Superseded)
		return
	case v.Born < r.judge.order.Era || now-v.Born > r.MaxAge:
		r.withhold(Stale)
		return
	}
	r.wake(v.Born + r.MaxAge + time.Microsecond)
	if !v.Issued && r.stayedAway(v) && r.heardGuards(present, v.Start) && len(r.blockers(now)) == 0 {
		v.Issued = true
		r.report(Outcome{Match: v.Match})
	}
}

func (r *rule) withhold(reason Reason) {
	r.report(Outcome{Match: r.Verdict.Match, Reason: reason, Issued: r.Verdict.Issued})
	r.Verdict = nil
}

// beganAgain reports proof that the first step has begun since the last match.
func (r *rule) beganAgain() bool {
	if r.Used == nil {
		return false
	}
	a := r.steps[0].latestBefore(r.judge, doom)
	return a.exists == True && r.unused(r.judge, a) == True
}

// stayedAway reports proof that the first step did not begin again before the last. With two steps
// the match has proved that already; with more, it has only as far as the second.
func (r *rule) stayedAway(v *verdict) bool {
	if v.Second == nil || r.judge.before(r.steps[0].latestBefore(r.judge, v.Start).start, *v.Second) {
		return true
	}
	for _, l := range r.steps[0].lanes {
		r.await(l.track)
	}
	return false
}

// heardGuards reports whether each sensor of Unless has been heard past b. An open door may
// otherwise still be in a node's buffer.
func (r *rule) heardGuards(present *clock.Stamp, b moment) bool {
	heard := true
	for _, guard := range r.Unless {
		for _, m := range guard.Members {
			t := r.checker.tracks[m.Sensor]
			if !t.Blind && !r.heardPast(&lane{track: t, unheard: t.unheard(present)}, b) {
				r.await(t)
				heard = false
			}
		}
	}
	return heard
}

// blockers names the activities that keep a verdict from going out now: those of Unless, and the
// first step, while they hold or are unknown.
func (r *rule) blockers(now time.Duration) []string {
	var names []string
	for _, guard := range r.Unless {
		if r.checker.evaluate(guard, true, now) != False {
			names = append(names, guard.Name)
		}
	}
	if len(r.Steps) > 1 && r.checker.evaluate(r.Steps[0], false, now) != False {
		names = append(names, r.Steps[0].Name)
	}
	return names
}

// evaluate is an activity's value by what its sensors last said. Under strict, a sensor that has
// never reported is unknown rather than false.
func (c *Checker) evaluate(a Activity, strict bool, now time.Duration) Value {
	return a.Value(func(i int) Value {
		t := c.tracks[a.Members[i].Sensor]
		if !strict && !a.Members[i].Not && t.neverReported() {
			return False
		}
		return t.value(now)
	})
}

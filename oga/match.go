package oga

import "oga-gateway/clock"

// trial is the outcome of trying to match one occurrence of a rule's last step.
type trial struct {
	// holds is True or False where that is proved.
	holds Value
	// steps has an entry for each step that was reached, going back from the last.
	steps []found
	// missed is the step that failed only by its distance to the next, or -1.
	missed int
}

// try goes back from the occurrence t of the last step, one step at a time.
func (r *rule) try(j judge, t tuple) trial {
	last := r.lastStep()
	tr := trial{holds: True, steps: make([]found, len(r.steps)), missed: -1}
	tr.steps[len(r.steps)-1] = found{exists: True, start: last.begins(t)}
	if !last.overlaps(j, t, possible) || r.Seeded != nil && j.notAfter(last.begins(t), *r.Seeded) {
		tr.holds = False
		return tr
	}
	if !last.overlaps(j, t, certain) {
		tr.holds = Unknown
	}
	for k := len(r.steps) - 2; k >= 0 && tr.holds != False; k-- {
		b := tr.steps[k+1].start
		a := r.steps[k].latestBefore(j, b)
		tr.steps[k] = a
		tr.holds = and(tr.holds, a.exists)
		if k == 0 && tr.holds != False {
			tr.holds = and(tr.holds, r.unused(j, a))
		}
		if tr.holds == False {
			break
		}
		if adjacent := r.adjacent(j, a.end, b); adjacent == False && tr.missed < 0 {
			tr.missed = k // It is a near miss only if all the rest holds.
		} else {
			tr.holds = and(tr.holds, adjacent)
		}
	}
	if tr.holds == False {
		tr.missed = -1
	} else if tr.missed >= 0 {
		tr.holds = False
	}
	return tr
}

// unused says whether an occurrence of the first step has yet to give a match.
func (r *rule) unused(j judge, a found) Value {
	if r.Used == nil {
		return True
	}
	return proved(j.notAfter(*r.Used, a.start), j.before(a.start, *r.Used))
}

// adjacent says whether one step's end and the next one's start meet Overlap and Within.
func (r *rule) adjacent(j judge, end, start moment) Value {
	least := clock.Tick
	if r.Overlap > 0 {
		least = -r.Overlap
	}
	ordered := proved(j.precedes(end, start, least), j.precedes(start, end, clock.Tick-least))
	if r.Within == 0 {
		return ordered
	}
	// Within is a length of time, so it is measured whatever the evidence for order.
	j = j.timed()
	return and(ordered, proved(j.precedes(start, end, -r.Within), j.precedes(end, start, r.Within+clock.Tick)))
}

func proved(yes, no bool) Value {
	if yes == no {
		return Unknown
	}
	return ValueOf(yes)
}

func and(a, b Value) Value {
	switch {
	case a == False || b == False:
		return False
	case a == True && b == True:
		return True
	}
	return Unknown
}

// evidence names the weakest kind of proof that a match needs.
func (r *rule) evidence(t tuple) Evidence {
	strict := *r
	strict.Overlap = 0
	if !r.judge.windows || strict.try(judge{order: r.judge.order}, t).holds == True {
		return Causal
	}
	return Time
}

// describe lists the occurrences of a trial that have been heard of.
func (r *rule) describe(tr trial) []Occurrence {
	order := r.judge.order
	steps := make([]Occurrence, 0, len(r.steps))
	for k, f := range tr.steps {
		start := f.start.boundary(order)
		if start == nil {
			continue
		}
		o := Occurrence{Activity: r.Steps[k].Name, Start: *start}
		if k < len(r.steps)-1 {
			o.End = f.end.boundary(order)
		}
		steps = append(steps, o)
	}
	return steps
}

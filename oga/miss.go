package oga

import (
	"time"

	"oga-gateway/clock"
)

// nearOverlap is how far past a rule's Overlap two steps may overlap and still be a near miss.
// A gap is one up to twice Within.
const nearOverlap = 10 * time.Second

// miss is a step that failed by its distance to the next. It may not have ended yet.
type miss struct {
	step int
	next moment
}

func (r *rule) noteMiss(tr trial, now time.Duration) {
	if tr.missed >= 0 {
		r.miss = &miss{step: tr.missed, next: tr.steps[tr.missed+1].start}
		r.followMiss(now)
	}
}

// followMiss reports the last miss once its step has ended, if it was near.
func (r *rule) followMiss(now time.Duration) {
	m := r.miss
	if m == nil {
		return
	}
	began := m.next.likeliest(r.judge.order)
	ended := r.steps[m.step].latestBefore(r.judge, m.next).end.ceiling().likeliest(r.judge.order)
	if ended == clock.Forever && now-began <= r.Overlap+nearOverlap {
		return
	}
	r.miss = nil
	if ended == clock.Forever || ended == clock.Never {
		return
	}
	if gap := began - ended; gap >= -r.Overlap-nearOverlap && gap <= 2*r.Within {
		r.checker.report.NearMisses = append(r.checker.report.NearMisses, NearMiss{
			Rule: r.Name, Earlier: r.Steps[m.step].Name, Later: r.Steps[m.step+1].Name, At: began, Gap: gap,
		})
	}
}

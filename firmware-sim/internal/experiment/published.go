package experiment

import (
	"math"
	"time"

	"oga-gateway/internal/sim"
	"oga-gateway/oga/published"
)

// runPublished runs the paper's algorithm. Its text does not say what the update interval holds
// back: the messages of an edge that is stamped at once or, with atFlush, the edge itself.
func runPublished(c Cell, t *truth, phases []time.Duration, atFlush bool) Score {
	sequence := []published.Activity{{Processes: []int{0, 1}}, {Processes: []int{2, 3}}}
	w, link, j := sim.NewWorld(c.Seed+2<<32), &sim.Link{Delay: c.Delay}, newJudge(t)
	checker := published.NewChecker(sequence)
	processes := make([]*published.Process, len(sensors))
	for i := range processes {
		processes[i] = published.NewProcess(i, sequence)
	}
	send := func(control published.Control, interval *published.Interval) {
		for _, to := range control.To {
			w.Send(link, func() { processes[to].Receive(control) })
		}
		if interval != nil {
			w.Send(link, func() {
				for _, ordered := range checker.Receive(*interval) {
					j.claim(spansIn(ordered[0], false), spansIn(ordered[1], true), true, w.Now)
				}
			})
		}
	}
	t.play(w, func(sensor int, value bool) {
		update := w.Now + (phases[sensor]-w.Now%c.Update+c.Update)%c.Update
		stamp := func() {
			var control published.Control
			var interval *published.Interval
			if value {
				control = processes[sensor].Rise()
			} else {
				control, interval = processes[sensor].Fall()
			}
			w.At(update, func() { send(control, interval) })
		}
		if atFlush {
			w.At(update, stamp)
		} else {
			stamp()
		}
	})
	w.Run(t.end)
	return j.result()
}

// spansIn names the span at an occurrence's start or end. flagMsgAct can stretch an interval over
// several spans, which is no fault while the intervals share one. If they do not, it names two.
func spansIn(o published.Occurrence, start bool) []int {
	first, last := 0, math.MaxInt
	for _, i := range o.Intervals {
		// A process's own entry counts its edges from 1.
		first, last = max(first, int(i.Lo[i.Process]-1)/2), min(last, int(i.Hi[i.Process]-1)/2)
	}
	switch {
	case first > last:
		return []int{first, last}
	case start:
		return []int{first}
	}
	return []int{last}
}

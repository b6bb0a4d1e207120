// Package sim runs the node protocol in simulated time: real processes and a real checker, on
// clocks that drift and a network that delays, loses and repeats.
package sim

import (
	"math/rand/v2"
	"time"
)

type event struct {
	at    time.Duration
	order uint64
	run   func()
}

func (e event) before(other event) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// World is true time, the events to come, and the one source of chance.
type World struct {
	Now  time.Duration
	Rand *rand.Rand
	// events is a binary heap. container/heap would box each of millions of events.
	events []event
	added  uint64
}

// NewWorld returns a world that runs the same way for the same seed.
func NewWorld(seed uint64) *World { return &World{Rand: rand.New(rand.NewPCG(seed, 1))} }

// At schedules run. Events of one instant run in the order they were scheduled.
func (w *World) At(when time.Duration, run func()) {
	w.added++
	w.events = append(w.events, event{max(when, w.Now), w.added, run})
	for i := len(w.events) - 1; i > 0 && w.events[i].before(w.events[(i-1)/2]); i = (i - 1) / 2 {
		w.events[i], w.events[(i-1)/2] = w.events[(i-1)/2], w.events[i]
	}
}

// Every runs run now and then at each interval.
func (w *World) Every(first, interval time.Duration, run func()) {
	var tick func()
	tick = func() {
		run()
		w.At(w.Now+interval, tick)
	}
	w.At(first, tick)
}

// Run runs the events up to a time.
func (w *World) Run(until time.Duration) {
	for len(w.events) > 0 && w.events[0].at <= until {
		next := w.pop()
		w.Now = next.at
		next.run()
	}
	w.Now = until
}

func (w *World) pop() event {
	first, last := w.events[0], len(w.events)-1
	w.events[0], w.events[last] = w.events[last], event{}
	w.events = w.events[:last]
	for i := 0; ; {
		child := 2*i + 1
		if child+1 < last && w.events[child+1].before(w.events[child]) {
			child++
		}
		if child >= last || !w.events[child].before(w.events[i]) {
			return first
		}
		w.events[i], w.events[child] = w.events[child], w.events[i]
		i = child
	}
}

// Exponential draws a time of that mean: whole microseconds, and at least one.
func (w *World) Exponential(mean time.Duration) time.Duration {
	return time.Duration(w.Rand.ExpFloat64()*float64(mean)).Truncate(time.Microsecond) + time.Microsecond
}

// Uniform draws a time below limit, in whole microseconds.
func (w *World) Uniform(limit time.Duration) time.Duration {
	return time.Duration(w.Rand.Int64N(int64(limit))).Truncate(time.Microsecond)
}

// Link carries messages between a node and the gateway, both ways.
type Link struct {
	// Delay is the mean of an exponential delay, which reorders messages.
	Delay time.Duration
	// Loss and Repeat are the chances that a message is dropped, or sent twice.
	Loss, Repeat float64
	// Cut drops everything.
	Cut bool
}

// Send runs deliver once for each copy of a message that arrives.
func (w *World) Send(l *Link, deliver func()) {
	if l.Cut || l.Loss > 0 && w.Rand.Float64() < l.Loss {
		return
	}
	w.At(w.Now+w.Exponential(l.Delay), deliver)
	if l.Repeat > 0 && w.Rand.Float64() < l.Repeat {
		w.At(w.Now+w.Exponential(4*l.Delay), deliver)
	}
}

package published

import (
	"maps"
	"slices"
)

// Occurrence is a detected global activity. Lo and Hi are the stamps that pruning has left.
type Occurrence struct {
	Intervals []Interval
	Lo, Hi    []Vector
}

// Checker is the checker process.
type Checker struct {
	sequence []Activity
	// early and next put each process's messages in order, and queues holds them from then on.
	early  map[[2]int]Interval
	next   map[int]int
	queues map[int][]Interval
	// detected is QueLo and QueHi for each activity, and ordered the activities before Algorithm 3's index.
	detected [][]Occurrence
	ordered  []Occurrence
}

// NewChecker returns a checker for a sequence of activities.
func NewChecker(sequence []Activity) *Checker {
	return &Checker{
		sequence: sequence, detected: make([][]Occurrence, len(sequence)),
		early: map[[2]int]Interval{}, next: map[int]int{}, queues: map[int][]Interval{},
	}
}

// Receive takes a checking message, in any order, and returns the sequences that it completes.
func (c *Checker) Receive(message Interval) [][]Occurrence {
	p := message.Process
	k := slices.IndexFunc(c.sequence, func(a Activity) bool { return slices.Contains(a.Processes, p) })
	c.early[[2]int{p, message.Seq}] = message
	for {
		key := [2]int{p, c.next[p]}
		interval, arrived := c.early[key]
		if !arrived {
			return c.order()
		}
		delete(c.early, key)
		c.next[p]++
		if c.queues[p] = append(c.queues[p], interval); len(c.queues[p]) == 1 {
			c.detect(k, []int{p})
		}
	}
}

// detect is Algorithm 2. changed names the processes whose queues have a new head.
func (c *Checker) detect(k int, changed []int) {
	a := c.sequence[k]
	for {
		for len(changed) > 0 {
			changed = c.disjoint(a, changed)
			c.deleteHeads(changed)
		}
		if slices.ContainsFunc(a.Processes, func(p int) bool { return len(c.queues[p]) == 0 }) {
			return
		}
		c.detected[k] = append(c.detected[k], c.occurrence(a))
		changed = a.Processes
		c.deleteHeads(changed)
	}
}

// disjoint returns the processes whose heads fail Formula 1 against another head.
func (c *Checker) disjoint(a Activity, changed []int) []int {
	failed := map[int]bool{}
	for _, i := range changed {
		for _, j := range a.Processes {
			if i == j || len(c.queues[i]) == 0 || len(c.queues[j]) == 0 {
				continue
			}
			if !c.queues[j][0].Lo.before(c.queues[i][0].Hi) {
				failed[i] = true
			}
			if !c.queues[i][0].Lo.before(c.queues[j][0].Hi) {
				failed[j] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(failed))
}

func (c *Checker) deleteHeads(processes []int) {
	for _, p := range processes {
		c.queues[p] = c.queues[p][1:]
	}
}

// occurrence calculates I(GA): the latest lo and earliest hi for "and", and the reverse for "or".
func (c *Checker) occurrence(a Activity) (o Occurrence) {
	for _, p := range a.Processes {
		head := c.queues[p][0]
		o.Intervals, o.Lo, o.Hi = append(o.Intervals, head), append(o.Lo, head.Lo), append(o.Hi, head.Hi)
	}
	o.Lo, o.Hi = prune(o.Lo, !a.Or), prune(o.Hi, a.Or)
	return o
}

// prune keeps the stamps that may be the latest or, if latest is false, the earliest.
func prune(stamps []Vector, latest bool) []Vector {
	return slices.DeleteFunc(slices.Clone(stamps), func(v Vector) bool {
		return slices.ContainsFunc(stamps, func(w Vector) bool { return latest && v.before(w) || !latest && w.before(v) })
	})
}

// order is Algorithm 3, which starts again each time it has reached the last activity.
func (c *Checker) order() (done [][]Occurrence) {
	for index := len(c.ordered); len(c.detected[index]) > 0; index = len(c.ordered) {
		current := c.detected[index][0]
		c.detected[index] = c.detected[index][1:]
		if index > 0 && !allBefore(c.ordered[index-1].Hi, current.Lo) {
			continue
		}
		if c.ordered = append(c.ordered, current); len(c.ordered) == len(c.sequence) {
			done, c.ordered = append(done, c.ordered), nil
		}
	}
	return done
}

func allBefore(his, los []Vector) bool {
	return !slices.ContainsFunc(his, func(hi Vector) bool {
		return slices.ContainsFunc(los, func(lo Vector) bool { return !hi.before(lo) })
	})
}

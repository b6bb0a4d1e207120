package oga

import (
	"slices"
	"time"

	"oga-gateway/clock"
)

// SensorStatus is what the checker knows of a sensor.
type SensorStatus struct {
	// Value is the value now, and Known the last one that was not Unknown.
	Value, Known Value
	// Blind says that it has reported unknown, or lost edges, and has had no value since.
	Blind bool
	// Changed is when it took that value, or clock.Never.
	Changed time.Duration
}

// Sensor returns a sensor's status as of the last Advance.
func (c *Checker) Sensor(name string) SensorStatus {
	status := SensorStatus{Changed: clock.Never}
	if t := c.tracks[name]; t != nil {
		status.Value, status.Known, status.Blind = t.value(c.now), t.Known, t.Blind
		if t.Last != nil {
			status.Changed = c.order.Estimate(t.Last.To)
		}
	}
	return status
}

// Holds returns the value of an activity over the plan's sensors, by what they last said.
func (c *Checker) Holds(a Activity) Value { return c.evaluate(a, false, c.now) }

// NodeStatus is what the checker knows of a node.
type NodeStatus struct {
	Boot string
	// LastBatch is when it was last heard, or clock.Never if not since the checker started.
	LastBatch time.Duration
	// Lag is how old its newest edge was on arrival.
	Lag time.Duration
	// Broken says that its clock broke the drift bound, so that only vector clocks order its edges.
	Broken bool
}

// Node returns a node's status.
func (c *Checker) Node(name string) NodeStatus {
	n := c.nodes[name]
	if n == nil || n.current() == nil {
		return NodeStatus{LastBatch: clock.Never}
	}
	b := n.current()
	return NodeStatus{Boot: b.Name, LastBatch: n.lastBatch, Lag: n.lag, Broken: b.Anchors.Broken}
}

// RuleStatus says where a rule stands.
type RuleStatus struct {
	// Progress is the longest run of steps, from the first, that have happened in order and could
	// still lead to a verdict. The last of them has no End while it holds.
	Progress []Occurrence
	// Undecided counts the occurrences of the last step that wait for evidence.
	Undecided int
	// Awaited names the sensors that the rule needs to hear from.
	Awaited []string
	// Held names the activities that keep a proved match from going out.
	Held []string
	// Spans counts the spans in memory.
	Spans int
}

// Rule returns a rule's status as of the last Advance.
func (c *Checker) Rule(name string) RuleStatus {
	r := c.rules[name]
	if r == nil {
		return RuleStatus{}
	}
	r.refresh(c.present())
	status := RuleStatus{Progress: r.progress(c.now)}
	for _, candidate := range r.Candidates {
		if candidate.Began != clock.Forever && candidate.Withheld == "" {
			status.Undecided++
		}
	}
	for _, t := range r.tracks {
		if slices.Contains(r.awaited, t) || t.node != nil && t.Heard == nil {
			status.Awaited = append(status.Awaited, t.source.Name)
		}
	}
	if r.Verdict != nil && !r.Verdict.Issued {
		status.Held, status.Progress = r.blockers(c.now), r.Verdict.Match.Steps
	}
	for _, s := range r.steps {
		for _, l := range s.lanes {
			status.Spans += len(l.Spans)
		}
	}
	return status
}

// Clear reports whether a rule's verdict may be delivered now: the rule's first step and each
// activity of its Unless are known not to hold.
func (c *Checker) Clear(name string) bool {
	r := c.rules[name]
	return r != nil && len(r.blockers(c.now)) == 0
}

// progress is for display. It goes by likeliest times, where a decision needs proof.
func (r *rule) progress(now time.Duration) []Occurrence {
	order := r.judge.order
	var steps []Occurrence
	for k, s := range r.steps[:len(r.steps)-1] {
		a := s.latestBefore(r.judge, doom)
		start := a.start.boundary(order)
		if a.exists != True || start == nil || k == 0 && r.Used != nil && r.unused(r.judge, a) != True {
			break
		}
		if k > 0 && (steps[k-1].End == nil || start.At < steps[k-1].End.At-r.Overlap) {
			break
		}
		steps = append(steps, Occurrence{Activity: s.activity.Name, Start: *start, End: a.end.boundary(order)})
	}
	if n := len(steps); n > 0 && steps[n-1].End != nil && r.Within > 0 && now-steps[n-1].End.At > r.Within && len(r.awaited) == 0 {
		return nil
	}
	return steps
}

package oga

import (
	"cmp"
	"fmt"
	"slices"

	"oga-gateway/clock"
	"oga-gateway/internal/alarm"
)

// Configure makes plan the checker's plan. Sensors and nodes that stay keep their state, and so
// does a rule whose steps are the same. On an error nothing changes.
func (c *Checker) Configure(plan Plan) error {
	if err := plan.validate(); err != nil {
		return err
	}
	oldTracks, oldRules, oldNodes := c.tracks, c.rules, c.nodes
	c.tracks, c.rules, c.nodes = map[string]*track{}, map[string]*rule{}, map[string]*node{}
	c.queue, c.alarms = nil, alarm.Queue[*rule]{}
	for _, source := range plan.Sensors {
		t := c.addTrack(source, oldTracks[source.Name])
		if source.Node != "" {
			t.node = c.addNode(source.Node, oldNodes[source.Node], cmp.Or(plan.DriftPPM[source.Node], DefaultDriftPPM))
			t.node.tracks = append(t.node.tracks, t)
		}
	}
	for _, spec := range plan.Rules {
		c.addRule(spec, oldRules[spec.Name])
	}
	for name, r := range oldRules {
		if kept := c.rules[name]; kept != r && r.Verdict != nil {
			c.report.Outcomes = append(c.report.Outcomes, Outcome{Match: r.Verdict.Match, Reason: Superseded, Issued: r.Verdict.Issued})
		}
	}
	for name, n := range oldNodes {
		if c.nodes[name] == nil {
			for _, b := range n.Boots {
				delete(c.order.Anchors, b.ID)
			}
		}
	}
	forget(&c.dirty, c.dirty.tracks, trackKey, oldTracks, c.tracks)
	forget(&c.dirty, c.dirty.rules, ruleKey, oldRules, c.rules)
	forget(&c.dirty, c.dirty.nodes, nodeKey, oldNodes, c.nodes)
	return nil
}

func (p Plan) validate() error {
	sensors := make(map[string]bool, len(p.Sensors))
	for _, s := range p.Sensors {
		sensors[s.Name] = true
	}
	for _, r := range p.Rules {
		if len(r.Steps) == 0 {
			return fmt.Errorf("rule %q has no steps", r.Name)
		}
		for _, a := range slices.Concat(r.Steps, r.Unless) {
			if len(a.Members) == 0 {
				return fmt.Errorf("rule %q: activity %q has no members", r.Name, a.Name)
			}
			for _, m := range a.Members {
				if !sensors[m.Sensor] {
					return fmt.Errorf("rule %q: there is no sensor %q", r.Name, m.Sensor)
				}
			}
		}
	}
	return nil
}

func (c *Checker) addTrack(source Source, t *track) *track {
	switch {
	case t == nil:
		t = &track{lastBatch: c.now}
	case t.Node != source.Node || t.Definition != source.Definition:
		if t.Node == "" {
			t.goBlind(c.present())
		} else {
			t.goBlind(t.Heard)
		}
		if t.Node != source.Node {
			t.Run, t.Seq = 0, 0
		}
		t.Blind = t.Known != Unknown
		c.dirty.tracks[t] = true
	}
	t.source, t.Node, t.Definition = source, source.Node, source.Definition
	t.node, t.lanes, t.rules, t.peers = nil, nil, nil, nil
	c.tracks[source.Name] = t
	return t
}

func (c *Checker) addNode(name string, n *node, driftPPM float64) *node {
	if added := c.nodes[name]; added != nil {
		return added
	}
	if n == nil {
		n = &node{name: name, lastBatch: clock.Never}
	}
	n.driftPPM, n.tracks, n.peers = driftPPM, nil, []*node{n}
	for _, b := range n.Boots {
		b.Anchors.DriftPPM = driftPPM
		c.order.Anchors[b.ID] = &b.Anchors
	}
	c.nodes[name] = n
	return n
}

func (c *Checker) addRule(spec Rule, r *rule) {
	spec.MaxAge, spec.Evidence = cmp.Or(spec.MaxAge, DefaultMaxAge), cmp.Or(spec.Evidence, Time)
	fresh := r == nil || !slices.EqualFunc(r.Steps, spec.Steps, sameActivity)
	if fresh {
		r = &rule{steps: newSteps(spec.Steps)}
	}
	r.Rule, r.checker, r.judge = spec, c, judge{order: &c.order, windows: spec.Evidence == Time}
	r.tracks, r.nodes, r.queued, r.lastEdge = nil, nil, false, c.now
	for _, s := range r.steps {
		for i, m := range s.activity.Members {
			l, t := s.lanes[i], c.tracks[m.Sensor]
			l.track, l.not, l.on = t, m.Not, ValueOf(m.Not == s.activity.Any)
			t.lanes = append(t.lanes, l)
		}
	}
	if fresh {
		r.seed()
		c.dirty.rules[r] = true
	}
	for _, a := range slices.Concat(spec.Steps, spec.Unless) {
		for _, m := range a.Members {
			r.tracks = appendNew(r.tracks, c.tracks[m.Sensor])
			if n := c.tracks[m.Sensor].node; n != nil {
				r.nodes = appendNew(r.nodes, n)
			}
		}
	}
	for _, t := range r.tracks {
		t.rules, t.peers = append(t.rules, r), appendNew(t.peers, r.nodes...)
	}
	for _, n := range r.nodes {
		n.peers = appendNew(n.peers, r.nodes...)
	}
	c.rules[spec.Name] = r
	c.enqueue(r)
}

// newSteps starts every member as not holding, which for an "any" step is a gap since the dawn.
func newSteps(activities []Activity) []*step {
	steps := make([]*step, len(activities))
	for k, a := range activities {
		steps[k] = &step{activity: a, lanes: make([]*lane, len(a.Members))}
		for i := range a.Members {
			steps[k].lanes[i] = &lane{}
			if a.Any {
				steps[k].lanes[i].Spans = []span{{}}
			}
		}
	}
	return steps
}

// seed gives a new rule its sensors' present values, so that a stay already under way counts.
func (r *rule) seed() {
	var changes []moment
	for _, s := range r.steps {
		for _, l := range s.lanes {
			if t := l.track; t.Last != nil {
				l.follow(t.Known, t.Last)
				if s == r.lastStep() {
					changes = append(changes, at(t.Last))
				}
			}
		}
	}
	if len(changes) > 0 {
		seeded := latest(changes...)
		r.Seeded = &seeded
	}
}

func sameActivity(a, b Activity) bool {
	return a.Name == b.Name && a.Any == b.Any && slices.Equal(a.Members, b.Members)
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

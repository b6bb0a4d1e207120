package oga_test

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/sim"
	"oga-gateway/internal/twin"
	"oga-gateway/oga"
)

var seeds = flag.Uint64("seeds", 1000, "how many seeds TestFaults runs")

const (
	stormLength = 4 * time.Minute
	calmLength  = 2 * time.Minute
)

// TestFaults checks each match and each window against the truth, under loss, repeats, reordering,
// partitions, reboots of nodes and of the gateway, buffer overflow and drift within the bound.
func TestFaults(t *testing.T) {
	var sum tally
	for seed := range *seeds {
		s := newStorm(seed)
		s.world.Run(stormLength + calmLength)
		if err := s.check(&sum); err != nil {
			t.Fatalf("seed %d: %v\n%+v", seed, err, s.plan)
		}
	}
	t.Logf("%d seeds: %d windows and %d matches checked; the twin has %d matches", *seeds, sum.windows, sum.matches, sum.possible)
	if sum.matches*2 < sum.possible {
		t.Error("fewer than half of the matches were proved")
	}
}

type tally struct{ windows, matches, possible int }

// storm is one seed's site, its faults and the truth about it.
type storm struct {
	world   *sim.World
	gateway *sim.Gateway
	plan    oga.Plan
	nodeOf  map[string]*sim.Node
	own     []string
	// truth is what happened. changed says, for each edge, when its sensor last truly changed.
	truth   twin.History
	changed map[oga.EdgeID]time.Duration
	// heard holds the sensor and clock of each edge that the gateway took.
	heard    map[oga.EdgeID]bool
	edges    []placed
	outcomes []oga.Outcome
	broken   []string
}

type placed struct {
	oga.Placed
	lost time.Duration
}

func newStorm(seed uint64) *storm {
	w := sim.NewWorld(seed)
	s := &storm{
		world: w, nodeOf: map[string]*sim.Node{}, truth: twin.History{},
		changed: map[oga.EdgeID]time.Duration{}, heard: map[oga.EdgeID]bool{},
	}
	r := w.Rand
	sensors := sensorNames(2 + r.IntN(4))
	rule := randomRule(r, sensors)
	rule.Evidence = []oga.Evidence{oga.Time, oga.Time, oga.Causal}[r.IntN(3)]
	// A drift far above any crystal's makes a slip in the drift terms show within minutes.
	drift := []float64{200, 20000}[r.IntN(2)]
	s.plan = oga.Plan{Rules: []oga.Rule{rule}, DriftPPM: map[string]float64{}}
	nodes := make([]*sim.Node, 1+r.IntN(3))
	for i := range nodes {
		nodes[i] = &sim.Node{
			Name: fmt.Sprint("node", i), Awake: r.IntN(2) == 0, Buffer: []int{2, 1000, 1000}[r.IntN(3)],
			DriftPPM: drift * 0.97 * (2*r.Float64() - 1),
			Link: sim.Link{
				Delay: []time.Duration{time.Millisecond, 100 * time.Millisecond, 3 * time.Second}[r.IntN(3)],
				Loss:  0.3 * r.Float64(), Repeat: 0.3 * r.Float64(),
			},
		}
		s.plan.DriftPPM[nodes[i].Name] = drift
	}
	for _, name := range sensors {
		source := oga.Source{Name: name}
		if r.IntN(4) > 0 {
			n := nodes[r.IntN(len(nodes))]
			source.Node, s.nodeOf[name], n.Sensors = n.Name, n, append(n.Sensors, name)
		} else {
			s.own, source.MaxDelay = append(s.own, name), time.Duration(r.IntN(2))*2*time.Second
		}
		s.plan.Sensors = append(s.plan.Sensors, source)
	}
	s.gateway = sim.NewGateway(w, s.plan)
	s.gateway.OnReport = s.note
	for _, n := range nodes {
		s.gateway.Add(n)
		w.Every(w.Uniform(time.Second), 2*time.Second+w.Uniform(25*time.Second), n.Flush)
		s.upset(n)
	}
	for _, source := range s.plan.Sensors {
		s.toggle(source)
	}
	if r.IntN(4) == 0 {
		s.restartGateway()
	}
	return s
}

func (s *storm) note(report oga.Report) {
	for _, e := range report.Edges {
		s.edges = append(s.edges, placed{e, s.gateway.Lost})
		s.heard[oga.EdgeID{Sensor: e.Sensor, Clock: e.Clock}] = true
	}
	s.outcomes, s.broken = append(s.outcomes, report.Outcomes...), append(s.broken, report.Broken...)
}

// toggle plays a sensor's true history. A delayed sensor's edges arrive late, but in order.
func (s *storm) toggle(source oga.Source) {
	w, name := s.world, source.Name
	mean, value, arrives := 3*time.Second+w.Uniform(25*time.Second), false, time.Duration(0)
	for at := w.Exponential(time.Millisecond); at < stormLength; at += w.Exponential(mean) {
		change := twin.Change{At: at, Value: value}
		s.truth[name], value = append(s.truth[name], change), !value
		arrives = max(arrives+time.Microsecond, at+w.Uniform(source.MaxDelay+1)*9/10).Truncate(time.Microsecond)
		w.At(arrives, func() { s.report(name, change) })
	}
}

func (s *storm) report(sensor string, c twin.Change) {
	switch n := s.nodeOf[sensor]; {
	case n != nil && n.Running():
		s.changed[n.Record(sensor, oga.ValueOf(c.Value))] = c.At
	case n == nil && s.gateway.Checker != nil:
		s.changed[s.gateway.Observe(sensor, oga.ValueOf(c.Value))] = c.At
	}
}

// reportPresent reports what sensors read after a start.
func (s *storm) reportPresent(sensors []string) {
	for _, name := range sensors {
		later := slices.IndexFunc(s.truth[name], func(c twin.Change) bool { return c.At > s.world.Now })
		if later < 0 {
			later = len(s.truth[name])
		}
		s.report(name, s.truth[name][later-1])
	}
}

// upset partitions and reboots a node. A boot ends only once the gateway has met it, which is the
// protocol's one assumption about order.
func (s *storm) upset(n *sim.Node) {
	w := s.world
	for range w.Rand.IntN(3) {
		from := w.Uniform(stormLength)
		w.At(from, func() { n.Link.Cut = true })
		w.At(from+w.Uniform(40*time.Second), func() { n.Link.Cut = false })
	}
	for range w.Rand.IntN(3) {
		w.At(w.Uniform(stormLength), func() {
			unmet := func(name string) bool { return !s.heard[oga.EdgeID{Sensor: name, Clock: n.Clock()}] }
			if !n.Running() || slices.ContainsFunc(n.Sensors, unmet) {
				return
			}
			n.Halt()
			w.At(w.Now+w.Exponential(5*time.Second), func() { n.Boot(); s.reportPresent(n.Sensors) })
		})
	}
}

// restartGateway leaves out sites with delayed sensors, whose messages under way it would have to drop.
func (s *storm) restartGateway() {
	if slices.ContainsFunc(s.plan.Sensors, func(source oga.Source) bool { return source.MaxDelay > 0 }) {
		return
	}
	w, g := s.world, s.gateway
	g.Store = oga.Records{}
	down, reboot := time.Second+w.Uniform(stormLength), w.Rand.IntN(2) == 0
	w.At(down, func() { g.Halt(s.own...) })
	w.At(down+time.Millisecond+w.Uniform(20*time.Second), func() { g.Boot(reboot); s.reportPresent(s.own) })
}

// checkWindows holds that an edge's window has every true change since the edge before. It returns
// the truth without the changes that cancel out inside a blind period, which by definition are no edges.
func (s *storm) checkWindows(sum *tally) (twin.History, error) {
	seen, before := twin.History{}, map[string]time.Duration{}
	for _, e := range s.edges {
		if e.Value == oga.Unknown {
			continue
		}
		changes, value, at, since := seen[e.Sensor], e.Value == oga.True, s.changed[e.EdgeID], before[e.Sensor]
		if before[e.Sensor] = at; len(changes) > 0 && changes[len(changes)-1].Value == value {
			continue
		}
		seen[e.Sensor] = append(changes, twin.Change{At: at, Value: value})
		sum.windows++
		for _, c := range s.truth[e.Sensor] {
			if (c.At == at || len(changes) > 0 && since < c.At && c.At < at) && !contains(e.Window, c.At-e.lost) {
				return nil, fmt.Errorf("edge %+v truly was at %v", e, c.At-e.lost)
			}
		}
	}
	return seen, nil
}

func (s *storm) check(sum *tally) error {
	if len(s.broken) > 0 {
		return fmt.Errorf("the clock of %s kept its bound but was reported", s.broken[0])
	}
	seen, err := s.checkWindows(sum)
	if err != nil {
		return err
	}
	rule := s.plan.Rules[0]
	chains, used, matches := seen.Chains(rule), map[twin.Span]bool{}, 0
	for _, o := range s.outcomes {
		if o.Issued || o.Reason == oga.Unordered {
			continue
		}
		matches++
		began, known := s.began(o, rule)
		if !known {
			continue
		}
		i := slices.IndexFunc(chains, func(m twin.Match) bool {
			last := m.Steps[len(m.Steps)-1]
			return last.Start <= began && began < last.End
		})
		switch {
		case i < 0:
			return fmt.Errorf("false match at %v: %+v", began, o)
		case o.Reason == "" && chains[i].Again < 0:
			return fmt.Errorf("verdict at %v after the first step began again", began)
		case len(rule.Steps) > 1 && used[chains[i].Steps[0]]:
			return fmt.Errorf("second match at %v for one occurrence", began)
		}
		used[chains[i].Steps[0]] = true
		sum.matches++
	}
	possible := len(seen.Matches(rule))
	if sum.possible += possible; matches > possible {
		return fmt.Errorf("%d matches where the truth has %d", matches, possible)
	}
	return nil
}

// began is a true time in the match's last step. A match that was stored has forgotten its edges.
func (s *storm) began(o oga.Outcome, rule oga.Rule) (time.Duration, bool) {
	var times []time.Duration
	for _, id := range o.Steps[len(o.Steps)-1].Start.Edges {
		times = append(times, s.changed[id])
	}
	switch {
	case len(times) == 0:
		return 0, false
	case rule.Steps[len(rule.Steps)-1].Any:
		return slices.Min(times), true
	}
	return slices.Max(times), true
}

func contains(w clock.Window, at time.Duration) bool { return w.Open <= at && at <= w.Close }

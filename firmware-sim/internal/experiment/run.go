package experiment

import (
	"slices"
	"time"

	"oga-gateway/internal/sim"
	"oga-gateway/oga"
)

// Result is a cell's outcome.
type Result struct {
	Departures int   `json:"departures"`
	Arrival    Score `json:"arrival"`
	Published  Score `json:"published"`
	Causal     Score `json:"causal"`
	Time       Score `json:"time"`
	// AtFlush is the published algorithm when it stamps an edge only at the next update.
	AtFlush Score `json:"-"`
}

// Method is a named Score.
type Method struct {
	Name string
	Score
}

// Methods lists the scores.
func (r Result) Methods() []Method {
	return []Method{{"arrival", r.Arrival}, {"published", r.Published}, {"published-at-flush", r.AtFlush}, {"causal", r.Causal}, {"time", r.Time}}
}

// Run runs a cell. It calls progress, if set, once for each hundredth.
func Run(c Cell, progress func()) Result {
	t := newTruth(c)
	w := sim.NewWorld(c.Seed + 1<<32)
	judges := map[oga.Evidence]*judge{oga.Time: newJudge(t), oga.Causal: newJudge(t)}
	byArrival := &arrival{judge: newJudge(t)}
	g := sim.NewGateway(w, plan(c.MaxAge))
	g.OnBatch = func(sensor string, b oga.Batch) { byArrival.take(slices.Index(sensors, sensor), b, w.Now) }
	g.OnReport = func(report oga.Report) {
		for _, o := range report.Outcomes {
			if !o.Issued && o.Reason != oga.Unordered {
				judges[oga.Evidence(o.Rule)].claim(spansOf(o.Steps[0]), spansOf(o.Steps[1]), o.Reason == "", w.Now)
			}
		}
	}
	nodes, phases := make([]*sim.Node, len(sensors)), make([]time.Duration, len(sensors))
	for i, name := range sensors {
		nodes[i] = g.Add(&sim.Node{
			Name: name, Sensors: []string{name}, Link: sim.Link{Delay: c.Delay},
			DriftPPM: maxDriftPPM * (2*w.Rand.Float64() - 1), Buffer: 4096,
		})
		nodes[i].Record(name, oga.False)
		phases[i] = w.Uniform(c.Update)
		w.Every(phases[i], c.Update, nodes[i].Flush)
	}
	t.play(w, func(sensor int, value bool) { nodes[sensor].Record(sensors[sensor], oga.ValueOf(value)) })
	for i := range time.Duration(100) {
		if w.Run(t.end / 100 * (i + 1)); progress != nil {
			progress()
		}
	}
	return Result{
		Departures: t.departures, Arrival: byArrival.result(), Causal: judges[oga.Causal].result(), Time: judges[oga.Time].result(),
		Published: runPublished(c, t, phases, false), AtFlush: runPublished(c, t, phases, true),
	}
}

// plan has the rule twice, named after its evidence, so that both see the same messages.
func plan(maxAge time.Duration) (p oga.Plan) {
	steps := []oga.Activity{{Name: "office"}, {Name: "corridor"}}
	for i, name := range sensors {
		p.Sensors = append(p.Sensors, oga.Source{Name: name, Node: name})
		steps[i/2].Members = append(steps[i/2].Members, oga.Member{Sensor: name})
	}
	for _, evidence := range []oga.Evidence{oga.Time, oga.Causal} {
		p.Rules = append(p.Rules, oga.Rule{Name: string(evidence), Steps: steps, Evidence: evidence, MaxAge: maxAge})
	}
	return p
}

// spanOf is the index of the span that an edge starts or ends. Edge 1 is the first value, false.
func spanOf(seq uint64) int { return int(seq)/2 - 1 }

func spansOf(o oga.Occurrence) (spans []int) {
	edges := o.Start.Edges
	if o.End != nil {
		edges = slices.Concat(edges, o.End.Edges)
	}
	for _, e := range edges {
		spans = append(spans, spanOf(e.Seq))
	}
	return spans
}

// arrival is the usual automation rule: when corridor turns on, lock if office has been on and is now off.
// It is spared repeated edges, which a real tool would not be.
type arrival struct {
	*judge
	seq   [4]uint64
	value [4]bool
	// stay is the spans that last made office hold, until a verdict uses them.
	stay []int
}

func (a *arrival) take(sensor int, b oga.Batch, now time.Duration) {
	for _, e := range b.Edges {
		if e.Seq <= a.seq[sensor] {
			continue
		}
		a.seq[sensor], a.value[sensor] = e.Seq, e.Value == oga.True
		office, corridor := a.value[0] && a.value[1], a.value[2] && a.value[3]
		switch {
		case sensor < 2 && office:
			a.stay = []int{spanOf(a.seq[0]), spanOf(a.seq[1])}
		case sensor >= 2 && corridor && !office && a.stay != nil:
			a.claim(a.stay, []int{spanOf(a.seq[2]), spanOf(a.seq[3])}, true, now)
			a.stay = nil
		}
	}
}

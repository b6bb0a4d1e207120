package oga_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/sim"
	"oga-gateway/oga"
)

func single(sensor string) oga.Activity {
	return oga.Activity{Name: sensor, Members: []oga.Member{{Sensor: sensor}}}
}

func sequence(name string, sensors ...string) oga.Rule {
	rule := oga.Rule{Name: name}
	for _, sensor := range sensors {
		rule.Steps = append(rule.Steps, single(sensor))
	}
	return rule
}

func configured(t *testing.T, plan oga.Plan) *oga.Checker {
	t.Helper()
	c := oga.NewChecker("gateway", "1", 0)
	if err := c.Configure(plan); err != nil {
		t.Fatal(err)
	}
	return c
}

// visit turns a sensor on for a second, and returns the verdicts that follow.
func visit(c *oga.Checker, sensor string, at time.Duration) (verdicts int) {
	for i, value := range []oga.Value{oga.True, oga.False} {
		now := at + time.Duration(i)*time.Second
		c.Observe(sensor, value, now)
		for _, o := range c.Advance(now).Outcomes {
			if o.Reason == "" {
				verdicts++
			}
		}
	}
	return verdicts
}

func TestASilentNodeCostsBoundedMemoryAndIsNamed(t *testing.T) {
	for _, silent := range []string{"office", "corridor"} {
		other := map[string]string{"office": "corridor", "corridor": "office"}[silent]
		c := configured(t, oga.Plan{
			Sensors: []oga.Source{{Name: silent, Node: "pi"}, {Name: other}},
			Rules:   []oga.Rule{sequence("lock", "office", "corridor")},
		})
		for i := range time.Duration(3000) {
			if visit(c, other, i*time.Minute) > 0 {
				t.Fatal("a verdict without evidence")
			}
		}
		if s := c.Rule("lock"); s.Spans > 257 || s.Undecided > 128 || !slices.Equal(s.Awaited, []string{silent}) {
			t.Errorf("%s is silent: %d spans, %d undecided, awaits %v", silent, s.Spans, s.Undecided, s.Awaited)
		}
	}
}

func TestStateIsFlatOver200DaysOfReboots(t *testing.T) {
	w := sim.NewWorld(1)
	g := sim.NewGateway(w, oga.Plan{
		Sensors: []oga.Source{{Name: "office", Node: "desk"}, {Name: "corridor", Node: "hall"}},
		Rules:   []oga.Rule{sequence("lock", "office", "corridor")},
	})
	g.Store = oga.Records{}
	verdicts := 0
	g.OnReport = func(r oga.Report) {
		verdicts += len(slices.DeleteFunc(r.Outcomes, func(o oga.Outcome) bool { return o.Reason != "" }))
	}
	const visits = 4 * time.Hour
	for i, sensor := range []string{"office", "corridor"} {
		n := g.Add(&sim.Node{Name: []string{"desk", "hall"}[i], Sensors: []string{sensor}, Awake: true, Buffer: 16, Link: sim.Link{Delay: time.Millisecond}})
		w.Every(0, 24*time.Hour, func() { n.Boot(); n.Record(sensor, oga.False) })
		w.Every(time.Duration(2*i+1)*time.Minute, visits, func() { n.Record(sensor, oga.True) })
		w.Every(time.Duration(2*i+2)*time.Minute, visits, func() { n.Record(sensor, oga.False) })
	}
	size := func(day time.Duration) (bytes int) {
		w.Run(day*24*time.Hour - time.Minute)
		for record := range maps.Values(g.Store) {
			bytes += len(record)
		}
		return bytes
	}
	if early, late := size(20), size(200); late > early*5/4 || verdicts != 1200 {
		t.Errorf("%d bytes on day 20, %d on day 200; %d verdicts", early, late, verdicts)
	}
}

func TestAForgedBatchCannotTouchOtherRules(t *testing.T) {
	c := configured(t, oga.Plan{
		Sensors: []oga.Source{{Name: "shed", Node: "rogue"}, {Name: "office", Node: "desk"}, {Name: "corridor"}},
		Rules:   []oga.Rule{sequence("lock", "office", "corridor"), sequence("other", "shed", "corridor")},
	})
	forged := clock.Vector{"rogue/1": 1 << 50, "desk/1": 1 << 50, "gateway/1": 1 << 50}
	batch := oga.Batch{Boot: "1", At: 1 << 50, VC: forged, Seq: 1, Value: oga.True, Edges: []oga.Edge{{Seq: 1, Value: oga.True, VC: forged}}}
	if err := c.Receive("rogue", "shed", batch, time.Second); err != nil {
		t.Fatal(err)
	}
	if err := c.Receive("rogue", "office", batch, time.Second); err == nil {
		t.Error("a node spoke for another node's sensor")
	}
	if err := c.Receive("desk", "office", oga.NewProcess("desk", "1", 1).Batch("office", 0), time.Second); err != nil {
		t.Fatal(err)
	}
	for _, letter := range c.Advance(time.Second).Controls {
		if want := (clock.Vector{"gateway/1": 1, "desk/1": 0}); letter.Node == "desk" && !maps.Equal(letter.Control.VC, want) {
			t.Errorf("desk was sent %v, want %v", letter.Control.VC, want)
		}
	}
}

func TestAStrayBatchOfADeadBootDoesNotSilenceTheLivingOne(t *testing.T) {
	c := configured(t, oga.Plan{Sensors: []oga.Source{{Name: "office", Node: "desk"}}})
	living, dead := oga.NewProcess("desk", "new", 8), oga.NewProcess("desk", "old", 8)
	living.Record("office", oga.True, 0)
	dead.Record("office", oga.False, 0)
	for i, p := range []*oga.Process{living, dead, living, living} {
		now := time.Duration(i+1) * time.Second
		if err := c.Receive("desk", "office", p.Batch("office", now), now); err != nil {
			t.Fatal(err)
		}
		for _, letter := range c.Advance(now).Controls {
			living.Hear(letter.Control, now)
		}
	}
	if got := c.Sensor("office").Value; got != oga.True {
		t.Errorf("office is %v", got)
	}
}

func TestALongBacklogGoesOutOldestFirst(t *testing.T) {
	c := configured(t, oga.Plan{Sensors: []oga.Source{{Name: "office", Node: "desk"}}})
	p := oga.NewProcess("desk", "1", 1000)
	for i := range time.Duration(600) {
		p.Record("office", oga.ValueOf(i%2 == 0), i*time.Second)
	}
	var sizes []int
	for more := true; more; {
		batch := p.Batch("office", time.Hour)
		if err := c.Receive("desk", "office", batch, time.Hour); err != nil {
			t.Fatal(err)
		}
		sizes, more = append(sizes, len(batch.Edges)), p.Hear(c.Advance(time.Hour).Controls[0].Control, time.Hour)
	}
	if got := fmt.Sprint(sizes, len(p.Batch("office", time.Hour).Edges)); got != "[256 256 88] 0" {
		t.Error(got)
	}
}

func TestANewPlanKeepsWhatStillApplies(t *testing.T) {
	plan := oga.Plan{
		Sensors: []oga.Source{{Name: "office"}, {Name: "corridor"}, {Name: "lamp"}},
		Rules:   []oga.Rule{sequence("lock", "office", "corridor")},
	}
	c := configured(t, plan)
	c.Observe("lamp", oga.True, 0)
	visit(c, "office", time.Second)
	plan.Rules[0].Within = time.Minute
	plan.Rules = append(plan.Rules, sequence("lit", "lamp"))
	if err := c.Configure(plan); err != nil {
		t.Fatal(err)
	}
	if got := c.Advance(5 * time.Second).Outcomes; len(got) > 0 {
		t.Errorf("a new rule fired on an old edge: %+v", got)
	}
	if visit(c, "corridor", 10*time.Second) != 1 {
		t.Error("the stay from before the new plan was forgotten")
	}
	plan.Rules = []oga.Rule{sequence("lock", "office", "nowhere")}
	if c.Configure(plan) == nil {
		t.Error("a rule over a missing sensor was accepted")
	}
}

package oga_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"oga-gateway/internal/sim"
	"oga-gateway/oga"
)

// TestScenarios plays the stories in testdata/scenarios.txt, whose head explains their form.
func TestScenarios(t *testing.T) {
	text, err := os.ReadFile("testdata/scenarios.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, story := range strings.Split(string(text), "\n# ")[1:] {
		title, story, _ := strings.Cut(story, "\n")
		t.Run(title, func(t *testing.T) {
			script, want, _ := strings.Cut(story, "----\n")
			if got, want := play(t, script), strings.TrimSpace(want); got != want {
				t.Errorf("got:\n%s\nwant:\n%s", got, want)
			}
		})
	}
}

type scenario struct {
	t          *testing.T
	world      *sim.World
	gateway    *sim.Gateway
	plan       oga.Plan
	activities map[string]oga.Activity
	nodes      map[string]*sim.Node
	nodeOf     map[string]*sim.Node
}

func play(t *testing.T, script string) string {
	s := &scenario{
		t: t, world: sim.NewWorld(1), activities: map[string]oga.Activity{},
		nodes: map[string]*sim.Node{}, nodeOf: map[string]*sim.Node{},
	}
	for line := range strings.Lines(script) {
		s.read(strings.Fields(line))
	}
	if s.plan.Rules == nil {
		s.read([]string{"rule", "office", "corridor"})
	}
	s.gateway = sim.NewGateway(s.world, s.plan)
	s.gateway.Store = oga.Records{}
	for _, n := range s.nodes {
		s.gateway.Add(n)
	}
	var said []string
	say := func(format string, args ...string) {
		said = append(said, round(s.world.Now)+" "+strings.TrimSpace(format+" "+strings.Join(args, " ")))
	}
	s.gateway.OnReport = func(report oga.Report) {
		for _, name := range report.Broken {
			say("broken", name)
		}
		for _, m := range report.NearMisses {
			say("near miss by", round(m.Gap))
		}
		for _, o := range report.Outcomes {
			switch {
			case o.Reason == "":
				say("verdict", string(o.Evidence), steps(o.Match))
			case !o.Issued:
				say("withheld", string(o.Reason))
			}
		}
	}
	s.world.Run(2 * time.Hour)
	if said == nil {
		return "no verdict"
	}
	return strings.Join(said, "\n")
}

func round(d time.Duration) string { return fmt.Sprint(d.Round(100*time.Millisecond).Seconds(), "s") }

func steps(m oga.Match) string {
	var parts []string
	for _, o := range m.Steps {
		part := o.Activity + " " + round(o.Start.At)
		if o.End != nil {
			part += "-" + round(o.End.At)
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

func (s *scenario) duration(text string) time.Duration {
	d, err := time.ParseDuration(text)
	if err != nil {
		s.t.Fatal(err)
	}
	return d
}

func (s *scenario) source(name string) *oga.Source {
	i := slices.IndexFunc(s.plan.Sensors, func(source oga.Source) bool { return source.Name == name })
	if i < 0 {
		i, s.plan.Sensors = len(s.plan.Sensors), append(s.plan.Sensors, oga.Source{Name: name})
	}
	return &s.plan.Sensors[i]
}

func (s *scenario) activity(name string) oga.Activity {
	if _, ok := s.activities[name]; !ok {
		s.read([]string{"all", name, name})
	}
	return s.activities[name]
}

func (s *scenario) read(words []string) {
	switch words[0] {
	case "all", "any":
		a := oga.Activity{Name: words[1], Any: words[0] == "any"}
		for _, word := range words[2:] {
			name, not := strings.CutPrefix(word, "!")
			a.Members = append(a.Members, oga.Member{Sensor: s.source(name).Name, Not: not})
		}
		s.activities[a.Name] = a
	case "sleepy", "awake":
		n := &sim.Node{Name: words[1], Sensors: words[2:], Awake: words[0] == "awake", Buffer: 4, Link: sim.Link{Delay: time.Millisecond}}
		s.nodes[n.Name] = n
		for _, name := range n.Sensors {
			s.source(name).Node, s.nodeOf[name] = n.Name, n
		}
	case "delayed":
		s.source(words[1]).MaxDelay = s.duration(words[2])
	case "rule":
		s.readRule(words[1:])
	default:
		s.world.At(s.duration(words[0]), func() { s.act(words[1], words[2]) })
		if len(words) == 5 && words[3] == "arrives" {
			s.world.At(s.duration(words[4]), func() { s.nodeOf[words[1]].Flush() })
		}
	}
}

func (s *scenario) readRule(words []string) {
	rule := oga.Rule{Name: "lock"}
	for _, word := range words {
		switch key, value, _ := strings.Cut(word, "="); key {
		case "within":
			rule.Within = s.duration(value)
		case "overlap":
			rule.Overlap = s.duration(value)
		case "unless":
			rule.Unless = append(rule.Unless, s.activity(value))
		case "evidence":
			rule.Evidence = oga.Evidence(value)
		default:
			rule.Steps = append(rule.Steps, s.activity(word))
		}
	}
	s.plan.Rules = append(s.plan.Rules, rule)
}

func (s *scenario) act(who, what string) {
	values := map[string]oga.Value{"true": oga.True, "false": oga.False, "unknown": oga.Unknown}
	value, isEdge := values[what]
	switch {
	case isEdge && s.nodeOf[who] != nil:
		s.nodeOf[who].Record(who, value)
	case isEdge:
		s.gateway.Observe(who, value)
	case what == "publishes":
		s.nodes[who].Flush()
	case what == "races":
		s.nodes[who].DriftPPM = 100000
	case who == "gateway" && what == "stops":
		s.gateway.Halt()
	case who == "gateway":
		s.gateway.Boot(what == "reboots")
	case what == "reboots":
		s.nodes[who].Boot()
	default:
		s.t.Fatalf("cannot act %q %q", who, what)
	}
}

package oga_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"oga-gateway/internal/twin"
	"oga-gateway/oga"
)

func randomRule(r *rand.Rand, sensors []string) oga.Rule {
	rule := oga.Rule{Name: "rule", MaxAge: 1000 * time.Hour}
	for k := range []int{1, 2, 2, 2, 3, 3, 4}[r.IntN(7)] {
		a := oga.Activity{Name: fmt.Sprint("step", k), Any: r.IntN(3) == 0}
		for _, i := range r.Perm(len(sensors))[:1+r.IntN(min(3, len(sensors)))] {
			a.Members = append(a.Members, oga.Member{Sensor: sensors[i], Not: r.IntN(5) == 0})
		}
		rule.Steps = append(rule.Steps, a)
	}
	if r.IntN(3) == 0 {
		rule.Within = time.Duration(1+r.IntN(30)) * time.Second
	}
	if r.IntN(3) == 0 {
		rule.Overlap = time.Duration(1+r.IntN(4)) * time.Second
	}
	return rule
}

func sensorNames(n int) []string { return []string{"a", "b", "c", "d", "e", "f"}[:n] }

// Edges fall on whole seconds, so ties between sensors and with within and overlap are common.
// Some sensors change hundreds of times as often as others, which is what pruning must survive.
func TestCheckerEqualsTwin(t *testing.T) {
	total := 0
	for seed := range uint64(1500) {
		r := rand.New(rand.NewPCG(seed, 2))
		sensors := sensorNames(2 + r.IntN(5))
		rule := randomRule(r, sensors)
		plan := oga.Plan{Rules: []oga.Rule{rule}}
		rarity, length := make([]int, len(sensors)), 150
		for i, name := range sensors {
			plan.Sensors = append(plan.Sensors, oga.Source{Name: name})
			rarity[i] = 2 + r.IntN(10)
			if seed%50 == 0 {
				rarity[i], length = []int{2, 2, 20, 1500}[r.IntN(4)], 6000
			}
		}
		checker := oga.NewChecker("gateway", "1", 0)
		if err := checker.Configure(plan); err != nil {
			t.Fatal(err)
		}
		history := twin.History{}
		var got []string
		for second := range length + 10 {
			now := time.Duration(second) * time.Second
			for i, name := range sensors {
				if n := len(history[name]); n == 0 || second < length && r.IntN(rarity[i]) == 0 {
					value := n > 0 && !history[name][n-1].Value || n == 0 && r.IntN(2) == 0
					history[name] = append(history[name], twin.Change{At: now, Value: value})
					checker.Observe(name, oga.ValueOf(value), now)
				}
			}
			for _, o := range checker.Advance(now).Outcomes {
				if !o.Issued {
					got = append(got, describeOutcome(o, rule))
				}
			}
		}
		var want []string
		for _, m := range history.Matches(rule) {
			want = append(want, describeMatch(m, rule))
		}
		if !slices.Equal(got, want) {
			t.Fatalf("seed %d, %+v\n got %v\nwant %v", seed, rule, got, want)
		}
		total += len(want)
	}
	if total < 5000 {
		t.Errorf("only %d matches were compared", total)
	}
}

// With an overlap the decision waits for a step to end, and the first step may begin again in that
// wait. The twin does not model the wait, so there only the match is compared.
func describeOutcome(o oga.Outcome, rule oga.Rule) string {
	text := ""
	for _, step := range o.Steps {
		text += fmt.Sprint(" ", step.Start.At)
		if step.End != nil {
			text += fmt.Sprint("-", step.End.At)
		}
	}
	if o.Reason == oga.Superseded && rule.Overlap > 0 {
		return text
	}
	return text + string(o.Reason)
}

func describeMatch(m twin.Match, rule oga.Rule) string {
	text := ""
	for k, step := range m.Steps {
		text += fmt.Sprint(" ", step.Start)
		if k < len(m.Steps)-1 {
			text += fmt.Sprint("-", step.End)
		}
	}
	if m.Again <= 0 && rule.Overlap == 0 {
		return text + string(oga.Superseded)
	}
	return text
}

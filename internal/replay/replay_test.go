package replay

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/recording"
	"oga-gateway/internal/rig"
	"oga-gateway/internal/twin"
	"oga-gateway/mqtt"
)

const microseconds = "2006-01-02T15:04:05.000000Z"

// verdicts returns each as RULE,START, sorted.
func verdicts(t testing.TB, rules, data string) (lines []string) {
	c, err := config.Parse("rules.yaml", []byte(rules), config.Replay)
	rig.Check(t, err)
	r := New(c)
	r.OnVerdict = func(v mqtt.Verdict) {
		lines = append(lines, v.Rule+","+v.Steps[len(v.Steps)-1].Start.Format(microseconds))
	}
	rec, err := r.Read([]byte(data), recording.Options{Zone: time.UTC})
	rig.Check(t, err)
	if rig.Check(t, r.Run()); rec.Bad > 0 {
		t.Errorf("bad rows: %v", rec.Notes)
	}
	slices.Sort(lines)
	return lines
}

func public(t testing.TB, name string) string { return rig.Read(t, rig.Recording(t, name)) }

func TestThePublicRecordingsGiveTheExpectedVerdicts(t *testing.T) {
	for folder, file := range map[string]string{"casas/": "al-smarthome-2011.txt", "uci-occupancy/": "datatraining.txt"} {
		want := slices.Sorted(slices.Values(strings.Fields(public(t, folder+"expected.csv"))[1:]))
		if got := verdicts(t, public(t, folder+"rules.yaml"), public(t, folder+file)); !slices.Equal(got, want) || len(want) < 4 {
			t.Errorf("%s: got %d verdicts, want %d:\n%v", folder, len(got), len(want), got)
		}
	}
}

// The cells of a row change at one instant, and rows are whole seconds apart, so ties abound.
func TestReplayEqualsTheTwinOnRandomTables(t *testing.T) {
	const rules = `sensors: {a: {}, b: {}, c: {}, d: {}}
activities: {both: {all: [a, b]}, either: {any: [c, d]}, alone: {all: [c, not a]}}
rules:
  one: {sequence: [either]}
  two: {sequence: [both, either], within: 3s}
  lingers: {sequence: [either, both], overlap: 2s}
  three: {sequence: [b, alone, d]}`
	c, err := config.Parse("rules.yaml", []byte(rules), config.Replay)
	rig.Check(t, err)
	start, total := time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC), 0
	for seed := range uint64(100) {
		r, history, table, values := rand.New(rand.NewPCG(seed, 0)), twin.History{}, "time,a,b,c,d", [4]bool{}
		for at := time.Duration(0); at < 200*time.Second; at += time.Second {
			table += "\n" + start.Add(at).Format(time.DateTime)
			for i, s := range c.Sensors {
				values[i] = values[i] != (r.IntN(5) == 0)
				table, history[s.Name] = fmt.Sprint(table, ",", values[i]), append(history[s.Name], twin.Change{At: at, Value: values[i]})
			}
		}
		var want []string
		for _, rule := range c.Rules {
			for _, m := range history.Matches(rule.Rule) {
				if len(m.Steps) == 1 || m.Again > 0 {
					want = append(want, rule.Name+","+start.Add(m.Steps[len(m.Steps)-1].Start).Format(microseconds))
				}
			}
		}
		slices.Sort(want)
		if got := verdicts(t, rules, table); !slices.Equal(got, want) {
			t.Fatalf("seed %d:\ngot  %v\nwant %v", seed, got, want)
		}
		total += len(want)
	}
	if total < 1000 {
		t.Errorf("only %d verdicts were compared", total)
	}
}

// BenchmarkTenTimesCASAS reports the time and the allocation of ten copies, each a year later, against one.
func BenchmarkTenTimesCASAS(b *testing.B) {
	rules, once, tenfold := public(b, "casas/rules.yaml"), public(b, "casas/al-smarthome-2011.txt"), ""
	for year := range 10 {
		tenfold += strings.ReplaceAll(once, "2011-", fmt.Sprint(2011+year, "-"))
	}
	var seconds, bytes [2]float64
	for b.Loop() {
		for i, data := range []string{once, tenfold} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			start := time.Now()
			verdicts(b, rules, data)
			seconds[i] += time.Since(start).Seconds()
			runtime.ReadMemStats(&after)
			bytes[i] += float64(after.TotalAlloc - before.TotalAlloc)
		}
	}
	b.ReportMetric(seconds[0]/float64(b.N), "s-once")
	b.ReportMetric(seconds[1]/seconds[0], "time-ratio")
	b.ReportMetric(bytes[1]/bytes[0], "alloc-ratio")
}

package published_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"oga-gateway/oga/published"
)

// play acts out a space-time diagram: "+1" and "-1" are a rise and a fall of P1, and "." delivers
// the controls under way. It returns each ordered sequence, with the edges that pruning has kept.
// A process's edges are named lo1 and hi1, then lo1' and hi1'.
func play(sequence []published.Activity, diagram string, backwards bool) string {
	processes := map[int]*published.Process{}
	for _, a := range sequence {
		for _, p := range a.Processes {
			processes[p] = published.NewProcess(p, sequence)
		}
	}
	var controls []published.Control
	var checking []published.Interval
	names, falls := map[string]string{}, map[int]int{}
	for word := range strings.FieldsSeq(diagram) {
		if word == "." {
			for _, control := range controls {
				for _, p := range control.To {
					processes[p].Receive(control)
				}
			}
			controls = nil
			continue
		}
		p := int(word[1] - '1')
		name := word[1:] + strings.Repeat("'", falls[p])
		if word[0] == '+' {
			control := processes[p].Rise()
			controls, names[fmt.Sprint(control.VC)] = append(controls, control), "lo"+name
			continue
		}
		control, interval := processes[p].Fall()
		controls, names[fmt.Sprint(control.VC)] = append(controls, control), "hi"+name
		if falls[p]++; interval != nil {
			checking = append(checking, *interval)
		}
	}
	if backwards {
		slices.Reverse(checking)
	}
	checker := published.NewChecker(sequence)
	var found []string
	for _, interval := range checking {
		for _, ordered := range checker.Receive(interval) {
			var words []string
			for _, o := range ordered {
				var edges []string
				for _, stamp := range slices.Concat(o.Lo, o.Hi) {
					edges = append(edges, names[fmt.Sprint(stamp)])
				}
				words = append(words, fmt.Sprint(edges))
			}
			found = append(found, strings.Join(words, " < "))
		}
	}
	return strings.Join(found, "; ")
}

func TestThePapersFigures(t *testing.T) {
	type seq = []published.Activity
	and := func(processes ...int) published.Activity { return published.Activity{Processes: processes} }
	or := func(processes ...int) published.Activity { return published.Activity{Processes: processes, Or: true} }
	for _, c := range []struct {
		name          string
		sequence      seq
		diagram, want string
	}{
		{"concurrent local activities", seq{and(0, 1, 2)}, "+1 . +2 . +3 . -1 . -2 . -3", "[lo3 hi1]"},
		{"the interval of an and-activity", seq{and(0, 1)}, "+1 . +2 . -1 . -2", "[lo2 hi1]"},
		{"the interval of an or-activity", seq{or(0, 1)}, "+1 . +2 . -1 . -2", "[lo1 hi2]"},
		{"calculating the interval keeps concurrent ends", seq{and(0, 1, 2)}, "+1 . +2 +3 . -1 -3 . -2", "[lo2 lo3 hi1 hi3]"},
		{"and so does its dual", seq{or(0, 1, 2)}, "+1 +2 . +3 . -1 . -2 -3", "[lo1 lo2 hi2 hi3]"},
		{"intervals that do not overlap", seq{and(0, 1)}, "+1 . -1 . +2 . -2", ""},
		{"an overlap that no message proves", seq{and(0, 1)}, "+1 +2 -1 -2 .", ""},
		{"only the head that ends first is deleted", seq{and(0, 1)}, "+1 . -1 . +2 . +1 . -1 . -2", "[lo1' hi1']"},
		{"office, then corridor", seq{and(0, 1), and(2, 3)}, "+1 +2 . -1 -2 . +3 +4 . -3 -4", "[lo1 lo2 hi1 hi2] < [lo3 lo4 hi3 hi4]"},
		{"corridor, then office", seq{and(0, 1), and(2, 3)}, "+3 +4 . -3 -4 . +1 +2 . -1 -2", ""},
		{"nothing is reported before the last activity ends", seq{and(0), and(1)}, "+1 -1 . +2 .", ""},
		{"a control that is still under way orders nothing", seq{and(0), and(1)}, "+1 -1 +2 . -2", ""},
		{"three activities", seq{and(0), or(1, 2), and(3)}, "+1 -1 . +2 . +3 . -2 . -3 . +4 -4", "[lo1 hi1] < [lo2 hi3] < [lo4 hi4]"},
		{"flagMsgAct saves a checking message", seq{and(0)}, "+1 -1 +1 -1", "[lo1 hi1]"},
		{"flagMsgAct can leave an old lo, and so an overlap that never was", seq{and(0, 1)}, "+1 . -1 +2 -2 +1 . -1", "[lo2 hi2]"},
		{"one miss shifts every later pair", seq{and(0), and(1)}, "+1 -1 +2 . -2 . +1 -1 . +2 -2 . +1 -1 . +2 -2", "[lo1 hi1] < [lo2' hi2']; [lo1' hi1'] < [lo2'' hi2'']"},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, backwards := range []bool{false, true} {
				if got := play(c.sequence, c.diagram, backwards); got != c.want {
					t.Errorf("checking messages backwards %v: got %q, want %q", backwards, got, c.want)
				}
			}
		})
	}
}

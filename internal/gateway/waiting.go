package gateway

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/status"
	"oga-gateway/oga"
)

// rule says in words what a rule waits for.
func (v view) rule(r *rule) status.Rule {
	_, registered := v.registered[r.Name]
	s := status.Rule{Name: r.Name, Registered: registered, Counts: r.counts, WaitingFor: []string{}}
	for _, a := range r.Steps {
		s.Sequence = append(s.Sequence, a.Name)
	}
	state := v.checker.Rule(r.Name)
	var waits []string
	for _, name := range state.Awaited {
		switch node := v.sensors[name].Node; {
		case node == "":
			waits = append(waits, name+" to report")
		case !slices.Contains(s.WaitingFor, node):
			s.WaitingFor, waits = append(s.WaitingFor, node), append(waits, node+", "+v.lastHeard(node))
		}
	}
	for _, name := range state.Held {
		waits = append(waits, name+" to be false")
	}
	clauses := v.progress(state, len(r.Steps))
	if len(waits) == 0 {
		waits = []string{v.nextMove(r, state.Progress)}
	}
	s.Waiting = strings.Join(slices.Concat(v.undelivered(r.Name), clauses, []string{"waiting for " + strings.Join(waits, " and for ")}), "; ")
	return s
}

func (v view) lastHeard(node string) string {
	if at := v.checker.Node(node).LastBatch; at != clock.Never {
		return "last heard " + status.Span(v.now-at) + " ago"
	}
	return "not heard since the gateway started"
}

func (v view) progress(state oga.RuleStatus, steps int) (clauses []string) {
	if n := len(state.Progress); n > 0 {
		last := state.Progress[n-1]
		verb, at := "began", last.Start.At
		if last.End != nil {
			verb, at = "ended", last.End.At
		}
		clauses = append(clauses, fmt.Sprintf("%s %s at %s", last.Activity, verb, v.wall(at).Format(time.TimeOnly)))
		if n == steps {
			clauses = append(clauses, "the match is proved")
		}
	}
	if state.Undecided > 0 {
		clauses = append(clauses, fmt.Sprintf("undecided matches: %d", state.Undecided))
	}
	return clauses
}

// nextMove says what must happen next, and which sensors stand in its way.
func (v view) nextMove(r *rule, progress []oga.Occurrence) string {
	n := min(len(progress), len(r.Steps)-1)
	step, move := r.Steps[n], " to begin"
	if n > 0 && progress[n-1].End == nil {
		step, move = r.Steps[n-1], " to end"
	} else if v.checker.Holds(step) == oga.True {
		move = " to end and begin again"
	}
	var notes []string
	for _, m := range step.Members {
		value := v.checker.Sensor(m.Sensor).Value
		lacking := move == " to begin" && !step.Any && len(step.Members) > 1 && value != oga.ValueOf(!m.Not)
		if value == oga.Unknown || lacking {
			notes = append(notes, m.Sensor+" is "+value.String())
		}
	}
	if len(notes) > 0 {
		move += " (" + strings.Join(notes, ", ") + ")"
	}
	return step.Name + move
}

func (v view) undelivered(rule string) (clauses []string) {
	d := v.open[rule]
	if d == nil {
		return nil
	}
	for _, p := range d.Parcels {
		if len(p.Owed) > 0 {
			clauses = append(clauses, fmt.Sprintf("the last verdict has not reached %s on %s", strings.Join(p.Owed[:min(len(p.Owed), 3)], ", "), p.Topic))
		}
	}
	if d.Confirming {
		clauses = append(clauses, "the lock has not confirmed yet")
	}
	return clauses
}

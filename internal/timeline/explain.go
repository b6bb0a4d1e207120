package timeline

import (
	"fmt"
	"strings"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/config"
	"oga-gateway/internal/status"
	"oga-gateway/oga"
)

func (s Scope) explain(rule config.Rule, e entry) Event {
	event := Event{Rule: rule.Name, At: s.millis(e.at)}
	switch o := e.outcome; {
	case o == nil:
		event.Kind, event.Key, event.Title = "near-miss", fmt.Sprint(rule.Name, "/", int64(e.at)), Miss(*e.miss)
		event.Evidence = []string{
			fmt.Sprintf("%s began at %s.", e.miss.Later, s.clock(e.miss.At)),
			fmt.Sprintf("%s ended at %s.", e.miss.Earlier, s.clock(e.miss.At-e.miss.Gap)),
		}
		return event
	case e.attempts > 0:
		event.Kind, event.Title = "alert", fmt.Sprintf("the lock did not confirm; commands sent: %d", e.attempts)
		event.Evidence = []string{"No report that fits the rule's confirm came after the command. Check the lock, its battery and the door."}
	case o.Reason == "":
		event.Kind, event.Title = "verdict", rule.Command+": "+names(o.Steps)
		event.Evidence = append(s.steps(o.Match), map[oga.Evidence]string{
			oga.Causal: "The order is proved by vector clocks, with no use of time.",
			oga.Time:   "The order is proved by time: the windows fit the rule wherever in them the edges were.",
		}[o.Evidence])
	default:
		event.Kind, event.Title = "withheld", fmt.Sprintf("withheld, %s: %s", o.Reason, names(o.Steps))
		event.Evidence = append(s.steps(o.Match), reason(rule, *o))
	}
	event.Key = e.outcome.ID + "/" + event.Kind + string(e.outcome.Reason)
	event.Evidence = append(event.Evidence, "Its id is "+e.outcome.ID+".")
	return event
}

// Miss says what went wrong in a near miss, and which setting would have made it a match.
func Miss(m oga.NearMiss) string {
	enough := m.Gap.Abs().Truncate(time.Second) + time.Second
	switch {
	case m.Gap == 0:
		return fmt.Sprintf("%s began at the same instant that %s ended; set overlap: %s", m.Later, m.Earlier, enough)
	case m.Gap < 0:
		return fmt.Sprintf("%s began %s before %s ended; set overlap: %s", m.Later, status.Span(m.Gap), m.Earlier, enough)
	}
	return fmt.Sprintf("%s began %s after %s ended; set within: %s", m.Later, status.Span(m.Gap), m.Earlier, enough)
}

func names(steps []oga.Occurrence) string {
	parts := make([]string, len(steps))
	for i, o := range steps {
		parts[i] = o.Activity
	}
	return strings.Join(parts, ", then ")
}

func (s Scope) clock(t time.Duration) string { return s.Origin.Add(t).Format("15:04:05.000") }

func (s Scope) steps(m oga.Match) (lines []string) {
	for i, o := range m.Steps {
		line := fmt.Sprintf("%s began at %s", o.Activity, s.boundary(o.Start))
		if i > 0 && m.Steps[i-1].End != nil {
			gap := o.Start.At - m.Steps[i-1].End.At
			line += fmt.Sprintf(", %s %s %s ended", status.Span(gap), map[bool]string{true: "after", false: "before"}[gap >= 0], m.Steps[i-1].Activity)
		}
		if o.End != nil {
			line += ", and ended at " + s.boundary(*o.End)
		}
		lines = append(lines, line+".")
	}
	return lines
}

func (s Scope) boundary(b oga.Boundary) string {
	switch w := b.Window; {
	case w.Open == clock.Never && w.Close == clock.Forever:
		return s.clock(b.At) + " (a guess: its clock gives no window)"
	case w.Open == clock.Never:
		return s.clock(b.At) + " (or any time before)"
	case w.Close == clock.Forever:
		return s.clock(b.At) + " (or later)"
	case w.Open < w.Close:
		return fmt.Sprintf("%s (between %s and %s)", s.clock(b.At), s.clock(w.Open), s.clock(w.Close))
	}
	return s.clock(b.At)
}

func reason(rule config.Rule, o oga.Outcome) string {
	before := map[bool]string{false: "could go out", true: "had reached every subscriber"}[o.Issued]
	switch o.Reason {
	case oga.Superseded:
		return fmt.Sprintf("%s began again before the command %s.", rule.Steps[0].Name, before)
	case oga.Stale:
		held := ""
		if len(rule.Unless) > 0 {
			held = ", check the sensors under unless"
		}
		return fmt.Sprintf("The match was older than max_age (%s), or of unknown age, before the command %s. Have the nodes publish sooner%s, or raise max_age.",
			status.Span(rule.MaxAge), before, held)
	}
	if rule.Evidence == oga.Causal {
		return "No message links the two edges, so vector clocks cannot order them. Have the nodes publish on change, or use evidence: time."
	}
	return "The windows overlap, so either may have come first. Look for an unknown period, a max_delay or a node that hears no controls; overlap allows for small doubts."
}

package status

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
)

// Span writes a length of time as a person would say it.
func Span(d time.Duration) string {
	switch d = d.Abs(); {
	case d < 100*time.Millisecond:
		return fmt.Sprintf("%d ms", d.Round(time.Millisecond).Milliseconds())
	case d < 10*time.Second:
		return fmt.Sprintf("%.1f s", d.Seconds())
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f s", d.Seconds())
	case d < 2*time.Hour:
		return fmt.Sprintf("%.0f min", d.Minutes())
	case d < 48*time.Hour:
		return fmt.Sprintf("%.0f h", d.Hours())
	}
	return fmt.Sprintf("%.0f days", d.Hours()/24)
}

// Print writes the status for a person.
func (s Status) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = strings.Map(printable, cell)
		}
		_, _ = fmt.Fprintln(w, strings.Join(cells, "\t")) // Flush reports the failure.
	}
	ago := func(t *time.Time) string {
		if t == nil {
			return "never"
		}
		return Span(s.Time.Sub(*t)) + " ago"
	}
	row(fmt.Sprintf("%s, version %s, started %s", s.ID, s.Version, ago(&s.Started)))
	row(s.Broker.String())
	if !s.Durable {
		row("nothing is stored: there is no data_dir")
	}
	row()
	row("RULE", "VERDICTS", "WITHHELD", "ALERTS", "NOW")
	for _, r := range s.Rules {
		row(r.Name, fmt.Sprint(r.Verdicts), fmt.Sprint(r.Withheld.Total()), fmt.Sprint(r.Alerts), r.Waiting)
	}
	if len(s.Activities) > 0 {
		row()
		row("ACTIVITY", "VALUE")
	}
	for _, a := range s.Activities {
		row(a.Name, a.Value.String())
	}
	row()
	row("SENSOR", "VALUE", "READING", "READ", "BAD", "SOURCE", "")
	for _, d := range s.Sensors {
		row(d.Name, d.Value.String(), d.Reading, ago(d.ReadAt), fmt.Sprint(d.Bad), d.Source, d.Problem)
	}
	if len(s.Nodes) > 0 {
		row()
		row("NODE", "HEARD", "LAG", "BAD", "CLOCK")
	}
	for _, n := range s.Nodes {
		clock := map[bool]string{false: "within its bound", true: "broke its bound; only vector clocks count"}[n.ClockBroken]
		row(n.Name, ago(n.LastHeard), Span(time.Duration(n.LagSeconds*float64(time.Second))), fmt.Sprint(n.BadBatches), clock)
	}
	return w.Flush()
}

// printable keeps a payload from driving the terminal.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

func (b Broker) String() string {
	switch {
	case b.Embedded:
		return fmt.Sprintf("embedded broker on %s, clients: %d", b.Address, b.Clients)
	case b.Connected:
		return "connected to " + b.Address
	}
	return "NOT connected to " + b.Address
}

package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"text/tabwriter"
	"time"

	"oga-gateway/firmware-sim/internal/experiment"
	"oga-gateway/internal/progress"
)

type experimentCommand struct {
	Update *time.Duration `help:"The time between a node's batches (1s). Without --update, --delay, --stay or --json, the paper's three sweeps run." placeholder:"TIME"`
	Delay  *time.Duration `help:"The mean delay of a message (60ms)." placeholder:"TIME"`
	Stay   *time.Duration `help:"The mean stay in the office (600s)." placeholder:"TIME"`
	MaxAge time.Duration  `help:"The rule's max_age, in a single cell." default:"15m"`
	Days   float64        `help:"How long to simulate." default:"20"`
	Seed   uint64         `help:"The same seed gives the same result." default:"1"`
	JSON   bool           `help:"Print the cell as JSON."`
	Out    string         `help:"The folder for the sweeps' CSV and plots." default:"results"`
}

func (c *experimentCommand) cell() experiment.Cell {
	return experiment.Cell{
		Update: *cmp.Or(c.Update, new(time.Second)), Delay: *cmp.Or(c.Delay, new(60*time.Millisecond)),
		Stay: *cmp.Or(c.Stay, new(600*time.Second)), MaxAge: c.MaxAge, Days: c.Days, Seed: c.Seed,
	}
}

func (c *experimentCommand) Validate() error {
	const day = 24 * time.Hour
	switch cell := c.cell(); {
	case !(c.Days > 0 && c.Days <= 3650):
		return errors.New("--days must be above 0, and at most 3650")
	case cell.Update < time.Millisecond || min(cell.Stay, cell.MaxAge) < time.Millisecond || cell.Delay < 0 || max(cell.Update, cell.Stay, cell.Delay) > day:
		return errors.New("--update, --stay and --max-age must be from 1ms to 24h, and --delay from 0s to 24h")
	}
	return nil
}

func (c *experimentCommand) Run(e *env) error {
	debug.SetGCPercent(1600) // Little is live, and millions of messages are not.
	bar := progress.New(e.stderr)
	if c.Update == nil && c.Delay == nil && c.Stay == nil && !c.JSON {
		return c.sweep(e, bar)
	}
	done := 0
	r := experiment.Run(c.cell(), func() { done++; bar.Show("simulating", done, 100) })
	if bar.Clear(); c.JSON {
		return json.NewEncoder(e.stdout).Encode(r)
	}
	w := tabwriter.NewWriter(e.stdout, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintf(w, "%d departures\nMETHOD\tVERDICTS\tMATCHED\tFALSE\tFRESH\tIN OFFICE\tMEDIAN WAIT\n", r.Departures) // Flush reports a failure.
	for _, m := range r.Methods() {
		_, _ = fmt.Fprintf(w, "%s\t%d\t%d (%.3f)\t%d\t%d\t%d\t%.1f s\n",
			m.Name, m.Verdicts, m.Matched, float64(m.Matched)/float64(max(r.Departures, 1)), m.False, m.Fresh, m.InOffice, m.MedianWait)
	}
	return w.Flush()
}

func (c *experimentCommand) sweep(e *env, bar *progress.Bar) error {
	if err := os.MkdirAll(c.Out, 0o755); err != nil {
		return err
	}
	sweeps := experiment.Sweeps()
	e.say("Running three sweeps with --days %v. Fewer days take less time.", c.Days)
	experiment.RunSweeps(sweeps, c.Days, c.Seed, func(done, total int) { bar.Show("simulating", done, total) })
	bar.Clear()
	err := c.write(e, "sweeps.csv", func(out io.Writer) error { return experiment.WriteCSV(out, sweeps) })
	for _, s := range sweeps {
		err = errors.Join(err, c.write(e, s.Name+".png", s.WritePlot))
	}
	return err
}

func (c *experimentCommand) write(e *env, name string, fill func(io.Writer) error) error {
	var data bytes.Buffer
	path := filepath.Join(c.Out, name)
	if err := fill(&data); err != nil {
		return err
	}
	if err := os.WriteFile(path, data.Bytes(), 0o644); err != nil {
		return err
	}
	e.say("wrote %s", path)
	return nil
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	_ "time/tzdata" // --tz must work where the system has no zone files.

	"oga-gateway/internal/config"
	"oga-gateway/internal/progress"
	"oga-gateway/internal/recording"
	"oga-gateway/internal/replay"
	"oga-gateway/internal/status"
	"oga-gateway/internal/timeline"
	"oga-gateway/internal/web"
	"oga-gateway/mqtt"
)

const (
	maxRecording = 1 << 30
	// htmlLength is how many edges of each sensor, and events of each rule, --html keeps.
	htmlLength = 100_000
)

type replayCommand struct {
	configFlag
	File      string `arg:"" help:"The recording, or - for standard input."`
	JSON      bool   `help:"Print each verdict as a line of JSON, and nothing else on standard output."`
	TZ        string `help:"The zone of times that name none, such as Europe/Berlin or Local." default:"UTC"`
	DateOrder string `help:"How to read a date such as 01/02/2024: dmy or mdy." enum:",dmy,mdy" default:"" placeholder:"ORDER"`
	HTML      string `help:"Also write the timeline to this file." placeholder:"FILE"`
}

func (c *replayCommand) Run(e *env) error {
	cfg, err := config.Load(c.Config, config.Replay)
	if err != nil {
		return err
	}
	zone, err := time.LoadLocation(c.TZ)
	if err != nil {
		return badInputError{fmt.Errorf("--tz: %w; give a name such as Europe/Berlin", err)}
	}
	bar, r := progress.New(e.stderr), replay.New(cfg)
	defer bar.Clear()
	rec, err := c.read(e, r, recording.Options{Zone: zone, DateOrder: c.DateOrder, Progress: func(done, total int) { bar.Show("reading", done, total) }})
	if err != nil {
		return badInputError{err}
	}
	if c.HTML != "" {
		r.Timeline = timeline.NewRecorder(htmlLength)
	}
	r.Progress = func(done, total int) { bar.Show("checking", done, total) }
	r.OnVerdict = func(v mqtt.Verdict) {
		defer bar.Restore()
		if bar.Clear(); c.JSON {
			e.printf("%s\n", mqtt.Encode(v))
		} else {
			e.printf("%s\n", describe(v, zone))
		}
	}
	if err := r.Run(); err != nil {
		return err
	}
	bar.Clear()
	return c.finish(e, cfg, r, rec, zone)
}

func (c *replayCommand) read(e *env, r *replay.Replay, options recording.Options) (*recording.Recording, error) {
	in := e.stdin
	if c.File != "-" {
		file, err := os.Open(c.File)
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		in = file
	}
	data, err := io.ReadAll(io.LimitReader(in, maxRecording+1))
	if err != nil {
		return nil, err
	} else if len(data) > maxRecording {
		return nil, fmt.Errorf("%s is larger than 1 GB; split it", c.File)
	}
	rec, err := r.Read(data, options)
	if at, ok := errors.AsType[*recording.Error](err); ok {
		return nil, fmt.Errorf("%s:%d: %s", c.File, at.Line, at.Text)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", c.File, err)
	}
	if len(rec.Readings) == 0 {
		return nil, errors.New(strings.Join(r.Unmatched(), "\n"))
	}
	return rec, nil
}

func describe(v mqtt.Verdict, zone *time.Location) string {
	steps := make([]string, len(v.Steps))
	for i, s := range v.Steps {
		if steps[i] = s.Activity; s.End != nil {
			steps[i] += " for " + status.Span(s.End.Sub(s.Start.Time))
		}
	}
	began := v.Steps[len(v.Steps)-1].Start.In(zone).Format("2006-01-02 15:04:05.000")
	return fmt.Sprintf("%s  %s: %s (%s)", began, v.Rule, v.Command, strings.Join(steps, ", then "))
}

// finish prints the summary and the notes, and writes the page.
func (c *replayCommand) finish(e *env, cfg *config.Config, r *replay.Replay, rec *recording.Recording, zone *time.Location) error {
	out := e.stdout
	if c.JSON {
		out = e.stderr
	}
	day := func(t int64) string { return time.Unix(0, t).In(zone).Format("2006-01-02 15:04") }
	lines := []string{
		fmt.Sprintf("\n%d rows (%s), %s to %s %s\n", rec.Rows, rec.Layout, day(rec.First), day(rec.Last), zone),
		"RULE\tVERDICTS\tSUPERSEDED\tSTALE\tUNORDERED\tSTILL OPEN\tNEAR MISSES",
	}
	for _, rule := range cfg.Rules {
		t, open := r.Tally(rule.Name)
		lines = append(lines, fmt.Sprintf("%s\t%d\t%d\t%d\t%d\t%d\t%d",
			rule.Name, t.Verdicts, t.Withheld.Superseded, t.Withheld.Stale, t.Withheld.Unordered, open, t.NearMisses))
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(w, strings.Join(lines, "\n")) // Flush reports the failure.
	err := w.Flush()

	slices.SortStableFunc(rec.Notes, func(a, b recording.Note) int { return a.Line - b.Line })
	for _, note := range rec.Notes {
		e.warnf("%s:%d: %s\n", c.File, note.Line, note.Text)
	}
	for _, message := range r.Unmatched() {
		e.warnf("%s\n", message)
	}
	if c.HTML != "" {
		err = errors.Join(err, c.writePage(r.View()))
	}
	if rec.Bad > 0 {
		err = errors.Join(err, fmt.Errorf("%s: rows or values that could not be read, and were left out: %d", c.File, rec.Bad))
	}
	return err
}

func (c *replayCommand) writePage(view timeline.View) error {
	page, errPage := os.Stat(c.HTML)
	for _, input := range []string{c.File, c.Config} {
		if info, err := os.Stat(input); err == nil && errPage == nil && os.SameFile(info, page) {
			return fmt.Errorf("--html %s would overwrite an input; name another file", c.HTML)
		}
	}
	return os.WriteFile(c.HTML, web.Standalone(filepath.Base(c.File), view), 0o644)
}

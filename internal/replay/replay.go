// Package replay runs a config's rules over a recording, through the gateway's own sensors and checker.
package replay

import (
	"fmt"
	"slices"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/recording"
	"oga-gateway/internal/sensing"
	"oga-gateway/internal/status"
	"oga-gateway/internal/timeline"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// Replay is one run over one recording.
type Replay struct {
	// OnVerdict is given each verdict. Timeline, if set, is given everything.
	OnVerdict func(mqtt.Verdict)
	Timeline  *timeline.Recorder
	Progress  func(done, total int)

	config    config.Config
	names     []string
	recording *recording.Recording
	bank      *sensing.Bank
	checker   *oga.Checker
	origin    time.Time
	now       time.Duration
	// reading is the one being applied.
	reading recording.Reading
	tallies map[string]*Tally
}

// Tally is what one rule did.
type Tally struct {
	status.Counts
	Command    string
	NearMisses int
}

// New returns a replay of a config. In a recording every sensor is the gateway's own.
func New(c *config.Config) *Replay {
	r := &Replay{config: *c, tallies: map[string]*Tally{}}
	r.config.Sensors = slices.Clone(c.Sensors)
	for i := range r.config.Sensors {
		s := &r.config.Sensors[i]
		s.Node, s.Topic = "", s.RecordedAs()
		r.names = append(r.names, s.Topic, s.Availability)
	}
	slices.Sort(r.names)
	r.names = slices.DeleteFunc(slices.Compact(r.names), func(name string) bool { return name == "" })
	for _, rule := range c.Rules {
		r.tallies[rule.Name] = &Tally{Command: rule.Command}
	}
	return r
}

// Read reads the recording. Run adds the values that no sensor understood to its bad rows.
func (r *Replay) Read(data []byte, options recording.Options) (*recording.Recording, error) {
	options.Names = r.names
	for _, s := range r.config.Sensors {
		if s.Tags != nil || s.Model.Reader {
			options.Verbatim = append(options.Verbatim, s.Topic)
		}
	}
	var err error
	if r.recording, err = recording.Read(data, options); err == nil {
		r.origin = time.Unix(0, r.recording.First).In(options.Zone)
	}
	return r.recording, err
}

// Unmatched says, for each sensor without a row, what the recording has instead. After Run it also
// names those whose rows gave them no value.
func (r *Replay) Unmatched() (messages []string) {
	read := map[string]bool{}
	for _, reading := range r.recording.Readings {
		read[r.names[reading.Name]] = true
	}
	for _, s := range r.config.Sensors {
		if !read[s.Topic] {
			messages = append(messages, fmt.Sprintf("%s: sensor %q matches no row: the recording has no %q%s",
				s.Place, s.Name, s.Topic, config.Suggest(s.Topic, slices.Clone(r.recording.Names))))
		} else if r.checker != nil && r.checker.Sensor(s.Name).Known == oga.Unknown {
			messages = append(messages, fmt.Sprintf("%s: sensor %q has rows, but none gave it a value: they are empty, unavailable, or lack its field", s.Place, s.Name))
		}
	}
	return messages
}

// Run plays the recording. After its last row the values stay, for as long as a for, a hold, a
// max_delay or an overlap can still bear on a verdict.
func (r *Replay) Run() error {
	r.checker = oga.NewChecker("replay", fmt.Sprint(r.recording.First), 0)
	if err := r.checker.Configure(r.config.Plan()); err != nil {
		return err
	}
	r.bank = sensing.NewBank(sensing.Hooks{Edge: r.checker.Observe, Problem: func(sensor string, err error) {
		r.recording.Refuse(int(r.reading.Line), fmt.Errorf("sensor %q: %w", sensor, err))
	}})
	r.bank.Configure(r.config.Sensors, 0)
	readings := r.recording.Readings
	for i, reading := range readings {
		if i%4096 == 0 && r.Progress != nil {
			r.Progress(i, len(readings))
		}
		now := time.Duration(reading.At - r.recording.First)
		r.runUntil(now)
		if r.reading = reading; r.recording.Layout == recording.Capture {
			r.bank.Message(r.names[reading.Name], []byte(reading.Value), reading.Retained, now)
		} else {
			r.bank.Recorded(r.names[reading.Name], reading.Value, now)
		}
		if i+1 == len(readings) || readings[i+1].At > reading.At {
			r.decide(now)
		}
	}
	var sensors, rules time.Duration
	for _, s := range r.config.Sensors {
		sensors = max(sensors, s.Timing.For+s.Timing.Hold+s.MaxDelay)
	}
	for _, rule := range r.config.Rules {
		rules = max(rules, rule.Overlap)
	}
	r.runUntil(time.Duration(r.recording.Last-r.recording.First) + sensors + rules + time.Millisecond)
	return nil
}

// runUntil keeps the deadlines before a time.
func (r *Replay) runUntil(end time.Duration) {
	for {
		next := min(r.bank.Deadline(), r.checker.Deadline())
		if next >= end {
			return
		}
		r.decide(next)
	}
}

func (r *Replay) decide(now time.Duration) {
	r.now = now
	r.bank.Settle(now)
	report := r.checker.Advance(now)
	for _, e := range report.Edges {
		r.Timeline.Edge(e)
	}
	for _, m := range report.NearMisses {
		r.tallies[m.Rule].NearMisses++
		r.Timeline.NearMiss(m)
	}
	for _, o := range report.Outcomes {
		if o.Issued {
			continue
		}
		tally := r.tallies[o.Rule]
		tally.Add(o)
		r.Timeline.Outcome(o, now)
		if o.Reason == "" {
			r.OnVerdict(mqtt.NewVerdict(o, tally.Command, r.origin, now))
		}
	}
}

// Tally returns what a rule did, and how many of its matches were still undecided or held at the end.
func (r *Replay) Tally(rule string) (tally Tally, open int) {
	state := r.checker.Rule(rule)
	return *r.tallies[rule], state.Undecided + min(len(state.Held), 1)
}

// View returns the Timeline as the page draws it.
func (r *Replay) View() timeline.View {
	return r.Timeline.View(timeline.Scope{
		Sensors: r.config.Sensors, Activities: r.config.Activities, Rules: r.config.Rules,
		Origin: r.origin, To: max(r.now, time.Duration(r.recording.Last-r.recording.First)),
	})
}

// Package sensing turns readings into edges, for the sensors of one machine. It does no I/O, so the
// gateway, a node and a replay all use it.
package sensing

import (
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/alarm"
	"oga-gateway/internal/config"
	"oga-gateway/internal/serialport"
	"oga-gateway/oga"
)

// Hooks is where a Bank's news goes.
type Hooks struct {
	Edge func(sensor string, value oga.Value, at time.Duration)
	// Problem is told of a payload that was not understood, or of a device's fault.
	Problem func(sensor string, err error)
	// Condition, if set, is told when a topic sensor's condition changes ahead of its value.
	Condition func(sensor string, holds bool)
}

// Status is what a sensor last read.
type Status struct {
	Reading string
	// ReadAt is when, or clock.Never.
	ReadAt time.Duration
	// Bad counts payloads that were not understood.
	Bad uint64
	// Problem says why the sensor is unknown, if that is known.
	Problem string
}

type sensor struct {
	config.Sensor
	state *oga.Sensor
	// shown is the value of its last edge. It has had none while reported is false.
	shown    oga.Value
	reported bool
	// holds is the condition of the last reading.
	holds  bool
	status Status

	// offline is set while its availability topic says so. deferred is a reading from that time.
	offline  bool
	deferred *string
	// resumable says that only an outage of the broker or gateway made it unknown. At resumeAt it
	// takes its old value again.
	resumable bool
	resumeAt  time.Duration
}

// Bank is a set of sensors. It is not safe for concurrent use.
//
// Call Advance with the time of an input before giving it, and Settle after.
type Bank struct {
	hooks   Hooks
	sensors []*sensor
	byName  map[string]*sensor
	byPort  map[string][]*sensor
	byTopic map[string][]*sensor
	alarms  alarm.Queue[*sensor]
	// ports holds each port's last word on whether it is open.
	ports map[string]serialport.Event
}

// NewBank returns a bank without sensors.
func NewBank(hooks Hooks) *Bank { return &Bank{hooks: hooks} }

// Configure sets the sensors. Those with the same definition go on as they were; those on nodes are left out.
func (b *Bank) Configure(sensors []config.Sensor, now time.Duration) {
	old, ports := b.byName, b.ports
	*b = Bank{
		hooks: b.hooks, ports: map[string]serialport.Event{},
		byName: map[string]*sensor{}, byPort: map[string][]*sensor{}, byTopic: map[string][]*sensor{},
	}
	for _, spec := range sensors {
		if spec.Node != "" {
			continue
		}
		s := old[spec.Name]
		if s == nil || s.Definition() != spec.Definition() {
			s = &sensor{state: oga.NewSensor(spec.Timing, oga.Unknown), status: Status{ReadAt: clock.Never}, resumeAt: clock.Forever}
		}
		s.Sensor, b.sensors, b.byName[spec.Name] = spec, append(b.sensors, s), s
		if s.Serial != "" {
			b.byPort[s.Serial] = append(b.byPort[s.Serial], s)
		}
		if s.Topic != "" {
			b.byTopic[s.Topic] = append(b.byTopic[s.Topic], s)
		}
		if s.Availability != "" && s.Availability != s.Topic {
			b.byTopic[s.Availability] = append(b.byTopic[s.Availability], s)
		}
		if last, ok := ports[s.Serial]; ok {
			b.ports[s.Serial] = last
		}
		b.schedule(s)
	}
	for _, s := range b.sensors {
		if last, ok := b.ports[s.Serial]; ok && s != old[s.Name] {
			b.portChanged(s, last, now)
		}
	}
}

// Status returns what a sensor last read.
func (b *Bank) Status(name string) Status {
	if s := b.byName[name]; s != nil {
		return s.status
	}
	return Status{ReadAt: clock.Never}
}

// Deadline is when a sensor may next change without an input, or clock.Forever.
func (b *Bank) Deadline() time.Duration { return b.alarms.Next() }

// Advance applies the deadlines before now, each at its own time.
func (b *Bank) Advance(now time.Duration) { b.Settle(now - clock.Tick) }

// Settle applies the deadlines up to and including now.
func (b *Bank) Settle(now time.Duration) {
	for at := b.alarms.Next(); at <= now; at = b.alarms.Next() {
		s := b.alarms.Pop()
		if s.resumeAt <= at {
			b.resume(s, at)
		}
		before := s.state.Value()
		if s.state.Advance(at); before != oga.Unknown && s.state.Value() == oga.Unknown {
			s.status.Problem = "silent for longer than its timeout"
		}
		b.show(s, at)
	}
}

// show gives out an edge if the sensor's value has changed.
func (b *Bank) show(s *sensor, now time.Duration) {
	if value := s.state.Value(); value != s.shown {
		s.shown, s.reported = value, true
		b.hooks.Edge(s.Name, value, now)
	}
	b.schedule(s)
}

func (b *Bank) schedule(s *sensor) { b.alarms.Set(s, min(s.state.Deadline(), s.resumeAt)) }

// blind makes a sensor unknown. One that has never reported gets an edge too: it no longer counts as false.
func (b *Bank) blind(s *sensor, why string, now time.Duration) {
	s.state.Blind()
	s.status.Problem, s.resumable, s.resumeAt = why, false, clock.Forever
	if !s.reported {
		s.reported = true
		b.hooks.Edge(s.Name, oga.Unknown, now)
	}
	b.show(s, now)
}

// take applies a reading's condition.
func (b *Bank) take(s *sensor, holds bool, now time.Duration) {
	s.status.Problem, s.resumable, s.resumeAt = "", false, clock.Forever
	first := s.state.Known() == oga.Unknown
	if s.Momentary && holds {
		s.state.Pulse(now)
	} else {
		s.state.Level(holds, now)
	}
	lags := s.Timing.For > 0 || s.Timing.Hold > 0
	if (holds != s.holds || first) && lags && s.Topic != "" && !s.Momentary && b.hooks.Condition != nil {
		b.hooks.Condition(s.Name, holds)
	}
	s.holds = holds
	b.show(s, now)
}

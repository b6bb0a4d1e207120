package sensing

import (
	"time"

	"oga-gateway/clock"
	"oga-gateway/oga"
)

// BriefOutage is the longest time without the broker after which a topic sensor takes its old
// value again. Most such sensors speak only when they change, so waiting for each would lose the
// next departure at every restart. After a longer outage it is unknown until it reports.
const BriefOutage = time.Minute

// ReplayWait is how long after subscribing an existing broker's retained messages are waited for.
const ReplayWait = time.Second

// Past is what was stored about a sensor.
type Past struct {
	// Known is its last value that was not unknown, and Current whether it still had that value.
	Known   oga.Value
	Current bool
	// Holds is its condition.
	Holds bool
}

// Restore starts a sensor off as unknown since the time given, with a past.
func (b *Bank) Restore(name string, past Past, since time.Duration) {
	s := b.byName[name]
	s.state, s.holds = oga.NewSensor(s.Timing, past.Known), past.Holds
	b.blind(s, "it has not reported since the gateway started", since)
	s.resumable = past.Current && s.Topic != ""
}

// Disconnected makes the topic sensors unknown.
func (b *Bank) Disconnected(now time.Duration) {
	for _, s := range b.sensors {
		if s.Topic != "" && s.shown != oga.Unknown {
			b.blind(s, "it has not reported since the broker was lost", now)
			s.resumable = true
		}
		s.resumeAt = clock.Forever
	}
}

// Connected ends an outage. Retained messages have until settled to say what happened during it.
func (b *Bank) Connected(outage, now, settled time.Duration) {
	for _, s := range b.sensors {
		switch {
		case !s.resumable:
		case s.Momentary:
			s.resumable, s.status.Problem = false, ""
			s.state.Listen(0, now)
			b.show(s, now)
		case outage <= BriefOutage:
			s.resumeAt = settled
			b.schedule(s)
		default:
			s.resumable = false
		}
	}
}

// resume gives a sensor its old value, and starts again any For or Hold that was under way.
func (b *Bank) resume(s *sensor, now time.Duration) {
	s.resumable, s.resumeAt, s.status.Problem = false, clock.Forever, ""
	s.state.Level(s.state.Known() == oga.True, now)
	b.show(s, now)
	s.state.Level(s.holds, now)
	b.show(s, now)
}

package sensing

import (
	"maps"
	"slices"
	"strings"
	"time"

	"oga-gateway/clock"
	"oga-gateway/devices"
	"oga-gateway/oga"
)

// maxShown bounds the reading that a Status keeps.
const maxShown = 80

// Topics lists the topics that the sensors need.
func (b *Bank) Topics() []string { return slices.Sorted(maps.Keys(b.byTopic)) }

// Message takes an MQTT message. replay says that the broker had retained it from some earlier time.
func (b *Bank) Message(topic string, payload []byte, replay bool, now time.Duration) {
	for _, s := range b.byTopic[topic] {
		if topic == s.Availability && b.availability(s, payload, now) || topic != s.Topic {
			continue
		}
		if replay {
			b.replayed(s, payload, now)
		} else {
			b.payload(s, payload, s.Field, now)
		}
	}
}

// Recorded is Message for a value from a recording, which may be a whole message or only its field.
// A reader's may be its state instead of a tag.
func (b *Bank) Recorded(topic, value string, now time.Duration) {
	for _, s := range b.byTopic[topic] {
		if topic == s.Availability && b.availability(s, []byte(value), now) || topic != s.Topic {
			continue
		}
		switch {
		case s.Model.Reader && s.recordedState(value, now):
			b.show(s, now)
		case strings.HasPrefix(value, "{"):
			b.payload(s, []byte(value), s.Field, now)
		default:
			b.payload(s, []byte(value), "", now)
		}
	}
}

func (s *sensor) recordedState(value string, now time.Duration) bool {
	state, _ := oga.Condition{}.Test(value, false)
	if state != oga.Unknown {
		s.state.Level(state == oga.True, now)
	}
	return state != oga.Unknown
}

// Seed gives the embedded broker's retained message to the sensors that have no value yet. The
// others know better: the broker heard nothing that the gateway did not, and saves less often.
func (b *Bank) Seed(topic string, payload []byte, now time.Duration) {
	for _, s := range b.byTopic[topic] {
		switch {
		case topic == s.Availability && s.shown == oga.Unknown && !s.resumable:
			b.availability(s, payload, now)
		case topic == s.Topic && s.state.Known() == oga.Unknown && !s.reported:
			b.replayed(s, payload, now)
		}
	}
}

// replayed takes a value of unknown age. It ends a blind period, and is never an event.
func (b *Bank) replayed(s *sensor, payload []byte, now time.Duration) {
	if _, says, _ := Extract(payload, s.Field); !says || s.Momentary || s.offline || s.shown != oga.Unknown {
		return
	}
	b.blind(s, "", now)
	b.payload(s, payload, s.Field, now)
}

func (b *Bank) payload(s *sensor, payload []byte, field string, now time.Duration) {
	reading, says, err := Extract(payload, field)
	switch {
	case err != nil:
		b.refuse(s, err)
	case !says:
	case s.offline:
		s.deferred = &reading
	default:
		b.read(s, reading, now)
	}
}

func (b *Bank) read(s *sensor, reading string, now time.Duration) {
	value, err := s.test(reading)
	s.note(reading, now)
	switch {
	case err != nil:
		b.refuse(s, err)
	case value == oga.Unknown:
		b.blind(s, "it reports "+s.status.Reading, now)
	default:
		if s.resumeAt != clock.Forever {
			b.resume(s, now)
		}
		b.take(s, value == oga.True, now)
	}
}

func (s *sensor) test(reading string) (oga.Value, error) {
	if s.Tags == nil && !s.Model.Reader {
		return s.Condition.Test(reading, s.holds)
	}
	tag, err := devices.ParseTag(reading)
	if err == nil {
		return oga.ValueOf(s.Tags == nil || slices.ContainsFunc(s.Tags, tag.Matches)), nil
	}
	// In place of a tag, a reader may say that it has none or is unavailable.
	if value, notWord := (oga.Condition{}).Test(reading, false); notWord == nil && value != oga.True {
		return value, nil
	}
	return oga.Unknown, err
}

func (s *sensor) note(reading string, now time.Duration) {
	if len(reading) > maxShown {
		reading = strings.ToValidUTF8(reading[:maxShown], "") + "…"
	}
	s.status.Reading, s.status.ReadAt = reading, now
}

func (b *Bank) refuse(s *sensor, err error) {
	s.status.Bad++
	b.hooks.Problem(s.Name, err)
}

// availability takes a liveness message, and reports whether it was one.
func (b *Bank) availability(s *sensor, payload []byte, now time.Duration) bool {
	up, says, err := online(payload)
	if err != nil && s.Availability != s.Topic {
		b.refuse(s, err)
	}
	switch {
	case !says:
	case !up:
		s.offline, s.deferred = true, nil
		b.blind(s, "its device is offline", now)
	case s.offline:
		s.offline, s.status.Problem = false, "its device is back, and has not reported yet"
		if s.Momentary {
			s.state.Listen(0, now)
			b.show(s, now)
		} else if s.deferred != nil {
			b.read(s, *s.deferred, now)
		}
	}
	return says
}

package oga

import (
	"time"

	"oga-gateway/clock"
)

// Timing shapes a condition into a sensor's value. A zero field is switched off.
type Timing struct {
	// For is how long the condition must hold before the sensor is true.
	For time.Duration
	// Hold is how long the sensor stays true after the condition ends.
	Hold time.Duration
	// Timeout is how long a silence makes the sensor unknown.
	Timeout time.Duration
}

// Sensor is one local predicate: it follows a condition through time.
//
// Before each input, call Advance for every Deadline earlier than the input's time. A deadline
// at that very time comes after the input, so a hold that is renewed as it ends has no gap.
type Sensor struct {
	timing       Timing
	value, known Value
	// settled says that the condition has held for timing.For and has not ended.
	settled                  bool
	riseAt, fallAt, silentAt time.Duration
	firstPulse, lastPulse    time.Duration
}

// NewSensor returns a sensor that is unknown. last is the value that it had before, if any.
func NewSensor(timing Timing, last Value) *Sensor {
	s := &Sensor{timing: timing, known: last}
	s.Blind()
	return s
}

// Value returns the sensor's value.
func (s *Sensor) Value() Value { return s.value }

// Known returns the last value that was not Unknown.
func (s *Sensor) Known() Value { return s.known }

// Deadline is when the value may next change without an input, or clock.Forever.
func (s *Sensor) Deadline() time.Duration { return min(s.riseAt, s.fallAt, s.silentAt) }

// Level takes a reading whose condition lasts until the next reading.
func (s *Sensor) Level(holds bool, now time.Duration) {
	s.Alive(now)
	switch {
	case holds && (s.settled || s.timing.For == 0):
		s.rise()
	case holds:
		s.riseAt = min(s.riseAt, now+s.timing.For)
		if s.known == Unknown {
			s.set(False)
		}
	default:
		s.riseAt = clock.Forever
		if s.settled && s.timing.Hold > 0 {
			s.fallAt = now + s.timing.Hold
		}
		s.settled = false
		if s.fallAt == clock.Forever {
			s.set(False)
		}
	}
}

// Pulse takes a reading whose condition ends at once, such as a tag read. For counts over pulses
// that follow each other within Hold.
func (s *Sensor) Pulse(now time.Duration) {
	if now > s.lastPulse+s.timing.Hold {
		s.firstPulse = now
	}
	s.lastPulse = now
	if s.settled || now-s.firstPulse >= s.timing.For {
		s.rise()
	}
	s.Level(false, now)
}

// Listen says that pulses can be heard again. An unknown sensor turns false if none comes for the
// time given or, if it was true, for a whole Hold.
func (s *Sensor) Listen(quiet, now time.Duration) {
	if s.value != Unknown || s.fallAt != clock.Forever {
		return
	}
	if !s.settled && quiet > 0 {
		s.fallAt = now + quiet
	}
	s.Level(false, now)
}

// Alive notes a sign of life, which restarts Timeout.
func (s *Sensor) Alive(now time.Duration) {
	if s.timing.Timeout > 0 {
		s.silentAt = now + s.timing.Timeout
	}
}

// Blind makes the sensor unknown. If it was true and the condition holds at the next reading, it
// is true again without waiting For.
func (s *Sensor) Blind() {
	s.value, s.settled = Unknown, s.known == True
	s.riseAt, s.fallAt, s.silentAt = clock.Forever, clock.Forever, clock.Forever
	s.lastPulse = clock.Never
}

// Advance applies the deadlines that have come by now.
func (s *Sensor) Advance(now time.Duration) {
	switch {
	case s.silentAt <= now:
		s.Blind()
	case s.riseAt <= now:
		s.rise()
	case s.fallAt <= now:
		s.fallAt = clock.Forever
		s.set(False)
	}
}

func (s *Sensor) rise() {
	s.settled, s.riseAt, s.fallAt = true, clock.Forever, clock.Forever
	s.set(True)
}

func (s *Sensor) set(v Value) { s.value, s.known = v, v }

package uptime

import (
	"time"

	"oga-gateway/clock"
)

// Timer calls a function at a Clock's time. It is not safe for concurrent use.
type Timer struct {
	clock *Clock
	timer *time.Timer
	at    time.Duration
}

// NewTimer returns a timer that is not set.
func (c *Clock) NewTimer(ring func()) *Timer {
	t := &Timer{clock: c, timer: time.AfterFunc(time.Hour, ring), at: clock.Forever}
	t.timer.Stop()
	return t
}

// RingBy makes sure that the timer rings no later than at. It leaves an earlier setting alone,
// since most inputs only put a deadline off.
func (t *Timer) RingBy(at time.Duration) {
	if t.at <= t.clock.last {
		t.at = clock.Forever
	}
	if at < t.at {
		t.at = at
		t.timer.Reset(at - time.Since(t.clock.zero) + time.Microsecond)
	}
}

// Stop stops the timer for good.
func (t *Timer) Stop() { t.timer.Stop() }

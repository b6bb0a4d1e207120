// Package uptime gives the core its time: a monotonic clock that can count on across a restart.
package uptime

import (
	"crypto/rand"
	"encoding/hex"
	"time"
)

// NewBoot returns a name for this run of the process.
func NewBoot() string {
	var random [6]byte
	_, _ = rand.Read(random[:]) // It never fails.
	return hex.EncodeToString(random[:])
}

// Mark is a reading of a Clock that a later run can count on from.
type Mark struct {
	At time.Duration `json:"at"`
	// Machine is the kernel's boot id, and Origin the machine's uptime when the clock read 0.
	Machine string        `json:"machine"`
	Origin  time.Duration `json:"origin"`
	// Stopped says that the run ended here. Otherwise it may have gone on for any time.
	Stopped bool `json:"stopped,omitempty"`
}

// Clock is not safe for concurrent use.
type Clock struct {
	// zero is when it read 0.
	zero time.Time
	last time.Duration
	mark Mark
}

// Start returns a clock that counts on from a mark. If the machine has rebooted since, or cannot
// tell, the time in between is lost, and it counts as if none had passed.
func Start(from Mark) (c *Clock, rebooted bool) {
	machine, up := readMachine()
	now := up - from.Origin
	if rebooted = machine == "" || machine != from.Machine; rebooted || now <= from.At {
		now = from.At + 2*time.Microsecond
	}
	return &Clock{zero: time.Now().Add(-now), last: now, mark: Mark{Machine: machine, Origin: up - now}}, rebooted
}

// Now is a whole number of microseconds, and later at each call.
func (c *Clock) Now() time.Duration {
	c.last = max(time.Since(c.zero).Truncate(time.Microsecond), c.last.Truncate(time.Microsecond)+time.Microsecond)
	return c.last
}

// Mark returns the last reading.
func (c *Clock) Mark() Mark {
	c.mark.At = c.last
	return c.mark
}

// Origin is the wall-clock time at which the clock read 0, by the wall clock as it is set now.
func (c *Clock) Origin() time.Time {
	now := time.Now()
	return now.Round(0).Add(-now.Sub(c.zero))
}

// Package status is what a gateway says about itself: the JSON of /api/status, and the same for a person.
package status

import (
	"time"

	"oga-gateway/oga"
)

// Status is the answer of /api/status.
type Status struct {
	ID      string    `json:"id"`
	Version string    `json:"version"`
	Time    time.Time `json:"time"`
	Started time.Time `json:"started"`
	Broker  Broker    `json:"broker"`
	// Durable is false without a data_dir. StoreWrites counts transactions since the start.
	Durable     bool   `json:"durable"`
	StoreWrites uint64 `json:"store_writes"`

	Sensors    []Sensor   `json:"sensors"`
	Activities []Activity `json:"activities"`
	Rules      []Rule     `json:"rules"`
	Nodes      []Node     `json:"nodes"`
}

// Broker is the embedded broker, or the link to an existing one.
type Broker struct {
	Embedded  bool   `json:"embedded"`
	Address   string `json:"address"`
	Connected bool   `json:"connected"`
	Clients   int    `json:"clients"`
}

// Sensor is a sensor and its device.
type Sensor struct {
	Name string `json:"name"`
	// Source is its port and driver, its topic or its node.
	Source  string     `json:"source"`
	Value   oga.Value  `json:"value"`
	Since   *time.Time `json:"since,omitempty"`
	Reading string     `json:"reading,omitempty"`
	ReadAt  *time.Time `json:"read_at,omitempty"`
	// Bad counts bad frames on its port, or bad payloads on its topic.
	Bad     uint64 `json:"bad"`
	Problem string `json:"problem,omitempty"`
}

// Activity is an activity's value by what its sensors last said.
type Activity struct {
	Name  string    `json:"name"`
	Value oga.Value `json:"value"`
}

// Rule is where a rule stands.
type Rule struct {
	Name     string   `json:"name"`
	Sequence []string `json:"sequence"`
	// Registered says that an application added it.
	Registered bool `json:"registered,omitempty"`
	// Waiting says in words what it waits for. WaitingFor names the nodes among that.
	Waiting    string   `json:"waiting"`
	WaitingFor []string `json:"waiting_for"`
	Counts
}

// Counts is what a rule has done since the start.
type Counts struct {
	Verdicts uint64   `json:"verdicts"`
	Withheld Withheld `json:"withheld"`
	Alerts   uint64   `json:"alerts"`
}

// Withheld counts matches by reason.
type Withheld struct {
	Superseded uint64 `json:"superseded"`
	Stale      uint64 `json:"stale"`
	Unordered  uint64 `json:"unordered"`
}

// Total is the count for all reasons.
func (w Withheld) Total() uint64 { return w.Superseded + w.Stale + w.Unordered }

// Add counts an outcome.
func (c *Counts) Add(o oga.Outcome) {
	switch o.Reason {
	case oga.Superseded:
		c.Withheld.Superseded++
	case oga.Stale:
		c.Withheld.Stale++
	case oga.Unordered:
		c.Withheld.Unordered++
	default:
		c.Verdicts++
	}
}

// Node is another machine.
type Node struct {
	Name      string     `json:"name"`
	Boot      string     `json:"boot,omitempty"`
	LastHeard *time.Time `json:"last_heard,omitempty"`
	// LagSeconds is how old its newest edge was on arrival.
	LagSeconds float64 `json:"lag_seconds"`
	// ClockBroken says that it broke its drift bound.
	ClockBroken bool   `json:"clock_broken"`
	BadBatches  uint64 `json:"bad_batches"`
}

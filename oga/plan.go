package oga

import "time"

// Defaults for fields of a Plan that are left zero.
const (
	DefaultMaxAge   = 15 * time.Minute
	DefaultDriftPPM = 200
)

// Plan is what a Checker checks.
type Plan struct {
	Sensors []Source
	Rules   []Rule
	// DriftPPM bounds each node's clock drift.
	DriftPPM map[string]float64
}

// Source says where a sensor's edges come from.
type Source struct {
	Name string
	// Node is the node that sends the sensor's batches. It is empty for the gateway's own sensors.
	Node string
	// MaxDelay is how late an edge of one of the gateway's own sensors may be observed.
	MaxDelay time.Duration
	// Timeout is how long a node's silence makes its sensor unknown.
	Timeout time.Duration
	// Definition stands for whatever else makes the sensor what it is. When it changes, the
	// sensor is unknown until it reports.
	Definition string
}

// Member is a sensor, or its negation, in an activity.
type Member struct {
	Sensor string `json:"sensor"`
	Not    bool   `json:"not,omitempty"`
}

// Activity holds while all its members do or, with Any, while any of them does.
type Activity struct {
	Name    string   `json:"name"`
	Any     bool     `json:"any,omitempty"`
	Members []Member `json:"members"`
}

// Value returns the activity's value, given that of each member's sensor.
func (a Activity) Value(sensor func(member int) Value) Value {
	all := True
	for i, m := range a.Members {
		v := sensor(i)
		if m.Not != a.Any {
			v = v.not()
		}
		all = and(all, v)
	}
	if a.Any {
		return all.not()
	}
	return all
}

// Evidence is a kind of proof.
type Evidence string

// Time is vector clocks and time windows. Causal is vector clocks alone.
const (
	Time   Evidence = "time"
	Causal Evidence = "causal"
)

// Rule is a sequence of activities, each of which must end before the next begins.
type Rule struct {
	Name  string
	Steps []Activity
	// Within is the longest gap between two steps. Zero is no limit.
	Within time.Duration
	// Overlap is how long before a step's end the next may begin.
	Overlap time.Duration
	// Unless holds a verdict back while one of these holds or is unknown.
	Unless []Activity
	// MaxAge is how long after the last step began a verdict may still go out.
	MaxAge   time.Duration
	Evidence Evidence
}

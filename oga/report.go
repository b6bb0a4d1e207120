package oga

import (
	"time"

	"oga-gateway/clock"
)

// Report is what a Checker has to say after an Advance.
type Report struct {
	Edges      []Placed
	Outcomes   []Outcome
	NearMisses []NearMiss
	Controls   []Addressed
	// Broken names the nodes whose clocks have just broken their drift bound.
	Broken []string
	// Checked names the rules that were looked at, whose Clear may have changed.
	Checked []string
}

// Addressed is a control and the node that it is for.
type Addressed struct {
	Node    string
	Control Control
}

// Placed is an edge that the checker took, placed on the gateway's clock. Across a blind period
// its window spans the period.
type Placed struct {
	EdgeID
	Value  Value
	At     time.Duration
	Window clock.Window
}

// EdgeID names an edge.
type EdgeID struct {
	Sensor string
	Clock  string
	Seq    uint64
}

// Reason says why a match is withheld.
type Reason string

// The reasons to withhold a match.
const (
	// Superseded: the first step began again.
	Superseded Reason = "superseded"
	// Stale: the last step began more than MaxAge ago.
	Stale Reason = "stale"
	// Unordered: the evidence cannot decide.
	Unordered Reason = "unordered"
)

// Outcome is a verdict or, with a Reason, a withheld match.
type Outcome struct {
	Match
	Reason Reason
	// Issued says that a withheld match had been a verdict. It must no longer be delivered.
	Issued bool
}

// Match is one occurrence of each step of a rule.
type Match struct {
	ID       string       `json:"id"`
	Rule     string       `json:"rule"`
	Evidence Evidence     `json:"evidence"`
	Steps    []Occurrence `json:"steps"`
}

// Occurrence is a span in which an activity held. End is nil for a rule's last step, and when no
// end is known.
type Occurrence struct {
	Activity string    `json:"activity"`
	Start    Boundary  `json:"start"`
	End      *Boundary `json:"end,omitempty"`
}

// Boundary is the start or the end of an occurrence.
type Boundary struct {
	// At is the likeliest time, and Window what is proved.
	At     time.Duration `json:"at"`
	Window clock.Window  `json:"window"`
	// Edges are those of which one made the boundary. They are not stored.
	Edges []EdgeID `json:"-"`
}

// NearMiss is a pair of steps that only Within or Overlap kept from matching.
type NearMiss struct {
	Rule, Earlier, Later string
	// At is when Later began. Gap is the time from Earlier's end to then: negative if they overlapped.
	At, Gap time.Duration
}

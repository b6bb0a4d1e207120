package oga

import (
	"time"

	"oga-gateway/clock"
)

// ProtocolVersion is the "v" of every batch and control.
const ProtocolVersion = 1

// MaxBatchEdges is the most edges that one batch carries.
const MaxBatchEdges = 256

// Micros is a reading of the sender's monotonic clock, in microseconds.
type Micros int64

func micros(d time.Duration) Micros { return Micros(d.Microseconds()) }

func (m Micros) duration() time.Duration { return time.Duration(m) * time.Microsecond }

// Edge is a change of a sensor's value. Seq counts from 1 in each boot.
type Edge struct {
	Seq   uint64       `json:"seq"`
	Value Value        `json:"value"`
	At    Micros       `json:"at"`
	VC    clock.Vector `json:"vc"`
}

// Batch carries one sensor's unacknowledged edges. Seq and Value are those of its newest edge.
type Batch struct {
	Version int          `json:"v"`
	Boot    string       `json:"boot"`
	At      Micros       `json:"at"`
	VC      clock.Vector `json:"vc"`
	Seq     uint64       `json:"seq"`
	Value   Value        `json:"value"`
	Heard   *Echo        `json:"heard,omitempty"`
	Edges   []Edge       `json:"edges"`
}

// Echo repeats a control's boot and time, with the node's time of receipt.
type Echo struct {
	Boot string `json:"boot"`
	Sent Micros `json:"sent"`
	At   Micros `json:"at"`
}

// Control carries the gateway's clock to a node. Ask asks for a batch of each sensor at once.
type Control struct {
	Version int          `json:"v"`
	Boot    string       `json:"boot"`
	At      Micros       `json:"at"`
	VC      clock.Vector `json:"vc"`
	Ack     *Ack         `json:"ack,omitempty"`
	Ask     bool         `json:"ask"`
}

// Ack says that the gateway has a sensor's edges up to Seq.
type Ack struct {
	Boot   string `json:"boot"`
	Sensor string `json:"sensor"`
	Seq    uint64 `json:"seq"`
}

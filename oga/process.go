package oga

import (
	"maps"
	"slices"
	"time"

	"oga-gateway/clock"
)

// buffer holds one sensor's edges until they are acknowledged.
type buffer struct {
	seq   uint64
	value Value
	edges []Edge
}

// add numbers and keeps an edge. It reports whether the oldest was dropped to stay within limit.
func (b *buffer) add(edge Edge, limit int) (dropped bool) {
	b.seq++
	b.value, edge.Seq = edge.Value, b.seq
	if dropped = len(b.edges) >= limit; dropped {
		b.edges = b.edges[1:]
	}
	b.edges = append(b.edges, edge)
	return dropped
}

func (b *buffer) batch(boot string, vc clock.Vector, now time.Duration) Batch {
	oldest := b.edges[:min(len(b.edges), MaxBatchEdges)]
	return Batch{
		Version: ProtocolVersion, Boot: boot, At: micros(now), VC: vc,
		Seq: b.seq, Value: b.value, Edges: append([]Edge{}, oldest...),
	}
}

// Process is the paper's non-checker process: the protocol side of one boot of one node.
type Process struct {
	id, boot string
	limit    int
	count    uint64
	lastEdge time.Duration
	others   clock.Vector
	heard    *Echo
	buffers  map[string]*buffer
}

// NewProcess returns a process that buffers at most limit edges for each sensor.
func NewProcess(node, boot string, limit int) *Process {
	return &Process{
		id: clock.ID(node, boot), boot: boot, limit: max(limit, 1), lastEdge: clock.Never,
		others: clock.Vector{}, buffers: map[string]*buffer{},
	}
}

// Record stamps and buffers an edge. It reports whether the buffer overflowed.
// Edges of one instant share a vector clock, since neither is before the other.
func (p *Process) Record(sensor string, value Value, now time.Duration) (overflowed bool) {
	if now != p.lastEdge {
		p.count++
	}
	p.lastEdge = now
	return p.buffer(sensor).add(Edge{Value: value, At: micros(now), VC: p.vector()}, p.limit)
}

// Batch returns what the node should publish for a sensor now.
func (p *Process) Batch(sensor string, now time.Duration) Batch {
	p.lastEdge = clock.Never
	batch := p.buffer(sensor).batch(p.boot, p.vector(), now)
	batch.Heard = p.heard
	return batch
}

// Hear takes a control. It reports whether the control's acknowledgement has made room in the
// sensor's next batch for edges that the last one could not carry.
func (p *Process) Hear(control Control, now time.Duration) (more bool) {
	p.others.Merge(control.VC)
	if h := p.heard; h == nil || h.Boot != control.Boot || h.Sent < control.At {
		p.heard = &Echo{Boot: control.Boot, Sent: control.At, At: micros(now)}
	}
	ack := control.Ack
	if ack == nil || ack.Boot != p.boot || p.buffers[ack.Sensor] == nil {
		return false
	}
	b := p.buffers[ack.Sensor]
	waiting := len(b.edges)
	b.edges = slices.DeleteFunc(b.edges, func(e Edge) bool { return e.Seq <= ack.Seq })
	return waiting > MaxBatchEdges && len(b.edges) < waiting
}

func (p *Process) vector() clock.Vector {
	vc := maps.Clone(p.others)
	vc[p.id] = p.count
	return vc
}

func (p *Process) buffer(sensor string) *buffer {
	if p.buffers[sensor] == nil {
		p.buffers[sensor] = &buffer{}
	}
	return p.buffers[sensor]
}

package oga

import (
	"fmt"
	"slices"
	"time"

	"oga-gateway/clock"
)

// Receive takes a batch that arrived at now. The next Advance answers it with a control.
func (c *Checker) Receive(nodeName, sensor string, batch Batch, now time.Duration) error {
	t := c.tracks[sensor]
	if t == nil || t.node == nil || t.node.name != nodeName {
		return fmt.Errorf("the config has no sensor %.64q on node %.64q", sensor, nodeName)
	}
	n := t.node
	b := c.meet(n, batch, now)
	if b.Run < t.Run {
		// A dead boot's batch: whatever it holds lies inside a blind period. The control is for a
		// boot that only seems dead.
		c.answer(n, nil)
		return nil
	}
	if b.Run > t.Run {
		if t.Known != Unknown {
			t.goBlind(t.Heard)
		}
		t.Run, t.Seq = b.Run, 0
	}
	c.anchor(n, b, t, batch, now)
	n.lastBatch, t.lastBatch = now, now
	b.Count = max(b.Count, batch.VC[b.ID])

	for _, e := range batch.Edges {
		if e.Seq > t.Seq {
			c.receiveEdge(t, b, e, e.Seq > t.Seq+1, now)
		}
	}
	if len(batch.Edges) == 0 && batch.Seq > t.Seq {
		// The edges went to a gateway that has since lost them. The batch stands in for the newest.
		c.receiveEdge(t, b, Edge{Seq: batch.Seq, Value: batch.Value, At: batch.At, VC: batch.VC}, true, now)
	}
	if batch.Seq == t.Seq && !t.Blind && !t.heardSince(b, batch.At) {
		t.Heard = c.stamp(t, b, batch.At, batch.VC, now)
		t.Heard.Count++
		t.Heard.Seen++
	}
	for _, r := range t.rules {
		if r.busy() || t.source.Timeout > 0 {
			c.enqueue(r)
		}
	}
	c.answer(n, &Ack{Boot: batch.Boot, Sensor: sensor, Seq: t.Seq})
	return nil
}

func (c *Checker) receiveEdge(t *track, b *boot, e Edge, afterGap bool, now time.Duration) {
	if afterGap {
		t.goBlind(t.Heard)
	}
	c.count++
	c.lastEdge = clock.Never
	stamp := c.stamp(t, b, e.At, e.VC, now)
	t.Seq, t.node.lag = e.Seq, now-c.order.Estimate(stamp)
	c.dirty.nodes[t.node] = true
	c.took(t, e.Value, t.take(e.Value, e.Seq, stamp, stamp), now)
}

// heardSince reports that a later batch of the same boot has overtaken one sent at that time.
func (t *track) heardSince(b *boot, sent Micros) bool {
	return t.Heard != nil && t.Heard.Clock == b.ID && !b.Anchors.Broken && t.Heard.At > sent.duration()
}

// stamp keeps of a node's vector clock only what concerns the sensor's own rules. Nothing in it
// reaches the gateway's clock but the node's own entry, so a forged one harms no other rule.
func (c *Checker) stamp(t *track, b *boot, when Micros, vc clock.Vector, now time.Duration) *clock.Stamp {
	s := &clock.Stamp{
		Clock: b.ID, Run: b.Run, At: when.duration(), Count: vc[b.ID], Seen: c.count, Arrived: now,
	}
	if knows := vc[c.id]; knows <= c.count {
		s.Knows = knows
	}
	for id, count := range vc {
		if id == b.ID || id == c.id {
			continue
		}
		name := clock.NodeOf(id)
		if name == clock.NodeOf(c.id) || slices.ContainsFunc(t.peers, func(n *node) bool { return n.name == name }) {
			if s.VC == nil {
				s.VC = clock.Vector{}
			}
			s.VC[id] = count
		}
	}
	return s
}

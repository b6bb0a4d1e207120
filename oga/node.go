package oga

import (
	"slices"
	"time"

	"oga-gateway/clock"
)

// maxBoots is how many of a node's boots are remembered. An edge of an older one keeps its vector
// clock and its time of arrival.
const maxBoots = 8

// node is what the checker knows of another machine.
type node struct {
	name     string
	driftPPM float64
	tracks   []*track
	// peers are the nodes that share a rule with this one, itself included.
	peers []*node
	// lastBatch is when its last batch arrived, and lag how old the newest edge was on arrival.
	lastBatch, lag time.Duration
	// mailed says that a control for it is in checker.mail.
	mailed bool
	// asks is how many more times it may be asked without a pause, and lastAsk when it last was.
	asks    int
	lastAsk time.Duration
	nodeState
}

type nodeState struct {
	// Boots is oldest first.
	Boots []*boot `json:"boots,omitempty"`
}

type boot struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	Run  uint64 `json:"run"`
	// Met is when its first batch arrived, and Count the highest own vector entry that it has sent.
	Met     time.Duration `json:"met"`
	Count   uint64        `json:"count"`
	Anchors clock.Anchors `json:"anchors"`
}

func (n *node) current() *boot {
	if len(n.Boots) == 0 {
		return nil
	}
	return n.Boots[len(n.Boots)-1]
}

// meet returns the boot that sent a batch. Boots are taken to be met in the order they ran.
// Should a stray batch of a dead boot upset that, the living one wins its place back by echoing a
// control from after the stray.
func (c *Checker) meet(n *node, batch Batch, now time.Duration) *boot {
	newest := n.current()
	i := slices.IndexFunc(n.Boots, func(b *boot) bool { return b.Name == batch.Boot })
	var b *boot
	if i >= 0 {
		b = n.Boots[i]
		alive := batch.Heard != nil && batch.Heard.Boot == c.boot && batch.Heard.Sent.duration() >= newest.Met
		if b == newest || !alive {
			return b
		}
		n.Boots = slices.Delete(n.Boots, i, i+1)
	} else {
		b = &boot{ID: clock.ID(n.name, batch.Boot), Name: batch.Boot, Anchors: clock.Anchors{DriftPPM: n.driftPPM}}
		c.order.Anchors[b.ID] = &b.Anchors
	}
	b.Met, b.Run = now, 1
	if newest != nil {
		b.Run = newest.Run + 1
	}
	if n.Boots = append(n.Boots, b); len(n.Boots) > maxBoots {
		delete(c.order.Anchors, n.Boots[0].ID)
		n.Boots = slices.Delete(n.Boots, 0, 1)
	}
	return b
}

// anchor adds what a batch says of its sender's clock.
func (c *Checker) anchor(n *node, b *boot, t *track, batch Batch, now time.Duration) {
	anchors := &b.Anchors
	wasBroken := anchors.Broken
	if t.Run == b.Run && ranBackwards(t, b, batch) {
		anchors.Broken = true
	}
	anchors.Arrived(batch.At.duration(), now)
	if h := batch.Heard; h != nil && h.Boot == c.boot {
		anchors.Heard(h.Sent.duration(), h.At.duration())
	}
	if anchors.Broken && !wasBroken {
		c.report.Broken = append(c.report.Broken, n.name)
		c.dirty.nodes[n] = true
	}
}

// ranBackwards reports a new edge that is stamped earlier than what came before it.
func ranBackwards(t *track, b *boot, batch Batch) bool {
	last := clock.Never
	if t.Heard != nil && t.Heard.Clock == b.ID {
		last = t.Heard.At
	}
	for _, e := range batch.Edges {
		if e.Seq <= t.Seq {
			continue
		}
		if e.At.duration() < last {
			return true
		}
		last = e.At.duration()
	}
	return batch.Seq > t.Seq && batch.At.duration() < last
}

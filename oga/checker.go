package oga

import (
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/alarm"
)

// Checker is the paper's checker process. It is not safe for concurrent use.
//
// Give it edges with Observe and Receive, then call Advance, which decides. Advance takes it that
// every edge of the gateway's own sensors up to that time has been observed.
type Checker struct {
	id, boot string
	order    clock.Order
	// count is the gateway's own vector entry. It goes on counting across restarts.
	count    uint64
	lastEdge time.Duration
	now      time.Duration
	matches  uint64

	tracks map[string]*track
	rules  map[string]*rule
	nodes  map[string]*node

	queue  []*rule
	alarms alarm.Queue[*rule]
	mail   []letter
	report Report
	dirty  dirty
}

// NewChecker returns a checker for the gateway of that name, which starts at now. boot must be new
// at each start. Call Configure before anything but Restore.
func NewChecker(name, boot string, now time.Duration) *Checker {
	return &Checker{
		id: clock.ID(name, boot), boot: boot, now: now, lastEdge: clock.Never,
		order:  clock.Order{Anchors: map[string]*clock.Anchors{}, Era: clock.Never + 1},
		tracks: map[string]*track{}, rules: map[string]*rule{}, nodes: map[string]*node{},
		dirty: newDirty(),
	}
}

// Observe takes an edge of one of the gateway's own sensors. Edges of one instant are
// simultaneous: neither is before the other.
func (c *Checker) Observe(sensor string, value Value, when time.Duration) {
	t := c.tracks[sensor]
	if t == nil || t.node != nil {
		return
	}
	if when != c.lastEdge {
		c.count++
	}
	c.lastEdge = when
	stamp := &clock.Stamp{Clock: c.id, At: when, Count: c.count, Seen: c.count, Knows: c.count}
	t.outbox.add(Edge{Value: value, At: micros(when), VC: c.vector(t.peers)}, MaxBatchEdges)
	c.took(t, value, t.take(value, t.outbox.seq, t.delayed(stamp), stamp), when)
}

// Flush returns the batch in which one of the gateway's own sensors shows its edges since the last
// Flush. Nothing acknowledges such batches, so each edge is in one only.
func (c *Checker) Flush(sensor string, now time.Duration) Batch {
	t := c.tracks[sensor]
	batch := t.outbox.batch(c.boot, c.vector(t.peers), now)
	t.outbox.edges = nil
	return batch
}

// took does what follows from any edge.
func (c *Checker) took(t *track, value Value, edge *change, now time.Duration) {
	m := at(edge)
	c.report.Edges = append(c.report.Edges, Placed{
		EdgeID: edge.id(), Value: value, At: m.likeliest(&c.order), Window: m.window(&c.order),
	})
	c.dirty.tracks[t] = true
	for _, r := range t.rules {
		c.dirty.rules[r], r.lastEdge = true, now
		c.enqueue(r)
	}
	for _, n := range t.peers {
		c.notify(n)
	}
}

// Advance looks at the rules that have news or a deadline, and returns all that has happened since
// the last call.
func (c *Checker) Advance(now time.Duration) Report {
	c.now = now
	for c.Deadline() <= now {
		c.enqueue(c.alarms.Pop())
	}
	if len(c.queue) > 0 {
		present := c.present()
		for _, r := range c.queue {
			r.queued = false
			r.look(present, now)
			c.alarms.Set(r, r.wakeAt)
			c.report.Checked = append(c.report.Checked, r.Name)
		}
		c.queue = c.queue[:0]
	}
	c.post(now)
	report := c.report
	c.report = Report{}
	return report
}

// Deadline is when Advance must next be called if nothing arrives, or clock.Forever.
func (c *Checker) Deadline() time.Duration { return c.alarms.Next() }

// present is the earliest stamp that the gateway's next event can have.
func (c *Checker) present() *clock.Stamp {
	return &clock.Stamp{Clock: c.id, At: c.now + clock.Tick, Count: c.count + 1, Seen: c.count + 1, Knows: c.count}
}

func (c *Checker) enqueue(r *rule) {
	if !r.queued {
		r.queued = true
		c.queue = append(c.queue, r)
	}
}

// vector is the gateway's vector clock, pruned to some nodes.
func (c *Checker) vector(nodes []*node) clock.Vector {
	vc := make(clock.Vector, len(nodes)+1)
	vc[c.id] = c.count
	for _, n := range nodes {
		if b := n.current(); b != nil {
			vc[b.ID] = b.Count
		}
	}
	return vc
}

var idEncoding = base32.NewEncoding("0123456789ABCDEFGHJKMNPQRSTVWXYZ")

func (c *Checker) newID() string {
	c.matches++
	sum := sha256.Sum256(fmt.Appendf(nil, "%s/%d", c.id, c.matches))
	return idEncoding.EncodeToString(sum[:10])
}

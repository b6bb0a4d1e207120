package oga

import (
	"slices"
	"time"
)

// A node answers an ask with batches, and each batch is answered with a control. So that this ends
// when the answers do not help, a node is asked asksPerEdge times, then once every askPause.
const (
	asksPerEdge = 4
	askPause    = time.Second
)

// letter is a control to be written at the next Advance, once the rules have said whom they await.
type letter struct {
	to  *node
	ack *Ack
}

// notify sends a node the gateway's clock after an edge in one of its rules.
func (c *Checker) notify(n *node) {
	n.asks = asksPerEdge
	if !n.mailed {
		n.mailed = true
		c.mail = append(c.mail, letter{to: n})
	}
}

// answer acknowledges a batch.
func (c *Checker) answer(n *node, ack *Ack) {
	if i := slices.IndexFunc(c.mail, func(l letter) bool { return l.to == n && l.ack == nil }); i >= 0 {
		c.mail[i].ack = ack
		return
	}
	n.mailed = true
	c.mail = append(c.mail, letter{to: n, ack: ack})
}

func (c *Checker) post(now time.Duration) {
	for _, l := range c.mail {
		n := l.to
		n.mailed = false
		ask := (n.asks > 0 || now >= n.lastAsk+askPause) && n.awaited()
		if ask {
			n.asks, n.lastAsk = max(n.asks-1, 0), now
		}
		c.report.Controls = append(c.report.Controls, Addressed{Node: n.name, Control: Control{
			Version: ProtocolVersion, Boot: c.boot, At: micros(now), VC: c.vector(n.peers), Ack: l.ack, Ask: ask,
		}})
	}
	c.mail = c.mail[:0]
}

func (n *node) awaited() bool {
	return slices.ContainsFunc(n.tracks, func(t *track) bool {
		return slices.ContainsFunc(t.rules, func(r *rule) bool { return slices.Contains(r.awaited, t) })
	})
}

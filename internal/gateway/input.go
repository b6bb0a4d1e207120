package gateway

import (
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/sensing"
	"oga-gateway/internal/serialport"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// Where an input has nobody to report a failed step to, Failed tells of it.

func (g *Gateway) port(e serialport.Event) {
	_ = g.step(func(now time.Duration) { g.bank.Port(e, now) })
}

func (g *Gateway) ring() { _ = g.step(nothing) }

func (g *Gateway) message(m mqtt.Message) error {
	if node, sensor, ok := g.topics.ParseBatch(m.Topic); ok {
		return g.batch(node, sensor, m)
	}
	return g.step(func(now time.Duration) {
		if name, ok := g.topics.ParseRuleSet(m.Topic); ok {
			g.register(name, m.Payload, now)
			return
		}
		g.bank.Message(m.Topic, m.Payload, m.Retain, now)
		g.confirm(m)
		g.homeMessage(m)
	})
}

func (g *Gateway) batch(node, sensor string, m mqtt.Message) error {
	// A replayed batch may be of a boot long dead, and the node repeats whatever matters.
	if node == g.id || m.Retain || len(m.Payload) == 0 {
		return nil
	}
	batch, err := mqtt.DecodeBatch(m.Payload)
	return g.step(func(now time.Duration) {
		if err == nil {
			err = g.checker.Receive(node, sensor, batch, now)
		}
		if err != nil {
			if s := g.sensors[sensor]; s != nil && s.Node == node {
				g.badBatches[node]++
			}
			g.warn.Warn("batch "+node).Str("topic", m.Topic).Err(err).Msg("ignored a batch")
		}
	})
}

func (g *Gateway) link(up bool) {
	_ = g.step(func(now time.Duration) {
		switch {
		case up:
			g.connected(now)
		case g.linked:
			g.linked, g.unlinked = false, now
			g.bank.Disconnected(now)
		}
	})
}

func (g *Gateway) connected(now time.Duration) {
	outage, settled := clock.Forever, now
	if g.unlinked != clock.Never {
		outage = now - g.unlinked
	}
	if g.client != nil {
		settled += sensing.ReplayWait
	}
	g.linked = true
	g.bank.Connected(outage, now, settled)
	g.publish(g.presence("online"))
	g.announce()
}

// seed offers the embedded broker's retained messages to the sensors.
func (g *Gateway) seed(now time.Duration) {
	if g.broker == nil {
		return
	}
	for _, topic := range g.bank.Topics() {
		for _, m := range g.broker.Retained(topic) {
			g.bank.Seed(m.Topic, m.Payload, now)
		}
	}
}

func (g *Gateway) edge(sensor string, value oga.Value, at time.Duration) {
	g.checker.Observe(sensor, value, at)
}

func (g *Gateway) problem(sensor string, err error) {
	g.warn.Warn("sensor "+sensor).Str("sensor", sensor).Uint64("bad", g.bank.Status(sensor).Bad).Err(err).Msg("no usable reading")
}

func (g *Gateway) condition(sensor string, holds bool) {
	g.records[conditionKey+sensor] = encode(holds)
}

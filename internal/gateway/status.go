package gateway

import (
	"errors"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/config"
	"oga-gateway/internal/status"
	"oga-gateway/internal/timeline"
)

// maxLanes bounds the lanes of each kind in a timeline that is not narrowed to one rule.
const maxLanes = 40

// Alive returns once an input could be applied and stored, or says why none can.
func (g *Gateway) Alive() error { return g.step(nothing) }

// Healthy is Alive, and also needs the broker.
func (g *Gateway) Healthy() error {
	linked := false
	if err := g.step(func(time.Duration) { linked = g.linked }); err != nil || linked {
		return err
	}
	return errors.New("there is no connection to the broker")
}

// Timeline returns the recent past of one rule or, for no name, of all.
func (g *Gateway) Timeline(rule string) timeline.View {
	g.mu.Lock()
	defer g.mu.Unlock()
	scope := timeline.Scope{
		Sensors: g.config.Sensors, Activities: g.config.Activities, Rules: g.allRules(),
		Origin: g.clock.Origin(), From: g.started, To: g.clock.Now(), MaxLanes: maxLanes,
	}
	if rule != "" {
		scope = scope.Narrow(rule)
		scope.MaxLanes = 0
	}
	return g.timeline.View(scope)
}

// view is one look at the gateway.
type view struct {
	*Gateway
	origin time.Time
	now    time.Duration
}

func (v view) wall(t time.Duration) *time.Time {
	if t == clock.Never {
		return nil
	}
	return new(v.origin.Add(t))
}

// Status returns where everything stands.
func (g *Gateway) Status() status.Status {
	_ = g.Alive() // It brings the checker up to the present. A halted gateway still has a status.
	g.mu.Lock()
	defer g.mu.Unlock()
	v := view{g, g.clock.Origin(), g.clock.Now()}
	s := status.Status{
		ID: g.id, Version: g.Version, Time: *v.wall(v.now), Started: *v.wall(g.started),
		Broker:  status.Broker{Embedded: g.broker != nil, Address: g.address, Connected: g.linked},
		Durable: g.store != nil, StoreWrites: g.store.Writes(),
		Activities: []status.Activity{}, Rules: []status.Rule{}, Nodes: []status.Node{},
	}
	if g.broker != nil {
		s.Broker.Clients = g.broker.Clients()
	}
	for i := range g.config.Sensors {
		s.Sensors = append(s.Sensors, v.sensor(&g.config.Sensors[i]))
	}
	for _, a := range g.config.Activities {
		s.Activities = append(s.Activities, status.Activity{Name: a.Name, Value: g.checker.Holds(a)})
	}
	for _, r := range g.allRules() {
		s.Rules = append(s.Rules, v.rule(g.rules[r.Name]))
	}
	for _, name := range g.config.Nodes() {
		n := g.checker.Node(name)
		s.Nodes = append(s.Nodes, status.Node{
			Name: name, Boot: n.Boot, LastHeard: v.wall(n.LastBatch), LagSeconds: n.Lag.Seconds(),
			ClockBroken: n.Broken, BadBatches: g.badBatches[name],
		})
	}
	return s
}

func (v view) sensor(c *config.Sensor) status.Sensor {
	state, last := v.checker.Sensor(c.Name), v.bank.Status(c.Name)
	s := status.Sensor{
		Name: c.Name, Source: c.Topic, Value: state.Value, Since: v.wall(state.Changed),
		Reading: last.Reading, ReadAt: v.wall(last.ReadAt), Bad: last.Bad, Problem: last.Problem,
	}
	switch {
	case c.Serial != "":
		s.Source = c.Model.Name + " on " + c.Serial
	case c.Node != "":
		s.Source, s.ReadAt = "node "+c.Node, v.wall(v.checker.Node(c.Node).LastBatch)
	}
	return s
}

package sim

import (
	"strconv"
	"time"

	"oga-gateway/clock"
	"oga-gateway/oga"
)

// Gateway is a simulated machine that runs an oga.Checker.
type Gateway struct {
	World   *World
	Checker *oga.Checker
	// OnReport is given all that the checker says, and OnBatch each batch before the checker is.
	OnReport func(oga.Report)
	OnBatch  func(sensor string, batch oga.Batch)
	// Store, if not nil, is kept up to date as the gateway's disk is.
	Store oga.Records
	// Lost is how far the gateway's clock is behind true time, through reboots.
	Lost time.Duration

	plan     oga.Plan
	nodes    map[string]*Node
	boots    int
	seq      map[string]uint64
	halted   time.Duration
	deadline time.Duration
}

// NewGateway returns a running gateway.
func NewGateway(w *World, plan oga.Plan) *Gateway {
	g := &Gateway{World: w, plan: plan, nodes: map[string]*Node{}, OnReport: func(oga.Report) {}}
	g.Boot(false)
	return g
}

// Add connects a node and boots it.
func (g *Gateway) Add(n *Node) *Node {
	n.gateway, g.nodes[n.Name] = g, n
	n.Boot()
	return n
}

// Halt kills the gateway, and blinds the sensors named.
func (g *Gateway) Halt(own ...string) {
	for _, sensor := range own {
		g.Observe(sensor, oga.Unknown)
	}
	g.Checker, g.halted = nil, g.World.Now
}

// Boot starts the gateway from its Store. After a reboot its clock has stood still since Halt.
func (g *Gateway) Boot(reboot bool) {
	if reboot {
		g.Lost += g.World.Now - g.halted - time.Microsecond
	}
	g.boots++
	g.Checker = oga.NewChecker("gateway", strconv.Itoa(g.boots), g.now())
	g.seq, g.deadline = map[string]uint64{}, clock.Forever
	must(g.Checker.Restore(g.Store, reboot))
	must(g.Checker.Configure(g.plan))
	g.Advance()
}

func must(err error) {
	if err != nil {
		panic(err) // The simulation's own plan or store is wrong.
	}
}

func (g *Gateway) now() time.Duration { return g.World.Now - g.Lost }

// Observe gives the running gateway an edge of one of its own sensors, and returns its name.
func (g *Gateway) Observe(sensor string, value oga.Value) oga.EdgeID {
	g.Checker.Observe(sensor, value, g.now())
	g.Advance()
	g.seq[sensor]++
	return oga.EdgeID{Sensor: sensor, Clock: clock.ID("gateway", strconv.Itoa(g.boots)), Seq: g.seq[sensor]}
}

func (g *Gateway) receive(node, sensor string, batch oga.Batch) {
	if g.Checker == nil {
		return
	}
	if g.OnBatch != nil {
		g.OnBatch(sensor, batch)
	}
	must(g.Checker.Receive(node, sensor, batch, g.now()))
	g.Advance()
}

// Advance lets the checker decide, stores what changed and sends its controls.
func (g *Gateway) Advance() {
	if g.Checker == nil {
		return
	}
	report := g.Checker.Advance(g.now())
	if g.Store != nil {
		for key, record := range g.Checker.Changes() {
			if g.Store[key] = record; record == nil {
				delete(g.Store, key)
			}
		}
	}
	g.OnReport(report)
	for _, letter := range report.Controls {
		if n := g.nodes[letter.Node]; n != nil {
			g.World.Send(&n.Link, func() { n.hear(letter.Control) })
		}
	}
	if next := g.Checker.Deadline(); next != g.deadline && next != clock.Forever {
		g.deadline = next
		g.World.At(next+g.Lost, g.Advance)
	}
}

package gateway

import (
	"errors"
	"time"

	"oga-gateway/internal/store"
	"oga-gateway/internal/timeline"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

var errNotStored = errors.New("the store has failed")

// pending is what waits for the next commit. Each input waits for its own commit, so there is at
// most one input's worth for each client and port.
type pending struct {
	records  store.Records
	messages []mqtt.Message
	// toSend names the rules whose commands should be offered again.
	toSend map[string]bool
	// inFlight says that a commit is being written.
	inFlight, markStopped bool
}

func newPending() pending { return pending{records: store.Records{}, toSend: map[string]bool{}} }

func nothing(time.Duration) {}

// step applies one input, and returns once all that followed from it is stored and sent.
func (g *Gateway) step(input func(now time.Duration)) error {
	g.mu.Lock()
	if err := g.halted; err != nil {
		g.mu.Unlock()
		return err
	}
	now := g.clock.Now()
	g.bank.Advance(now)
	input(now)
	g.bank.Settle(now)
	g.digest(g.checker.Advance(now), now)
	g.keepAppointments(now)
	if g.halted == nil {
		g.timer.RingBy(min(g.bank.Deadline(), g.checker.Deadline(), g.confirmAt.Next(), g.flushAt, g.saveAt))
	}
	// An input that changes nothing may repeat one that is still being written, so it waits too.
	idle := !g.checker.Changed() && len(g.records)+len(g.messages)+len(g.toSend) == 0 && !g.inFlight
	g.mu.Unlock()
	if idle {
		return nil
	}
	return g.commit()
}

func (g *Gateway) keepAppointments(now time.Duration) {
	for g.confirmAt.Next() <= now {
		g.unconfirmed(g.confirmAt.Pop(), now)
	}
	if g.flushAt <= now {
		g.flush(now)
	}
	if g.saveAt <= now || g.markStopped {
		g.saveAcknowledged()
	}
}

// commit stores all that is pending in one transaction, and then sends. Inputs that come while it
// writes share the next one.
func (g *Gateway) commit() error {
	g.committing.Lock()
	defer g.committing.Unlock()
	g.mu.Lock()
	if errors.Is(g.halted, errNotStored) {
		g.mu.Unlock()
		return errNotStored
	}
	changes := store.Buckets{checkerBucket: g.checker.Changes(), gatewayBucket: g.records}
	if len(changes[checkerBucket])+len(g.records) > 0 || g.markStopped {
		mark := g.clock.Mark()
		mark.Stopped = g.markStopped
		g.records[clockKey] = encode(mark)
	}
	sends, messages := g.dueSends(), g.messages
	g.pending = newPending()
	g.inFlight = true
	g.mu.Unlock()

	err := g.write(changes)
	g.mu.Lock()
	g.inFlight = false
	for _, s := range sends {
		s.delivery.sent = true
	}
	g.mu.Unlock()
	if err != nil {
		return errNotStored
	}
	for _, s := range sends {
		g.transport.Send(s.recipient, s.key, s.message, func() { g.acknowledged(s) })
	}
	for _, m := range messages {
		g.transport.Publish(m)
	}
	return nil
}

// write halts the gateway if the store fails: memory is then ahead of the disk, and to go on
// would be to promise what a restart cannot keep.
func (g *Gateway) write(changes store.Buckets) error {
	err := g.store.Write(changes)
	if err != nil {
		g.mu.Lock()
		defer g.mu.Unlock()
		g.halted = errNotStored
		select {
		case g.failed <- err:
		default:
		}
	}
	return err
}

func (g *Gateway) publish(m mqtt.Message) { g.messages = append(g.messages, m) }

// digest turns the checker's report into messages and records.
func (g *Gateway) digest(report oga.Report, now time.Duration) {
	for _, node := range report.Broken {
		g.warn.Warn("clock "+node).Str("node", node).
			Msg("the node's clock broke its drift bound, so only vector clocks order its edges until it reboots; check its firmware, or raise drift_ppm")
	}
	for _, o := range report.Outcomes {
		g.outcome(o, now)
	}
	for _, e := range report.Edges {
		g.Log.Debug().Str("sensor", e.Sensor).Stringer("value", e.Value).Msg("edge")
		g.timeline.Edge(e)
		g.showEdge(e.Sensor, now)
		if g.OnEdge != nil {
			g.OnEdge(e.Sensor, e.Value)
		}
	}
	g.announceStates(report.Edges)
	for _, m := range report.NearMisses {
		g.Log.Info().Str("rule", m.Rule).Msg("near miss: " + timeline.Miss(m))
		g.timeline.NearMiss(m)
	}
	for _, letter := range report.Controls {
		g.publish(mqtt.Message{Topic: g.topics.Control(letter.Node), Payload: mqtt.Encode(letter.Control)})
	}
	for _, name := range report.Checked {
		if g.open[name] != nil {
			g.toSend[name] = true
		}
	}
}

// showEdge publishes the batch of one of the gateway's own sensors, now or at the next interval.
func (g *Gateway) showEdge(sensor string, now time.Duration) {
	if s := g.sensors[sensor]; s == nil || s.Node != "" {
		return
	}
	if !g.config.FlushOnChange || !g.linked {
		g.unflushed[sensor] = true
	} else if batch := g.checker.Flush(sensor, now); len(batch.Edges) > 0 {
		g.publishBatch(sensor, batch)
	}
}

// flush publishes the buffered edges, and a heartbeat for each serial sensor.
func (g *Gateway) flush(now time.Duration) {
	if g.flushAt = now + g.config.PublishInterval; !g.linked {
		return
	}
	for i := range g.config.Sensors {
		if s := &g.config.Sensors[i]; s.Serial != "" || g.unflushed[s.Name] {
			g.publishBatch(s.Name, g.checker.Flush(s.Name, now))
		}
	}
	clear(g.unflushed)
}

func (g *Gateway) publishBatch(sensor string, batch oga.Batch) {
	g.publish(mqtt.Message{Topic: g.topics.Batch(g.id, sensor), Payload: mqtt.Encode(batch)})
}

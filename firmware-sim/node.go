package main

import (
	"errors"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/internal/logs"
	"oga-gateway/internal/uptime"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

type nodeCommand struct {
	brokerFlags
	Office     string        `help:"The node with office-rfid and office-light." default:"office-pi"`
	Corridor   string        `help:"The node with corridor-rfid and corridor-light." default:"hall-pi"`
	Update     time.Duration `help:"The time between a node's batches." default:"5s"`
	Delay      time.Duration `help:"The mean delay of a message, each way." default:"100ms"`
	Loss       float64       `help:"The share of messages that are lost, each way." default:"0.2"`
	Drift      float64       `help:"How fast one clock and how slow the other runs, in ppm." default:"100"`
	Stay       time.Duration `help:"How long the person stays in each room." default:"20s"`
	Walk       time.Duration `help:"How long the walk between them takes." default:"2s"`
	Departures int           `help:"Stop after this many departures; 0 is never."`
}

func (c *nodeCommand) Validate() error {
	if c.Update <= 0 || c.Stay <= 0 || c.Walk <= 0 || c.Delay < 0 || c.Loss < 0 || c.Loss > 1 {
		return errors.New("--update, --stay and --walk must be above 0, --delay 0 or more, and --loss from 0 to 1")
	}
	return nil
}

func (c *nodeCommand) Run(e *env) error {
	ctx, stop := e.untilSignal()
	defer stop()
	log := logs.New(e.stderr, zerolog.WarnLevel)
	office, corridor := c.start(c.Office, "office", c.Drift, log), c.start(c.Corridor, "corridor", -c.Drift, log)
	defer office.close()
	defer corridor.close()
	scenes := []struct {
		line   string
		node   *lossyNode
		value  oga.Value
		length time.Duration
	}{
		{"enters the office", office, oga.True, c.Stay}, {"leaves the office", office, oga.False, c.Walk},
		{"reaches the corridor: the door should lock", corridor, oga.True, c.Stay}, {"leaves the corridor", corridor, oga.False, c.Walk},
	}
	for i := 0; c.Departures == 0 || i < c.Departures*len(scenes); i++ {
		scene := scenes[i%len(scenes)]
		e.say("%s  the person %s", time.Now().Format(time.TimeOnly), scene.line)
		scene.node.record(scene.value)
		select {
		case <-time.After(scene.length):
		case <-ctx.Done():
			return nil
		}
	}
	return nil
}

// lossyNode is a room's two sensors on a node that publishes only on its interval, over a bad radio.
type lossyNode struct {
	*nodeCommand
	name    string
	sensors []string
	client  *mqtt.Client
	booted  time.Time
	rate    float64

	mu      sync.Mutex
	process *oga.Process
	alarm   *time.Timer
}

func (c *nodeCommand) start(name, room string, driftPPM float64, log zerolog.Logger) *lossyNode {
	n := &lossyNode{
		nodeCommand: c, name: name, sensors: []string{room + "-rfid", room + "-light"},
		booted: time.Now().Add(-rand.N(1000 * time.Hour)), rate: 1 + driftPPM/1e6, process: oga.NewProcess(name, uptime.NewBoot(), 1024),
	}
	n.client = mqtt.NewClient(mqtt.ClientOptions{
		Brokers: []string{c.Broker}, ID: "simulated-" + name, Username: c.User, Password: c.Password, Events: mqtt.Events{Message: n.hear}, Log: log,
	})
	n.client.Watch([]string{mqtt.Topics(c.Prefix).Control(name)})
	n.client.Start()
	n.record(oga.False)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.alarm = time.AfterFunc(rand.N(c.Update), n.wake)
	return n
}

func (n *lossyNode) now() time.Duration {
	return time.Duration(float64(time.Since(n.booted)) * n.rate)
}

func (n *lossyNode) record(value oga.Value) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, sensor := range n.sensors {
		n.process.Record(sensor, value, n.now())
	}
}

func (n *lossyNode) wake() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, sensor := range n.sensors {
		m := mqtt.Message{Topic: mqtt.Topics(n.Prefix).Batch(n.name, sensor), Payload: mqtt.Encode(n.process.Batch(sensor, n.now()))}
		n.radio(func() { n.client.Publish(m) })
	}
	if n.alarm != nil {
		n.alarm.Reset(n.Update)
	}
}

func (n *lossyNode) hear(m mqtt.Message) error {
	control, err := mqtt.DecodeControl(m.Payload)
	if err == nil {
		n.radio(func() {
			n.mu.Lock()
			defer n.mu.Unlock()
			n.process.Hear(control, n.now())
		})
	}
	return nil
}

func (n *lossyNode) radio(deliver func()) {
	if rand.Float64() >= n.Loss {
		time.AfterFunc(time.Duration(rand.ExpFloat64()*float64(n.Delay)), deliver)
	}
}

func (n *lossyNode) close() {
	n.mu.Lock()
	n.alarm.Stop()
	n.alarm = nil
	n.mu.Unlock()
	_ = n.client.Close() // It cannot fail.
}

// Package node runs sensors on a machine of their own, and speaks the node protocol to a gateway.
package node

import (
	"sync"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/internal/config"
	"oga-gateway/internal/logs"
	"oga-gateway/internal/sensing"
	"oga-gateway/internal/serialport"
	"oga-gateway/internal/uptime"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// bufferEdges is how many unacknowledged edges are kept for each sensor.
const bufferEdges = 4096

// Node is a running node.
type Node struct {
	config *config.Config
	topics mqtt.Topics
	log    zerolog.Logger
	warn   *logs.Limiter
	client *mqtt.Client
	ports  *serialport.Set

	mu      sync.Mutex
	clock   *uptime.Clock
	timer   *uptime.Timer
	bank    *sensing.Bank
	process *oga.Process
	// due are the sensors to publish at the end of this step, and flushAt is when all next are.
	due      map[string]bool
	flushAt  time.Duration
	unlinked time.Duration
	stopped  bool
}

// Start opens the ports and starts to connect.
func Start(c *config.Config, log zerolog.Logger) (*Node, error) {
	secure, err := c.MQTT.TLS.Load()
	if err != nil {
		return nil, err
	}
	n := &Node{
		config: c, topics: mqtt.Topics(c.MQTT.Prefix), log: log, warn: logs.NewLimiter(log), due: map[string]bool{},
		process: oga.NewProcess(c.ID, uptime.NewBoot(), bufferEdges), flushAt: c.PublishInterval,
	}
	n.clock, _ = uptime.Start(uptime.Mark{})
	n.timer = n.clock.NewTimer(func() { n.step(func(time.Duration) {}) })
	n.bank = sensing.NewBank(sensing.Hooks{Edge: n.edge, Problem: func(sensor string, err error) {
		n.warn.Warn(sensor).Str("sensor", sensor).Err(err).Msg("no usable reading")
	}})
	n.client = mqtt.NewClient(mqtt.ClientOptions{
		Brokers: c.MQTT.Brokers, ID: c.MQTT.Prefix + "-node-" + c.ID, Username: c.MQTT.Username, Password: c.MQTT.Password,
		TLS: secure, Events: mqtt.Events{Message: n.message, Link: n.link}, Log: log,
	})
	n.step(func(now time.Duration) { n.bank.Configure(c.Sensors, now) })
	n.client.Watch(append(n.bank.Topics(), n.topics.Control(c.ID)))
	n.ports = serialport.NewSet(log, func(e serialport.Event) { n.step(func(now time.Duration) { n.bank.Port(e, now) }) })
	n.ports.Configure(c.Ports())
	n.client.Start()
	return n, nil
}

// Close tells the gateway, if it can be reached, that the sensors are now unknown.
func (n *Node) Close() error {
	n.ports.Configure(nil)
	n.step(func(now time.Duration) {
		for _, s := range n.config.Sensors {
			n.edge(s.Name, oga.Unknown, now)
		}
		n.flush()
		n.stopped = true
	})
	return n.client.Close()
}

func (n *Node) step(input func(now time.Duration)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.stopped {
		return
	}
	now := n.clock.Now()
	n.bank.Advance(now)
	if input(now); !n.stopped {
		n.bank.Settle(now)
	}
	if n.flushAt <= now {
		n.flushAt = now + n.config.PublishInterval
		n.flush()
	}
	for sensor := range n.due {
		n.client.Publish(mqtt.Message{Topic: n.topics.Batch(n.config.ID, sensor), Payload: mqtt.Encode(n.process.Batch(sensor, now)), QoS: 1})
	}
	clear(n.due)
	n.timer.RingBy(min(n.bank.Deadline(), n.flushAt))
}

func (n *Node) flush() {
	for _, s := range n.config.Sensors {
		n.due[s.Name] = true
	}
}

func (n *Node) edge(sensor string, value oga.Value, at time.Duration) {
	n.log.Debug().Str("sensor", sensor).Stringer("value", value).Msg("edge")
	if n.process.Record(sensor, value, at) {
		n.warn.Warn("buffer "+sensor).Str("sensor", sensor).Int("edges", bufferEdges).
			Msg("the buffer is full, so its oldest edges are lost; is the gateway running, and does its config name this node?")
	}
	if n.config.FlushOnChange {
		n.due[sensor] = true
	}
}

func (n *Node) message(m mqtt.Message) error {
	n.step(func(now time.Duration) {
		if m.Topic != n.topics.Control(n.config.ID) {
			n.bank.Message(m.Topic, m.Payload, m.Retain, now)
			return
		}
		control, err := mqtt.DecodeControl(m.Payload)
		if err != nil {
			n.warn.Warn("control").Err(err).Msg("ignored a control")
			return
		}
		if n.process.Hear(control, now) {
			n.due[control.Ack.Sensor] = true
		}
		if control.Ask && n.config.FlushOnChange {
			n.flush()
		}
	})
	return nil
}

func (n *Node) link(up bool) {
	n.step(func(now time.Duration) {
		if !up {
			n.unlinked = now
			n.bank.Disconnected(now)
			return
		}
		if n.bank.Connected(now-n.unlinked, now, now+sensing.ReplayWait); n.config.FlushOnChange {
			n.flush()
		}
	})
}

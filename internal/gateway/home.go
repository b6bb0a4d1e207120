package gateway

import (
	"bytes"
	"strings"

	"oga-gateway/internal/hass"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// home is what Home Assistant has been told.
type home struct {
	discovery map[string][]byte
	states    map[string]oga.Value
	// activities lists those of which each sensor is a member.
	activities map[string][]oga.Activity
	// withdrawn are the discovery topics emptied since the start, which Home Assistant may have missed.
	withdrawn map[string]bool
}

// maxWithdrawn bounds home.withdrawn.
const maxWithdrawn = 1024

func (g *Gateway) retain(topic string, payload []byte) {
	g.publish(mqtt.Message{Topic: topic, Payload: payload, QoS: 1, Retain: true})
}

// announce publishes the discovery messages and states, and withdraws those of what has gone.
func (g *Gateway) announce() {
	old := g.home
	g.home = home{
		discovery: hass.Discovery(g.config, g.allRules(), g.Version),
		states:    map[string]oga.Value{}, activities: map[string][]oga.Activity{}, withdrawn: old.withdrawn,
	}
	if g.broker != nil {
		for _, m := range g.broker.Retained(hass.Filter(g.config)) {
			g.withdrawIfGone(m.Topic)
		}
	} else {
		for topic := range old.discovery {
			g.withdrawIfGone(topic)
		}
	}
	for topic, payload := range g.home.discovery {
		delete(g.home.withdrawn, topic)
		g.retain(topic, payload)
	}
	if g.config.HomeAssistant {
		for _, s := range g.config.Sensors {
			g.announceState(s.Name, g.checker.Sensor(s.Name).Value)
		}
		for _, a := range g.config.Activities {
			g.announceState(a.Name, g.checker.Holds(a))
			for _, m := range a.Members {
				g.home.activities[m.Sensor] = append(g.home.activities[m.Sensor], a)
			}
		}
	}
	for name := range old.states {
		if _, kept := g.home.states[name]; !kept {
			g.retain(g.topics.State(name), nil)
		}
	}
}

func (g *Gateway) withdrawIfGone(topic string) {
	if g.home.discovery[topic] != nil {
		return
	}
	if g.home.withdrawn == nil || len(g.home.withdrawn) >= maxWithdrawn {
		g.home.withdrawn = map[string]bool{}
	}
	g.home.withdrawn[topic] = true
	g.retain(topic, nil)
}

func (g *Gateway) announceStates(edges []oga.Placed) {
	if !g.config.HomeAssistant || !g.linked {
		return
	}
	for _, e := range edges {
		if g.sensors[e.Sensor] != nil {
			g.announceState(e.Sensor, g.checker.Sensor(e.Sensor).Value)
		}
		for _, a := range g.home.activities[e.Sensor] {
			g.announceState(a.Name, g.checker.Holds(a))
		}
	}
}

func (g *Gateway) announceState(name string, value oga.Value) {
	if last, told := g.home.states[name]; !told || last != value {
		g.home.states[name] = value
		g.retain(g.topics.State(name), hass.State(value))
	}
}

// homeMessage takes Home Assistant's start, and an existing broker's replay of what an earlier run announced.
func (g *Gateway) homeMessage(m mqtt.Message) {
	switch {
	case !g.config.HomeAssistant || !strings.HasPrefix(m.Topic, "homeassistant/"):
	case m.Topic == hass.BirthTopic && bytes.Equal(m.Payload, []byte("online")):
		for topic := range g.home.withdrawn {
			g.retain(topic, nil)
		}
	case m.Retain && len(m.Payload) > 0 && mqtt.Matches(hass.Filter(g.config), m.Topic):
		if g.home.discovery == nil {
			g.announce() // The replay has come before word of the connection.
		}
		g.withdrawIfGone(m.Topic)
	}
}

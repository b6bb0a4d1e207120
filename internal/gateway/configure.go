package gateway

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/hass"
)

// Reload puts a new config in force. Clients stay connected, and what has not changed keeps its
// state. On an error nothing changes. It must not be called at the same time as Close.
func (g *Gateway) Reload(c *config.Config) error {
	if key := needsRestart(g.Config(), c); key != "" {
		return fmt.Errorf("%s has changed, which takes a restart", key)
	}
	var refused error
	err := g.step(func(now time.Duration) {
		g.flush(now)
		if refused = g.configure(c, now); refused == nil {
			g.flushAt = now + c.PublishInterval
			g.seed(now)
			g.announce()
		}
	})
	if err = errors.Join(err, refused); err != nil {
		return err
	}
	if g.broker != nil {
		g.broker.SetAccess(g.access(c))
	}
	g.ports.Configure(c.Ports())
	return nil
}

func needsRestart(old, c *config.Config) string {
	was, is := old.MQTT, c.MQTT
	was.Users, was.AllowAnonymous = is.Users, is.AllowAnonymous
	switch {
	case old.ID != c.ID:
		return "id"
	case old.DataDir != c.DataDir:
		return "data_dir"
	case !reflect.DeepEqual(was, is):
		return "a key under mqtt, other than users and allow_anonymous,"
	case old.HTTP.Listen != c.HTTP.Listen || !reflect.DeepEqual(old.HTTP.TLS, c.HTTP.TLS):
		return "http.listen or http.tls"
	}
	return ""
}

// configure gives a config, with the registered rules, to the checker, the sensors and the transport.
func (g *Gateway) configure(c *config.Config, now time.Duration) error {
	if c != g.config {
		g.reparse(c)
	}
	plan := c.Plan(g.registeredRules()...)
	if err := g.checker.Configure(plan); err != nil {
		return err
	}
	g.timeline.Keep(plan)
	if c != g.config {
		g.config, g.sensors = c, make(map[string]*config.Sensor, len(c.Sensors))
		for i := range c.Sensors {
			g.sensors[c.Sensors[i].Name] = &c.Sensors[i]
		}
		g.bank.Configure(c.Sensors, now)
	}
	old := g.rules
	g.rules, g.confirms = map[string]*rule{}, map[string][]string{}
	filters := append(g.bank.Topics(), g.topics.Batch("+", "+"), g.topics.RuleSet("+"))
	for _, spec := range g.allRules() {
		r := &rule{Rule: spec}
		if kept := old[spec.Name]; kept != nil {
			r.counts = kept.counts
		}
		g.rules[spec.Name] = r
		if confirm := g.confirmOf(spec.Name); confirm != nil {
			g.confirms[confirm.Topic], filters = append(g.confirms[confirm.Topic], spec.Name), append(filters, confirm.Topic)
		}
	}
	if c.HomeAssistant {
		filters = append(filters, hass.BirthTopic, hass.Filter(c))
	}
	g.transport.Watch(filters)
	return nil
}

func (g *Gateway) allRules() []config.Rule { return slices.Concat(g.config.Rules, g.registeredRules()) }

package gateway

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/config"
	"oga-gateway/internal/jsontext"
	"oga-gateway/internal/sensing"
	"oga-gateway/internal/store"
	"oga-gateway/internal/uptime"
	"oga-gateway/oga"
)

// The store's buckets, and the keys in the gateway's own.
const (
	checkerBucket = "checker"
	brokerBucket  = "broker"
	gatewayBucket = "gateway"

	clockKey      = "clock"
	deliveryKey   = "delivery/"
	conditionKey  = "condition/"
	registeredKey = "registered/"
)

func encode[T uptime.Mark | *delivery | bool](record T) []byte {
	return jsontext.Must(json.Marshal(record))
}

// restore takes up where the last run left off. Its changes go into the first commit.
func (g *Gateway) restore(c *config.Config, stored store.Buckets) error {
	var mark uptime.Mark
	conditions := map[string]bool{}
	for key, data := range stored[gatewayBucket] {
		var err error
		switch kind, name, _ := strings.Cut(key, "/"); kind + "/" {
		case clockKey + "/":
			err = json.Unmarshal(data, &mark)
		case conditionKey:
			conditions[name] = string(data) == "true"
		case registeredKey:
			g.unfit[name] = data
		case deliveryKey:
			g.open[name] = &delivery{}
			err = json.Unmarshal(data, g.open[name])
		}
		if err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
	}
	var rebooted bool
	g.clock, rebooted = uptime.Start(mark)
	g.timer, g.started = g.clock.NewTimer(g.ring), g.clock.Now()
	g.flushAt, g.saveAt = g.started+c.PublishInterval, clock.Forever
	g.checker = oga.NewChecker(c.ID, uptime.NewBoot(), g.started)
	if err := g.checker.Restore(stored[checkerBucket], rebooted && mark.At > 0); err != nil {
		return err
	}
	if err := g.configure(c, g.started); err != nil {
		return err
	}
	switch {
	case rebooted:
		g.unlinked = clock.Never
	case mark.Stopped:
		g.unlinked = mark.At
	default:
		// A crash leaves no time behind, since steady readings are not written. A service is
		// started again within seconds.
		g.unlinked = g.started
	}
	g.restoreSensors(conditions, mark.At+time.Microsecond)
	for name := range g.open {
		if c := g.confirmOf(name); c != nil {
			g.confirmAt.Set(name, g.started+c.Timeout)
		}
	}
	return nil
}

// restoreSensors starts the blind period of the downtime, which began no earlier than the last commit.
func (g *Gateway) restoreSensors(conditions map[string]bool, since time.Duration) {
	for name := range conditions {
		if s := g.sensors[name]; s == nil || s.Topic == "" || s.Momentary || s.Timing.For+s.Timing.Hold == 0 {
			delete(conditions, name)
			g.records[conditionKey+name] = nil
		}
	}
	for _, s := range g.config.Sensors {
		last := g.checker.Sensor(s.Name)
		if s.Node != "" || last.Known == oga.Unknown && !last.Blind {
			continue
		}
		past := sensing.Past{Known: last.Known, Current: !last.Blind, Holds: last.Known == oga.True}
		if holds, ok := conditions[s.Name]; ok {
			past.Holds = holds
		}
		g.bank.Restore(s.Name, past, since)
	}
}

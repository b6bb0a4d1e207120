package gateway

import (
	"slices"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/sensing"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// confirmOf returns a rule's confirm, or nil.
func (g *Gateway) confirmOf(rule string) *config.Confirm {
	if r := g.rules[rule]; r != nil && r.Publish != nil {
		return r.Publish.Confirm
	}
	return nil
}

// confirm takes a lock's report. Only one that was published after the command counts.
func (g *Gateway) confirm(m mqtt.Message) {
	for _, rule := range g.confirms[m.Topic] {
		d, c := g.open[rule], g.confirmOf(rule)
		if d == nil || !d.Confirming || !d.sent || m.Retain {
			continue
		}
		reading, says, _ := sensing.Extract(m.Payload, c.Field)
		if value, _ := c.Condition.Test(reading, false); says && value == oga.True {
			g.Log.Info().Str("rule", rule).Str("id", d.Verdict.ID).Msg("the lock confirmed")
			d.Confirming, d.Parcels[1].Owed = false, nil
			g.save(rule)
		}
	}
}

// unconfirmed repeats a command whose time is up, or gives up on it.
func (g *Gateway) unconfirmed(rule string, now time.Duration) {
	d, c := g.open[rule], g.confirmOf(rule)
	switch {
	case d == nil || !d.Confirming:
		return
	case c == nil:
		d.Confirming = false // The config has changed.
	case !g.checker.Clear(rule):
		g.confirmAt.Set(rule, now+c.Timeout)
		return
	case d.Attempts > c.Retries:
		g.alert(d, now)
	default:
		d.Attempts++
		p := d.Parcels[1]
		// A new parcel, so that a late acknowledgement of the last attempt does not strike this one.
		owed := slices.Concat(p.Owed, g.transport.Recipients(p.Topic))
		slices.Sort(owed)
		d.Parcels[1], g.toSend[rule] = &parcel{Topic: p.Topic, Payload: p.Payload, Owed: slices.Compact(owed)}, true
		g.confirmAt.Set(rule, now+c.Timeout)
	}
	g.save(rule)
}

func (g *Gateway) alert(d *delivery, now time.Duration) {
	alert := d.Verdict
	alert.Reason, alert.Attempts, d.Confirming = "unconfirmed", d.Attempts, false
	if r := g.rules[alert.Rule]; r != nil {
		r.counts.Alerts++
		g.timeline.Alert(alert.Rule, alert.ID, d.Attempts, now)
	}
	g.Log.Error().Str("rule", alert.Rule).Str("id", alert.ID).Int("attempts", d.Attempts).Msg("the lock did not confirm")
	g.publish(mqtt.Message{Topic: g.topics.Alert(alert.Rule), Payload: mqtt.Encode(alert), QoS: 1})
}

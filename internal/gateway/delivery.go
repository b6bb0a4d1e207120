package gateway

import (
	"fmt"
	"slices"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/alarm"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// ackDelay is how long word of a delivery may wait to share a commit. A crash in that time causes a repeat.
const ackDelay = 100 * time.Millisecond

// deliveries is the verdicts that are still owed to someone, or not yet confirmed.
type deliveries struct {
	// open has at most one for each rule, since a new verdict supersedes the last.
	open      map[string]*delivery
	confirmAt alarm.Queue[string]
	// confirms lists the rules that are confirmed on each topic.
	confirms map[string][]string
	// acked names the rules whose records are out of date until saveAt.
	acked  []string
	saveAt time.Duration
}

// delivery is stored as JSON.
type delivery struct {
	Verdict mqtt.Verdict `json:"verdict"`
	// Parcels is the verdict topic's and then, if the rule has one, the publish topic's.
	Parcels []*parcel `json:"parcels"`
	// Attempts counts the commands sent while Confirming.
	Attempts   int  `json:"attempts,omitempty"`
	Confirming bool `json:"confirming,omitempty"`
	// sent says that the command has left, so that a report may be its answer.
	sent bool
}

type parcel struct {
	Topic string `json:"topic"`
	// Payload is nil where the verdict itself is sent.
	Payload *string  `json:"payload,omitempty"`
	Owed    []string `json:"owed,omitempty"`
}

func (d *delivery) owed() bool {
	return slices.ContainsFunc(d.Parcels, func(p *parcel) bool { return len(p.Owed) > 0 })
}

// send is one parcel for one recipient.
type send struct {
	delivery       *delivery
	parcel         *parcel
	recipient, key string
	message        mqtt.Message
}

func (g *Gateway) outcome(o oga.Outcome, now time.Duration) {
	r, command := g.rules[o.Rule], ""
	if r != nil {
		command = r.Command
	}
	verdict := mqtt.NewVerdict(o, command, g.clock.Origin(), now)
	if o.Issued {
		d := g.open[o.Rule]
		if d == nil || d.Verdict.ID != o.ID {
			return
		}
		if d.Confirming && o.Reason == oga.Stale {
			g.alert(d, now)
		}
		delete(g.open, o.Rule)
		if g.save(o.Rule); !d.owed() {
			return
		}
		verdict = d.Verdict
		verdict.Reason = string(o.Reason)
	}
	if r != nil {
		r.counts.Add(o)
		g.timeline.Outcome(o, now)
	}
	if o.Reason == "" {
		g.issue(r, verdict, now)
		if g.OnVerdict != nil {
			g.OnVerdict(max(now-o.Steps[len(o.Steps)-1].Start.At, 0))
		}
		return
	}
	g.Log.Info().Str("rule", o.Rule).Str("id", o.ID).Str("reason", verdict.Reason).Msg("withheld")
	g.publish(mqtt.Message{Topic: g.topics.Withheld(o.Rule), Payload: mqtt.Encode(verdict), QoS: 1})
}

func (g *Gateway) issue(r *rule, verdict mqtt.Verdict, now time.Duration) {
	d := &delivery{Verdict: verdict, Parcels: []*parcel{{Topic: g.topics.Verdict(r.Name)}}}
	if p := r.Publish; p != nil {
		d.Parcels = append(d.Parcels, &parcel{Topic: p.Topic, Payload: p.Payload})
		if p.Confirm != nil {
			d.Confirming, d.Attempts = true, 1
			g.confirmAt.Set(r.Name, now+p.Confirm.Timeout)
		}
	}
	recipients := 0
	for _, p := range d.Parcels {
		p.Owed = g.transport.Recipients(p.Topic)
		recipients += len(p.Owed)
	}
	g.Log.Info().Str("rule", r.Name).Str("id", verdict.ID).Str("command", verdict.Command).
		Str("evidence", string(verdict.Evidence)).Int("recipients", recipients).Msg("verdict")
	g.open[r.Name], g.toSend[r.Name] = d, true
	g.save(r.Name)
}

// save puts a rule's delivery, or its end, in the next commit.
func (g *Gateway) save(rule string) {
	if d := g.open[rule]; d != nil && (d.owed() || d.Confirming) {
		g.records[deliveryKey+rule] = encode(d)
		return
	}
	delete(g.open, rule)
	g.confirmAt.Set(rule, clock.Forever)
	g.records[deliveryKey+rule] = nil
}

// dueSends lists what can be sent. A verdict is kept back while its door is open or its office is
// not known to be empty, however long ago it was issued.
func (g *Gateway) dueSends() (sends []send) {
	for name := range g.toSend {
		d := g.open[name]
		if d == nil || !g.checker.Clear(name) {
			continue
		}
		d.sent = d.sent || !d.owed()
		verdict := mqtt.Encode(d.Verdict)
		for i, p := range d.Parcels {
			m := mqtt.Message{Topic: p.Topic, Payload: verdict, QoS: 1}
			if p.Payload != nil {
				m.Payload = []byte(*p.Payload)
			}
			key := fmt.Sprint(d.Verdict.ID, "/", i, "/", i*d.Attempts)
			for _, recipient := range p.Owed {
				sends = append(sends, send{d, p, recipient, key, m})
			}
		}
	}
	return sends
}

func (g *Gateway) acknowledged(s send) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if rule := s.delivery.Verdict.Rule; g.open[rule] == s.delivery {
		g.strike(rule, s.parcel, s.recipient)
	}
}

// gone strikes a recipient whose session has ended.
func (g *Gateway) gone(recipient string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for rule, d := range g.open {
		for _, p := range d.Parcels {
			g.strike(rule, p, recipient)
		}
	}
}

func (g *Gateway) strike(rule string, p *parcel, recipient string) {
	i := slices.Index(p.Owed, recipient)
	if i < 0 || g.halted != nil {
		return
	}
	p.Owed, g.acked = slices.Delete(p.Owed, i, i+1), append(g.acked, rule)
	g.saveAt = min(g.saveAt, g.clock.Now()+ackDelay)
	g.timer.RingBy(g.saveAt)
}

func (g *Gateway) saveAcknowledged() {
	slices.Sort(g.acked)
	for _, rule := range slices.Compact(g.acked) {
		g.save(rule)
	}
	g.acked, g.saveAt = nil, clock.Forever
}

func (g *Gateway) reachable(recipient string) {
	_ = g.step(func(time.Duration) {
		for rule, d := range g.open {
			if slices.ContainsFunc(d.Parcels, func(p *parcel) bool { return slices.Contains(p.Owed, recipient) }) {
				g.toSend[rule] = true
			}
		}
	})
}

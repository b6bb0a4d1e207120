package gateway

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/mqtt"
)

const maxRegistered = 256

// registration is a rule that an application has added: the paper's predicate broker.
type registration struct {
	text []byte
	rule config.Rule
}

func (g *Gateway) registeredRules() (rules []config.Rule) {
	for _, name := range slices.Sorted(maps.Keys(g.registered)) {
		rules = append(rules, g.registered[name].rule)
	}
	return rules
}

// register adds, replaces or, for an empty text, removes a rule.
func (g *Gateway) register(name string, text []byte, now time.Duration) {
	g.answer(name, g.tryRegister(name, bytes.TrimSpace(text), now))
}

func (g *Gateway) tryRegister(name string, text []byte, now time.Duration) error {
	old, known := g.registered[name]
	switch {
	case !known && g.rules[name] != nil:
		return fmt.Errorf("rule %q is in the config, and cannot be replaced or removed", name)
	case known && bytes.Equal(text, old.text):
		return nil
	case !known && len(text) == 0 && g.unfit[name] == nil:
		return nil
	case len(text) == 0:
		delete(g.registered, name)
		text = nil
	case !known && len(g.registered) >= maxRegistered:
		return fmt.Errorf("the limit of %d registered rules is reached; remove one first", maxRegistered)
	default:
		rule, err := g.config.ParseRule(name, text)
		if err != nil {
			return err
		}
		g.registered[name] = registration{text, rule}
	}
	g.records[registeredKey+name] = text
	delete(g.unfit, name)
	g.Log.Info().Str("rule", name).Bool("removed", text == nil).Msg("an application changed a rule")
	if err := g.configure(g.config, now); err != nil {
		return err
	}
	g.announce()
	return nil
}

func (g *Gateway) answer(name string, err error) {
	answer := mqtt.RuleAnswer{OK: err == nil}
	if err != nil {
		answer.Error = err.Error()
	}
	g.publish(mqtt.Message{Topic: g.topics.RuleStatus(name), Payload: mqtt.Encode(answer), QoS: 1})
}

// reparse reads the registered rules against a new config. One that no longer fits is set aside:
// it stays on disk, and is tried again with the next config.
func (g *Gateway) reparse(c *config.Config) {
	for name, text := range g.unfit {
		g.registered[name] = registration{text: text}
	}
	clear(g.unfit)
	for name, r := range g.registered {
		var err error
		if r.rule, err = c.ParseRule(name, r.text); err == nil {
			g.registered[name] = r
			continue
		}
		delete(g.registered, name)
		g.unfit[name] = r.text
		g.Log.Warn().Str("rule", name).Err(err).Msg("a registered rule does not fit the config, and is not checked")
		g.answer(name, err)
	}
}

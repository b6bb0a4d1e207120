// Package mqtt is the gateway's MQTT side: its topics and wire format, an embedded [Broker], and a
// [Client] for an existing broker. Both are a [Transport].
package mqtt

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

const (
	maxTopicLength = 512
	maxTopicLevels = 32
)

// Topics names the topics under a prefix.
type Topics string

// Verdict carries a rule's command.
func (t Topics) Verdict(rule string) string { return string(t) + "/verdict/" + rule }

// Withheld carries a rule's matches that are not acted on.
func (t Topics) Withheld(rule string) string { return string(t) + "/withheld/" + rule }

// Alert says that a rule's lock did not confirm.
func (t Topics) Alert(rule string) string { return string(t) + "/alert/" + rule }

// Batch carries a sensor's batches.
func (t Topics) Batch(node, sensor string) string {
	return string(t) + "/predicates/" + node + "/" + sensor
}

// Control carries a node's controls.
func (t Topics) Control(node string) string { return string(t) + "/control/" + node }

// Status is online or offline.
func (t Topics) Status() string { return string(t) + "/status" }

// State is ON, OFF or None for a sensor or activity that is announced to Home Assistant.
func (t Topics) State(name string) string { return string(t) + "/state/" + name }

// RuleSet is where an application registers a rule.
func (t Topics) RuleSet(rule string) string { return string(t) + "/rules/" + rule + "/set" }

// RuleStatus answers RuleSet.
func (t Topics) RuleStatus(rule string) string { return string(t) + "/rules/" + rule + "/status" }

// below returns what follows the prefix in a topic.
func (t Topics) below(topic string) (string, bool) {
	rest, ok := strings.CutPrefix(topic, string(t))
	if !ok {
		return "", false
	}
	return strings.CutPrefix(rest, "/")
}

func (t Topics) pair(topic, kind string) (first, second string, ok bool) {
	rest, under := t.below(topic)
	rest, isKind := strings.CutPrefix(rest, kind)
	first, second, isPair := strings.Cut(rest, "/")
	return first, second, under && isKind && isPair
}

// ParseBatch is the inverse of Batch.
func (t Topics) ParseBatch(topic string) (node, sensor string, ok bool) {
	return t.pair(topic, "predicates/")
}

// ParseRuleSet is the inverse of RuleSet.
func (t Topics) ParseRuleSet(topic string) (rule string, ok bool) {
	rule, last, ok := t.pair(topic, "rules/")
	return rule, ok && last == "set"
}

// Reserved reports whether only the gateway with that id may publish on a topic.
func (t Topics) Reserved(id, topic string) bool {
	rest, ok := t.below(topic)
	if !ok {
		return false
	}
	switch kind, rest, _ := strings.Cut(rest, "/"); kind {
	case "verdict", "withheld", "control", "alert", "status", "state":
		return true
	case "predicates":
		return strings.HasPrefix(rest, id+"/")
	case "rules":
		return strings.HasSuffix(rest, "/status")
	}
	return false
}

// CheckTopic says what is wrong with a topic to publish on, if anything.
func CheckTopic(topic string) error {
	if strings.ContainsAny(topic, "+#") || strings.HasPrefix(topic, "$") {
		return fmt.Errorf("topic %.80q has a wildcard or starts with $; name one topic", topic)
	}
	return CheckFilter(topic)
}

// CheckFilter says what is wrong with a topic filter, if anything.
func CheckFilter(filter string) error {
	switch {
	case filter == "" || !utf8.ValidString(filter) || strings.ContainsRune(filter, 0):
		return fmt.Errorf("topic %.80q is empty or not text", filter)
	case len(filter) > maxTopicLength || strings.Count(filter, "/") >= maxTopicLevels:
		return fmt.Errorf("a topic has at most %d bytes and %d levels", maxTopicLength, maxTopicLevels)
	case !strings.ContainsAny(filter, "+#"):
		return nil
	}
	levels := strings.Split(filter, "/")
	for i, level := range levels {
		if level != "+" && (level != "#" || i < len(levels)-1) && strings.ContainsAny(level, "+#") {
			return fmt.Errorf("in %.80q, + and # must be whole levels, and # the last", filter)
		}
	}
	return nil
}

// Matches reports whether a topic matches a filter or, given two filters, whether some topic matches both.
func Matches(a, b string) bool {
	for {
		x, restA, moreA := strings.Cut(a, "/")
		y, restB, moreB := strings.Cut(b, "/")
		switch {
		case x == "#" || y == "#":
			return true
		case x != y && x != "+" && y != "+":
			return false
		case !moreA || !moreB:
			return moreA == moreB || restA == "#" || restB == "#"
		}
		a, b = restA, restB
	}
}

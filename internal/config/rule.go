package config

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/jsontext"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

const (
	maxSteps   = 16
	maxMembers = 64
	// maxRegisteredSize bounds the JSON of a rule that an application registers.
	maxRegisteredSize = 16 << 10
)

// scope resolves the names in activities and rules.
type scope struct {
	config     *Config
	sensors    map[string]bool
	activities map[string]oga.Activity
	// unread are the activities whose turn has not come.
	unread map[string]value
}

func newScope(c *Config) *scope {
	s := &scope{config: c, sensors: map[string]bool{}, activities: map[string]oga.Activity{}, unread: map[string]value{}}
	for _, sensor := range c.Sensors {
		s.sensors[sensor.Name] = true
	}
	for _, a := range c.Activities {
		s.activities[a.Name] = a
	}
	return s
}

func (s *scope) readActivities(v value) []oga.Activity {
	var names []string
	v.named("activity", func(name string, key, item value) {
		if _, taken := s.activities[name]; taken || s.sensors[name] {
			key.fail("a sensor or another activity has this name")
			return
		}
		names, s.unread[name] = append(names, name), item
	})
	activities := make([]oga.Activity, len(names))
	for i, name := range names {
		activities[i], _ = s.activity(name)
	}
	return activities
}

// activity returns an activity, reading it first if need be. One that is being read is not found,
// so a cycle shows as a missing name.
func (s *scope) activity(name string) (oga.Activity, bool) {
	item, unread := s.unread[name]
	if !unread {
		a, ok := s.activities[name]
		return a, ok
	}
	delete(s.unread, name)
	a := oga.Activity{Name: name}
	members := func(v value) {
		for _, member := range v.list() {
			inner := s.resolve(member)
			if len(inner.Members) > 1 && inner.Any != a.Any {
				member.fail(`%q would mix "all" and "any" in one activity; list its sensors, or use two rules`, inner.Name)
			}
			for _, m := range inner.Members {
				if !slices.Contains(a.Members, m) {
					a.Members = append(a.Members, m)
				}
			}
			if len(a.Members) > maxMembers {
				member.fail("an activity has at most %d members", maxMembers)
				return
			}
		}
	}
	before := len(*item.problems)
	given := item.fields(readers{"all": members, "any": func(v value) { a.Any = true; members(v) }})
	if len(given) != 1 && len(*item.problems) == before {
		item.fail(`give either "all" or "any", with a list of sensors`)
	}
	s.activities[name] = a
	return a, true
}

// resolve reads NAME or "not NAME", of a sensor or an activity.
func (s *scope) resolve(v value) oga.Activity {
	text := v.word()
	name, not := strings.CutPrefix(text, "not ")
	name = strings.TrimSpace(name)
	if s.sensors[name] {
		return oga.Activity{Name: text, Members: []oga.Member{{Sensor: name, Not: not}}}
	}
	a, ok := s.activity(name)
	if !ok && text != "" && len(*v.problems) < maxProblems {
		choices := slices.Concat(slices.Collect(maps.Keys(s.sensors)), slices.Collect(maps.Keys(s.activities)), slices.Collect(maps.Keys(s.unread)))
		v.fail("there is no sensor or activity %q%s", name, Suggest(name, choices))
	}
	if not {
		a = oga.Activity{Name: text, Any: !a.Any, Members: slices.Clone(a.Members)}
		for i := range a.Members {
			a.Members[i].Not = !a.Members[i].Not
		}
	}
	return a
}

func (s *scope) resolveAll(v value) (activities []oga.Activity) {
	items := v.list()
	if len(items) > maxSteps {
		v.fail("give at most %d", maxSteps)
		return nil
	}
	for _, item := range items {
		activities = append(activities, s.resolve(item))
	}
	return activities
}

// readRule reads a rule. Keys in override are read that way instead.
func (s *scope) readRule(name string, item value, override readers) Rule {
	r := Rule{Rule: oga.Rule{Name: name, MaxAge: oga.DefaultMaxAge, Evidence: oga.Time}, Command: "lock"}
	read := readers{
		"sequence": func(v value) { r.Steps = s.resolveAll(v) },
		"unless":   func(v value) { r.Unless = s.resolveAll(v) },
		"command":  func(v value) { r.Command = v.word() },
		"within":   func(v value) { r.Within = max(v.duration(0), clock.Tick) },
		"overlap":  func(v value) { r.Overlap = v.duration(0) },
		"max_age":  func(v value) { r.MaxAge = v.duration(time.Millisecond) },
		"publish":  func(v value) { r.Publish = s.readPublish(v) },
		"evidence": func(v value) {
			if r.Evidence = oga.Evidence(v.word()); r.Evidence != oga.Time && r.Evidence != oga.Causal {
				v.fail("%q is no kind of evidence%s", v.Value, Suggest(v.Value, []string{"time", "causal"}))
			}
		},
	}
	maps.Copy(read, override)
	before := len(*item.problems)
	if given := item.fields(read); !given.has("sequence") && len(*item.problems) == before {
		item.fail(`it needs a "sequence", such as [office, corridor]`)
	}
	return r
}

func (s *scope) readPublish(item value) *Publish {
	p := &Publish{}
	given := item.fields(readers{
		"topic":   func(v value) { p.Topic = v.topic() },
		"payload": func(v value) { p.Payload = new(v.text()) },
		"confirm": func(v value) { p.Confirm = readConfirm(v) },
	})
	switch {
	case !given.has("topic"):
		item.fail(`it needs a "topic"`)
	case mqtt.Topics(s.config.MQTT.Prefix).Reserved(s.config.ID, p.Topic):
		given["topic"].fail("%q is one of the gateway's own topics; name the lock's", p.Topic)
	case p.Confirm != nil && p.Confirm.Topic == p.Topic:
		given["confirm"].fail("the command would confirm itself; name the topic on which the lock reports")
	}
	return p
}

func readConfirm(item value) *Confirm {
	c := &Confirm{Timeout: 10 * time.Second, Retries: 2}
	given := item.fields(readers{
		"topic":   func(v value) { c.Topic = v.topic() },
		"field":   func(v value) { c.Field = v.word() },
		"equals":  func(v value) { c.Condition.Equals = v.texts() },
		"timeout": func(v value) { c.Timeout = v.duration(time.Millisecond) },
		"retries": func(v value) { c.Retries = v.integer(0, 100) },
	})
	if !given.has("topic") {
		item.fail(`it needs the "topic" on which the lock reports`)
	}
	return c
}

// ParseRule reads a rule that an application registers: a rule's keys as JSON, without "publish",
// and with the "activities" that it needs.
func (c *Config) ParseRule(name string, data []byte) (Rule, error) {
	switch {
	case !validName(name):
		return Rule{}, fmt.Errorf("a rule's name has 1 to 64 characters")
	case slices.ContainsFunc(c.Rules, func(r Rule) bool { return r.Name == name }):
		return Rule{}, fmt.Errorf("rule %q is in the config; choose another name", name)
	case len(data) > maxRegisteredSize:
		return Rule{}, fmt.Errorf("the rule is larger than %d KB", maxRegisteredSize>>10)
	}
	if err := jsontext.CheckDepth(data); err != nil {
		return Rule{}, err
	}
	// Writing it again removes the few spellings, such as "\/", that JSON has and YAML lacks.
	var fields map[string]any
	if err := json.Unmarshal(data, &fields); err != nil {
		return Rule{}, fmt.Errorf("the rule is not a JSON object: %w", err)
	}
	data, _ = json.Marshal(fields)
	var problems Problems
	root, ok := parseDocument("", data, &problems)
	if !ok {
		return Rule{}, problems
	}
	names := newScope(c)
	root.entries(func(key, item value) {
		if key.Value == "activities" {
			names.readActivities(item)
		}
	})
	rule := names.readRule(name, root, readers{
		"activities": func(value) {},
		"publish":    func(v value) { v.fail("a registered rule publishes only on its own verdict topic") },
	})
	if len(problems) > 0 {
		return Rule{}, problems
	}
	return rule, nil
}

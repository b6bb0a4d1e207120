// Package config reads the gateway's YAML, strictly. Each error names the line, the cause and,
// where there is one, the remedy.
package config

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"oga-gateway/devices"
	"oga-gateway/internal/serialport"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// Config is a checked configuration. Its lists are in the file's order.
type Config struct {
	ID              string
	DataDir         string
	PublishInterval time.Duration
	FlushOnChange   bool
	HomeAssistant   bool
	MQTT            MQTT
	HTTP            HTTP
	DriftPPM        map[string]float64
	Sensors         []Sensor
	Activities      []oga.Activity
	Rules           []Rule
}

// MQTT is the embedded broker or, if Brokers is set, the way to an existing one.
type MQTT struct {
	Listen             string
	Brokers            []string
	Username, Password string
	Prefix             string
	AllowAnonymous     bool
	MaxClients         int
	Users              map[string]mqtt.User
	TLS                *TLS
}

// HTTP is the web server. An empty Listen means that there is none.
type HTTP struct {
	Listen string
	// Hosts are the names, besides addresses and the machine's own, under which it may be asked for.
	Hosts []string
	Users map[string]mqtt.User
	TLS   *TLS
}

// Sensor is one local predicate. At most one of Serial, Topic and Node is set.
type Sensor struct {
	Name string
	// Place is the file and line where it is defined.
	Place               string
	Serial, Topic, Node string
	Recorded            string

	Model    devices.Model
	Baud     int
	Register devices.Register
	// Scale turns a Modbus register's number into lux.
	Scale   float64
	MinRSSI int

	Field, Availability string
	MaxDelay            time.Duration

	Condition oga.Condition
	Tags      []devices.Tag
	// Momentary says that a reading's condition ends at once.
	Momentary bool
	Timing    oga.Timing
}

// RecordedAs is the name of the sensor's rows in a recording.
func (s Sensor) RecordedAs() string {
	switch {
	case s.Recorded != "":
		return s.Recorded
	case s.Topic != "":
		return s.Topic
	}
	return s.Name
}

// Definition is a digest of all that decides the sensor's value.
func (s Sensor) Definition() string {
	if s.Node != "" {
		return ""
	}
	c := s.Condition
	text, _ := json.Marshal([]string{
		s.Serial, s.Model.Name, s.Topic, s.Field, s.Availability, fmt.Sprint(s.Register, s.Scale, s.MinRSSI, s.Tags, s.Momentary),
		optional(c.Above), optional(c.Below), fmt.Sprint(c.Hysteresis, c.Equals, s.Timing),
	})
	return fmt.Sprintf("%.6x", sha256.Sum256(text))
}

func optional(number *float64) string {
	if number == nil {
		return ""
	}
	return fmt.Sprint(*number)
}

// Rule is a rule and what to do with its verdicts.
type Rule struct {
	oga.Rule
	Command string
	Publish *Publish
}

// Publish drives an off-the-shelf lock. Without a Payload it is sent the verdict.
type Publish struct {
	Topic   string
	Payload *string
	Confirm *Confirm
}

// Confirm is the report that shows that a command worked.
type Confirm struct {
	Topic, Field string
	Condition    oga.Condition
	Timeout      time.Duration
	Retries      int
}

// Plan is what the checker needs, for the config's rules and some more.
func (c *Config) Plan(more ...Rule) oga.Plan {
	plan := oga.Plan{DriftPPM: c.DriftPPM}
	for _, s := range c.Sensors {
		source := oga.Source{Name: s.Name, Node: s.Node, MaxDelay: s.MaxDelay, Definition: s.Definition()}
		if s.Node != "" {
			source.Timeout = s.Timing.Timeout
		}
		plan.Sensors = append(plan.Sensors, source)
	}
	for _, r := range slices.Concat(c.Rules, more) {
		plan.Rules = append(plan.Rules, r.Rule)
	}
	return plan
}

// Ports lists the serial ports, each once.
func (c *Config) Ports() []serialport.Spec {
	var specs []serialport.Spec
	for _, s := range c.Sensors {
		if s.Serial == "" {
			continue
		}
		i := slices.IndexFunc(specs, func(spec serialport.Spec) bool { return spec.Path == s.Serial })
		if i < 0 {
			i, specs = len(specs), append(specs, serialport.Spec{Path: s.Serial, Model: s.Model, Baud: s.Baud})
		}
		if s.Register.Width > 0 && !slices.Contains(specs[i].Registers, s.Register) {
			specs[i].Registers = append(specs[i].Registers, s.Register)
		}
	}
	return specs
}

// Nodes lists the nodes that sensors name, each once.
func (c *Config) Nodes() []string {
	var nodes []string
	listed := map[string]bool{"": true}
	for _, s := range c.Sensors {
		if !listed[s.Node] {
			nodes, listed[s.Node] = append(nodes, s.Node), true
		}
	}
	return nodes
}

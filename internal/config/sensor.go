package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"oga-gateway/devices"
	"oga-gateway/devices/light"
	"oga-gateway/devices/rfid"
	"oga-gateway/mqtt"
)

const defaultHold = time.Second

// Models lists every serial driver.
func Models() []devices.Model { return slices.Concat(rfid.Models(), light.Models()) }

// Model returns the driver of that name.
func Model(name string) (devices.Model, bool) {
	for _, m := range Models() {
		if m.Name == name {
			return m, true
		}
	}
	return devices.Model{}, false
}

func (l *loader) readSensors(v value) {
	ports := map[string]Sensor{}
	v.named("sensor", func(name string, key, item value) {
		before := len(*v.problems)
		s, given := l.readSensor(name, item)
		s.Place = fmt.Sprintf("%s:%d", key.file, key.Line)
		if len(*v.problems) == before {
			l.checkSource(s, key, given)
			checkCondition(s, key, given)
		}
		if other, shared := ports[s.Serial]; shared && s.Serial != "" && (other.Model.Name != s.Model.Name || other.Baud != s.Baud) {
			key.fail("sensor %q has the same port with another driver or baud rate", other.Name)
		}
		ports[s.Serial], l.Sensors = s, append(l.Sensors, s)
	})
}

func (l *loader) readSensor(name string, item value) (Sensor, keys) {
	s := Sensor{Name: name}
	register, scale := devices.Register{Unit: 1, Address: 2, Width: 2}, 0.001 // The DFRobot SEN0644.
	given := item.fields(readers{
		"serial":   func(v value) { s.Serial = l.path(v) },
		"topic":    func(v value) { s.Topic = v.topic() },
		"node":     func(v value) { s.Node = v.name() },
		"recorded": func(v value) { s.Recorded = v.word() },

		"driver":   func(v value) { s.Model = v.model() },
		"baud":     func(v value) { s.Baud = v.integer(300, 4_000_000) },
		"min_rssi": func(v value) { s.MinRSSI = v.integer(-128, -1) },
		"unit":     func(v value) { register.Unit = uint8(v.integer(1, 255)) },
		"register": func(v value) { register.Address = uint16(v.integer(0, 65535)) },
		"width":    func(v value) { register.Width = uint8(v.integer(1, 2)) },
		"scale":    func(v value) { scale = v.number() },

		"field":        func(v value) { s.Field = v.word() },
		"availability": func(v value) { s.Availability = v.topic() },
		"max_delay":    func(v value) { s.MaxDelay = v.duration(0) },
		"momentary":    func(v value) { s.Momentary = v.boolean() },

		"above":      func(v value) { s.Condition.Above = new(v.number()) },
		"below":      func(v value) { s.Condition.Below = new(v.number()) },
		"hysteresis": func(v value) { s.Condition.Hysteresis = v.number() },
		"equals":     func(v value) { s.Condition.Equals = v.texts() },
		"tags":       func(v value) { s.Tags = v.tags() },
		"for":        func(v value) { s.Timing.For = v.duration(0) },
		"hold":       func(v value) { s.Timing.Hold = v.duration(0) },
		"timeout":    func(v value) { s.Timing.Timeout = v.duration(time.Millisecond) },
	})
	s.Baud, s.Scale = cmp.Or(s.Baud, s.Model.Baud), 1
	if s.Model.Name == "modbus-lux" {
		s.Register, s.Scale = register, scale
	}
	reads := s.Model.Reader || s.Tags != nil
	if !given.has("momentary") {
		s.Momentary = reads && s.Model.Period == 0
	}
	if !given.has("hold") && (s.Momentary || s.Model.Reader) {
		s.Timing.Hold = defaultHold
	}
	return s, given
}

func (l *loader) checkSource(s Sensor, at value, given keys) {
	sources := slices.DeleteFunc([]string{"serial", "topic", "node"}, func(key string) bool { return !given.has(key) })
	switch {
	case len(sources) > 1:
		at.fail("it has both %q and %q; give one", sources[0], sources[1])
		return
	case len(sources) == 1 || l.purpose == Replay:
	case s.Recorded == "":
		at.fail(`it has no source; give "serial", "topic" or "node"`)
	case l.purpose != Check:
		at.fail(`it has only "recorded", which serves for replay; to run it, give "serial", "topic" or "node"`)
	}
	switch {
	case s.Serial != "" && s.Model.Name == "":
		at.fail(`a serial sensor needs a "driver"%s`, Suggest("", modelNames()))
		return
	case s.Node != "" && l.purpose == Node:
		given["node"].fail(`a node reads its own sensors; give "serial" or "topic"`)
	case s.Node == l.ID && l.purpose != Replay:
		given["node"].fail(`%q is this gateway's own id; give the gateway or the node another "id"`, s.Node)
	case s.Topic != "" && mqtt.Topics(l.MQTT.Prefix).Reserved(l.ID, s.Topic):
		given["topic"].fail("%q is one of the gateway's own topics", s.Topic)
	}
	recorded := len(sources) == 0 || s.Recorded != ""
	given.only(s.Serial != "", `a sensor with "serial"`, "driver", "baud")
	given.only(s.Model.Name == "modbus-lux", "the modbus-lux driver", "unit", "register", "width", "scale")
	given.only(s.Model.Name == "uhf-m100", "the uhf-m100 driver", "min_rssi")
	given.only(s.Topic != "" || recorded && s.Serial == "", `a sensor with "topic"`, "field", "availability", "max_delay", "momentary")
	given.only(l.purpose != Node, "the gateway's own sensors", "max_delay")
	given.only(s.Node == "" || recorded, "the node's own config, where its readings are",
		"above", "below", "hysteresis", "equals", "tags", "for", "hold")
}

func checkCondition(s Sensor, at value, given keys) {
	c := s.Condition
	threshold, lux := c.Above != nil || c.Below != nil, s.Model.Name != "" && !s.Model.Reader
	given.only(!s.Model.Reader, `values; a reader takes "tags"`, "above", "below", "equals")
	given.only(!lux, "RFID readers", "tags")
	given.only(threshold, `a sensor with "above" or "below"`, "hysteresis")
	switch {
	case threshold && c.Equals != nil, s.Tags != nil && (threshold || c.Equals != nil):
		at.fail(`it has two conditions; give "above" and "below", or "equals", or "tags"`)
	case lux && !threshold && c.Equals == nil:
		at.fail(`a light sensor needs "above" or "below"; the probe command suggests a threshold`)
	case c.Above != nil && c.Below != nil && *c.Above >= *c.Below:
		at.fail(`no value is both above %v and below %v`, *c.Above, *c.Below)
	case c.Hysteresis < 0:
		given["hysteresis"].fail("hysteresis cannot be negative")
	case s.Momentary && s.Timing.Hold == 0:
		given["hold"].fail("a momentary reading needs a hold above 0s, or the sensor is never true")
	case s.Scale <= 0:
		given["scale"].fail("scale must be above 0")
	}
}

func modelNames() (names []string) {
	for _, m := range Models() {
		names = append(names, m.Name)
	}
	return names
}

func (v value) model() devices.Model {
	name := v.word()
	m, ok := Model(strings.ToLower(name))
	if !ok {
		v.fail("there is no driver %q%s", name, Suggest(name, modelNames()))
	}
	return m
}

func (v value) texts() (texts []string) {
	for _, item := range v.list() {
		texts = append(texts, item.text())
	}
	return texts
}

func (v value) tags() (tags []devices.Tag) {
	for _, item := range v.list() {
		tag, err := devices.ParseTag(item.text())
		if err != nil {
			item.fail("%v", err)
		}
		tags = append(tags, tag)
	}
	return tags
}

func (v value) topic() string {
	topic := v.word()
	if err := mqtt.CheckTopic(topic); err != nil && topic != "" {
		v.fail("%v", err)
	}
	return topic
}

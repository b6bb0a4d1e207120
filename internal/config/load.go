package config

import (
	"cmp"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"oga-gateway/mqtt"
)

// Purpose is what a config is loaded for, which decides what it must and must not have.
type Purpose int

// The purposes. Check is Run, but lets pass sensors that only a recording can feed.
// Replay reads no secrets and asks nothing of the network settings.
const (
	Run Purpose = iota
	Check
	Node
	Replay
)

// Load reads a config file. Its error is of type Problems.
func Load(path string, purpose Purpose) (*Config, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Problems{{Message: err.Error() + "; name the config with --config"}}
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if err != nil {
		return nil, Problems{{Message: err.Error()}}
	}
	return Parse(path, data, purpose)
}

// Parse is Load for a file that has been read. Paths in it are relative to the file.
func Parse(file string, data []byte, purpose Purpose) (*Config, error) {
	var problems Problems
	l := loader{purpose: purpose, dir: filepath.Dir(file), Config: defaults()}
	if root, ok := parseDocument(file, data, &problems); ok {
		l.read(root)
	}
	if len(problems) > 0 {
		slices.SortStableFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
		return nil, problems
	}
	return l.Config, nil
}

type loader struct {
	*Config
	purpose Purpose
	dir     string
}

func defaults() *Config {
	host, _ := os.Hostname()
	if !validName(host) {
		host = "gateway"
	}
	return &Config{
		ID: host, DataDir: os.Getenv("STATE_DIRECTORY"), PublishInterval: 10 * time.Second, FlushOnChange: true,
		MQTT:     MQTT{Listen: "127.0.0.1:1883", Prefix: "oga", MaxClients: mqtt.DefaultMaxClients},
		DriftPPM: map[string]float64{},
	}
}

func (l *loader) read(root value) {
	// These depend on each other, so they are read in this order and not in the file's.
	later := map[string]value{}
	keep := func(key string) func(value) { return func(v value) { later[key] = v } }
	given := root.fields(readers{
		"id":               func(v value) { l.ID = v.name() },
		"data_dir":         func(v value) { l.DataDir = l.path(v) },
		"publish_interval": func(v value) { l.PublishInterval = v.duration(10 * time.Millisecond) },
		"flush_on_change":  func(v value) { l.FlushOnChange = v.boolean() },
		"home_assistant":   func(v value) { l.HomeAssistant = v.boolean() },
		"mqtt":             keep("mqtt"), "http": keep("http"), "sensors": keep("sensors"),
		"nodes": keep("nodes"), "activities": keep("activities"), "rules": keep("rules"),
	})
	section := func(key string, read func(value)) {
		if given.has(key) {
			read(later[key])
		}
	}
	section("mqtt", l.readMQTT)
	section("http", l.readHTTP)
	section("sensors", l.readSensors)
	section("nodes", l.readNodes)
	names := newScope(l.Config)
	section("activities", func(v value) { l.Activities = names.readActivities(v) })
	section("rules", func(v value) {
		v.named("rule", func(name string, _, item value) {
			l.Rules = append(l.Rules, names.readRule(name, item, readers{}))
		})
	})
	if len(l.Sensors) == 0 && len(*root.problems) == 0 {
		root.fail(`there are no sensors; add "sensors:" and, under it, a line such as "door: {topic: home/door}"`)
	}
	if l.purpose == Node {
		given.only(false, "the gateway; a node has only sensors", "activities", "rules", "nodes", "http")
		if l.MQTT.Brokers == nil {
			root.fail(`a node needs the gateway's address; add "mqtt: {broker: tcp://HOST:1883}"`)
		}
	}
}

func (l *loader) path(v value) string {
	path := v.word()
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(l.dir, path)
}

func (l *loader) readNodes(v value) {
	v.named("node", func(name string, _, item value) {
		item.fields(readers{"drift_ppm": func(v value) {
			if l.DriftPPM[name] = v.number(); l.DriftPPM[name] <= 0 || l.DriftPPM[name] > 200_000 {
				v.fail("give a bound above 0 and up to 200000; a crystal needs 200")
			}
		}})
	})
}

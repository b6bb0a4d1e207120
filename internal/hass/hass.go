// Package hass describes the gateway to Home Assistant, as MQTT discovery messages.
package hass

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"regexp"

	"oga-gateway/internal/config"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// BirthTopic is where Home Assistant says "online" when it starts.
const BirthTopic = "homeassistant/status"

type entity struct {
	Name              string   `json:"name"`
	UniqueID          string   `json:"unique_id"`
	StateTopic        string   `json:"state_topic"`
	AvailabilityTopic string   `json:"availability_topic"`
	QoS               int      `json:"qos"`
	EventTypes        []string `json:"event_types,omitempty"`
	ValueTemplate     string   `json:"value_template,omitempty"`
	Device            device   `json:"device"`
	Origin            origin   `json:"origin"`
}

type device struct {
	Identifiers []string `json:"identifiers"`
	Name        string   `json:"name"`
	Model       string   `json:"model"`
	Version     string   `json:"sw_version"`
}

type origin struct {
	Name    string `json:"name"`
	Version string `json:"sw_version"`
}

var unsafe = regexp.MustCompile(`[^a-zA-Z0-9_-]`)

// slug fits a name to the characters of a discovery topic, and keeps different names apart.
func slug(name string) string {
	if !unsafe.MatchString(name) {
		return name
	}
	return fmt.Sprintf("%s_%.3x", unsafe.ReplaceAllString(name, "_"), sha256.Sum256([]byte(name)))
}

func nodeID(c *config.Config) string { return slug(c.MQTT.Prefix) + "_" + slug(c.ID) }

// Filter matches this gateway's discovery topics.
func Filter(c *config.Config) string { return "homeassistant/+/" + nodeID(c) + "/+/config" }

// Discovery returns the payloads to retain, by topic: a binary sensor for each sensor and activity,
// and an event for each rule. It is empty unless the config asks for them.
func Discovery(c *config.Config, rules []config.Rule, version string) map[string][]byte {
	messages, topics, node := map[string][]byte{}, mqtt.Topics(c.MQTT.Prefix), nodeID(c)
	if !c.HomeAssistant {
		return messages
	}
	add := func(component string, e entity) {
		e.UniqueID, e.AvailabilityTopic = node+"_"+component+"_"+slug(e.Name), topics.Status()
		e.Device, e.Origin = device{[]string{node}, c.ID, "oga-gateway", version}, origin{"oga-gateway", version}
		messages[fmt.Sprintf("homeassistant/%s/%s/%s/config", component, node, slug(e.Name))], _ = json.Marshal(e) // Strings cannot fail.
	}
	for _, s := range c.Sensors {
		add("binary_sensor", entity{Name: s.Name, StateTopic: topics.State(s.Name)})
	}
	for _, a := range c.Activities {
		add("binary_sensor", entity{Name: a.Name, StateTopic: topics.State(a.Name)})
	}
	for _, r := range rules {
		add("event", entity{
			Name: r.Name, StateTopic: topics.Verdict(r.Name), QoS: 1, EventTypes: []string{r.Command},
			ValueTemplate: `{{ {"event_type": value_json.command, "id": value_json.id, "evidence": value_json.evidence} | tojson }}`,
		})
	}
	return messages
}

// State is a binary sensor's payload. Home Assistant shows None as unknown.
func State(v oga.Value) []byte {
	return []byte([...]string{oga.Unknown: "None", oga.False: "OFF", oga.True: "ON"}[v])
}

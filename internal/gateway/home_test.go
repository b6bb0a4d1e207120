package gateway

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"oga-gateway/internal/rig"
)

// discovery has those keys of Home Assistant's MQTT binary sensor and event, as documented, that the gateway may use.
type discovery struct {
	Name              string
	UniqueID          string   `json:"unique_id"`
	StateTopic        string   `json:"state_topic"`
	AvailabilityTopic string   `json:"availability_topic"`
	EventTypes        []string `json:"event_types"`
	ValueTemplate     string   `json:"value_template"`
	QoS               int
	Device            struct {
		Identifiers []string
		Name, Model string
		Version     string `json:"sw_version"`
	}
	Origin struct {
		Name    string
		Version string `json:"sw_version"`
	}
}

const announced = office + "activities: {'Büro 1': {all: [office, not door-open]}}\nhome_assistant: true\n"

func TestDiscoveryFitsHomeAssistantsSchema(t *testing.T) {
	s := newSite(t, announced)
	topic, states := regexp.MustCompile(`^homeassistant/(binary_sensor|event)/[\w-]+/[\w-]+/config$`), map[string]string{}
	for _, m := range s.watch("homeassistant/#").Drain() {
		var d discovery
		decoder := json.NewDecoder(strings.NewReader(m.Payload))
		decoder.DisallowUnknownFields()
		rig.Check(t, decoder.Decode(&d))
		event := strings.Contains(m.Topic, "/event/")
		if !m.Retain || !topic.MatchString(m.Topic) || d.StateTopic == "" || d.AvailabilityTopic != "oga/status" ||
			len(d.Device.Identifiers) == 0 || event != (len(d.EventTypes) > 0) || event != strings.Contains(d.ValueTemplate, "event_type") {
			t.Errorf("got %+v", m)
		}
		states[d.UniqueID] = d.StateTopic
	}
	if len(states) != 5 || states["oga_gw_event_r"] != "oga/verdict/r" {
		t.Errorf("entities: %v", states)
	}
	home := s.watch("oga/status")
	home.Expect("oga/status", "online")
	s.sensors.Publish("office", "on")
	home.Subscribe("oga/state/Büro 1").Expect("oga/state/Büro 1", "None")
	for _, step := range [][2]string{{"closed", "ON"}, {"open", "OFF"}} {
		s.sensors.Publish("door", step[0])
		home.Expect("oga/state/Büro 1", step[1])
	}
	rig.Check(t, s.Close())
	home.Expect("oga/status", "offline")
}

func TestWhatIsRemovedIsWithdrawn(t *testing.T) {
	s := newSite(t, announced)
	count := func() int { return len(s.watch("homeassistant/#").Drain()) }
	if s.reload(office + "home_assistant: true\n"); count() != 4 {
		t.Errorf("%d are left after a reload", count())
	}
	s.text = office
	if s.restart(); count() != 0 {
		t.Errorf("%d are left after a restart without home_assistant", count())
	}
}

package gateway

import (
	"fmt"
	"testing"
)

func TestAnApplicationRegistersARule(t *testing.T) {
	s := newSite(t, office)
	const rule = `{"activities":{"shut-in":{"all":["office","not door-open"]}},"sequence":["shut-in","corridor"],"within":"2m","command":"lights-off"}`
	s.watch("oga/rules/app/status").Publish("oga/rules/app/set", rule).Expect("oga/rules/app/status", `"ok":true`)
	s.crash()
	app := s.watch("oga/rules/app/status", "oga/verdict/app")
	s.sensors.Publish("door", "closed")
	s.leave()
	app.Expect("oga/verdict/app", "lights-off", "shut-in")
	app.Publish("oga/rules/app/set", "").Expect("oga/rules/app/status", `"ok":true`)
	s.leave()
	app.Quiet()
	if s.restart(); len(s.Status().Rules) != 1 {
		t.Errorf("rules: %+v", s.Status().Rules)
	}
}

func TestARegistrationIsRefusedWithItsCause(t *testing.T) {
	s := newSite(t, office)
	app := s.watch("oga/rules/+/status")
	for _, c := range [][3]string{
		{"r", `{"sequence":["office"]}`, "is in the config"},
		{"r", "", "is in the config"},
		{"a", `{"sequence":["ofice"]}`, `did you mean \"office\"`},
		{"a", `{"sequence":["office"],"publish":{"topic":"lock/set"}}`, "only on its own verdict topic"},
		{"a", `{"sequence":["office"],"activities":{"office":{"any":["corridor"]}}}`, "has this name"},
		{"a", "sequence: [office]", "not a JSON object"},
	} {
		app.Publish("oga/rules/"+c[0]+"/set", c[1]).Expect("oga/rules/"+c[0]+"/status", `"ok":false`, c[2])
	}
	for i := range maxRegistered {
		app.Publish(fmt.Sprintf("oga/rules/%d/set", i), `{"sequence":["office"]}`).Expect(fmt.Sprintf("oga/rules/%d/status", i), `"ok":true`)
	}
	app.Publish("oga/rules/more/set", `{"sequence":["office"]}`).Expect("oga/rules/more/status", "limit of 256")
}

func TestARegisteredRuleOutlastsAConfigThatItDoesNotFit(t *testing.T) {
	s := newSite(t, office)
	app := s.watch("oga/rules/app/status", "oga/verdict/app")
	app.Publish("oga/rules/app/set", `{"sequence":["door-open"]}`).Expect("oga/rules/app/status", `"ok":true`)
	s.reload("id: gw\ndata_dir: data\nsensors: {office: {topic: office}}")
	app.Expect("oga/rules/app/status", `"ok":false`, "door-open")
	s.reload(office)
	s.sensors.Publish("door", "closed").Publish("door", "open")
	app.Expect("oga/verdict/app")
}

package gateway

import (
	"strings"
	"testing"

	"oga-gateway/internal/rig"
)

// Each story is messages as the system sends them. ">" is a command that must follow, and "?" a part of the rule's status.
var recipes = map[string]string{
	"zigbee2mqtt": `zigbee2mqtt/door {"contact":false,"battery":97}
zigbee2mqtt/corridor {"occupancy":false,"illuminance":312}
zigbee2mqtt/office/availability {"state":"online"}
zigbee2mqtt/office {"presence":true,"illuminance":450}
zigbee2mqtt/office {"battery":90,"illuminance":null}
zigbee2mqtt/corridor {"occupancy":true,"illuminance":312}
zigbee2mqtt/office {"presence":false,"illuminance":450}
? door-open to be false
zigbee2mqtt/door {"contact":true}
> zigbee2mqtt/lock/set {"state":"LOCK"}
zigbee2mqtt/lock {"state":"LOCK","lock_state":"not_fully_locked"}
? not confirmed
zigbee2mqtt/lock {"state":"LOCK","lock_state":"locked"}`,
	"tasmota": `tele/office/LWT Online
tele/office/SENSOR {"Time":"2026-12-21T17:02:09","BH1750":{"Illuminance":412}}
tele/office/SENSOR {"Time":"2026-12-21T17:02:10","RDM6300":{"UID":"00B1C2D3"}}
tele/corridor/SENSOR {"RDM6300":{"UID":"00FFFFFF"}}
tele/office/SENSOR {"BH1750":{"Illuminance":3}}
tele/corridor/SENSOR {"RDM6300":{"UID":"00B1C2D3"}}
> cmnd/lock/POWER ON
stat/lock/POWER ON`,
	"esphome": `office/sensor/illuminance/state nan
office/sensor/illuminance/state 301.5
corridor/binary_sensor/motion/state OFF
office/binary_sensor/presence/state ON
office/status offline
office/status online
office/sensor/illuminance/state 301.5
office/binary_sensor/presence/state OFF
corridor/binary_sensor/motion/state ON
> door/lock/bolt/command LOCK
door/lock/bolt/state LOCKED`,
	"shelly": `shelly-office/online true
shelly-office/status/input:0 {"id":0,"state":true}
shelly-office/status/input:0 {"id":0,"state":false}
shelly-hall/events/rpc {"method":"NotifyStatus","params":{"ts":1.5,"switch:0":{"output":true}}}
shelly-hall/events/rpc {"method":"NotifyStatus","params":{"ts":2.5,"input:0":{"id":0,"state":true}}}
> shelly-office/rpc Switch.Set
shelly-office/status/switch:0 {"id":0,"output":true}`,
	"nuki": `nuki/1A2B3C4D/connected true
nuki/1A2B3C4D/doorsensorState 3
home/office on
home/office off
home/corridor on
nuki/1A2B3C4D/doorsensorState 2
> nuki/1A2B3C4D/lockAction 2
nuki/1A2B3C4D/state 4
? not confirmed
nuki/1A2B3C4D/state 1`,
}

func TestRecipes(t *testing.T) {
	for name, story := range recipes {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, rig.Read(t, rig.Root("configs/"+name+".yaml")))
			lock := s.watch(s.Config().Rules[0].Publish.Topic)
			for line := range strings.SplitSeq(story, "\n") {
				switch first, rest, _ := strings.Cut(line, " "); first {
				case ">":
					topic, payload, _ := strings.Cut(rest, " ")
					lock.Expect(topic, payload)
				case "?":
					rig.Contains(t, s.Status().Rules[0].Waiting, rest)
				default:
					lock.Quiet()
					s.sensors.Publish(first, rest)
				}
			}
			rig.Contains(t, s.log.String(), "the lock confirmed")
			if strings.Contains(s.log.String(), `"warn"`) {
				t.Errorf("a warning:\n%s", &s.log)
			}
		})
	}
}

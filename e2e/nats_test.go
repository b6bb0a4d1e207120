//go:build nats

package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"oga-gateway/internal/rig"
	"oga-gateway/oga"
)

func startCluster(t *testing.T) (servers []*rig.Process, listeners []string) {
	rig.Patience *= 4 // Elections are slow.
	t.Cleanup(func() { rig.Patience /= 4 })
	program, routes := rig.Program(t, "nats-server"), []string{rig.FreeAddress(t), rig.FreeAddress(t), rig.FreeAddress(t)}
	for _, user := range []string{"FLOOR1", "FLOOR2", "FLOOR3", "SENSORS", "LOCK"} {
		t.Setenv(user+"_PASSWORD", "pw")
	}
	for i := range routes {
		listeners = append(listeners, rig.FreeAddress(t))
		for name, value := range map[string]string{
			"NAME": fmt.Sprint("server", i), "LISTEN": rig.FreeAddress(t), "STORE": t.TempDir(), "MQTT_LISTEN": listeners[i],
			"CLUSTER_LISTEN": routes[i], "ROUTE_1": "nats://" + routes[(i+1)%3], "ROUTE_2": "nats://" + routes[(i+2)%3],
		} {
			t.Setenv("NATS_"+name, fmt.Sprintf("%q", value))
		}
		servers = append(servers, rig.Start(t, "", program, "-c", rig.Root("configs/brokers/nats.conf")))
	}
	return servers, listeners
}

// join tries until the cluster has the leaders that a session and its subscriptions need.
func join(t *testing.T, address, user string, filters ...string) (c *rig.Client) {
	rig.Until(t, user+" has joined", func() bool {
		var err error
		if c, err = rig.Dial(t, address, rig.Login{User: user, Password: "pw"}); err == nil && filters != nil {
			_, err = c.Ask(rig.Subscription(filters...))
		}
		return err == nil
	})
	return c
}

func TestThreeGatewaysOnAClusterThatLosesAServer(t *testing.T) {
	servers, listeners := startCluster(t)
	join(t, listeners[2], "lock", "floor1/verdict/r").Leave()
	var floors []*site
	for i := range 3 {
		floor, brokers := fmt.Sprint("floor", i+1), strings.Join(append(listeners[i:], listeners[:i]...), `", "`)
		floors = append(floors, newSite(t, strings.ReplaceAll(twoRooms, "home/", "home/"+floor+"/")+
			fmt.Sprintf("id: %s\ndata_dir: data\nhttp: {listen: 127.0.0.1:0}\nmqtt: {broker: [\"%s\"], prefix: %[1]s, username: %[1]s, password: pw}", floor, brokers)).start())
		floors[i].Await(t, "connected to the broker", 1)
	}
	// say repeats a reading until its gateway has it, as a sensor that reports now and then does.
	say := func(sensors *rig.Client, floor int, room string, value oga.Value) {
		pk := rig.Publication(fmt.Sprintf("home/floor%d/%s", floor+1, room), value.String(), false)
		pk.FixedHeader.Qos = 0
		rig.Until(t, "the reading has arrived", func() bool {
			rig.Check(t, sensors.Send(pk))
			return floors[floor].status().Sensors[map[string]int{"corridor": 1}[room]].Value == value
		})
	}
	for round := range 2 {
		sensors := join(t, listeners[1], "sensors")
		for i := range floors {
			say(sensors, i, "corridor", oga.False)
			say(sensors, i, "office", oga.True)
		}
		if round == 1 {
			servers[0].Stop(syscall.SIGKILL)
			floors[0].Await(t, "connected to the broker", 2)
		}
		for i, s := range floors {
			topic := fmt.Sprintf("floor%d/verdict/r", i+1)
			lock := join(t, listeners[2], "lock", topic)
			forged := rig.Publication(topic, "forged", false)
			forged.FixedHeader.Qos = 0
			rig.Check(t, sensors.Send(forged))
			say(sensors, i, "office", oga.False)
			say(sensors, i, "corridor", oga.True)
			if lock.Expect(topic, `"command":"lock"`); s.status().Rules[0].Verdicts != uint64(round+1) {
				t.Errorf("floor %d: %+v", i+1, s.status().Rules[0])
			}
			lock.Leave()
		}
	}
}

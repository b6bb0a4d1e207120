package e2e

import (
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"oga-gateway/internal/rig"
	"oga-gateway/oga"
)

func TestANodeOverTLSKeepsItsEdgesThroughAnOutage(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	s := newSite(t, `id: gw
data_dir: data
http: {listen: 127.0.0.1:0}
mqtt:
  listen: `+address+`
  tls: {cert: cert.pem, key: key.pem, client_ca: cert.pem}
  users: {hall: {password: one, node: hall}, lock: {password: two, subscribe: [oga/verdict/#]}}
sensors: {office: {node: hall}, corridor: {node: hall}}
rules: {r: {sequence: [office, corridor]}}`)
	login := rig.Login{ID: "lock", Persistent: true, User: "lock", Password: "two", TLS: rig.Certificate(t, s.dir)}
	rig.Write(t, s.dir, "node.yaml", `id: hall
publish_interval: 300ms
flush_on_change: false
mqtt: {broker: "tls://`+address+`", username: hall, password: one, tls: {ca: cert.pem, cert: cert.pem, key: key.pem}}
sensors: {office: {serial: p0, driver: gy39, above: 200}, corridor: {serial: p1, driver: gy39, above: 200}}`)
	office, corridor := s.plug("gy39", "p0"), s.plug("gy39", "p1")
	node := rig.Start(t, s.dir, gateway, "node", "--config", "node.yaml", "--log-level", "debug")
	s.start().connect(login).Subscribe("oga/verdict/r")
	s.await("office", oga.False)
	s.await("corridor", oga.False)
	uncertified := login
	uncertified.TLS = login.TLS.Clone()
	uncertified.TLS.Certificates = nil
	if _, err := rig.Dial(t, s.broker, uncertified); err == nil {
		t.Error("a client without a certificate was let in")
	}

	s.Stop(syscall.SIGKILL)
	office.SetLux(400)
	node.Await(t, `"sensor":"office","value":"true"`, 1)
	office.SetLux(0)
	node.Await(t, `"sensor":"office","value":"false"`, 2)
	corridor.SetLux(400)
	node.Await(t, `"sensor":"corridor","value":"true"`, 1)
	s.start().connect(login).Expect("oga/verdict/r")
	if node.Stop(syscall.SIGTERM) != 0 {
		t.Error(node)
	}
	s.await("corridor", oga.Unknown)
}

func TestSimulatedNodesAndASimulatedLock(t *testing.T) {
	t.Parallel()
	s := newSite(t, strings.Replace(rig.Read(t, rig.Root("configs/nodes.yaml")), ":8080", ":0", 1)+"mqtt: {listen: 127.0.0.1:0}").start()
	lock := rig.Start(t, "", firmwareSim, "lock", "--broker", "tcp://"+s.broker)
	lock.Await(t, "waiting for oga/verdict/+", 1)
	rig.Start(t, "", firmwareSim, "node", "--broker", "tcp://"+s.broker, "--update", "200ms", "--delay", "10ms", "--stay", "1s", "--walk", "500ms")
	lock.Await(t, "lock: rule lock-office", 2)
}

func TestOnMosquittoWithTheShippedConfigAndARestart(t *testing.T) {
	t.Parallel()
	passwd, address := rig.Program(t, "mosquitto_passwd"), rig.FreeAddress(t)
	s := newSite(t, twoRooms+fmt.Sprintf("id: gw\ndata_dir: data\nhttp: {listen: 127.0.0.1:0}\nmqtt: {broker: [%q, %q], username: gateway, password: pw}", rig.FreeAddress(t), address))
	rig.Check(t, exec.Command(passwd, "-U", rig.Write(t, s.dir, "passwd", "gateway:pw\nlock:pw\nsensors:pw\n")).Run())
	rig.Write(t, s.dir, "mosquitto.acl", rig.Read(t, rig.Root("configs/brokers/mosquitto.acl"))+"user lock\ntopic rig/#\n")
	conf := strings.NewReplacer("/etc/mosquitto", s.dir, "listener 1883", "persistence_location "+s.dir+"/").Replace(rig.Read(t, rig.Root("configs/brokers/mosquitto.conf")))
	as := func(user string) *rig.Client {
		return rig.Connect(t, address, rig.Login{ID: user, User: user, Password: "pw", Persistent: user == "lock"})
	}
	s.start()
	mosquitto := rig.Mosquitto(t, address, conf)
	s.Await(t, "connected to the broker", 1)
	lock, sensors := as("lock").Subscribe("oga/verdict/#"), as("sensors")
	sensors.Publish("oga/verdict/r", "forged")
	leave(sensors)
	lock.Expect("oga/verdict/r", `"command":"lock"`)
	sensors.Retain("home/corridor", "off").Retain("home/office", "on")
	s.await("office", oga.True)
	lock.Quiet()

	mosquitto.Stop(syscall.SIGTERM)
	s.await("office", oga.Unknown)
	rig.Mosquitto(t, address, conf)
	s.await("office", oga.True)
	lock = as("lock")
	lock.Quiet()
	as("sensors").Publish("home/office", "off").Publish("home/corridor", "on")
	lock.Expect("oga/verdict/r", `"command":"lock"`)
	lock.Quiet()
}

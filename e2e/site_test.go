// Package e2e tests the built commands from outside, as a user meets them.
package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"oga-gateway/internal/rig"
	"oga-gateway/internal/simdev"
	"oga-gateway/internal/status"
	"oga-gateway/internal/web"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// The paths of the built commands.
var gateway, firmwareSim string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "oga-e2e-")
	if err == nil {
		gateway, err = rig.Build(dir, "gateway")
	}
	if err == nil {
		firmwareSim, err = rig.Build(dir, "firmware-sim")
	}
	code := 1
	if err == nil {
		code = m.Run()
	} else {
		fmt.Println(err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

const (
	// anyPorts starts a config. The gateway logs the ports that it gets.
	anyPorts = "id: gw\ndata_dir: data\nhttp: {listen: 127.0.0.1:0}\nmqtt: {listen: 127.0.0.1:0}\n"
	twoRooms = "sensors: {office: {topic: home/office}, corridor: {topic: home/corridor}}\nrules: {r: {sequence: [office, corridor]}}\n"
)

var (
	badge     = []byte{0x0A, 0x00, 0xB1, 0xC2, 0xD3}
	lockLogin = rig.Login{ID: "lock", Persistent: true}
)

// site is a folder with a config, and the gateway that runs there.
type site struct {
	*rig.Process
	t            *testing.T
	dir          string
	broker, page string
}

func newSite(t *testing.T, config string) *site {
	s := &site{t: t, dir: t.TempDir()}
	rig.Write(t, s.dir, "gateway.yaml", config)
	return s
}

func (s *site) start() *site {
	s.t.Helper()
	s.Process = rig.Start(s.t, s.dir, gateway, "run", "--config", "gateway.yaml")
	s.Await(s.t, "gateway ready", 1)
	for what, address := range map[string]*string{"broker": &s.broker, "page": &s.page} {
		if m := regexp.MustCompile(`"listen":"([^"]+)".*"` + what + ` ready"`).FindStringSubmatch(s.String()); m != nil {
			*address = m[1]
		}
	}
	return s
}

func (s *site) connect(login rig.Login) *rig.Client {
	s.t.Helper()
	return rig.Connect(s.t, s.broker, login)
}

func (s *site) status() status.Status {
	s.t.Helper()
	st, err := (&web.Client{URL: s.page}).Status(s.t.Context())
	rig.Check(s.t, err)
	return st
}

func (s *site) await(sensor string, value oga.Value) {
	s.t.Helper()
	rig.Until(s.t, fmt.Sprint(sensor, " is ", value), func() bool {
		return slices.ContainsFunc(s.status().Sensors, func(d status.Sensor) bool { return d.Name == sensor && d.Value == value })
	})
}

// plug makes a device on a port in the site's folder.
func (s *site) plug(driver, port string) *simdev.Device {
	d, err := simdev.New(driver, filepath.Join(s.dir, port))
	rig.Check(s.t, err)
	s.t.Cleanup(func() { rig.Check(s.t, d.Unplug()) })
	return d
}

// leave acts out a departure for twoRooms.
func leave(sensors *rig.Client) {
	sensors.Publish("home/corridor", "off").Publish("home/office", "on").Publish("home/office", "off").Publish("home/corridor", "on")
}

func verdictIn(t *testing.T, m rig.Message) (v mqtt.Verdict) {
	t.Helper()
	rig.Check(t, json.Unmarshal([]byte(m.Payload), &v))
	return v
}

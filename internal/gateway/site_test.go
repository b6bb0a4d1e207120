package gateway

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/rs/zerolog"

	"oga-gateway/internal/config"
	"oga-gateway/internal/rig"
	"oga-gateway/mqtt"
)

// office is the config that most tests start from. It ends inside the rule, so a test can add keys.
const office = `id: gw
data_dir: data
sensors:
  office: {topic: office}
  corridor: {topic: corridor}
  door-open: {topic: door}
rules:
  r:
    sequence: [office, corridor]
`

var lockLogin = rig.Login{ID: "lock", Persistent: true}

// site is a gateway, and a client that plays its sensors.
type site struct {
	*Gateway
	t       *testing.T
	dir     string
	text    string
	log     rig.Output
	sensors *rig.Client
}

func newSite(t *testing.T, text string) *site {
	s := &site{t: t, dir: t.TempDir(), text: text}
	s.start()
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func (s *site) parse(text string) *config.Config {
	s.t.Helper()
	c, err := config.Parse(filepath.Join(s.dir, "gateway.yaml"), []byte(text), config.Run)
	rig.Check(s.t, err)
	c.MQTT.Listen = "127.0.0.1:0"
	return c
}

func (s *site) start() {
	s.t.Helper()
	var err error
	s.Gateway, err = Open(s.parse(s.text), Options{Log: zerolog.New(&s.log), Version: "test"})
	rig.Check(s.t, err)
	rig.Check(s.t, s.Start())
	s.sensors = s.connect(rig.Login{})
}

func (s *site) restart() {
	s.t.Helper()
	rig.Check(s.t, s.Close())
	s.start()
}

// crash starts again from the file as it is now, without what a clean stop would add.
func (s *site) crash() {
	s.t.Helper()
	path := filepath.Join(s.dir, "data", "gateway.db")
	s.committing.Lock()
	data := rig.Read(s.t, path)
	s.committing.Unlock()
	rig.Check(s.t, s.Close())
	rig.Check(s.t, os.WriteFile(path, []byte(data), 0o600))
	s.start()
}

func (s *site) reload(text string) {
	s.t.Helper()
	s.text = text
	rig.Check(s.t, s.Reload(s.parse(text)))
}

func (s *site) connect(login rig.Login) *rig.Client {
	s.t.Helper()
	return rig.Connect(s.t, s.Status().Broker.Address, login)
}

func (s *site) watch(filters ...string) *rig.Client {
	s.t.Helper()
	return s.connect(rig.Login{}).Subscribe(filters...)
}

func (s *site) leave() {
	s.t.Helper()
	s.sensors.Publish("corridor", "off").Publish("office", "on").Publish("office", "off").Publish("corridor", "on")
}

func verdictIn(t *testing.T, m rig.Message) (v mqtt.Verdict) {
	t.Helper()
	rig.Check(t, json.Unmarshal([]byte(m.Payload), &v))
	return v
}

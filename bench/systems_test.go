// Package bench measures the gateway against its peers. Run it with bench/run.
package bench

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"oga-gateway/internal/rig"
)

const verdictTopic = "oga/verdict/lock-office"

const gatewayConfig = `data_dir: data
mqtt: {listen: "%s"}
http: {listen: "127.0.0.1:0"}
sensors:
  office-rfid:    {topic: home/office-rfid}
  office-light:   {topic: home/office-light, field: lux, above: 200}
  corridor-rfid:  {topic: home/corridor-rfid}
  corridor-light: {topic: home/corridor-light, field: lux, above: 200}
activities:
  office:   {all: [office-rfid, office-light]}
  corridor: {all: [corridor-rfid, corridor-light]}
rules:
  lock-office: {sequence: [office, corridor]}
`

const flows = `[{"id":"tab","type":"tab"},
{"id":"broker","type":"mqtt-broker","broker":"127.0.0.1","port":"%s","protocolVersion":"4","autoConnect":true},
{"id":"in","z":"tab","type":"mqtt in","broker":"broker","topic":"home/#","qos":"1","datatype":"auto-detect","wires":[["rule"]]},
{"id":"rule","z":"tab","type":"function","func":%s,"outputs":1,"wires":[["out"]]},
{"id":"out","z":"tab","type":"mqtt out","broker":"broker","topic":"` + verdictTopic + `","qos":"1"}]`

// Without set_tcp_nodelay a hop could wait 40 ms for an acknowledgement, which would flatter the gateway.
const mosquittoConfig = "allow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 100000"

// system is what is measured, with a client for the sensors and one for the lock.
type system struct {
	b         *testing.B
	address   string
	processes []*rig.Process
	// last is the topic whose message makes a verdict.
	last     string
	sensors  paho.Client
	verdicts chan time.Time
	started  time.Duration
}

// start times launch, up to the subscription that readings need.
func start(b *testing.B, last string, launch func(s *system)) *system {
	s, began := &system{b: b, address: rig.FreeAddress(b), last: last, verdicts: make(chan time.Time, 100)}, time.Now()
	launch(s)
	s.started, s.sensors = time.Since(began), s.connect()
	s.wait(s.connect().Subscribe(verdictTopic, 1, func(paho.Client, paho.Message) { s.verdicts <- time.Now() }))
	s.wait(s.sensors.Publish("home/office-light", 1, false, `{"lux":400}`))
	s.wait(s.sensors.Publish("home/corridor-light", 1, false, `{"lux":400}`))
	return s
}

func startGateway(b *testing.B) *system {
	dir := b.TempDir()
	program, err := rig.Build(dir, "gateway")
	rig.Check(b, err)
	return start(b, "home/corridor-rfid", func(s *system) {
		rig.Write(b, dir, "gateway.yaml", fmt.Sprintf(gatewayConfig, s.address))
		s.processes = append(s.processes, rig.Start(b, dir, program, "run"))
		rig.AwaitListener(b, s.address)
	})
}

func startNodeRED(b *testing.B) *system {
	dir := b.TempDir()
	rule, err := json.Marshal(rig.Read(b, "rule.js"))
	rig.Check(b, err)
	rig.Write(b, dir, "settings.js", `module.exports = {uiHost: "127.0.0.1", uiPort: 0, telemetry: {enabled: false}}`)
	return start(b, "home/corridor-rfid", func(s *system) {
		_, port, _ := net.SplitHostPort(s.address)
		rig.Write(b, dir, "flows.json", fmt.Sprintf(flows, port, rule))
		broker := rig.Mosquitto(b, s.address, mosquittoConfig+"\nlog_type subscribe")
		red := rig.Start(b, dir, rig.Program(b, "node"), rig.Root("bench/node_modules/node-red/red.js"), "--userDir", dir, "flows.json")
		broker.Await(b, "home/#", 1)
		s.processes = append(s.processes, broker, red)
	})
}

// startMosquitto has no rule: its "verdict" is the last reading itself, after one hop.
func startMosquitto(b *testing.B) *system {
	return start(b, verdictTopic, func(s *system) { s.processes = append(s.processes, rig.Mosquitto(b, s.address, mosquittoConfig)) })
}

func (s *system) wait(token paho.Token) {
	token.Wait()
	rig.Check(s.b, token.Error())
}

func (s *system) connect() paho.Client {
	client := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + s.address))
	s.wait(client.Connect())
	s.b.Cleanup(func() { client.Disconnect(0) })
	return client
}

func (s *system) megabytes() (sum float64) {
	for _, p := range s.processes {
		sum += p.Megabytes("VmRSS")
	}
	return sum
}

// cpu is the time that all threads have run.
func (s *system) cpu() (sum time.Duration) {
	for _, p := range s.processes {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.ID()))
		for _, thread := range threads {
			stat, _ := os.ReadFile(thread) // A thread may end.
			first, _, _ := strings.Cut(string(stat), " ")
			nanoseconds, _ := strconv.ParseInt(first, 10, 64)
			sum += time.Duration(nanoseconds)
		}
	}
	return sum
}

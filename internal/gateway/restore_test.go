package gateway

import (
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/internal/config"
	"oga-gateway/internal/rig"
	"oga-gateway/internal/store"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

func TestAStayOutlastsACrashAndARestartIsNoEdge(t *testing.T) {
	s := newSite(t, office)
	s.connect(lockLogin).Subscribe("oga/verdict/r", "oga/withheld/r")
	s.sensors.Retain("corridor", "off").Retain("office", "on")
	s.crash()
	s.sensors.Publish("corridor", "on").Publish("corridor", "off").Publish("office", "off")
	s.restart()
	lock := s.connect(lockLogin)
	lock.Quiet()
	s.sensors.Retain("corridor", "on")
	lock.Expect("oga/verdict/r")
	lock.Quiet()
	s.restart()
	s.sensors.Publish("office", "off").Publish("corridor", "on")
	s.connect(lockLogin).Quiet()
}

func TestAChangedConfigKeepsTheStateThatStillApplies(t *testing.T) {
	for name, change := range map[string]func(*site, string){
		"reload": (*site).reload, "restart": func(s *site, text string) { s.text = text; s.restart() },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, office+"  gone: {sequence: [office, corridor]}\n")
			s.sensors.Publish("corridor", "off").Publish("office", "on").Publish("office", "off")
			change(s, strings.Replace(office, "topic: door", "topic: hatch", 1)+"    within: 1h\n")
			lock := s.watch("oga/verdict/#")
			s.sensors.Publish("corridor", "on").Publish("hatch", "open")
			lock.Expect("oga/verdict/r")
			if lock.Quiet(); s.Status().Sensors[2].Value != oga.True {
				t.Error("the changed sensor does not read its new topic")
			}
		})
	}
}

func TestAReloadThatNeedsARestartChangesNothing(t *testing.T) {
	s := newSite(t, office)
	err := s.Reload(s.parse(strings.Replace(office, "id: gw", "id: other", 1)))
	if rig.Contains(t, fmt.Sprint(err), "id has changed"); s.Config().ID != "gw" {
		t.Error("the config changed")
	}
}

func TestAFailedWriteAcknowledgesAndSendsNothing(t *testing.T) {
	s := newSite(t, office)
	lock := s.watch("oga/verdict/r")
	s.sensors.Publish("corridor", "off").Publish("office", "on").Publish("office", "off")
	rig.Check(t, s.store.Close())
	if err := s.message(mqtt.Message{Topic: "corridor", Payload: []byte("on"), QoS: 1}); err == nil || s.Healthy() == nil {
		t.Error("the reading was acknowledged, or the gateway is healthy")
	}
	rig.Contains(t, rig.Receive(t, s.Failed()).Error(), "cannot write")
	lock.Quiet()
}

// unlistening opens a gateway that takes its messages by call, so that it can run in simulated time.
func unlistening(t testing.TB, text string) (g *Gateway, send func(topic, payload string)) {
	c, err := config.Parse(filepath.Join(t.TempDir(), "gateway.yaml"), []byte(text), config.Run)
	rig.Check(t, err)
	g, err = Open(c, Options{Log: zerolog.Nop()})
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, g.Close()) })
	rig.Check(t, g.step(g.connected))
	return g, func(topic, payload string) {
		rig.Check(t, g.message(mqtt.Message{Topic: topic, Payload: []byte(payload), QoS: 1}))
	}
}

func TestAnHourOfSteadyReadingsWritesNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, send := unlistening(t, `data_dir: data
home_assistant: true
sensors:
  light: {topic: light, field: lux, above: 200, for: 2s, timeout: 1m}
  badge: {topic: badge, tags: [0A00B1C2D3], hold: 3s}
  far: {node: hall, timeout: 1m}
rules: {r: {sequence: [light, far]}, s: {sequence: [badge, far]}}`)
		node, start := oga.NewProcess("hall", "b1", 10), time.Now()
		node.Record("far", oga.False, 0)
		var settled uint64
		for second := range 3610 {
			send("light", fmt.Sprintf(`{"lux":%d}`, 300+second%50))
			send("badge", "0A00B1C2D3")
			send("oga/predicates/hall/far", string(mqtt.Encode(node.Batch("far", time.Since(start)))))
			if time.Sleep(time.Second); second == 9 {
				settled = g.store.Writes()
			}
		}
		if writes := g.store.Writes(); writes != settled || settled == 0 {
			t.Errorf("%d writes at first, and %d after an hour", settled, writes)
		}
		if send("light", `{"lux":0}`); g.store.Writes() != settled+1 {
			t.Errorf("an edge took %d writes", g.store.Writes()-settled)
		}
	})
}

func TestAnEdgeAndItsVerdictShareOneWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, send := unlistening(t, office)
		send("office", "on")
		send("office", "off")
		before := g.store.Writes()
		if send("corridor", "on"); g.store.Writes() != before+1 || g.Status().Rules[0].Verdicts != 1 {
			t.Errorf("%d writes: %+v", g.store.Writes()-before, g.Status().Rules[0])
		}
	})
}

func TestEdgesThatComeDuringAWriteShareTheNext(t *testing.T) {
	g, send := unlistening(t, office)
	before := g.store.Writes()
	var senders sync.WaitGroup
	g.committing.Lock()
	for _, topic := range []string{"office", "corridor", "door"} {
		senders.Go(func() { send(topic, "off") })
	}
	rig.Until(t, "all three wait", func() bool {
		g.mu.Lock()
		defer g.mu.Unlock()
		return len(g.messages) == 3
	})
	g.committing.Unlock()
	if senders.Wait(); g.store.Writes() != before+1 {
		t.Errorf("%d writes", g.store.Writes()-before)
	}
}

var writeFixture = flag.Bool("write-fixture", false, "make the fixture of the present format, if there is none")

const fixtureConfig = office + "  away: {sequence: [far, corridor]}\n"

func fixtureSite(t *testing.T) *site {
	return &site{t: t, dir: t.TempDir(), text: strings.Replace(fixtureConfig, "sensors:\n", "sensors:\n  far: {node: hall}\n", 1)}
}

// makeFixture stores one of each kind of record.
func makeFixture(t *testing.T, path string) {
	s := fixtureSite(t)
	s.start()
	s.connect(lockLogin).Subscribe("oga/verdict/#", "news").Leave()
	s.sensors.Publish("oga/predicates/hall/far", `{"v":1,"boot":"b1","at":20,"vc":{"hall/b1":1},"seq":1,"value":true,"edges":[{"seq":1,"value":true,"at":10,"vc":{"hall/b1":1}}]}`)
	s.leave()
	s.sensors.Publish("oga/rules/app/set", `{"sequence":["door-open","office"]}`).Publish("door", "open").Retain("kept", "yes").Publish("news", "queued").Quiet()
	rig.Check(t, s.Close())
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	rig.Check(t, err)
	packed := gzip.NewWriter(file)
	// Any machine that opens it has rebooted since.
	db, stored, err := store.Open(filepath.Join(s.dir, "data"))
	rig.Check(t, err)
	mark := strings.Replace(string(stored[gatewayBucket][clockKey]), s.clock.Mark().Machine, "another", 1)
	rig.Check(t, errors.Join(db.Write(store.Buckets{gatewayBucket: {clockKey: []byte(mark)}}), db.Close()))
	_, err = io.WriteString(packed, rig.Read(t, filepath.Join(s.dir, "data", "gateway.db")))
	rig.Check(t, errors.Join(err, packed.Close(), file.Close()))
}

// Each release must open every fixture. Never change or remove one.
func TestEveryStoredFormatOpensWhole(t *testing.T) {
	for version := 1; version <= store.Version; version++ {
		path := fmt.Sprintf("testdata/format-%d.db.gz", version)
		if *writeFixture && version == store.Version {
			makeFixture(t, path)
		}
		packed, err := gzip.NewReader(strings.NewReader(rig.Read(t, path)))
		rig.Check(t, err)
		data, err := io.ReadAll(packed)
		s := fixtureSite(t)
		rig.Check(t, errors.Join(err, os.Mkdir(filepath.Join(s.dir, "data"), 0o700)))
		rig.Write(t, s.dir, "data/gateway.db", string(data))
		s.start()
		// The verdict that the lock was owed is of unknown age after a reboot.
		if st := s.Status(); st.Rules[0].Withheld.Stale != 1 || st.Nodes[0].Boot != "b1" || st.Sensors[0].Value != oga.True {
			t.Errorf("status: %+v", st)
		}
		lock := s.connect(lockLogin)
		lock.Expect("news", "queued")
		s.watch("kept").Expect("kept", "yes")
		s.sensors.Publish("office", "off").Publish("door", "open").Publish("door", "closed").Publish("office", "on")
		lock.Expect("oga/verdict/app", "door-open")
		rig.Check(t, s.Close())
	}
}

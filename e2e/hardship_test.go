package e2e

import (
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"oga-gateway/internal/rig"
)

// commuter leaves the office again and again, as sensors and a lock with QoS 1 would see it.
// What was not acknowledged it says again to the next gateway.
type commuter struct {
	t    *testing.T
	step int
	// owed says that it has begun to report a departure for which no verdict has come.
	owed    bool
	ids     map[string]string
	repeats int
}

var departure = [][2]string{{"home/corridor", "off"}, {"home/office", "on"}, {"home/office", "off"}, {"home/corridor", "on"}}

func (c *commuter) hear(m rig.Message) {
	id := verdictIn(c.t, m).ID
	first, repeat := c.ids[id]
	switch {
	case repeat && first == m.Payload:
		c.repeats++
	case repeat || !c.owed:
		c.t.Fatalf("a false verdict after %d departures: %s", len(c.ids), m.Payload)
	default:
		c.ids[id], c.owed = m.Payload, false
	}
}

// commute goes on until the gateway is gone or, if last is set, until a departure has locked.
func (c *commuter) commute(broker string, last bool) {
	client, err := rig.Dial(c.t, broker, lockLogin)
	for ; err == nil; c.step = 0 {
		for ; c.step < len(departure) && err == nil; c.step++ {
			_, err = client.Ask(rig.Publication(departure[c.step][0], departure[c.step][1], false))
			if err != nil {
				c.step--
			}
			for c.step < 3 && len(client.Messages) > 0 {
				c.hear(<-client.Messages)
			}
			// The next thing that it sends is the corridor's edge.
			c.owed = c.owed || c.step == 2 && err == nil
		}
		for c.owed || err != nil {
			m := rig.Receive(c.t, client.Messages) // A lost verdict shows here, at the latest in the last run.
			if m.Topic == "" {
				return
			}
			c.hear(m)
		}
		if last {
			return
		}
	}
}

func TestNoVerdictIsLostOrMadeUpIn200Kills(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+twoRooms).start()
	s.connect(lockLogin).Subscribe("oga/verdict/r").Leave()
	c, r := &commuter{t: t, ids: map[string]string{}}, rand.New(rand.NewPCG(1, 2))
	moment := func() time.Duration { return time.Duration(r.Int64N(int64(40 * time.Millisecond))) }
	for kill := range 200 {
		victim := s.Process
		time.AfterFunc(moment(), func() { victim.Signal(syscall.SIGKILL) })
		c.commute(s.broker, false)
		if victim.Wait(); kill%5 == 0 {
			starting := rig.Start(t, s.dir, gateway, "run")
			time.AfterFunc(moment()/3, func() { starting.Signal(syscall.SIGKILL) })
			starting.Wait()
		}
		s.start()
	}
	c.commute(s.broker, true)
	t.Logf("%d departures each locked, with %d repeats", len(c.ids), c.repeats)
	if len(c.ids) < 10 || c.owed {
		t.Errorf("only %d departures, or one is still owed", len(c.ids))
	}
}

func TestAPortThatAcceptsIsAGatewayThatIsReady(t *testing.T) {
	t.Parallel()
	address := rig.FreeAddress(t)
	rig.Start(t, newSite(t, twoRooms+"data_dir: data\nmqtt: {listen: '"+address+"'}").dir, gateway, "run")
	rig.AwaitListener(t, address)
	lock := rig.Connect(t, address, lockLogin).Subscribe("oga/verdict/r")
	leave(lock)
	lock.Expect("oga/verdict/r")
}

func TestA64MBPacketIsRefusedAndTheNextDepartureLocks(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+twoRooms).start()
	if _, err := s.connect(rig.Login{}).Ask(rig.Publication("home/office", strings.Repeat("x", 64<<20), false)); err == nil {
		t.Error("it was accepted")
	}
	s.Await(t, "packet too large", 1)
	lock := s.connect(lockLogin).Subscribe("oga/verdict/r")
	leave(lock)
	lock.Expect("oga/verdict/r")
	if peak := s.Megabytes("VmHWM"); peak >= 60 {
		t.Errorf("the process took %.0f MB", peak)
	}
}

func TestAFloodDoesNotKeepADepartureFromLocking(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+"sensors: {office: {topic: home/office}, corridor: {topic: home/corridor}, busy: {topic: busy}}\nrules: {r: {sequence: [office, corridor]}}").start()
	s.connect(rig.Login{Backlog: 1}).Subscribe("#") // It soon stops reading.
	for _, topic := range []string{"busy", "oga/predicates/x/y", "oga/rules/x/set"} {
		flooder := s.connect(rig.Login{})
		go func() {
			for i, err := 0, error(nil); err == nil; i++ {
				pk := rig.Publication(topic, []string{"on", "off", "junk"}[i%3], false)
				pk.FixedHeader.Qos = 0
				err = flooder.Send(pk)
			}
		}()
	}
	lock := s.connect(lockLogin).Subscribe("oga/verdict/r")
	for range 20 {
		leave(lock)
		lock.Expect("oga/verdict/r")
	}
}

func TestAFolderThatCannotBeUsedStopsTheGatewayWithItsCause(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+twoRooms).start()
	rig.Contains(t, run(t, s.dir, 1, "run"), "in use by another gateway")
	s.Stop(syscall.SIGTERM)
	rig.Write(t, s.dir, "data/gateway.db", "rubbish")
	rig.Contains(t, run(t, s.dir, 1, "run"), "is damaged")
}

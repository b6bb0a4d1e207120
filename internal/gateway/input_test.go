package gateway

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"oga-gateway/internal/rig"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

const onNodes = `id: gw
data_dir: data
sensors: {office: {node: office-pi}, corridor: {node: hall-pi}}
rules: {r: {sequence: [office, corridor]}}
`

// sleeper is a node with one sensor, which publishes only when it is told to.
type sleeper struct {
	*oga.Process
	client       *rig.Client
	name, sensor string
	booted       time.Time
}

// newSleeper returns a node that has exchanged its first batch.
func newSleeper(s *site, name, sensor string) *sleeper {
	n := &sleeper{oga.NewProcess(name, "b1", 100), s.watch("oga/control/" + name), name, sensor, time.Now().Add(-time.Hour)}
	n.Record(sensor, oga.False, time.Since(n.booted))
	n.flush(s.t)
	return n
}

// sense records an edge, and lets a walk go by: windows can order only edges that are further apart than they are wide.
func (n *sleeper) sense(value oga.Value) {
	n.Record(n.sensor, value, time.Since(n.booted))
	time.Sleep(150 * time.Millisecond)
}

// flush publishes twice, so that the second batch echoes a fresh control.
func (n *sleeper) flush(t *testing.T) {
	for range 3 {
		n.client.Publish("oga/predicates/"+n.name+"/"+n.sensor, string(mqtt.Encode(n.Batch(n.sensor, time.Since(n.booted)))))
		for _, m := range n.client.Drain() {
			control, err := mqtt.DecodeControl([]byte(m.Payload))
			rig.Check(t, err)
			n.Hear(control, time.Since(n.booted))
		}
	}
}

func TestLateBatchesGiveTheRightVerdict(t *testing.T) {
	for _, c := range []struct {
		name, story string
		locks       bool
	}{
		{"a departure that arrives after the corridor's batch", "+office -office +corridor corridor office", true},
		{"an entry that arrives late", "+corridor -corridor +office -office office corridor office", false},
		{"a return that is still in a buffer", "+office -office office +office +corridor corridor office", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, onNodes)
			lock := s.watch("oga/verdict/r")
			nodes := map[string]*sleeper{"office": newSleeper(s, "office-pi", "office"), "corridor": newSleeper(s, "hall-pi", "corridor")}
			for word := range strings.FieldsSeq(c.story) {
				if lock.Quiet(); nodes[word] != nil {
					nodes[word].flush(t)
				} else {
					nodes[word[1:]].sense(oga.ValueOf(word[0] == '+'))
				}
			}
			if c.locks {
				lock.Expect("oga/verdict/r", `"evidence":"time"`)
			}
			lock.Quiet()
		})
	}
}

func TestStatusNamesTheNodeThatItWaitsFor(t *testing.T) {
	s := newSite(t, onNodes)
	office, hall := newSleeper(s, "office-pi", "office"), newSleeper(s, "hall-pi", "corridor")
	office.sense(oga.True)
	office.sense(oga.False)
	office.flush(t)
	hall.sense(oga.True)
	hall.flush(t)
	rig.Contains(t, s.Status().Rules[0].Waiting, "office ended at", "waiting for office-pi, last heard")
	asks := office.client.Drain()
	rig.Contains(t, asks[len(asks)-1].Payload, `"ask":true`, `"hall-pi/b1":2`)
}

func TestBatchesAsAnotherAuthorWouldWriteThem(t *testing.T) {
	s := newSite(t, onNodes)
	node := s.watch("oga/control/hall-pi")
	const first = `{"v":1,"boot":"x","at":5000,"vc":{"hall-pi/x":1},"seq":1,"value":false,"edges":[{"seq":1,"value":false,"at":4000,"vc":{"hall-pi/x":1}}]}`
	for _, batch := range []string{first, first, `{"v":1,"boot":"x","at":6000,"vc":{"hall-pi/x":1},"seq":1,"value":false,"edges":[],"battery":80}`} {
		node.Publish("oga/predicates/hall-pi/corridor", batch).Expect("oga/control/hall-pi", `"ack":{"boot":"x","sensor":"corridor","seq":1}`)
	}
	node.Publish("oga/predicates/hall-pi/corridor", "{").Publish("oga/predicates/hall-pi/office", first).Quiet()
	node.Publish("oga/predicates/hall-pi/corridor", `{"v":1,"boot":"x","at":7000,"seq":1,"value":false,"edges":[]}`)
	if st := s.Status(); st.Nodes[1].BadBatches != 1 || st.Sensors[0].Value != oga.Unknown || st.Sensors[1].Value != oga.False {
		t.Errorf("status: %+v", st)
	}
}

func TestAClockThatBreaksItsBoundIsReported(t *testing.T) {
	s := newSite(t, onNodes)
	hall := newSleeper(s, "hall-pi", "corridor")
	hall.booted = hall.booted.Add(-time.Hour)
	if hall.flush(t); !s.Status().Nodes[1].ClockBroken {
		t.Error("the status does not say so")
	}
	rig.Contains(t, s.log.String(), "broke its drift bound")
}

func TestOwnSensorsPublishBatches(t *testing.T) {
	s := newSite(t, office)
	watcher := s.watch("oga/predicates/gw/+")
	for i, reading := range []string{"on", "off"} {
		s.sensors.Publish("office", reading).Publish("office", reading)
		batch, err := mqtt.DecodeBatch([]byte(watcher.Expect("oga/predicates/gw/office").Payload))
		if err != nil || len(batch.Edges) != 1 || batch.Seq != uint64(i+1) || batch.Edges[0].VC["gw/"+batch.Boot] != uint64(i+1) {
			t.Errorf("got %+v, %v", batch, err)
		}
	}
	watcher.Quiet()
}

func TestBadPayloadsAreCountedLoggedOnceAndChangeNothing(t *testing.T) {
	s := newSite(t, office)
	s.sensors.Publish("office", "on")
	for i := range 100 {
		s.sensors.Publish("office", fmt.Sprint("junk", i))
	}
	if st := s.Status().Sensors[0]; st.Bad != 100 || st.Value != oga.True || strings.Count(s.log.String(), "no usable reading") != 1 {
		t.Errorf("%+v\n%s", st, &s.log)
	}
}

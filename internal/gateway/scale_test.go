package gateway

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"oga-gateway/internal/rig"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// building is a gateway with four sensors to a rule, on nodes of two. It stands in for the network.
type building struct {
	mqtt.Transport
	gateway *Gateway
	send    func(topic, payload string)
	started time.Time
	// nodes has each rule's office, and then its corridor.
	nodes             []*oga.Process
	controls          []mqtt.Message
	boots, largest    int
	edges, departures int
	inGateway         time.Duration
}

func newBuilding(t testing.TB, sensors int, head string) *building {
	var list, activities, rules strings.Builder
	for n := range sensors / 2 {
		fmt.Fprintf(&list, "  a%05d: {node: n%05[1]d}\n  b%05[1]d: {node: n%05[1]d}\n", n)
		fmt.Fprintf(&activities, "  room%d: {all: [a%05[1]d, b%05[1]d]}\n", n)
		if n%2 == 1 {
			fmt.Fprintf(&rules, "  r%d: {sequence: [room%d, room%[1]d]}\n", n, n-1)
		}
	}
	b := &building{started: time.Now(), nodes: make([]*oga.Process, sensors/2)}
	b.gateway, b.send = unlistening(t, fmt.Sprintf("id: gw\n%s\nsensors:\n%sactivities:\n%srules:\n%s", head, &list, &activities, &rules))
	b.gateway.committing.Lock()
	b.Transport, b.gateway.transport = b.gateway.transport, b
	b.gateway.committing.Unlock()
	for n := range b.nodes {
		b.reboot(t, n)
	}
	return b
}

func (b *building) Publish(m mqtt.Message) {
	if strings.HasPrefix(m.Topic, "oga/control/") {
		b.controls = append(b.controls, m)
	}
}

func (b *building) reboot(t testing.TB, n int) {
	b.boots++
	b.nodes[n] = oga.NewProcess(fmt.Sprintf("n%05d", n), fmt.Sprintf("%08d", b.boots), 100)
	b.report(t, n, oga.False)
}

// report publishes a node's two sensors, with an edge each unless value is Unknown.
func (b *building) report(t testing.TB, n int, value oga.Value) {
	for _, sensor := range []string{fmt.Sprintf("a%05d", n), fmt.Sprintf("b%05d", n)} {
		if value != oga.Unknown {
			b.nodes[n].Record(sensor, value, time.Since(b.started))
			b.edges++
		}
		batch, began := mqtt.Encode(b.nodes[n].Batch(sensor, time.Since(b.started))), time.Now()
		b.send(fmt.Sprintf("oga/predicates/n%05d/%s", n, sensor), string(batch))
		b.inGateway, b.largest = b.inGateway+time.Since(began), max(b.largest, len(batch))
		for _, m := range b.controls {
			var to int
			_, _ = fmt.Sscanf(m.Topic, "oga/control/n%d", &to)
			control, err := mqtt.DecodeControl(m.Payload)
			rig.Check(t, err)
			if b.nodes[to] != nil {
				b.nodes[to].Hear(control, time.Since(b.started))
			}
		}
		b.controls = nil
	}
}

// depart leaves the next office in turn.
func (b *building) depart(t testing.TB) {
	office := 2 * b.departures % len(b.nodes)
	b.departures++
	b.report(t, office, oga.True)
	b.report(t, office, oga.False)
	b.report(t, office+1, oga.True)
	b.report(t, office, oga.Unknown)
	b.report(t, office+1, oga.False)
}

func (b *building) check(t testing.TB) {
	verdicts := 0
	for _, r := range b.gateway.Status().Rules {
		verdicts += int(r.Verdicts)
	}
	if verdicts != b.departures {
		t.Errorf("%d verdicts for %d departures", verdicts, b.departures)
	}
}

func liveHeap() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

func TestABatchDoesNotGrowWithTheSite(t *testing.T) {
	entries := map[int]bool{}
	for _, sensors := range []int{8, 400} {
		b := newBuilding(t, sensors, "")
		for range sensors / 2 {
			b.depart(t)
		}
		b.check(t)
		entries[len(b.nodes[0].Batch("a00000", 0).VC)] = true
	}
	if len(entries) != 1 || !entries[3] {
		t.Errorf("entries in a vector clock: %v, want the gateway's and the rule's two nodes'", entries)
	}
}

// Each day has 24 departures and a reboot, and the page is open.
func TestMemoryIsFlatOver200DaysWithThePageOpen(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// The broker is never dialled. The embedded one would tick through each simulated second.
		b := newBuilding(t, 4, "publish_interval: 1h\nhttp: {listen: 127.0.0.1:0}\nmqtt: {broker: 127.0.0.1:1}")
		after := func(days int) float64 {
			for hour := range 24 * days {
				if b.depart(t); hour%24 == 0 {
					b.reboot(t, hour/24%2)
					b.gateway.Timeline("")
				}
				b.gateway.Status()
				time.Sleep(time.Hour)
			}
			return liveHeap()
		}
		early, late := after(20), after(180)
		if b.check(t); late-early > 200<<10 {
			t.Errorf("the heap grew from %.0f to %.0f KB", early/1024, late/1024)
		}
	})
}

// BenchmarkScale prints the cost of an edge, with its share of heartbeats and verdicts, at three sizes.
func BenchmarkScale(b *testing.B) {
	sizes := []int{100, 1000, 10_000}
	for _, head := range []string{"data_dir: data", "# nothing stored"} {
		sites, heaps := make([]*building, len(sizes)), make([]float64, len(sizes))
		for i, sensors := range sizes {
			before := liveHeap()
			sites[i] = newBuilding(b, sensors, head)
			for range 3 * sensors / 4 {
				sites[i].depart(b)
			}
			heaps[i], sites[i].edges, sites[i].inGateway = liveHeap()-before, 0, 0
		}
		for range 25 { // The sizes take turns, so that all meet the same noise.
			for _, s := range sites {
				for range 100 {
					s.depart(b)
				}
			}
		}
		fmt.Printf("\n%s\n| Sensors | µs per edge | Against a tenth | Largest batch (bytes) | Heap per sensor (KB) |\n|---|---|---|---|---|\n", head)
		for i, s := range sites {
			s.check(b)
			fmt.Printf("| %d | %.0f | %.2f | %d | %.1f |\n", sizes[i], float64(s.inGateway)/float64(s.edges)/1e3,
				float64(s.inGateway)/float64(sites[max(i-1, 0)].inGateway), s.largest, heaps[i]/float64(sizes[i])/1024)
		}
	}
}

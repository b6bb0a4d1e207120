package sim

import (
	"strconv"
	"time"

	"oga-gateway/clock"
	"oga-gateway/oga"
)

// Node is a simulated machine that runs an oga.Process.
type Node struct {
	Name    string
	Sensors []string
	Link    Link
	// Awake nodes publish on each edge and answer an ask. Others publish only when flushed.
	Awake bool
	// DriftPPM is how much faster than true time its clock runs.
	DriftPPM float64
	// Buffer is how many edges it keeps for each sensor.
	Buffer int

	gateway *Gateway
	process *oga.Process
	boots   int
	offset  time.Duration
	seq     map[string]uint64
}

// Boot starts the node afresh, with a clock at a random offset.
func (n *Node) Boot() {
	n.boots++
	n.process = oga.NewProcess(n.Name, strconv.Itoa(n.boots), n.Buffer)
	n.offset = n.gateway.World.Uniform(1000 * time.Hour)
	n.seq = map[string]uint64{}
}

// Halt cuts the node's power.
func (n *Node) Halt() { n.process = nil }

// Running reports whether the node has power.
func (n *Node) Running() bool { return n.process != nil }

// Clock is the ID of the node's present boot.
func (n *Node) Clock() string { return clock.ID(n.Name, strconv.Itoa(n.boots)) }

func (n *Node) now() time.Duration {
	t := n.gateway.World.Now
	return n.offset + t + time.Duration(float64(t)*n.DriftPPM/1e6)
}

// Record gives the running node an edge, and returns its name.
func (n *Node) Record(sensor string, value oga.Value) oga.EdgeID {
	n.process.Record(sensor, value, n.now())
	n.seq[sensor]++
	if n.Awake {
		n.publish(sensor)
	}
	return oga.EdgeID{Sensor: sensor, Clock: n.Clock(), Seq: n.seq[sensor]}
}

// Flush publishes a batch for each sensor.
func (n *Node) Flush() {
	if n.Running() {
		for _, sensor := range n.Sensors {
			n.publish(sensor)
		}
	}
}

func (n *Node) publish(sensor string) {
	batch := n.process.Batch(sensor, n.now())
	n.gateway.World.Send(&n.Link, func() { n.gateway.receive(n.Name, sensor, batch) })
}

func (n *Node) hear(control oga.Control) {
	if n.Running() && (n.process.Hear(control, n.now()) || n.Awake && control.Ask) {
		n.Flush()
	}
}

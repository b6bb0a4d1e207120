// Package clock answers one question: is there proof that one event came before another?
//
// Proof comes from vector clocks, or from windows that bound each event on the gateway's
// monotonic clock. Times are durations since a clock's origin. The package does no I/O.
package clock

import "strings"

// Vector is a vector clock, keyed by NODE/BOOT.
type Vector map[string]uint64

// ID is the key of one boot of one node in a Vector.
func ID(node, boot string) string { return node + "/" + boot }

// NodeOf returns the node that an ID names.
func NodeOf(id string) string {
	node, _, _ := strings.Cut(id, "/")
	return node
}

// Merge raises each entry of v to the one in other. It forgets the other boots of the nodes that
// other names, so v has one entry per node. Forgetting can lose a proof but never makes one up.
func (v Vector) Merge(other Vector) {
	fresh := false
	for id, count := range other {
		old, known := v[id]
		fresh = fresh || !known
		v[id] = max(old, count)
	}
	if !fresh {
		return
	}
	named := make(map[string]bool, len(other))
	for id := range other {
		named[NodeOf(id)] = true
	}
	for id := range v {
		if _, kept := other[id]; !kept && named[NodeOf(id)] {
			delete(v, id)
		}
	}
}

package oga

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/jsontext"
)

// The keys of stored records. With the JSON of the types that they hold, they are a stored format.
const (
	clockKey = "clock"
	trackKey = "sensor/"
	ruleKey  = "rule/"
	nodeKey  = "node/"
)

// Records is a checker's state, or a change to it: JSON by key. A nil record is a deletion.
type Records map[string][]byte

type clockRecord struct {
	Count uint64        `json:"count"`
	Era   time.Duration `json:"era"`
}

type ruleRecord struct {
	Steps []Activity `json:"steps"`
	Lanes [][]*lane  `json:"lanes"`
	ruleState
}

// dirty is what has changed since the last Changes. A batch without edges changes nothing that
// the next one would not restore, so it is left out.
type dirty struct {
	tracks  map[*track]bool
	rules   map[*rule]bool
	nodes   map[*node]bool
	deleted map[string]bool
}

func newDirty() dirty {
	return dirty{map[*track]bool{}, map[*rule]bool{}, map[*node]bool{}, map[string]bool{}}
}

// forget notes what a new plan has dropped or replaced.
func forget[T comparable](d *dirty, changed map[T]bool, prefix string, old, kept map[string]T) {
	for name, item := range old {
		if kept[name] != item {
			delete(changed, item)
			d.deleted[prefix+name] = true
		}
	}
}

// Changed reports whether Changes has anything to return.
func (c *Checker) Changed() bool {
	d := c.dirty
	return len(d.tracks)+len(d.rules)+len(d.nodes)+len(d.deleted) > 0
}

// Changes returns the records that have changed since the last call. Store them in one
// transaction before sending anything from the reports so far.
func (c *Checker) Changes() Records {
	if !c.Changed() {
		return nil
	}
	records := Records{clockKey: encode(clockRecord{Count: c.count, Era: c.order.Era})}
	for key := range c.dirty.deleted {
		records[key] = nil
	}
	for t := range c.dirty.tracks {
		records[trackKey+t.source.Name] = encode(t.trackState)
	}
	for n := range c.dirty.nodes {
		records[nodeKey+n.name] = encode(n.nodeState)
	}
	for r := range c.dirty.rules {
		record := ruleRecord{Steps: r.Steps, ruleState: r.ruleState}
		for _, s := range r.steps {
			record.Lanes = append(record.Lanes, s.lanes)
		}
		records[ruleKey+r.Name] = encode(record)
	}
	c.dirty = newDirty()
	return records
}

func encode[T clockRecord | trackState | nodeState | ruleRecord](record T) []byte {
	return jsontext.Must(json.Marshal(record))
}

// Restore loads stored records into a new checker, before Configure. The checker's clock must
// count on from the one that stored them. If it may have lost time in between, as across a reboot,
// set rebooted: what is stored then keeps its order but has no known age.
func (c *Checker) Restore(records Records, rebooted bool) error {
	for _, key := range slices.Sorted(maps.Keys(records)) {
		if err := c.restore(key, records[key]); err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
	}
	if rebooted {
		c.order.Era = c.now
		for _, n := range c.nodes {
			for _, b := range n.Boots {
				b.Anchors.Lower = nil
			}
			c.dirty.nodes[n] = true
		}
		for _, t := range c.tracks {
			c.dirty.tracks[t] = true
		}
	}
	return nil
}

func (c *Checker) restore(key string, data []byte) error {
	kind, name, _ := strings.Cut(key, "/")
	switch kind + "/" {
	case clockKey + "/":
		var record clockRecord
		err := json.Unmarshal(data, &record)
		c.count, c.order.Era = record.Count, record.Era
		return err
	case trackKey:
		c.tracks[name] = &track{lastBatch: c.now}
		return json.Unmarshal(data, &c.tracks[name].trackState)
	case nodeKey:
		c.nodes[name] = &node{name: name, lastBatch: clock.Never}
		return json.Unmarshal(data, &c.nodes[name].nodeState)
	case ruleKey:
		var record ruleRecord
		if err := json.Unmarshal(data, &record); err != nil {
			return err
		}
		if !slices.EqualFunc(record.Steps, record.Lanes, func(a Activity, l []*lane) bool { return len(a.Members) == len(l) }) {
			return fmt.Errorf("its lanes do not fit its steps")
		}
		r := &rule{Rule: Rule{Name: name, Steps: record.Steps}, ruleState: record.ruleState}
		for k, a := range record.Steps {
			r.steps = append(r.steps, &step{activity: a, lanes: record.Lanes[k]})
		}
		c.rules[name] = r
		return nil
	}
	return fmt.Errorf("unknown kind of record")
}

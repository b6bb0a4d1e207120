// Package experiment is the paper's evaluation in simulated time: one person, an office, a corridor
// and four sensors on four nodes.
package experiment

import (
	"slices"
	"sort"
	"time"

	"oga-gateway/internal/sim"
)

const (
	walk        = 2 * time.Second
	meanOutside = 300 * time.Second
	maxDriftPPM = 100
)

// sensors are the office's two, and then the corridor's.
var sensors = []string{"office-rfid", "office-light", "corridor-rfid", "corridor-light"}

// Cell is one setting of the experiment.
type Cell struct {
	// Update is the time between a node's batches. Delay and Stay are means of exponential times.
	Update, Delay, Stay time.Duration
	// MaxAge is the rule's. Zero is its default.
	MaxAge time.Duration
	Days   float64
	Seed   uint64
}

type span struct{ start, end time.Duration }

// truth is what happened. Departure i is stay i, and then corridor visit i.
type truth struct {
	stays, visits []span
	// departures counts those within the cell's days. Life goes on until end, so that the last of them can be heard of.
	departures int
	end        time.Duration
}

func newTruth(c Cell) *truth {
	length, w := time.Duration(c.Days*24*float64(time.Hour)), sim.NewWorld(c.Seed)
	t := &truth{end: length + 3*c.Update + 20*c.Delay + 10*meanOutside}
	for now := walk; now < t.end; {
		stay := span{now, now + w.Exponential(c.Stay)}
		visit := span{stay.end + walk, stay.end + walk + w.Exponential(meanOutside)}
		t.stays, t.visits, now = append(t.stays, stay), append(t.visits, visit), visit.end+walk
		if visit.start < length {
			t.departures++
		}
	}
	return t
}

// play schedules every edge.
func (t *truth) play(w *sim.World, edge func(sensor int, value bool)) {
	for sensor := range sensors {
		spans := [][]span{t.stays, t.visits}[sensor/2]
		var next func(n int)
		next = func(n int) {
			if n < len(spans) {
				w.At(spans[n].start, func() { edge(sensor, true) })
				w.At(spans[n].end, func() { edge(sensor, false); next(n + 1) })
			}
		}
		next(0)
	}
}

func (t *truth) inOffice(at time.Duration) bool {
	n := sort.Search(len(t.stays), func(i int) bool { return t.stays[i].end > at })
	return n < len(t.stays) && t.stays[n].start <= at
}

// Score is how one method did.
type Score struct {
	// Verdicts counts its claims that office was before corridor, those withheld as superseded or stale included.
	Verdicts int `json:"verdicts"`
	// Matched counts the departures whose stay it paired with the right visit.
	Matched int `json:"matched"`
	// False counts the claims of an order, or of an occurrence, that did not happen.
	False int `json:"false"`
	// Fresh counts the matched departures for which a command went out before the person was back.
	Fresh int `json:"fresh"`
	// InOffice counts the commands that went out while the person was in the office.
	InOffice int `json:"in_office"`
	// MedianWait is from the start of the visit to the claim, over the matched, in seconds.
	MedianWait float64 `json:"median_wait_s"`
}

// judge scores one method against the truth.
type judge struct {
	*truth
	score Score
	waits map[int]time.Duration
}

func newJudge(t *truth) *judge { return &judge{truth: t, waits: map[int]time.Duration{}} }

// claim takes the spans that a method put together: an index for each edge of office, and of corridor, that it used.
func (j *judge) claim(stays, visits []int, commanded bool, now time.Duration) {
	stay, visit := slices.Max(stays), slices.Min(visits)
	if visit >= j.departures {
		return
	}
	j.score.Verdicts++
	if commanded && j.inOffice(now) {
		j.score.InOffice++
	}
	_, repeat := j.waits[visit]
	switch {
	case stay != slices.Min(stays) || visit != slices.Max(visits) || j.stays[stay].end >= j.visits[visit].start:
		j.score.False++
	case stay == visit && !repeat:
		j.waits[visit] = now - j.visits[visit].start
		if commanded && now < j.visits[visit].end+walk {
			j.score.Fresh++
		}
	}
}

func (j *judge) result() Score {
	waits := make([]time.Duration, 0, len(j.waits))
	for _, wait := range j.waits {
		waits = append(waits, wait)
	}
	slices.Sort(waits)
	if j.score.Matched = len(waits); len(waits) > 0 {
		j.score.MedianWait = waits[len(waits)/2].Round(time.Millisecond).Seconds()
	}
	return j.score
}

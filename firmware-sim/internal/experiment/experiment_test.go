package experiment

import (
	"bytes"
	"image/png"
	"strings"
	"testing"
	"time"
)

func TestTimeEvidenceMeetsItsTargetsAndNothingProvedIsFalse(t *testing.T) {
	for _, c := range []struct {
		cell  Cell
		least float64
	}{
		{Cell{Update: 600 * time.Second, Delay: 60 * time.Millisecond, Days: 20}, 0.99},
		{Cell{Update: 5400 * time.Second, Delay: 60 * time.Millisecond, Days: 20}, 0.98},
		{Cell{Update: time.Second, Delay: 60 * time.Second, Days: 0.5}, 0.95}, // One miss in half a day is 2%.
	} {
		c.cell.Stay, c.cell.Seed = 600*time.Second, 1
		r := Run(c.cell, nil)
		if share := float64(r.Time.Matched) / float64(r.Departures); share < c.least || r.Time.False+r.Causal.False > 0 {
			t.Errorf("%+v: matched %.3f, want %v and none false: %+v", c.cell, share, c.least, r)
		}
		if r.Arrival.False == 0 && c.cell.Update > time.Second {
			t.Errorf("%+v: arrival order was never wrong, so the judge cannot tell", c.cell)
		}
	}
}

func TestASeedGivesOneResult(t *testing.T) {
	c := Cell{Update: time.Minute, Delay: time.Second, Stay: 600 * time.Second, Days: 1, Seed: 7}
	first, again := Run(c, nil), Run(c, nil)
	if c.Seed++; first != again || first == Run(c, nil) {
		t.Errorf("got %+v, then %+v", first, again)
	}
}

func TestTheJudge(t *testing.T) {
	const s = time.Second
	world := &truth{stays: []span{{0, 10 * s}, {30 * s, 40 * s}}, visits: []span{{12 * s, 28 * s}, {42 * s, 58 * s}}, departures: 2}
	for name, c := range map[string]struct {
		stays, visits []int
		at            time.Duration
		want          Score
	}{
		"in time":           {[]int{0, 0}, []int{0}, 13 * s, Score{Verdicts: 1, Matched: 1, Fresh: 1, MedianWait: 1}},
		"after the return":  {[]int{0}, []int{0}, 35 * s, Score{Verdicts: 1, Matched: 1, InOffice: 1, MedianWait: 23}},
		"an earlier stay":   {[]int{0}, []int{1}, 43 * s, Score{Verdicts: 1}},
		"an entry":          {[]int{1}, []int{0}, 43 * s, Score{Verdicts: 1, False: 1}},
		"two stays for one": {[]int{0, 1}, []int{1}, 43 * s, Score{Verdicts: 1, False: 1}},
	} {
		j := newJudge(world)
		if j.claim(c.stays, c.visits, true, c.at); j.result() != c.want {
			t.Errorf("%s: got %+v, want %+v", name, j.result(), c.want)
		}
	}
}

func TestSweepsGiveRowsAndPlots(t *testing.T) {
	sweeps, share := Sweeps()[2:], 0
	RunSweeps(sweeps, 0.2, 1, func(done, total int) { share = 100 * done / total })
	var table, picture bytes.Buffer
	if err := WriteCSV(&table, sweeps); err != nil || strings.Count(table.String(), "\nstay,") != 8*5 || share != 100 {
		t.Errorf("%v, at %d%%:\n%s", err, share, &table)
	}
	if err := sweeps[0].WritePlot(&picture); err != nil {
		t.Fatal(err)
	}
	if _, err := png.Decode(&picture); err != nil {
		t.Error(err)
	}
}

func BenchmarkADayAtUpdate1s(b *testing.B) {
	for b.Loop() {
		Run(Cell{Update: time.Second, Delay: time.Minute, Stay: 600 * time.Second, Days: 1, Seed: 1}, nil)
	}
}

package experiment

import (
	"encoding/csv"
	"fmt"
	"io"
	"runtime"
	"sync"
	"time"

	"gonum.org/v1/plot/plotter"
)

// Sweep varies one setting, as a section of the paper's evaluation does.
type Sweep struct {
	Name, Axis, Fixed string
	// Seconds are the setting's values, and Results their outcomes once run.
	Seconds []float64
	Results []Result
	// paper is the shares that the paper's text gives, by the setting's value.
	paper plotter.XYs
	cell  func(value time.Duration) Cell
}

// Sweeps returns the paper's three. It does not say what it held fixed.
func Sweeps() []*Sweep {
	const delay, stay = 60 * time.Millisecond, 600 * time.Second
	return []*Sweep{{
		Name: "update", Axis: "update interval (s)", Fixed: "delay 60 ms, stay 600 s",
		Seconds: []float64{1, 3, 10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 5400}, paper: plotter.XYs{{X: 600, Y: 0.9}, {X: 5400, Y: 0.2}},
		cell: func(v time.Duration) Cell { return Cell{Update: v, Delay: delay, Stay: stay} },
	}, {
		Name: "delay", Axis: "mean message delay (s)", Fixed: "update 1 s, stay 600 s",
		Seconds: []float64{0.06, 0.3, 1, 6, 30, 60, 120, 300}, paper: plotter.XYs{{X: 0.06, Y: 0.99}, {X: 1, Y: 0.99}},
		cell: func(v time.Duration) Cell { return Cell{Update: time.Second, Delay: v, Stay: stay} },
	}, {
		Name: "stay", Axis: "mean stay in the office (s)", Fixed: "update 60 s, delay 60 ms",
		Seconds: []float64{60, 300, 600, 900, 1200, 1800, 2400, 3000},
		cell:    func(v time.Duration) Cell { return Cell{Update: time.Minute, Delay: delay, Stay: v} },
	}}
}

// RunSweeps fills in the Results, on all cores. progress is called by one goroutine at a time.
func RunSweeps(sweeps []*Sweep, days float64, seed uint64, progress func(done, total int)) {
	var (
		mu          sync.Mutex
		done, total int
		running     sync.WaitGroup
	)
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	mu.Lock()
	for _, s := range sweeps {
		s.Results = make([]Result, len(s.Seconds))
		for i, seconds := range s.Seconds {
			c := s.cell(time.Duration(seconds * float64(time.Second)))
			c.Days, c.Seed = days, seed
			weight := 1 + int(5*time.Minute/c.Update) // Batches are most of the work.
			total += 100 * weight
			running.Go(func() {
				cores <- struct{}{}
				defer func() { <-cores }()
				s.Results[i] = Run(c, func() {
					mu.Lock()
					defer mu.Unlock()
					done += weight
					progress(done, total)
				})
			})
		}
	}
	mu.Unlock()
	running.Wait()
}

// WriteCSV writes a row for each cell and method.
func WriteCSV(out io.Writer, sweeps []*Sweep) error {
	rows := [][]string{{"sweep", "seconds", "method", "departures", "verdicts", "matched", "false", "fresh", "in_office", "median_wait_s"}}
	for _, s := range sweeps {
		for i, r := range s.Results {
			for _, m := range r.Methods() {
				row := []string{s.Name, fmt.Sprint(s.Seconds[i]), m.Name}
				for _, count := range []int{r.Departures, m.Verdicts, m.Matched, m.False, m.Fresh, m.InOffice} {
					row = append(row, fmt.Sprint(count))
				}
				rows = append(rows, append(row, fmt.Sprint(m.MedianWait)))
			}
		}
	}
	return csv.NewWriter(out).WriteAll(rows)
}

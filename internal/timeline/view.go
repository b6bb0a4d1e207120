package timeline

import (
	"cmp"
	"slices"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/config"
	"oga-gateway/oga"
)

// View is the timeline as the page draws it. Times are Unix milliseconds.
type View struct {
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// Zone is the IANA name of the zone that texts are in. If it is empty, Offset is the zone's seconds east of UTC.
	Zone   string  `json:"zone"`
	Offset int     `json:"offset"`
	Lanes  []Lane  `json:"lanes"`
	Events []Event `json:"events"`
	// Omitted counts the lanes that did not fit.
	Omitted int `json:"omitted"`
}

// Lane is a sensor, an activity or a rule. A rule's lane shows its Events.
type Lane struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
	// Edges are [time, value, window opens, window closes], with value 1, 0, or -1 for unknown.
	Edges [][4]float64 `json:"edges"`
	// Partial says that earlier edges have been forgotten.
	Partial bool `json:"partial,omitempty"`
}

// Event is a verdict, a withheld match, a near miss or an alert.
type Event struct {
	Key      string   `json:"key"`
	Rule     string   `json:"rule"`
	Kind     string   `json:"kind"`
	At       float64  `json:"at"`
	Title    string   `json:"title"`
	Evidence []string `json:"evidence"`
}

// Scope is what a View shows.
type Scope struct {
	Sensors    []config.Sensor
	Activities []oga.Activity
	Rules      []config.Rule
	// Origin is the wall-clock time at which the checker's clock read 0, in the zone for texts.
	Origin   time.Time
	From, To time.Duration
	// MaxLanes, if not 0, bounds the lanes of each kind.
	MaxLanes int
}

// Narrow leaves only one rule, and what it is made of.
func (s Scope) Narrow(rule string) Scope {
	s.Rules = slices.DeleteFunc(slices.Clone(s.Rules), func(r config.Rule) bool { return r.Name != rule })
	s.Activities = nil
	used := map[string]bool{}
	for _, r := range s.Rules {
		for _, a := range slices.Concat(r.Steps, r.Unless) {
			if a.Name != a.Members[0].Sensor && !used[a.Name] {
				s.Activities, used[a.Name] = append(s.Activities, a), true
			}
			for _, m := range a.Members {
				used[m.Sensor] = true
			}
		}
	}
	s.Sensors = slices.DeleteFunc(slices.Clone(s.Sensors), func(sensor config.Sensor) bool { return !used[sensor.Name] })
	return s
}

func (s Scope) millis(t time.Duration) float64 { return float64(s.Origin.Add(t).UnixMilli()) }

func first[T config.Sensor | oga.Activity | config.Rule](items []T, limit int, omitted *int) []T {
	if limit == 0 || len(items) <= limit {
		return items
	}
	*omitted += len(items) - limit
	return items[:limit]
}

// View returns the timeline.
func (r *Recorder) View(s Scope) View {
	v := View{From: s.millis(s.From), To: s.millis(s.To), Lanes: []Lane{}, Events: []Event{}}
	if _, v.Offset = s.Origin.Add(s.To).Zone(); s.Origin.Location() != time.Local {
		v.Zone = s.Origin.Location().String()
	}
	for _, rule := range first(s.Rules, s.MaxLanes, &v.Omitted) {
		v.Lanes = append(v.Lanes, Lane{Name: rule.Name, Kind: "rule", Edges: [][4]float64{}})
		for _, e := range r.entries[rule.Name].items {
			v.Events = append(v.Events, s.explain(rule, e))
		}
	}
	for _, a := range first(s.Activities, s.MaxLanes, &v.Omitted) {
		v.Lanes = append(v.Lanes, s.lane(a.Name, "activity", r.activity(a)))
	}
	for _, sensor := range first(s.Sensors, s.MaxLanes, &v.Omitted) {
		v.Lanes = append(v.Lanes, s.lane(sensor.Name, "sensor", r.points[sensor.Name]))
	}
	slices.SortStableFunc(v.Events, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
	return v
}

func (s Scope) lane(name, kind string, series recent[point]) Lane {
	l := Lane{Name: name, Kind: kind, Edges: make([][4]float64, len(series.items)), Partial: series.dropped}
	for i, p := range series.items {
		opens, closes := p.window.Open, p.window.Close
		if opens == clock.Never {
			opens = min(s.From, p.at)
		}
		if closes == clock.Forever {
			closes = p.at
		}
		value := [...]float64{oga.Unknown: -1, oga.False: 0, oga.True: 1}[p.value]
		l.Edges[i] = [4]float64{s.millis(p.at), value, s.millis(opens), s.millis(closes)}
	}
	return l
}

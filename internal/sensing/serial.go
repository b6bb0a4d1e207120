package sensing

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"oga-gateway/devices"
	"oga-gateway/internal/serialport"
)

// listenFor is how long a reader that only sends must be quiet before it is taken to see no tag.
const listenFor = time.Second

// Port takes news from a serial port.
func (b *Bank) Port(e serialport.Event, now time.Duration) {
	changed := e.Opened || e.Err != nil
	if changed {
		b.ports[e.Path] = e
	}
	for _, s := range b.byPort[e.Path] {
		if s.status.Bad += e.BadFrames; changed {
			b.portChanged(s, e, now)
		}
		for _, r := range e.Readings {
			if r.Register == s.Register {
				b.device(s, r, now)
			}
		}
	}
}

func (b *Bank) portChanged(s *sensor, e serialport.Event, now time.Duration) {
	if e.Err != nil {
		b.blind(s, e.Err.Error(), now)
		return
	}
	if s.status.Problem = ""; s.Momentary {
		s.state.Listen(min(s.Timing.Hold, listenFor), now)
		b.show(s, now)
	}
}

func (b *Bank) device(s *sensor, r devices.Reading, now time.Duration) {
	switch r.Kind {
	case devices.Fault:
		if s.status.Problem != r.Problem {
			b.hooks.Problem(s.Name, errors.New(r.Problem))
		}
		b.blind(s, r.Problem, now)
	case devices.Light:
		// Twelve digits hide the rounding of the product: 123450 times 0.001 must not be above 123.45.
		b.read(s, strconv.FormatFloat(r.Lux*s.Scale, 'g', 12, 64), now)
	case devices.Sighting, devices.Inventory:
		names := make([]string, len(r.Tags))
		for i, tag := range r.Tags {
			names[i] = tag.String()
		}
		if s.note(strings.Join(names, " "), now); len(names) == 0 {
			s.status.Reading = "no tag"
		}
		wanted := slices.ContainsFunc(r.Tags, s.wants)
		if wanted || r.Kind == devices.Inventory {
			b.take(s, wanted, now)
		} else {
			s.state.Alive(now)
			b.schedule(s)
		}
	}
}

func (s *sensor) wants(tag devices.Tag) bool {
	near := s.MinRSSI == 0 || tag.RSSI >= s.MinRSSI
	return near && (s.Tags == nil || slices.ContainsFunc(s.Tags, tag.Matches))
}

package serialport

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/devices"
)

const (
	retryPeriod = 500 * time.Millisecond
	// noiseFrames is how many bad frames, with no good one, suggest a wrong setting.
	noiseFrames = 3
)

// Spec is a port and the device on it.
type Spec struct {
	Path      string
	Model     devices.Model
	Baud      int
	Registers []devices.Register
}

func (s Spec) equal(other Spec) bool {
	return s.Path == other.Path && s.Model.Name == other.Model.Name && s.Baud == other.Baud && slices.Equal(s.Registers, other.Registers)
}

// Event is news from a port: it has opened, it is not open, or its device has said something.
type Event struct {
	Path     string
	Opened   bool
	Err      error
	Readings []devices.Reading
	// BadFrames is how many have come since the last event.
	BadFrames uint64
}

// Set keeps some ports open, each on a goroutine of its own.
type Set struct {
	log    zerolog.Logger
	handle func(Event)
	owners map[string]*owner
}

type owner struct {
	spec Spec
	stop context.CancelFunc
	done chan struct{}
}

// NewSet returns an empty set that reports to handle.
func NewSet(log zerolog.Logger, handle func(Event)) *Set {
	return &Set{log: log, handle: handle, owners: map[string]*owner{}}
}

// Configure makes specs the set's ports, and leaves alone those that have not changed. It returns
// once each new port has been tried. No specs closes them all.
func (s *Set) Configure(specs []Spec) {
	for path, o := range s.owners {
		if !slices.ContainsFunc(specs, o.spec.equal) {
			o.stop()
			<-o.done
			delete(s.owners, path)
		}
	}
	var tried sync.WaitGroup
	for _, spec := range specs {
		if s.owners[spec.Path] != nil {
			continue
		}
		ctx, stop := context.WithCancel(context.Background())
		o := &owner{spec: spec, stop: stop, done: make(chan struct{})}
		s.owners[spec.Path] = o
		tried.Add(1)
		go func() {
			defer close(o.done)
			s.keepOpen(ctx, spec, sync.OnceFunc(tried.Done))
		}()
	}
	tried.Wait()
}

func (s *Set) keepOpen(ctx context.Context, spec Spec, tried func()) {
	log := s.log.With().Str("port", spec.Path).Str("driver", spec.Model.Name).Logger()
	for said := ""; ; {
		port, err := Open(spec.Path, spec.Baud)
		if err == nil {
			if spec.Model.Text {
				port.skipPartialLine()
			}
			log.Info().Int("baud", spec.Baud).Msg("port open")
			s.handle(Event{Path: spec.Path, Opened: true})
			tried()
			said, err = "", s.drive(ctx, port, spec, log)
			_ = port.Close() // It is gone or unwanted either way.
		}
		if ctx.Err() == nil && err.Error() != said {
			said = err.Error()
			s.handle(Event{Path: spec.Path, Err: err})
			log.Warn().Err(err).Msg("port not open; its sensors are unknown until it is")
		}
		tried()
		select {
		case <-ctx.Done():
			return
		case <-time.After(retryPeriod):
		}
	}
}

func (s *Set) drive(ctx context.Context, port *Port, spec Spec, log zerolog.Logger) error {
	driver := spec.Model.New(spec.Registers)
	var bad uint64
	settled := false
	return port.Drive(ctx, driver, spec.Model.Period, func(readings []devices.Reading) {
		event := Event{Path: spec.Path, Readings: readings, BadFrames: driver.BadFrames() - bad}
		bad = driver.BadFrames()
		settled = settled || slices.ContainsFunc(readings, func(r devices.Reading) bool { return r.Kind != devices.Fault })
		if !settled && bad >= noiseFrames {
			settled = true
			log.Warn().Int("baud", spec.Baud).Msg("the port gives only noise; wrong baud rate or driver?")
		}
		s.handle(event)
	})
}

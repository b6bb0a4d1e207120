// Package logs sets up logging, and bounds the rate of what outsiders can make the gateway log.
package logs

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"
)

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// New returns a logger that is readable on a terminal and JSON elsewhere.
func New(w io.Writer, level zerolog.Level) zerolog.Logger {
	if IsTerminal(w) {
		w = zerolog.ConsoleWriter{Out: w, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != ""}
	}
	return zerolog.New(zerolog.SyncWriter(w)).Level(level).With().Timestamp().Logger()
}

const (
	quietFor = time.Minute
	maxKeys  = 100
)

// Limiter lets through one warning a minute for each key, and 100 a minute in all.
type Limiter struct {
	log   zerolog.Logger
	mu    sync.Mutex
	since time.Time
	said  map[string]bool
}

// NewLimiter returns a limiter in front of log.
func NewLimiter(log zerolog.Logger) *Limiter { return &Limiter{log: log, said: map[string]bool{}} }

// Warn starts a warning, which goes nowhere if the key has had its turn.
func (l *Limiter) Warn(key string) *zerolog.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now := time.Now(); now.Sub(l.since) >= quietFor {
		l.since = now
		clear(l.said)
	}
	if l.said[key] || len(l.said) == maxKeys {
		return nil
	}
	l.said[key] = true
	return l.log.Warn()
}

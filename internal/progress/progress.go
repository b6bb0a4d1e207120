// Package progress draws a progress bar on a terminal, and nothing elsewhere.
package progress

import (
	"fmt"
	"io"
	"strings"
	"time"

	"oga-gateway/internal/logs"
)

const width = 30

// Bar is one line that is drawn again and again. A nil Bar draws nothing.
type Bar struct {
	out   io.Writer
	line  string
	drawn time.Time
}

// New returns a bar, or nil if out is not a terminal.
func New(out io.Writer) *Bar {
	if !logs.IsTerminal(out) {
		return nil
	}
	return &Bar{out: out}
}

// Show draws the bar, ten times a second at most.
func (b *Bar) Show(label string, done, total int) {
	if b == nil || time.Since(b.drawn) < 100*time.Millisecond {
		return
	}
	b.drawn = time.Now()
	share := float64(done) / float64(max(total, done, 1))
	full := int(share * width)
	b.line = fmt.Sprintf("%s [%s%s] %3.0f%%", label, strings.Repeat("#", full), strings.Repeat("-", width-full), 100*share)
	b.Restore()
}

// Restore draws the bar again after Clear.
func (b *Bar) Restore() {
	if b != nil {
		_, _ = fmt.Fprint(b.out, "\r\033[K", b.line)
	}
}

// Clear makes room for other output.
func (b *Bar) Clear() {
	if b != nil && !b.drawn.IsZero() {
		_, _ = fmt.Fprint(b.out, "\r\033[K")
	}
}

package frame

import (
	"strings"
	"unicode"
)

// MaxLine is the longest line, in bytes. A longer one is a bad frame.
const MaxLine = 256

// Lines finds lines that end in CR, LF or both.
type Lines struct {
	line     []byte
	overlong bool
	bad      uint64
}

// BadFrames counts the lines that were too long or held noise.
func (l *Lines) BadFrames() uint64 { return l.bad }

// Scan adds data to the stream and calls handle for each line that it completes.
func (l *Lines) Scan(data []byte, handle func(line string)) {
	for _, b := range data {
		switch {
		case b == '\r' || b == '\n':
			if line := l.clean(string(l.line)); line != "" && !l.overlong {
				handle(line)
			}
			l.line, l.overlong = l.line[:0], false
		case len(l.line) == MaxLine:
			l.line, l.overlong = l.line[:0], true
			l.bad++
		default:
			l.line = append(l.line, b)
		}
	}
}

// clean drops noise that came before a line. Noise between digits spoils it: "3\xff10" is not 10.
func (l *Lines) clean(line string) string {
	for i := len(line) - 1; i >= 0; i-- {
		if b := line[i]; b > '~' || b < ' ' && b != '\t' {
			l.bad++
			noise, rest := line[:i], strings.TrimSpace(line[i+1:])
			if strings.ContainsFunc(noise, unicode.IsDigit) && !strings.ContainsAny(rest, ":=") {
				return ""
			}
			return rest
		}
	}
	return strings.TrimSpace(line)
}

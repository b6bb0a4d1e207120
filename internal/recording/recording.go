// Package recording reads sensor logs, in the layouts and encodings in which people save them.
package recording

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"
)

// Layout is a way to arrange readings in a file.
type Layout string

// The layouts.
const (
	Events  Layout = "CASAS events"
	Columns Layout = "a column per sensor"
	Rows    Layout = "a row per reading"
	Capture Layout = "an MQTT capture"
)

const (
	maxNames = 1000
	// maxNotes is how many bad rows are named one by one.
	maxNotes = 20
)

// Options says how to read a recording.
type Options struct {
	// Names are the sensors whose readings are kept.
	Names []string
	// Verbatim are those of Names whose values are ids, so that 177,49875 is not taken for a number.
	Verbatim []string
	// Zone is for times that name none.
	Zone *time.Location
	// DateOrder is "dmy" or "mdy" for dates such as 01/02/2024, or empty to go by the file.
	DateOrder string
	Progress  func(done, total int)
}

// Reading is one value of one sensor.
type Reading struct {
	// At is in nanoseconds since 1970.
	At    int64
	Value string
	Line  int32
	// Name is an index into Options.Names.
	Name int32
	// Retained marks a captured message that the broker replayed.
	Retained bool
}

// Note is a remark on a line of the file.
type Note struct {
	Line int
	Text string
}

// Recording is a file's readings, in time order.
type Recording struct {
	Layout   Layout
	Readings []Reading
	// First and Last are the times of its earliest and latest rows, wanted or not.
	First, Last int64
	Rows        int
	// Names are the first thousand sensors that it has.
	Names []string
	// Bad counts the rows that could not be read. Notes names the first of them, and whatever else was passed over.
	Bad   int
	Notes []Note

	firstBad *Error
}

// Error is a fault that keeps a file from being read at all.
type Error Note

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Text) }

// reader is a recording being read.
type reader struct {
	Recording
	options Options
	lines   []string
	dates   dates
	numbers numbers
	// wanted holds the indices of each name as it is spelled in the file.
	wanted map[string][]int32
}

// Read reads a recording.
func Read(data []byte, options Options) (*Recording, error) {
	text, err := decodeText(data)
	if err != nil {
		return nil, err
	}
	r := &reader{options: options, lines: strings.Split(text, "\n"), wanted: map[string][]int32{}}
	r.dates = dates{zone: cmp.Or(options.Zone, time.UTC), order: options.DateOrder}
	if slices.ContainsFunc(r.lines[:min(len(r.lines), maxTitleLines)], isCaptureLine) {
		r.readCapture()
	} else if err := r.readTable(); err != nil {
		return nil, err
	}
	if r.Rows == 0 && r.firstBad != nil {
		return nil, r.firstBad
	} else if r.Rows == 0 {
		return nil, errors.New("it has no readings")
	}
	if r.dates.repeated > 0 {
		r.note(r.dates.repeated, "this hour comes twice in "+r.dates.zone.String()+"; the order of the rows was taken to say which is meant")
	}
	slices.SortStableFunc(r.Readings, func(a, b Reading) int { return cmp.Compare(a.At, b.At) })
	return &r.Recording, nil
}

func (r *Recording) note(line int, text string) {
	if len(r.Notes) < maxTitleLines+maxNotes {
		r.Notes = append(r.Notes, Note{line, text})
	}
}

// Refuse counts a bad row.
func (r *Recording) Refuse(line int, err error) {
	if r.Bad++; r.Bad == 1 {
		r.firstBad = &Error{line, err.Error()}
	}
	if r.Bad <= maxNotes {
		r.note(line, err.Error())
	}
}

// eachLine visits the lines from an index on that are not empty, with their numbers.
func (r *reader) eachLine(from int, visit func(line int, text string) error) {
	for i := from; i < len(r.lines); i++ {
		if i%4096 == 0 && r.options.Progress != nil {
			r.options.Progress(i, len(r.lines))
		}
		if blank(r.lines[i]) {
			continue
		}
		if strings.HasPrefix(r.lines[i], "#") {
			r.note(i+1, "passed over as a comment")
		} else if err := visit(i+1, r.lines[i]); err != nil {
			r.Refuse(i+1, err)
		}
	}
}

func blank(line string) bool { return strings.Trim(line, " \t,;|\"\u00a0\x1a") == "" }

func (r *reader) row(at int64) {
	if r.Rows++; r.Rows == 1 {
		r.First, r.Last = at, at
	}
	r.First, r.Last = min(r.First, at), max(r.Last, at)
}

func sameName(a, b string) bool { return strings.EqualFold(norm.NFC.String(a), norm.NFC.String(b)) }

// lookUp finds a name among those wanted: as it is spelled or, failing that, in any letter case.
func (r *reader) lookUp(name string) (indices []int32) {
	exact := slices.Contains(r.options.Names, name)
	for i, want := range r.options.Names {
		if want == name || !exact && sameName(want, name) {
			indices = append(indices, int32(i))
		}
	}
	return indices
}

func (r *reader) add(name string, reading Reading) {
	indices, met := r.wanted[name]
	if !met {
		indices = r.lookUp(name)
		if r.wanted[name] = indices; len(r.Names) < maxNames {
			r.Names = append(r.Names, name)
		}
	}
	for _, reading.Name = range indices {
		r.Readings = append(r.Readings, reading)
	}
}

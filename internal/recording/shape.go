package recording

import (
	"encoding/csv"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// maxTitleLines is how far down a file its first reading may be.
const maxTitleLines = 50

// The usual names of columns, the likeliest first.
var (
	timeHeads   = []string{"last_changed", "timestamp", "datetime", "date_time", "date", "time", "ts", "tst", "last_updated", "datum", "zeit", "zeitstempel"}
	sensorHeads = []string{"entity_id", "sensor", "sensor_id", "entity", "topic", "name", "device", "id"}
	valueHeads  = []string{"state", "value", "payload", "reading", "status", "message", "wert"}
)

// shape is how a table's lines are cut, and where its time is.
type shape struct {
	// delimiter is ' ' for any run of white space.
	delimiter rune
	// when is the columns that make up the time: one, or a date and a time of day.
	when []int
	// heads are the header's cells, in line with the rows'. They are nil without a header.
	heads []string
	// start is the index of the first line after the header or the titles.
	start int
}

func (s shape) cut(line string) ([]string, error) {
	var cells []string
	switch {
	case s.delimiter == ' ' && !strings.Contains(line, `"`):
		return strings.Fields(line), nil
	case !strings.Contains(line, `"`):
		cells = strings.Split(line, string(s.delimiter))
	default:
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = s.delimiter, true, s.delimiter != '\t'
		var err error
		if cells, err = reader.Read(); err != nil || strings.Count(line, `"`)%2 == 1 {
			return nil, errors.New("a quote is not closed")
		}
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells, nil
}

func (s shape) time(cells []string) string {
	parts := make([]string, 0, len(s.when))
	for _, i := range s.when {
		if i < len(cells) {
			parts = append(parts, cells[i])
		}
	}
	return strings.Join(parts, " ")
}

// findTime returns the columns of a row that hold its time, or nil.
func findTime(cells []string) []int {
	for i, cell := range cells {
		date, timed := isDate(cell)
		clock := slices.IndexFunc(cells, clockOnly.MatchString)
		switch {
		case date && timed:
			return []int{i}
		case date && clock >= 0 && clock+1 < len(cells) && clockOnly.MatchString(cells[clock]+" "+cells[clock+1]) && cells[clock+1] != "" && !isNumber(cells[clock+1]):
			return []int{i, clock, clock + 1} // AM, PM or a zone has a cell of its own.
		case date && clock >= 0:
			return []int{i, clock}
		}
	}
	if i := slices.IndexFunc(cells, unixTime.MatchString); i >= 0 {
		return []int{i}
	}
	return nil
}

func findHead(heads, names []string) int {
	for _, name := range names {
		if i := slices.IndexFunc(heads, func(head string) bool { return strings.EqualFold(strings.ReplaceAll(head, " ", "_"), name) }); i >= 0 {
			return i
		}
	}
	return -1
}

// findShape looks for the first row of readings, and for a header above it.
func (r *reader) findShape() (shape, error) {
	top := r.lines[:min(len(r.lines), maxTitleLines)]
	var fallback *shape
	for i, line := range top {
		for _, delimiter := range "\t;|, " {
			s := shape{delimiter: delimiter, start: i}
			cells, _ := s.cut(line)
			if len(cells) < 2 || strings.HasPrefix(line, "#") {
				continue
			}
			s.when = findTime(cells)
			r.findHeader(&s, cells)
			if s.when == nil || len(cells) <= len(s.when) || s.heads == nil && len(cells) < len(s.when)+2 {
				continue
			}
			// A title may hold a date too, but the next line will not have it in the same place.
			next := slices.IndexFunc(r.lines[i+1:], func(line string) bool { return !blank(line) })
			following, _ := s.cut(r.lines[i+1+next])
			if s.heads != nil || slices.Equal(findTime(following), s.when) {
				return s, nil
			}
			if fallback == nil {
				fallback = &s
			}
		}
	}
	if fallback != nil {
		return *fallback, nil
	}
	first := max(slices.IndexFunc(top, func(line string) bool { return !blank(line) }), 0)
	if blank(top[first]) {
		return shape{}, errors.New("it is empty")
	}
	return shape{}, &Error{first + 1, fmt.Sprintf("no row from %.60q on has a time and a reading; docs/replay.md shows the layouts", top[first])}
}

// findHeader takes the nearest line above a row that names its columns.
func (r *reader) findHeader(s *shape, row []string) {
	for i := s.start - 1; i >= 0; i-- {
		heads, _ := s.cut(strings.TrimPrefix(r.lines[i], "#"))
		timeHead := findHead(heads, timeHeads)
		names := timeHead >= 0 || slices.ContainsFunc(heads, func(head string) bool { return r.lookUp(head) != nil })
		values := slices.ContainsFunc(heads, func(head string) bool { return isValue(head) && r.lookUp(head) == nil })
		spare := len(row) - len(heads)
		if s.delimiter == ' ' && (timeHead != 0 || spare < 0 || spare > 1) || len(heads) < 2 || values || findTime(heads) != nil ||
			!names && (spare != 0 || slices.Contains(heads[1:], "")) {
			continue
		}
		// R writes row names first, and no head for them. With spaces, a time is two cells under one head.
		shifted := s.when != nil && (timeHead >= 0 && s.when[0] == timeHead+1 || timeHead < 0 && s.when[0] == 1) ||
			s.when == nil && timeHead >= 0 && spare >= 1 && serialDay.MatchString(row[timeHead+1])
		if spare >= 1 && (shifted || s.delimiter == ' ') {
			heads = slices.Insert(heads, 0, "")
		}
		s.heads, s.start = heads, i+1
		if named := findHead(heads, timeHeads); named >= 0 && named < len(row) {
			date, timed := isDate(row[named])
			if timed || unixTime.MatchString(row[named]) && len(s.when) < 2 || s.when == nil && (date || serialDay.MatchString(row[named])) {
				s.when = []int{named}
			}
		}
		return
	}
}

// passOver notes the lines above the readings. One that starts with a digit is more likely a bad row than a title.
func (r *reader) passOver(end int) {
	for i, line := range r.lines[:end] {
		switch {
		case blank(line):
		case unicode.IsDigit(rune(line[0])):
			r.Refuse(i+1, fmt.Errorf("cannot read %.60q as a row", line))
		default:
			r.note(i+1, fmt.Sprintf("passed over as a title: %.60q", line))
		}
	}
}

package recording

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// isValue reports a cell that is plainly a reading and not a name.
func isValue(cell string) bool {
	switch strings.ToLower(cell) {
	case "on", "off", "open", "close", "closed", "true", "false", "yes", "no", "present", "absent", "unavailable", "unknown", "offline", "nan":
		return true
	}
	return isNumber(cell)
}

// cellReader takes a row's cells, and gives each of its readings to add.
type cellReader func(cells []string, add func(name, value string)) error

func (r *reader) readTable() error {
	s, err := r.findShape()
	if err != nil {
		return err
	}
	read := r.events(s)
	if s.heads == nil {
		r.passOver(s.start)
	} else {
		r.passOver(s.start - 1)
		read = r.headed(s)
	}
	if err := r.learnDates(s); err != nil {
		return err
	}
	r.eachLine(s.start, func(line int, text string) error {
		if s.heads != nil && text == r.lines[s.start-1] {
			r.note(line, "passed over as a repeat of the header")
			return nil
		}
		cells, err := s.cutRow(text)
		if err != nil {
			return err
		}
		at, err := r.dates.parse(s.time(cells), line)
		if err != nil {
			return err
		}
		err = read(cells, func(name, value string) {
			r.numbers.learn(value)
			r.add(name, Reading{At: at, Value: value, Line: int32(line)})
		})
		if err == nil {
			r.row(at)
		}
		return err
	})
	return r.plainNumbers(s.delimiter == ';')
}

// cutRow is cut, but lets a file without a header mix tabs and spaces, as CASAS files do.
func (s shape) cutRow(line string) ([]string, error) {
	cells, err := s.cut(line)
	mayMix := s.heads == nil && s.delimiter == '\t' && s.when[0] == 0
	if !mayMix || len(cells) >= len(s.when)+2 && slices.ContainsFunc(cells, isValue) && slices.Equal(findTime(cells), s.when) {
		return slices.DeleteFunc(cells, func(cell string) bool { return cell == "" && s.heads == nil }), err
	}
	cells = strings.Fields(line)
	if len(s.when) == 1 && len(cells) > 1 && clockOnly.MatchString(cells[1]) {
		cells = slices.Replace(cells, 0, 2, cells[0]+" "+cells[1])
	}
	return cells, nil
}

func (r *reader) learnDates(s shape) error {
	return r.dates.learn(func(yield func(int, string) bool) {
		for i := s.start; i < len(r.lines); i++ {
			line := r.lines[i]
			if iso := len(line) > 7 && line[4] == '-' && line[7] == '-' && s.when[0] == 0; iso || blank(line) {
				continue
			}
			if cells, err := s.cutRow(line); err == nil && !yield(i+1, s.time(cells)) {
				return
			}
		}
	})
}

func (r *reader) plainNumbers(semicolons bool) (err error) {
	for i := range r.Readings {
		reading := &r.Readings[i]
		if slices.Contains(r.options.Verbatim, r.options.Names[reading.Name]) {
			continue
		}
		if reading.Value, err = r.numbers.plain(reading.Value, semicolons); err != nil {
			return &Error{int(reading.Line), err.Error()}
		}
	}
	return nil
}

// events reads rows without a header. The sensor is the cell just before the value.
func (r *reader) events(s shape) cellReader {
	r.Layout = Events
	lastPlace := 1
	return func(cells []string, add func(name, value string)) error {
		rest := make([]string, 0, len(cells))
		for i, cell := range cells {
			if !slices.Contains(s.when, i) {
				rest = append(rest, cell)
			}
		}
		if len(rest) < 2 {
			return errors.New("it lacks a sensor or a value")
		}
		place := slices.IndexFunc(rest[1:], isValue) + 1
		switch {
		case len(rest) == 2 && place == 0 && isValue(rest[0]):
			add(rest[1], rest[0])
			return nil
		case place > 0:
			lastPlace = place
		case lastPlace >= len(rest):
			return errors.New("it lacks a value")
		default:
			place = lastPlace
		}
		add(rest[place-1], rest[place])
		return nil
	}
}

// headed reads rows under a header, which either names a sensor and a value or has a column per sensor.
func (r *reader) headed(s shape) cellReader {
	sensor, value := r.findSensorAndValue(s)
	if r.Layout = Columns; sensor >= 0 {
		r.Layout = Rows
	}
	width := len(s.heads)
	for width > 0 && s.heads[width-1] == "" {
		width--
	}
	return func(cells []string, add func(name, value string)) error {
		extra := slices.ContainsFunc(cells[min(len(s.heads), len(cells)):], func(cell string) bool { return cell != "" })
		if extra && (sensor < 0 || value == width-1 && s.delimiter != ' ') || sensor < 0 && len(cells) < width || len(cells) <= max(sensor, value) {
			return fmt.Errorf("it has %d cells where the header has %d", len(cells), width)
		}
		if sensor >= 0 {
			if cells[sensor] == "" {
				return errors.New("it names no sensor")
			}
			add(cells[sensor], cells[value])
			return nil
		}
		for i, head := range s.heads[:width] {
			if cell := cells[i]; head != "" && !slices.Contains(s.when, i) {
				if cell == "NA" || cell == "#N/A" {
					cell = "unknown"
				}
				add(head, cell)
			}
		}
		return nil
	}
}

// findSensorAndValue returns the two columns of a row per reading, or -1. Where the header does not
// say, the column that holds the wanted names does.
func (r *reader) findSensorAndValue(s shape) (sensor, value int) {
	sensor, value = findHead(s.heads, sensorHeads), findHead(s.heads, valueHeads)
	if sensor >= 0 && value >= 0 {
		return sensor, value
	}
	wanted := func(cell string) bool { return r.lookUp(cell) != nil }
	if slices.ContainsFunc(s.heads, wanted) {
		return -1, -1
	}
	for _, line := range r.lines[s.start:] {
		cells, _ := s.cut(line)
		if sensor = slices.IndexFunc(cells, wanted); sensor < 0 {
			continue
		}
		for i := len(cells) - 1; i >= 0 && value < 0; i-- {
			if i != sensor && !slices.Contains(s.when, i) && (isValue(cells[i]) || len(cells) == len(s.when)+2) {
				value = i
			}
		}
		if value >= 0 {
			return sensor, value
		}
	}
	return -1, -1
}

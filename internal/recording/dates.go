package recording

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const clockPattern = `(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(z|utc|gmt)? ?([+-]\d\d?(?::?\d\d)?)?`

var (
	// dateTime takes text in lower case. Its date has three parts, of which one may be a month's name.
	dateTime  = regexp.MustCompile(`^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d\d?|[a-z]{3,9})[-/., ] ?(\d{1,4})(?:(?:t|,? +| at |_)` + clockPattern + `)?$`)
	compact   = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)[t _]?(\d\d)(\d\d)(\d\d)([.,z+-].*)?$`)
	clockOnly = regexp.MustCompile(`(?i)^` + clockPattern + `$`)
	unixTime  = regexp.MustCompile(`^([1-9]\d{8,9}|[1-9]\d{11,12}|[1-9]\d{15}|[1-9]\d{18})(?:[.,](\d+))?$`)
	// serialDay is a spreadsheet's days since 1899, from 1982 to 2064.
	serialDay = regexp.MustCompile(`^[345]\d{4}(?:[.,]\d+)?$`)
)

var plainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")

// dates reads the times of one file.
type dates struct {
	zone *time.Location
	// order is "dmy" or "mdy", for dates that could be either.
	order string
	// last is the time of the row before, and repeated the first line in an hour that the zone has twice.
	last     int64
	repeated int
}

func split(text string) []string {
	text = strings.ToLower(plainSpaces.Replace(text))
	if m := compact.FindStringSubmatch(text); m != nil {
		text = fmt.Sprintf("%s-%s-%s %s:%s:%s%s", m[1], m[2], m[3], m[4], m[5], m[6], m[7])
	}
	return dateTime.FindStringSubmatch(text)
}

// isDate reports whether text looks like a date, and whether it has a time of day too.
func isDate(text string) (date, timed bool) {
	m := split(text)
	return m != nil && (len(m[1]) != 3 || month(m[1]) > 0) && month(m[3]) > 0, m != nil && m[5] != ""
}

func whole(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}

func month(text string) int {
	for m := time.January; m <= time.December && text[0] >= 'a'; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), text) {
			return int(m)
		}
	}
	return whole(text)
}

// eitherWay reports a date such as 01/02/2024, which is day first in some countries and month first in others.
func eitherWay(m []string) bool { return len(m[1]) <= 2 && m[2] != "." && m[3][0] < 'a' }

// learn settles the order from all of a file's dates, each with its line.
func (d *dates) learn(all iter.Seq2[int, string]) error {
	var dayFirst, monthFirst, unsure int
	var example string
	for line, text := range all {
		m := split(text)
		switch {
		case m == nil || !eitherWay(m):
		case whole(m[1]) > 12 && whole(m[3]) <= 12:
			dayFirst = cmp.Or(dayFirst, line)
		case whole(m[3]) > 12 && whole(m[1]) <= 12:
			monthFirst = cmp.Or(monthFirst, line)
		case unsure == 0 && whole(m[1]) != whole(m[3]):
			unsure, example = line, text
		}
	}
	switch {
	case d.order != "":
	case dayFirst > 0 && monthFirst > 0:
		return &Error{max(dayFirst, monthFirst), fmt.Sprintf("line %d has the day first and line %d the month; write the dates one way", dayFirst, monthFirst)}
	case monthFirst > 0:
		d.order = "mdy"
	case dayFirst == 0 && unsure > 0:
		return &Error{unsure, fmt.Sprintf("the date in %q is ambiguous: the day or the month may be first; give --date-order dmy or --date-order mdy", example)}
	}
	return nil
}

func nanos(fraction string) int { return whole((fraction + "000000000")[:9]) }

// parse returns nanoseconds since 1970.
func (d *dates) parse(text string, line int) (int64, error) {
	t, err := d.instant(text, line)
	if err == nil && (t.Year() < 1970 || t.Year() > 2100) {
		err = errors.New("its year is not from 1970 to 2100")
	}
	if err != nil {
		return 0, fmt.Errorf("cannot read the time %.40q: %w", text, err)
	}
	d.last = t.UnixNano()
	return d.last, nil
}

func (d *dates) instant(text string, line int) (time.Time, error) {
	if t, err := time.Parse("2006-01-02 15:04:05", text); err == nil {
		return d.inZone(t, line)
	}
	if m := split(text); m != nil {
		return d.calendar(m, line)
	}
	if m := unixTime.FindStringSubmatch(text); m != nil {
		// The digits past the seconds come in threes.
		cut := len(m[1]) - (len(m[1])-9)/3*3
		seconds, _ := strconv.ParseInt(m[1][:cut], 10, 64)
		return time.Unix(seconds, int64(nanos(m[1][cut:]+m[2]))), nil
	}
	if serialDay.MatchString(text) {
		days, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		return d.inZone(time.UnixMilli(int64(math.Round((days-25569)*864e5))).UTC(), line)
	}
	return time.Time{}, errors.New("write it like 2024-06-15 17:02:09")
}

func (d *dates) calendar(m []string, line int) (time.Time, error) {
	year, mon, day := m[4], m[3], m[1]
	switch {
	case m[1][0] >= 'a' || eitherWay(m) && d.order == "mdy":
		mon, day = m[1], m[3]
	case len(m[1]) == 4:
		year, day = m[1], m[4]
	}
	y, hour := whole(year), whole(m[5])
	if len(year) == 2 {
		y = 1970 + (y+30)%100
	}
	if m[9] != "" && hour <= 12 {
		hour = hour%12 + map[string]int{"am": 0, "pm": 12}[m[9]]
	}
	t := time.Date(y, time.Month(month(mon)), whole(day), hour, whole(m[6]), whole(m[7]), nanos(m[8]), time.UTC)
	if int(t.Month()) != month(mon) || t.Day() != whole(day) || t.Hour() != hour || t.Minute() != whole(m[6]) {
		return t, errors.New("there is no such date or time")
	}
	// Mosquitto 2.0.11 writes local time with both a Z and the offset, so the offset wins.
	if offset := strings.ReplaceAll(m[11], ":", ""); offset != "" {
		hours, minutes := whole(offset[1:]), 0
		if len(offset) > 3 {
			hours, minutes = hours/100, hours%100
		}
		return t.Add(-time.Duration(whole(offset[:1]+"1")*(hours*60+minutes)) * time.Minute), nil
	}
	if m[10] != "" {
		return t, nil
	}
	return d.inZone(t, line)
}

// inZone finds the instant at which the zone's clocks showed a time, given as if it were UTC.
func (d *dates) inZone(shown time.Time, line int) (time.Time, error) {
	if d.zone == time.UTC {
		return shown, nil
	}
	var fits []time.Time
	for _, near := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := shown.Add(near).In(d.zone).Zone()
		t := shown.Add(-time.Duration(offset) * time.Second)
		if _, actual := t.In(d.zone).Zone(); actual == offset && (len(fits) == 0 || !fits[0].Equal(t)) {
			fits = append(fits, t)
		}
	}
	switch len(fits) {
	case 0:
		return shown, fmt.Errorf("the clocks of %s skipped it; check --tz", d.zone)
	case 2:
		if d.repeated = cmp.Or(d.repeated, line); fits[0].UnixNano() < d.last && d.last <= fits[1].UnixNano() {
			return fits[1], nil
		}
	}
	return fits[0], nil
}

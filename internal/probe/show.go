package probe

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"oga-gateway/devices"
)

const maxTags = 20

// Run finds a port's device within patience, shows its readings for a time, and prints its config.
func Run(ctx context.Context, out io.Writer, path string, patience, showFor time.Duration) error {
	say := func(text string) { _, _ = fmt.Fprintln(out, text) }
	detecting, stop := context.WithTimeout(ctx, patience)
	defer stop()
	found, err := Detect(detecting, path, say)
	if errors.Is(err, ErrUnknown) {
		return fmt.Errorf("%s: %w. A reader that only sends (rdm6300, id12la, parallax, rfid-text) cannot be told from no device "+
			"until it reads a tag. Otherwise check the power, and that TX goes to RX; a Modbus sensor must be unit 1", path, err)
	} else if err != nil {
		return err
	}
	say(fmt.Sprintf("Found %s at %d baud.", found.Model.Name, found.Baud))
	if found.Model.Reader {
		say(fmt.Sprintf("For the next %s, hold each tag to it.", showFor))
	} else {
		say(fmt.Sprintf("For the next %s, switch the light on and off.", showFor))
	}
	s := survey{Found: found, say: say, least: math.Inf(1), last: -1}
	for _, r := range found.Readings[len(found.Readings)-1:] {
		s.take(r)
	}
	if err := watch(ctx, found.Spec, showFor, func(r devices.Reading) bool { s.take(r); return false }); err != nil {
		return err
	}
	say("\nPaste this into the config, and give the sensor a name:\n\n" + s.snippet())
	return nil
}

// survey is what a device has read.
type survey struct {
	Found
	say               func(string)
	tags              []string
	least, most, last float64
}

// scale is that of the Modbus sensors known to use each register: the SEN0644 counts thousandths.
func (s *survey) scale() float64 {
	if len(s.Registers) > 0 && s.Registers[0].Address == 2 {
		return 0.001
	}
	return 1
}

func (s *survey) take(r devices.Reading) {
	for _, tag := range r.Tags {
		if id := strconv.Quote(tag.String()); !slices.Contains(s.tags, id) && len(s.tags) < maxTags {
			s.tags = append(s.tags, id)
			s.say("  tag " + tag.String() + map[bool]string{true: fmt.Sprintf(" at %d dBm", tag.RSSI)}[tag.RSSI != 0])
		}
	}
	if r.Kind != devices.Light {
		return
	}
	lux := r.Lux * s.scale()
	s.least, s.most = min(s.least, lux), max(s.most, lux)
	if s.last < 0 || math.Abs(lux-s.last) > max(1, s.last/20) {
		s.last = lux
		s.say(fmt.Sprintf("  %.6g lx", lux))
	}
}

func (s *survey) snippet() string {
	path, _ := filepath.Abs(s.Path)
	if device, err := filepath.EvalSymlinks(path); err == nil && device == path && stableNames("/dev")[device] != "" {
		path = stableNames("/dev")[device]
	}
	lines := []string{"serial: " + strconv.Quote(path), "driver: " + s.Model.Name}
	if s.Baud != s.Model.Baud {
		lines = append(lines, fmt.Sprint("baud: ", s.Baud))
	}
	for _, r := range s.Registers {
		lines = append(lines, fmt.Sprint("register: ", r.Address), fmt.Sprint("width: ", r.Width), fmt.Sprint("scale: ", s.scale(), "  # check this against the sensor's manual"))
	}
	name := "my-light"
	switch {
	case s.Model.Reader && s.tags == nil:
		name, lines = "my-reader", append(lines, "# No tag was read. Without tags, any tag counts.")
	case s.Model.Reader:
		name, lines = "my-reader", append(lines, "tags: ["+strings.Join(s.tags, ", ")+"]")
	case s.most >= 1.5*s.least+10:
		// Halfway leaves as much room for daylight as for an ageing lamp.
		lines = append(lines,
			fmt.Sprintf("above: %.0f  # halfway between off, %.0f lx, and on, %.0f lx", (s.least+s.most)/2, s.least, s.most),
			fmt.Sprintf("hysteresis: %.0f", (s.most-s.least)/10))
	default:
		lines = append(lines, "above: 200  # a guess: the light was not seen both on and off")
	}
	return "sensors:\n  " + name + ":\n    " + strings.Join(lines, "\n    ")
}

package probe

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"oga-gateway/devices"
	"oga-gateway/internal/config"
	"oga-gateway/internal/serialport"
)

const (
	// firstListen outlasts the restart that opening a port gives an Arduino.
	firstListen = 2500 * time.Millisecond
	listenTime  = 1200 * time.Millisecond
	maxHeard    = 4096
)

var bauds = []int{9600, 2400, 115200, 4800, 19200, 38400, 57600}

// ErrUnknown says that no driver fits.
var ErrUnknown = errors.New("no driver fits")

// Found is a device, and what it had said by the time it was known.
type Found struct {
	serialport.Spec
	Readings []devices.Reading
}

func model(name string) devices.Model {
	m, _ := config.Model(name) // The names are this file's own.
	return m
}

// Detect finds a port's driver and baud rate. It sends nothing until it has listened, and nothing
// at all to a device that speaks by itself. say is told what it is trying.
func Detect(ctx context.Context, path string, say func(string)) (Found, error) {
	say("Listening. If this is an RFID reader, hold a tag to it now.")
	found, noisy, err := listenAround(ctx, path)
	if errors.Is(err, ErrUnknown) && !noisy {
		say("It is silent, so it is sent the requests of the devices that must be asked.")
		found, err = askAround(ctx, path)
	}
	if errors.Is(err, ErrUnknown) && ctx.Err() == nil {
		say("Nothing fits yet. Listening again: hold a tag to it, or take the tag away and bring it back.")
	}
	for errors.Is(err, ErrUnknown) && ctx.Err() == nil {
		found, _, err = listenAround(ctx, path)
	}
	return found, err
}

// listenAround tries other rates only if there are bytes to hear: a wrong rate gives noise, not silence.
func listenAround(ctx context.Context, path string) (found Found, noisy bool, err error) {
	for i, baud := range bauds {
		wait := listenTime
		if i == 0 {
			wait = firstListen
		}
		found, heard, err := listen(ctx, path, baud, wait)
		if noisy = noisy || len(heard) > 0; !errors.Is(err, ErrUnknown) || !noisy {
			return found, noisy, err
		}
		if i == 0 && isText(heard) { // Only a banner, so the rate is right.
			return found, false, err
		}
	}
	return found, noisy, ErrUnknown
}

func isText(data []byte) bool {
	return !slices.ContainsFunc(data, func(b byte) bool { return b > '~' || b < ' ' && b != '\r' && b != '\n' && b != '\t' })
}

func listen(ctx context.Context, path string, baud int, wait time.Duration) (Found, []byte, error) {
	port, err := serialport.Open(path, baud)
	if err != nil {
		return Found{}, nil, err
	}
	defer func() { _ = port.Close() }()
	var heard []byte
	buf := make([]byte, 512)
	for end := time.Now().Add(wait); time.Now().Before(end) && len(heard) < maxHeard && ctx.Err() == nil; {
		if err := port.SetDeadline(time.Now().Add(100 * time.Millisecond)); err != nil {
			return Found{}, nil, err
		}
		n, err := port.Read(buf)
		if heard = append(heard, buf[:n]...); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
			return Found{}, nil, err
		}
		if found, ok := recognize(heard, false); ok {
			found.Path, found.Baud = path, baud
			return found, heard, nil
		}
	}
	found, ok := recognize(heard, true)
	if found.Path, found.Baud = path, baud; !ok {
		return found, heard, ErrUnknown
	}
	if found.Model.Name == "parallax" {
		found.Baud = found.Model.Baud // It has no other.
	}
	return found, heard, nil
}

// recognize tries the drivers, those with a checksum first. The others must wait for the end of the
// listening, since each frame of a Parallax is a line of text too: it differs in starting with its LF.
func recognize(heard []byte, final bool) (Found, bool) {
	names := []string{"rdm6300", "id12la", "gy39"}
	if final && (bytes.HasPrefix(heard, []byte("\n")) || bytes.HasSuffix(heard, []byte("\r"))) {
		names = append(names, "parallax")
	}
	if final {
		names = append(names, "rfid-text", "lux-text")
	}
	for _, name := range names {
		if readings := model(name).New(nil).Decode(heard); len(readings) > 0 {
			return Found{serialport.Spec{Model: model(name)}, readings}, true
		}
	}
	return Found{}, false
}

func askAround(ctx context.Context, path string) (Found, error) {
	layouts := []devices.Register{{Unit: 1, Address: 2, Width: 2}, {Unit: 1, Width: 2}, {Unit: 1, Width: 1}}
	for _, try := range []struct {
		spec serialport.Spec
		wait time.Duration
	}{
		{serialport.Spec{Model: model("pn532"), Baud: 115200}, 900 * time.Millisecond},
		{serialport.Spec{Model: model("uhf-m100"), Baud: 115200}, 1100 * time.Millisecond},
		{serialport.Spec{Model: model("gy39"), Baud: 9600}, 500 * time.Millisecond},
		{serialport.Spec{Model: model("modbus-lux"), Baud: 9600, Registers: layouts}, 900 * time.Millisecond},
		{serialport.Spec{Model: model("modbus-lux"), Baud: 4800, Registers: layouts}, 900 * time.Millisecond},
	} {
		found := Found{Spec: try.spec}
		found.Path = path
		err := watch(ctx, found.Spec, try.wait, func(r devices.Reading) bool {
			if r.Kind != devices.Fault {
				found.Readings = append(found.Readings, r)
			}
			return found.Readings != nil
		})
		if found.Readings != nil && found.Registers != nil {
			found.Registers = []devices.Register{found.Readings[0].Register}
		}
		if err != nil || found.Readings != nil {
			return found, err
		}
	}
	return Found{}, ErrUnknown
}

// watch drives a port until the time is up or enough says so.
func watch(ctx context.Context, spec serialport.Spec, wait time.Duration, enough func(devices.Reading) bool) error {
	port, err := serialport.Open(spec.Path, spec.Baud)
	if err != nil {
		return err
	}
	defer func() { _ = port.Close() }()
	ctx, stop := context.WithTimeout(ctx, wait)
	defer stop()
	err = port.Drive(ctx, spec.Model.New(spec.Registers), spec.Model.Period, func(readings []devices.Reading) {
		if slices.ContainsFunc(readings, enough) {
			stop()
		}
	})
	if ctx.Err() != nil {
		return nil
	}
	return err
}

package serialport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"oga-gateway/devices"
)

const (
	// checkPeriod is how often a quiet port's path is looked at.
	checkPeriod = 500 * time.Millisecond
	// lineGap is a silence that shows that no line is under way.
	lineGap = 20 * time.Millisecond
)

// Drive polls and reads the port until it fails or ctx ends. It calls handle with each burst of
// readings, and whenever the driver's count of bad frames has grown.
func (p *Port) Drive(ctx context.Context, driver devices.Driver, period time.Duration, handle func([]devices.Reading)) error {
	defer context.AfterFunc(ctx, func() { _ = p.closeFile() })()
	buf := make([]byte, 512)
	bad := driver.BadFrames()
	report := func(readings []devices.Reading) {
		if len(readings) > 0 || driver.BadFrames() > bad {
			bad = driver.BadFrames()
			handle(readings)
		}
	}
	for {
		if !p.present() {
			return fmt.Errorf("%s is gone; plug the device in", p.Name())
		}
		next := time.Now().Add(checkPeriod)
		if period > 0 {
			next = time.Now().Add(period)
		}
		if err := p.SetDeadline(next); err != nil {
			return err
		}
		request, readings := driver.Poll()
		report(readings)
		if len(request) > 0 {
			if _, err := p.Write(request); err != nil && !errors.Is(err, os.ErrDeadlineExceeded) {
				return fmt.Errorf("%w; is the device unplugged?", err)
			}
		}
		for {
			n, err := p.Read(buf)
			report(driver.Decode(buf[:n]))
			if errors.Is(err, os.ErrDeadlineExceeded) {
				break
			}
			if err != nil {
				return fmt.Errorf("%s: %w; is the device unplugged?", p.Name(), err)
			}
		}
	}
}

// skipPartialLine reads past a line that was under way when the port opened: "10" may be the end of "310".
func (p *Port) skipPartialLine() {
	one := make([]byte, 1)
	for range 512 {
		if p.SetDeadline(time.Now().Add(lineGap)) != nil {
			return
		}
		if _, err := p.Read(one); err != nil || bytes.ContainsAny(one, "\r\n") {
			return
		}
	}
}

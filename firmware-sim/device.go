package main

import (
	"bufio"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"oga-gateway/internal/simdev"
)

const deviceHelp = `type "tag 0A00B1C2D3", "tag" to take it away, "lux 420", "unplug" or "plug"`

type deviceCommand struct {
	Driver string  `arg:"" help:"The driver whose device to play."`
	Port   string  `arg:"" help:"Where to make the port: the path for the config's serial key."`
	Tag    string  `help:"The tag at a reader from the start, in hex."`
	Lux    float64 `help:"What a light sensor reads from the start."`
}

func (c *deviceCommand) Run(e *env) (err error) {
	ctx, stop := e.untilSignal()
	defer stop()
	d, err := simdev.New(c.Driver, c.Port)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.Unplug()) }()
	if err := errors.Join(obey(d, "tag "+c.Tag), obey(d, fmt.Sprint("lux ", c.Lux))); err != nil {
		return err
	}
	e.say("%s is on %s; %s", c.Driver, c.Port, deviceHelp)
	lines := make(chan string)
	go func() {
		for in := bufio.NewScanner(e.stdin); in.Scan(); {
			lines <- in.Text()
		}
	}()
	for {
		select {
		case line := <-lines:
			if err := obey(d, line); err != nil {
				e.say("%v", err)
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func obey(d *simdev.Device, line string) error {
	switch verb, rest, _ := strings.Cut(strings.TrimSpace(line), " "); verb {
	case "":
	case "tag":
		id, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "").Replace(rest))
		if err != nil || len(id) > 32 {
			return fmt.Errorf("%q is not a tag; give up to 32 bytes in hex, such as 0A00B1C2D3", rest)
		} else if len(id) == 0 {
			id = nil
		}
		d.SetTag(id)
	case "lux":
		lux, err := strconv.ParseFloat(rest, 64)
		if err != nil || !(lux >= 0 && lux <= 200_000) {
			return fmt.Errorf("%q is not a light level from 0 to 200000", rest)
		}
		d.SetLux(lux)
	case "unplug":
		return d.Unplug()
	case "plug":
		return d.Plug()
	default:
		return errors.New(deviceHelp)
	}
	return nil
}

// Package demo acts out the paper's office: simulated devices and a simulated lock around a real gateway.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/daemon"
	"oga-gateway/internal/gateway"
	"oga-gateway/internal/simdev"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

const configText = `id: demo
data_dir: data
mqtt: {listen: "%s"}
http: {listen: "%s"}
sensors:
  office-rfid:    {serial: office-rfid, driver: rdm6300, tags: ["0A00B1C2D3"]}
  office-light:   {serial: office-light, driver: gy39, above: 200, hysteresis: 20}
  corridor-rfid:  {serial: corridor-rfid, driver: pn532, tags: ["0A00B1C2D3"]}
  corridor-light: {serial: corridor-light, driver: lux-text, above: 150}
activities:
  office:   {all: [office-rfid, office-light]}
  corridor: {all: [corridor-rfid, corridor-light]}
rules:
  lock-office: {sequence: [office, corridor], within: 2m}
`

// patience is how long the story waits for any one thing, even under emulation.
const patience = 20 * time.Second

var badge = []byte{0x0A, 0x00, 0xB1, 0xC2, 0xD3}

type edge struct {
	sensor string
	value  oga.Value
}

type demo struct {
	out     io.Writer
	started time.Time
	devices map[string]*simdev.Device
	edges   chan edge
	locks   chan mqtt.Verdict
}

// Run tells the story, and then goes on serving until ctx ends unless once is set.
func Run(ctx context.Context, out io.Writer, options gateway.Options, once bool) (err error) {
	dir, err := os.MkdirTemp("", "oga-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	c, err := config.Parse(filepath.Join(dir, "demo.yaml"), fmt.Appendf(nil, configText, free("1883"), free("8080")), config.Run)
	if err != nil {
		return err
	}
	d := &demo{out: out, started: time.Now(), devices: map[string]*simdev.Device{}, edges: make(chan edge, 64), locks: make(chan mqtt.Verdict, 1)}
	for _, s := range c.Sensors {
		if d.devices[s.Name], err = simdev.New(s.Model.Name, s.Serial); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, d.devices[s.Name].Unplug()) }()
	}
	options.OnEdge = func(sensor string, value oga.Value) { offer(d.edges, edge{sensor, value}) }
	service, err := daemon.Start(c, options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, service.Close()) }()
	broker := service.Status().Broker.Address
	stop, err := simdev.Lock{Broker: "tcp://" + broker, ID: "demo-lock", Filter: "oga/verdict/#", OnLock: func(v mqtt.Verdict) { offer(d.locks, v) }}.Connect()
	if err != nil {
		return err
	}
	defer stop()

	d.say("Four simulated serial devices, the real drivers, broker and checker, and a simulated lock.")
	d.say("The rule: lock when office (badge and light) has ended and corridor (badge and light) begins.")
	d.say("Live page: http://%s/   MQTT: %s\n", service.Page, broker)
	if err := d.story(ctx); once || err != nil && ctx.Err() == nil {
		return err
	}
	d.say("\nThe live page has the evidence. Press Ctrl-C to stop.")
	<-ctx.Done()
	return nil
}

// free is the usual port on loopback or, if that is taken, any.
func free(port string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:"+port)
	if err != nil || listener.Close() != nil {
		return "127.0.0.1:0"
	}
	return "127.0.0.1:" + port
}

func offer[T edge | mqtt.Verdict](queue chan T, item T) {
	select {
	case queue <- item:
	default:
	}
}

func (d *demo) say(format string, args ...any) { _, _ = fmt.Fprintf(d.out, format+"\n", args...) }

func (d *demo) narrate(text string) { d.say("%5.1fs  %s", time.Since(d.started).Seconds(), text) }

func (d *demo) story(ctx context.Context) error {
	for _, scene := range []struct {
		line, sensor string
		becomes      oga.Value
	}{
		{"The corridor light comes on.", "corridor-light", oga.True},
		{"Someone with a badge comes down the corridor.", "corridor-rfid", oga.True},
		{"They step out of the corridor...", "corridor-rfid", oga.False},
		{"...switch on the office light...", "office-light", oga.True},
		{"...and enter the office.", "office-rfid", oga.True},
		{"Corridor, then office, is an entry: no lock. Later they leave, with both lights still on.", "office-rfid", oga.False},
	} {
		d.narrate(scene.line)
		switch device := d.devices[scene.sensor]; {
		case !device.Model.Reader:
			device.SetLux(420)
		case scene.becomes == oga.True:
			device.SetTag(badge)
		default:
			device.SetTag(nil)
		}
		if err := d.await(ctx, edge{scene.sensor, scene.becomes}); err != nil {
			return err
		}
	}
	d.narrate("They reach the corridor.")
	d.devices["corridor-rfid"].SetTag(badge)
	select {
	case v := <-d.locks:
		d.narrate(fmt.Sprintf("LOCKED. Verdict %s: office ended %.1f s before corridor began (evidence: %s).",
			v.ID, v.Steps[1].Start.Sub(v.Steps[0].End.Time).Seconds(), v.Evidence))
		return nil
	case <-time.After(patience):
		return errors.New("the lock did not close")
	case <-ctx.Done():
		return ctx.Err()
	}
}

// await waits for an edge, and then for as long as a line takes to read.
func (d *demo) await(ctx context.Context, want edge) error {
	timeout := time.After(patience)
	var read <-chan time.Time
	for {
		select {
		case e := <-d.edges:
			if e == want {
				d.say("          %s is %s", e.sensor, e.value)
				read = time.After(600 * time.Millisecond)
			}
		case <-read:
			return nil
		case <-d.locks:
			return errors.New("the lock closed too early")
		case <-timeout:
			return fmt.Errorf("%s did not become %s", want.sensor, want.value)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

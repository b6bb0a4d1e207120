package e2e

import (
	"fmt"
	"io"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"oga-gateway/internal/config"
	"oga-gateway/internal/rig"
	"oga-gateway/oga"
)

func TestThePapersOfficeOnSerialDevices(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+`sensors:
  office-rfid:    {serial: p0, driver: rdm6300, tags: ["0011649747"]}
  office-light:   {serial: p1, driver: gy39, above: 200}
  corridor-rfid:  {serial: p2, driver: pn532, tags: ["0a:00:b1:c2:d3"]}
  corridor-any:   {serial: p2, driver: pn532}
  corridor-light: {serial: p3, driver: modbus-lux, above: 150}
activities: {office: {all: [office-rfid, office-light]}, corridor: {all: [corridor-rfid, corridor-light]}}
rules: {r: {sequence: [office, corridor]}}`).start()
	lock := s.connect(lockLogin).Subscribe("oga/verdict/#")
	office, corridor := s.plug("rdm6300", "p0"), s.plug("pn532", "p2") // The ports were missing at the start.
	s.plug("gy39", "p1").SetLux(400)
	s.plug("modbus-lux", "p3").SetLux(400)
	s.await("office-light", oga.True)
	s.await("corridor-light", oga.True)
	s.await("office-rfid", oga.False)
	pass := func(tag []byte, seenBy string) {
		corridor.SetTag(tag)
		s.await(seenBy, oga.True)
		corridor.SetTag(nil)
		s.await(seenBy, oga.False)
	}

	pass(badge, "corridor-rfid")
	office.SetTag(badge)
	s.await("office-rfid", oga.True)
	lock.Quiet() // An entry.

	rig.Check(t, office.Unplug())
	s.await("office-rfid", oga.Unknown)
	pass(badge, "corridor-rfid")
	rig.Check(t, office.Plug())
	s.await("office-rfid", oga.True)
	lock.Quiet() // An unplugged reader.

	office.SetTag(nil)
	s.await("office-rfid", oga.False)
	pass([]byte{1, 2, 3, 4}, "corridor-any")
	lock.Quiet() // A stranger.

	corridor.SetTag(badge)
	lock.Expect("oga/verdict/r", `"command":"lock"`)
	pass(badge, "corridor-rfid")
	pass(badge, "corridor-rfid")
	if lock.Quiet(); s.Stop(syscall.SIGTERM) != 0 {
		t.Errorf("it did not stop cleanly:\n%s", s)
	}
}

func TestEachDriverReadsItsSimulatedDevice(t *testing.T) {
	t.Parallel()
	text := anyPorts + "sensors:\n"
	for _, m := range config.Models() {
		text += fmt.Sprintf("  %s: {serial: %[1]s, driver: %[1]s, %s}\n", m.Name, map[bool]string{true: "tags: [0A00B1C2D3], hold: 3s", false: "above: 200"}[m.Reader])
	}
	s := newSite(t, text).start()
	for _, m := range config.Models() {
		device := exec.CommandContext(t.Context(), firmwareSim, "device", m.Name, m.Name)
		device.Dir = s.dir
		keyboard, err := device.StdinPipe()
		rig.Check(t, err)
		rig.Check(t, device.Start())
		t.Cleanup(func() { _ = device.Wait() })
		s.await(m.Name, oga.False)
		_, err = io.WriteString(keyboard, "tag 0A00B1C2D3\nlux 300\n")
		rig.Check(t, err)
		s.await(m.Name, oga.True)
	}
}

func TestHeartbeatsCarryBufferedEdgesAndNoiseIsNamedOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+`publish_interval: 100ms
flush_on_change: false
sensors: {light: {serial: p0, driver: gy39, above: 200}, wrong: {serial: p1, driver: rdm6300}}`).start()
	watcher := s.connect(rig.Login{}).Subscribe("oga/predicates/gw/light")
	s.plug("gy39", "p0").SetLux(400)
	s.plug("lux-text", "p1")
	for m := watcher.Next(); !strings.Contains(m.Payload, `"value":true,"at"`); {
		m = watcher.Next()
	}
	watcher.Expect("oga/predicates/gw/light", `"value":true,"edges":[]`)
	rig.Until(t, "bad frames are counted", func() bool { return s.status().Sensors[1].Bad > 10 })
	if n := strings.Count(s.String(), "wrong baud rate or driver?"); n != 1 {
		t.Errorf("it was said %d times", n)
	}
}

func TestAReaderComesBackAmong1200Clients(t *testing.T) {
	t.Parallel()
	s := newSite(t, anyPorts+"sensors: {badge: {serial: port, driver: rdm6300}}\nrules: {r: {sequence: [badge]}}")
	reader := s.plug("rdm6300", "port")
	s.start().await("badge", oga.False)
	rig.Check(t, reader.Unplug())
	s.await("badge", oga.Unknown)
	var last *rig.Client
	for range 1200 {
		last = s.connect(rig.Login{Backlog: 1}).Subscribe("oga/verdict/r")
	}
	rig.Check(t, reader.Plug())
	reader.SetTag(badge)
	last.Expect("oga/verdict/r")
}

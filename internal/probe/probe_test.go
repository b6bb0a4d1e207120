package probe

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/rig"
	"oga-gateway/internal/simdev"
)

func plug(t *testing.T, driver string) *simdev.Device {
	d, err := simdev.New(driver, filepath.Join(t.TempDir(), "port"))
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, d.Unplug()) })
	return d
}

// user does what probe asks for.
type user struct {
	rig.Output
	device *simdev.Device
}

func (u *user) Write(line []byte) (int, error) {
	if strings.Contains(string(line), " 10 lx") {
		u.device.SetLux(410)
	}
	return u.Output.Write(line)
}

func TestAllNineDevicesAreToldApartAndTheirSnippetsLoad(t *testing.T) {
	t.Parallel()
	var probing sync.WaitGroup
	for _, model := range config.Models() {
		u := &user{device: plug(t, model.Name)}
		u.device.SetLux(10)
		probing.Go(func() {
			done := make(chan error)
			go func() { done <- Run(t.Context(), u, u.device.Path, 2*rig.Patience, 2*time.Second) }()
			// The tag is shown again and again, for the reader that sends it only once.
			for shown := time.Tick(200 * time.Millisecond); done != nil; {
				select {
				case <-shown:
					u.device.SetTag([]byte{0x0A, 0x00, 0xB1, 0xC2, 0xD3})
				case err := <-done:
					if done = nil; err != nil {
						t.Errorf("%s: %v", model.Name, err)
					}
				}
			}
			_, snippet, _ := strings.Cut(u.String(), "name:\n\n")
			c, err := config.Parse("snippet", []byte(snippet), config.Run)
			if err != nil || c.Sensors[0].Model.Name != model.Name || c.Sensors[0].Baud != model.Baud {
				t.Errorf("%s: %v\n%s", model.Name, err, u)
			}
			rig.Contains(t, snippet, map[bool]string{true: `tags: ["0A00B1C2D3"]`, false: "above: 210"}[model.Reader])
		})
	}
	probing.Wait()
}

func TestASilentReaderIsSaidToBeUnknown(t *testing.T) {
	t.Parallel()
	err := Run(t.Context(), &rig.Output{}, plug(t, "rdm6300").Path, time.Second, time.Second)
	rig.Contains(t, fmt.Sprint(err), "cannot be told from no device until it reads a tag")
}

func TestPortsAreListedByStableName(t *testing.T) {
	dev := t.TempDir()
	rig.Write(t, dev, "ttyUSB1", "")
	rig.Check(t, os.MkdirAll(dev+"/serial/by-id", 0o700))
	rig.Check(t, os.Symlink(rig.Write(t, dev, "ttyUSB0", ""), dev+"/serial/by-id/usb-reader"))
	var out rig.Output
	rig.Check(t, List(&out, dev))
	rig.Contains(t, out.String(), "by-id/usb-reader  is now", "has no stable name")
}

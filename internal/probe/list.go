// Package probe finds out what is on a serial port.
package probe

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"text/tabwriter"
)

// stableNames maps each device under a dev folder to the name that survives a reboot best.
func stableNames(dev string) map[string]string {
	names := map[string]string{}
	// Later patterns win. Adapters without serial numbers share one by-id name, so the rest keep by-path.
	for _, pattern := range []string{"ttyUSB*", "ttyACM*", "ttyAMA*", "serial[0-9]", "serial/by-path/*", "serial/by-id/*"} {
		paths, _ := filepath.Glob(filepath.Join(dev, pattern))
		for _, path := range paths {
			if device, err := filepath.EvalSymlinks(path); err == nil {
				names[device] = path
			}
		}
	}
	return names
}

// List prints the ports under a dev folder.
func List(out io.Writer, dev string) error {
	var lines []string
	for device, name := range stableNames(dev) {
		note := "is now " + device
		if name == device {
			note = "has no stable name, and may change places at boot"
		}
		lines = append(lines, name+"\t"+note+"\n")
	}
	slices.Sort(lines)
	if len(lines) == 0 {
		lines = []string{"No serial ports found. Plug in a USB adapter, or enable the Pi's own port with raspi-config.\n"}
	} else {
		lines = append(lines, fmt.Sprintf("\nTo see what is on one: %s probe PORT\n", filepath.Base(os.Args[0])))
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		_, _ = io.WriteString(w, line) // Flush reports the failure.
	}
	return w.Flush()
}

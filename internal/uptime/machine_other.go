//go:build !linux

package uptime

import "time"

// readMachine cannot tell one boot from the next here, so each restart counts as a reboot.
func readMachine() (string, time.Duration) { return "", 0 }

package uptime

import (
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// readMachine returns the kernel's boot id and uptime, or nothing.
func readMachine() (string, time.Duration) {
	var up unix.Timespec
	id, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil || unix.ClockGettime(unix.CLOCK_BOOTTIME, &up) != nil {
		return "", 0
	}
	return strings.TrimSpace(string(id)), time.Duration(up.Nano())
}

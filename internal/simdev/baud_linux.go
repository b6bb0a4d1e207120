package simdev

import (
	"os"

	"golang.org/x/sys/unix"
)

// baudFits reports whether the other end has set the device's baud rate. A pseudo-terminal would
// carry the bytes at any rate, which no real line does.
func baudFits(master *os.File, baud int) (fits bool) {
	want := map[int]uint32{2400: unix.B2400, 9600: unix.B9600, 115200: unix.B115200}[baud]
	if raw, err := master.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			settings, err := unix.IoctlGetTermios(int(fd), unix.TCGETS)
			fits = err != nil || settings.Cflag&unix.CBAUD == want
		})
	}
	return fits
}

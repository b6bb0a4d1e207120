package mqtt

import (
	"io"
	"os"
	"syscall"
	"unsafe"
)

// Read reads without telling Go's scheduler, which is safe since the socket never blocks. Telling it
// wakes its monitor thread, and that is a third of the cost of a reading that comes alone.
func (c *conn) Read(buf []byte) (int, error) {
	var n uintptr
	var errno syscall.Errno
	err := c.raw.Read(func(fd uintptr) bool {
		n, _, errno = syscall.RawSyscall(syscall.SYS_READ, fd, uintptr(unsafe.Pointer(unsafe.SliceData(buf))), uintptr(len(buf)))
		return errno != syscall.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case errno != 0:
		return 0, os.NewSyscallError("read", errno)
	case n == 0 && len(buf) > 0:
		return 0, io.EOF
	}
	return int(n), nil
}

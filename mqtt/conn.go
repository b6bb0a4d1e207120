package mqtt

import (
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

// The bytes that one client, and all together, may leave untaken before the slow one is dropped.
const (
	maxUnsent    = 2 * maxPacket
	maxUnsentAll = 8 * maxPacket
)

var errTooSlow = errors.New("the client does not read what it is sent")

// conn is a connection whose Write never waits.
//
// mochi holds a client's lock while it writes, and takes that lock to queue a message for the
// client. A subscriber that stops reading would otherwise stall everyone who publishes to it.
type conn struct {
	*net.TCPConn
	raw   syscall.RawConn
	total *atomic.Int64

	mu      sync.Mutex
	backlog net.Buffers
	unsent  int64
	err     error
}

func newConn(socket *net.TCPConn, total *atomic.Int64) *conn {
	raw, err := socket.SyscallConn()
	return &conn{TCPConn: socket, raw: raw, total: total, err: err}
}

func (c *conn) Write(data []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	rest := data
	if c.unsent == 0 && c.err == nil {
		c.err = c.raw.Write(func(fd uintptr) bool {
			if n, _ := syscall.Write(int(fd), data); n > 0 {
				rest = data[n:]
			}
			return true
		})
	}
	size := int64(len(rest))
	switch {
	case c.err != nil:
		return 0, c.err
	case size == 0:
		return len(data), nil
	case c.unsent+size > maxUnsent || c.total.Load()+size > maxUnsentAll:
		c.err = errTooSlow
		return 0, errors.Join(c.err, c.Close())
	case c.unsent == 0:
		go c.flush()
	}
	c.backlog, c.unsent = append(c.backlog, append([]byte(nil), rest...)), c.unsent+size
	c.total.Add(size)
	return len(data), nil
}

// flush writes the backlog, and ends with it.
func (c *conn) flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.unsent > 0 {
		chunks, size := c.backlog, c.unsent
		c.backlog = nil
		c.mu.Unlock()
		_, err := chunks.WriteTo(c.TCPConn)
		c.mu.Lock()
		c.unsent -= size
		c.total.Add(-size)
		if err != nil && c.err == nil {
			c.err = errors.Join(err, c.Close())
		}
	}
}

// SetDeadline bounds reads only. mochi's keep-alive needs no more, and the backlog has its own bound.
func (c *conn) SetDeadline(t time.Time) error { return c.SetReadDeadline(t) }

func (c *conn) overflowed() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return errors.Is(c.err, errTooSlow)
}

package mqtt

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/url"
)

func (c *Client) dial(ctx context.Context, u *url.URL) (stream net.Conn, err error) {
	dialer := &net.Dialer{Timeout: networkTimeout}
	if Secure(u.String()) {
		secure := tls.Dialer{NetDialer: dialer, Config: c.options.TLS}
		stream, err = secure.DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "8883")))
	} else {
		stream, err = dialer.DialContext(ctx, "tcp", net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "1883")))
	}
	if err != nil {
		return nil, err
	}
	return &sieve{Conn: stream, in: bufio.NewReader(stream), dropped: func(size int) {
		c.warn.Warn("size").Int("bytes", size).Int("limit", maxPacket).Msg("skipped a packet that is too large")
	}}, nil
}

// sieve skips packets above maxPacket, for which paho would allocate any size. Hanging up instead
// would loop for ever on a retained one.
type sieve struct {
	net.Conn
	in      *bufio.Reader
	dropped func(size int)
	// head and left are the unread header and the unread size of the present packet.
	head []byte
	left int
}

func (s *sieve) Read(buf []byte) (int, error) {
	for len(s.head) == 0 && s.left == 0 {
		head, size, err := readHeader(s.in)
		if err != nil {
			return 0, err
		}
		if size <= maxPacket {
			s.head, s.left = head, size
			break
		}
		s.dropped(size)
		if _, err := s.in.Discard(size); err != nil {
			return 0, err
		}
	}
	if len(s.head) > 0 {
		n := copy(buf, s.head)
		s.head = s.head[n:]
		return n, nil
	}
	n, err := s.in.Read(buf[:min(len(buf), s.left)])
	s.left -= n
	return n, err
}

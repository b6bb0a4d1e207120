package mqtt

import (
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

const (
	maxConnectPacket = 64 << 10
	loginTimeout     = 10 * time.Second
)

var errLogin = errors.New("no valid CONNECT")

// peer is a client's connection, and what the broker notes about it for as long as it lasts.
type peer struct {
	net.Conn
	// head is the start of the stream, which was read to check it.
	head []byte
	// id is the client id that it has claimed, once it has logged in.
	id string

	// displaced and replays belong to the connection's reading goroutine.
	displaced *packets.Packet
	replays   int

	mu sync.Mutex
	// ready says that the client has had its CONNACK.
	ready    bool
	commands map[uint16]command
	offers   offers
}

// newPeer checks the size of the first packet. mochi allocates a packet from its header, and waits
// for it without end, before any login.
func newPeer(stream net.Conn) (*peer, error) {
	if err := stream.SetReadDeadline(time.Now().Add(loginTimeout)); err != nil {
		return nil, err
	}
	head, size, err := readHeader(stream)
	switch {
	case errors.Is(err, io.EOF):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("%w: %w", errLogin, err)
	case head[0]>>4 != packets.Connect:
		return nil, fmt.Errorf("%w; is the client using TLS or HTTP?", errLogin)
	case size > maxConnectPacket:
		return nil, fmt.Errorf("%w: it is larger than %d KB", errLogin, maxConnectPacket>>10)
	}
	return &peer{Conn: stream, head: head, commands: map[uint16]command{}}, nil
}

// readHeader reads a packet's fixed header, and returns it with the size of the rest.
func readHeader(r io.Reader) (head []byte, size int, err error) {
	head = make([]byte, 2, 5)
	if _, err := io.ReadFull(r, head); err != nil {
		return nil, 0, err
	}
	for {
		last := head[len(head)-1]
		size |= int(last&0x7F) << (7 * (len(head) - 2))
		if last < 0x80 {
			return head, size, nil
		}
		if len(head) == cap(head) {
			return nil, 0, packets.ErrMalformedVariableByteInteger
		}
		head = head[:len(head)+1]
		if _, err := io.ReadFull(r, head[len(head)-1:]); err != nil {
			return nil, 0, err
		}
	}
}

func (p *peer) Read(buf []byte) (int, error) {
	if len(p.head) == 0 {
		return p.Conn.Read(buf)
	}
	n := copy(buf, p.head)
	p.head = p.head[n:]
	return n, nil
}

// peerOf returns a client's connection, or nil for a session that has had none since the start.
func peerOf(cl *mochi.Client) *peer {
	p, _ := cl.Net.Conn.(*peer)
	return p
}

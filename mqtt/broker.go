package mqtt

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"

	"oga-gateway/internal/login"
	"oga-gateway/internal/logs"
)

// DefaultMaxClients is how many clients may be connected at once, unless BrokerOptions says otherwise.
const DefaultMaxClients = 4096

const (
	// maxLoggingIn is how many connections beyond the clients may be waiting to log in.
	maxLoggingIn  = 512
	maxQueued     = 1000
	sessionExpiry = 90 * 24 * time.Hour
	listenerID    = "mqtt"
)

// BrokerOptions sets up a Broker.
type BrokerOptions struct {
	Access     Access
	MaxClients int
	Events     Events
	Log        zerolog.Logger
	// Stored is what Save was given in earlier runs. Save, if set, stores records in one
	// transaction; a nil record is a deletion.
	Stored map[string][]byte
	Save   func(records map[string][]byte) error
}

// Broker is an embedded MQTT broker.
type Broker struct {
	server     *mochi.Server
	events     Events
	warn       *logs.Limiter
	maxClients int
	access     atomic.Pointer[Access]
	watched    atomic.Pointer[watched]
	gate       login.Gate
	retained   *retained
	sessions   *sessions
	// sequence orders queued messages, and unsent counts the bytes that slow clients have not taken.
	sequence, unsent atomic.Int64

	listener net.Listener
	closing  atomic.Bool
	serving  sync.WaitGroup
	mu       sync.Mutex
	conns    map[*conn]bool
}

// NewBroker returns a broker that is not yet listening.
func NewBroker(o BrokerOptions) (*Broker, error) {
	caps := mochi.NewDefaultServerCapabilities()
	caps.MaximumPacketSize, caps.TopicAliasMaximum = maxPacket, 32
	caps.MaximumInflight, caps.MaximumClientWritesPending = maxQueued, maxQueued
	caps.MaximumSessionExpiryInterval, caps.MaximumMessageExpiryInterval = uint32(sessionExpiry.Seconds()), 0
	caps.Compatibilities.NoInheritedPropertiesOnAck = true
	b := &Broker{events: o.Events, warn: logs.NewLimiter(o.Log), maxClients: o.MaxClients, conns: map[*conn]bool{}}
	if b.maxClients == 0 {
		b.maxClients = DefaultMaxClients
	}
	// mochi logs whole packets, passwords and all, so its log is dropped and the hooks say what matters.
	b.server = mochi.New(&mochi.Options{
		Capabilities: caps, InlineClient: true, SysTopicResendInterval: 60, Logger: slog.New(slog.DiscardHandler),
	})
	b.access.Store(&o.Access)
	b.Watch(nil)
	if o.Save == nil {
		o.Save = func(map[string][]byte) error { return nil }
	}
	b.retained, b.sessions = newRetained(b, o.Save), newSessions(b, o.Save)
	if err := errors.Join(b.retained.restore(o.Stored), b.sessions.restore(o.Stored)); err != nil {
		return nil, err
	}
	if err := b.server.AddHook(&hooks{b: b}, nil); err != nil {
		return nil, err
	}
	return b, b.server.Serve()
}

// Listen starts to accept clients, over TLS if secure is set, and returns the address.
func (b *Broker) Listen(address string, secure *tls.Config) (net.Addr, error) {
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("%w; stop the other broker, use it through mqtt.broker, or change mqtt.listen", err)
	} else if err != nil {
		return nil, err
	}
	b.listener = listener
	b.serving.Go(func() {
		for !b.closing.Load() {
			socket, err := listener.Accept()
			if err == nil {
				b.admit(newConn(socket.(*net.TCPConn), &b.unsent), secure)
			} else if !b.closing.Load() {
				b.warn.Warn("accept").Err(err).Msg("cannot accept an MQTT client")
				time.Sleep(100 * time.Millisecond) // Most likely out of descriptors, until some client leaves.
			}
		}
	})
	return listener.Addr(), nil
}

func (b *Broker) admit(c *conn, secure *tls.Config) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.conns) >= b.maxClients+maxLoggingIn || b.closing.Load() {
		b.warn.Warn("connections").Int("limit", b.maxClients+maxLoggingIn).Msg("refused a connection: too many are open")
		_ = c.Close()
		return
	}
	b.conns[c] = true
	b.serving.Go(func() {
		if err := b.serve(c, secure); errors.Is(err, packets.ErrPacketTooLarge) || errors.Is(err, errLogin) || c.overflowed() {
			b.warn.Warn("dropped "+host(c.RemoteAddr())).Stringer("from", c.RemoteAddr()).Bool("too_slow", c.overflowed()).Err(err).Msg("dropped an MQTT connection")
		}
		_ = c.Close()
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.conns, c)
	})
}

func (b *Broker) serve(c *conn, secure *tls.Config) error {
	var stream net.Conn = c
	if secure != nil {
		stream = tls.Server(c, secure)
	}
	p, err := newPeer(stream)
	if err != nil {
		return err
	}
	defer b.sessions.leave(p)
	return b.server.EstablishConnection(listenerID, p)
}

func host(address net.Addr) string {
	name, _, _ := net.SplitHostPort(address.String())
	return name
}

// SetAccess changes who may do what. Clients stay connected, unless their user is gone or has
// another password.
func (b *Broker) SetAccess(access Access) {
	old := b.access.Swap(&access)
	for _, cl := range b.server.Clients.GetAll() {
		name := string(cl.Properties.Username)
		was, is := old.Users[name], access.Users[name]
		if !cl.Net.Inline && (!access.knows(name) || was.Password != is.Password || was.PasswordHash != is.PasswordHash) {
			_ = b.server.DisconnectClient(cl, packets.ErrNotAuthorized)
		}
	}
}

// Publish implements Transport.
func (b *Broker) Publish(m Message) {
	if err := b.server.Publish(m.Topic, m.Payload, m.Retain, m.QoS); err != nil {
		b.warn.Warn("publish").Str("topic", m.Topic).Err(err).Msg("cannot publish")
	}
}

// Retained returns the retained messages that match a filter. The broker does not replay them to
// its owner unasked.
func (b *Broker) Retained(filter string) []Message {
	var messages []Message
	for _, pk := range b.server.Topics.Messages(filter) {
		messages = append(messages, Message{Topic: pk.TopicName, Payload: pk.Payload, QoS: pk.FixedHeader.Qos, Retain: true})
	}
	return messages
}

// Clients is how many clients are connected.
func (b *Broker) Clients() int { return b.sessions.connected() }

// Close disconnects the clients, without publishing their wills, and saves what it holds for them.
func (b *Broker) Close() error {
	if b.closing.Swap(true) {
		return nil
	}
	if b.listener != nil {
		_ = b.listener.Close()
	}
	b.drain()
	b.mu.Lock()
	for c := range b.conns {
		_ = c.Close()
	}
	b.mu.Unlock()
	b.serving.Wait()
	return errors.Join(b.server.Close(), b.retained.close(), b.sessions.saveQueues())
}

// drain gives clients a moment to take the last messages, such as the gateway's "offline".
func (b *Broker) drain() {
	sent := int64(-1)
	for range 10 {
		before := sent
		if sent = atomic.LoadInt64(&b.server.Info.PacketsSent); sent == before || b.Clients() == 0 {
			return
		}
		time.Sleep(25 * time.Millisecond)
	}
}

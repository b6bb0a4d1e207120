package rig

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/mochi-mqtt/server/v2/packets"
)

// Login is how a Client connects. The zero Login is an anonymous MQTT 3.1.1 client with a clean session.
type Login struct {
	ID, User, Password string
	V5, Persistent     bool
	WillTopic, Will    string
	TLS                *tls.Config
	// NoAck leaves messages unacknowledged. Backlog is how many unread ones it takes in: 10,000 unless set.
	NoAck   bool
	Backlog int
}

// Message is a message that a Client got.
type Message struct {
	Topic, Payload string
	Retain         bool
	QoS            byte
	ID             uint16
}

// Client sends exactly the packets that it is told to, and never reconnects.
type Client struct {
	net.Conn
	// Messages is closed when the connection ends.
	Messages chan Message
	// Present says that the broker had its session.
	Present bool

	t       testing.TB
	login   Login
	version byte
	answers chan packets.Packet
	lastID  uint16
	marker  string
}

// Connect returns a connected client, which is closed when the test ends.
func Connect(t testing.TB, address string, login Login) *Client {
	t.Helper()
	c, err := Dial(t, address, login)
	Check(t, err)
	return c
}

// Dial is Connect for a login that may be refused.
func Dial(t testing.TB, address string, l Login) (*Client, error) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	if l.TLS != nil {
		conn = tls.Client(conn, l.TLS)
	}
	t.Cleanup(func() { _ = conn.Close() })
	c := &Client{Conn: conn, Messages: make(chan Message, cmp.Or(l.Backlog, 10_000)), t: t, login: l, version: 4, answers: make(chan packets.Packet, 16)}
	if l.V5 {
		c.version = 5
	}
	go c.read()
	pk := packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Connect}, Connect: packets.ConnectParams{
		ProtocolName: []byte("MQTT"), ClientIdentifier: cmp.Or(l.ID, rand.Text()[:20]), Clean: !l.Persistent,
		UsernameFlag: l.User != "", Username: []byte(l.User), PasswordFlag: l.Password != "", Password: []byte(l.Password),
		WillFlag: l.WillTopic != "", WillTopic: l.WillTopic, WillPayload: []byte(l.Will),
	}}
	if l.Persistent {
		pk.Properties.SessionExpiryInterval, pk.Properties.SessionExpiryIntervalFlag = 3600, true
	}
	answer, err := c.Ask(pk)
	c.Present = answer.SessionPresent
	return c, err
}

// Send writes a packet.
func (c *Client) Send(pk packets.Packet) error {
	var data bytes.Buffer
	pk.ProtocolVersion = c.version
	encode := map[byte]func(*bytes.Buffer) error{
		packets.Connect: pk.ConnectEncode, packets.Publish: pk.PublishEncode, packets.Puback: pk.PubackEncode, packets.Subscribe: pk.SubscribeEncode,
	}[pk.FixedHeader.Type]
	if err := encode(&data); err != nil {
		return err
	}
	_, err := c.Write(data.Bytes())
	return err
}

// Ask writes a packet and returns its answer. A refusal is an error.
func (c *Client) Ask(pk packets.Packet) (answer packets.Packet, err error) {
	if pk.PacketID == 0 {
		c.lastID = c.lastID%60_000 + 1
		pk.PacketID = c.lastID
	}
	if err := c.Send(pk); err != nil {
		return answer, err
	}
	select {
	case answer = <-c.answers:
	case <-time.After(Patience):
		return answer, errors.New("no answer")
	}
	if answer.FixedHeader.Type == 0 || answer.FixedHeader.Type == packets.Disconnect {
		return answer, errors.New("disconnected")
	}
	for _, code := range append(answer.ReasonCodes, answer.ReasonCode) {
		if code >= 0x80 || code > 0 && answer.FixedHeader.Type == packets.Connack {
			return answer, fmt.Errorf("refused with code %#x", code)
		}
	}
	return answer, nil
}

func (c *Client) read() {
	defer close(c.Messages)
	defer close(c.answers)
	for in := bufio.NewReader(c.Conn); ; {
		pk, err := c.readPacket(in)
		if err != nil {
			return
		}
		if pk.FixedHeader.Type != packets.Publish {
			c.answers <- pk
			continue
		}
		if pk.FixedHeader.Qos > 0 && !c.login.NoAck {
			_ = c.Send(packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Puback}, PacketID: pk.PacketID}) // The next read fails too.
		}
		c.Messages <- Message{pk.TopicName, string(pk.Payload), pk.FixedHeader.Retain, pk.FixedHeader.Qos, pk.PacketID}
	}
}

func (c *Client) readPacket(in *bufio.Reader) (pk packets.Packet, err error) {
	first, err := in.ReadByte()
	if err = errors.Join(err, pk.FixedHeader.Decode(first)); err != nil {
		return pk, err
	}
	if pk.FixedHeader.Remaining, _, err = packets.DecodeLength(in); err != nil {
		return pk, err
	}
	body := make([]byte, pk.FixedHeader.Remaining)
	if _, err = io.ReadFull(in, body); err != nil {
		return pk, err
	}
	pk.ProtocolVersion = c.version
	if decode := map[byte]func([]byte) error{
		packets.Connack: pk.ConnackDecode, packets.Publish: pk.PublishDecode, packets.Puback: pk.PubackDecode, packets.Suback: pk.SubackDecode,
	}[pk.FixedHeader.Type]; decode != nil {
		err = decode(body)
	}
	return pk, err
}

// Publication is a PUBLISH packet with QoS 1.
func Publication(topic, payload string, retain bool) packets.Packet {
	return packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Publish, Qos: 1, Retain: retain}, TopicName: topic, Payload: []byte(payload)}
}

// Subscription is a SUBSCRIBE packet for QoS 1.
func Subscription(filters ...string) packets.Packet {
	pk := packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Subscribe, Qos: 1}}
	for _, filter := range filters {
		pk.Filters = append(pk.Filters, packets.Subscription{Filter: filter, Qos: 1})
	}
	return pk
}

func (c *Client) must(pk packets.Packet) *Client {
	c.t.Helper()
	_, err := c.Ask(pk)
	Check(c.t, err)
	return c
}

// Subscribe returns once the broker has agreed.
func (c *Client) Subscribe(filters ...string) *Client {
	c.t.Helper()
	return c.must(Subscription(filters...))
}

// Publish returns once the broker has acknowledged.
func (c *Client) Publish(topic, payload string) *Client {
	c.t.Helper()
	return c.must(Publication(topic, payload, false))
}

// Retain is Publish with the retain flag.
func (c *Client) Retain(topic, payload string) *Client {
	c.t.Helper()
	return c.must(Publication(topic, payload, true))
}

// Next returns the next message.
func (c *Client) Next() Message {
	c.t.Helper()
	m := Receive(c.t, c.Messages)
	if m.Topic == "" {
		c.t.Fatal("the connection has ended")
	}
	return m
}

// Drain returns all that the broker has sent so far. It sends itself a marker under rig/, and reads up to that.
func (c *Client) Drain() (messages []Message) {
	c.t.Helper()
	if c.marker == "" {
		c.marker = "rig/" + rand.Text()
		c.Subscribe(c.marker)
	}
	c.Publish(c.marker, "")
	for m := c.Next(); m.Topic != c.marker; m = c.Next() {
		if !strings.HasPrefix(m.Topic, "rig/") { // An earlier connection's marker may come again.
			messages = append(messages, m)
		}
	}
	return messages
}

// Quiet fails the test if the broker has sent anything.
func (c *Client) Quiet() {
	c.t.Helper()
	if messages := c.Drain(); len(messages) > 0 {
		c.t.Fatalf("got %+v, want nothing", messages)
	}
}

// Expect returns the next message, which must have that topic and hold each of the parts.
func (c *Client) Expect(topic string, parts ...string) Message {
	c.t.Helper()
	m := c.Next()
	if m.Topic != topic {
		c.t.Fatalf("got %+v, want a message on %s", m, topic)
	}
	Contains(c.t, m.Payload, parts...)
	return m
}

// Ended waits for the broker to hang up, and returns the messages that were not read.
func (c *Client) Ended() (unread []Message) {
	c.t.Helper()
	for m := Receive(c.t, c.Messages); m.Topic != ""; m = Receive(c.t, c.Messages) {
		unread = append(unread, m)
	}
	return unread
}

// Leave hangs up, and waits until the broker has too.
func (c *Client) Leave() {
	c.t.Helper()
	_, err := c.Write([]byte{packets.Disconnect << 4, 0})
	Check(c.t, err)
	c.Ended()
}

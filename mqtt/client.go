package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"maps"
	"net"
	"net/url"
	"regexp"
	"slices"
	"sync"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"

	"oga-gateway/internal/logs"
)

const (
	maxOutgoing    = 4096
	networkTimeout = 5 * time.Second
	keepAlive      = 10 * time.Second
	retryPause     = 500 * time.Millisecond
	// theBroker is a Client's only recipient.
	theBroker = "broker"
)

// ClientOptions sets up a Client.
type ClientOptions struct {
	// Brokers are URLs, tried in turn.
	Brokers            []string
	ID                 string
	Username, Password string
	TLS                *tls.Config
	// Will, if set, is published by the broker should the client vanish.
	Will   *Message
	Events Events
	Log    zerolog.Logger
}

// Client keeps a connection to one of a list of brokers. Its session is clean: a reading that a
// broker had queued would be stamped late, and batches are repeated anyway.
type Client struct {
	options ClientOptions
	warn    *logs.Limiter
	stop    context.CancelFunc
	done    sync.WaitGroup
	// rewatch fires when the subscriptions need another look.
	rewatch *time.Timer

	mu      sync.Mutex
	filters []string
	// outgoing is nil while there is no connection.
	outgoing chan outgoing
	offers   *offers
}

type outgoing struct {
	Message
	done func()
}

// NewClient returns a client that is not yet connecting.
func NewClient(options ClientOptions) *Client {
	return &Client{options: options, warn: logs.NewLimiter(options.Log), stop: func() {}, rewatch: time.NewTimer(0)}
}

// Start connects, and goes on connecting until Close. paho's own reconnection would resend a
// command that has gone out of date, so each connection has a paho client of its own.
func (c *Client) Start() {
	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	c.done.Go(func() {
		for ctx.Err() == nil {
			for _, broker := range c.options.Brokers {
				if err := c.connection(ctx, broker); err != nil && ctx.Err() == nil {
					c.warn.Warn(broker).Str("broker", broker).Err(err).Msg("no connection to the broker; trying again")
				}
			}
			select {
			case <-ctx.Done():
			case <-time.After(retryPause):
			}
		}
	})
}

// Secure reports whether a broker's URL asks for TLS.
func Secure(broker string) bool {
	u, err := url.Parse(broker)
	return err == nil && slices.Contains([]string{"tls", "ssl", "mqtts"}, u.Scheme)
}

// unsafeInID is what some brokers refuse in a client id.
var unsafeInID = regexp.MustCompile(`[^\pL\pN_-]`)

func (c *Client) pahoOptions(ctx context.Context, broker string) *paho.ClientOptions {
	o := paho.NewClientOptions().AddBroker(broker).SetProtocolVersion(4).
		SetClientID(unsafeInID.ReplaceAllString(c.options.ID, "_")).SetUsername(c.options.Username).SetPassword(c.options.Password).
		SetAutoReconnect(false).SetAutoAckDisabled(true).SetKeepAlive(keepAlive).
		SetPingTimeout(networkTimeout).SetConnectTimeout(networkTimeout).SetWriteTimeout(networkTimeout)
	o.SetCustomOpenConnectionFn(func(u *url.URL, _ paho.ClientOptions) (net.Conn, error) { return c.dial(ctx, u) })
	o.SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) {
		if c.options.Events.Message(Message{Topic: m.Topic(), Payload: m.Payload(), QoS: m.Qos(), Retain: m.Retained()}) == nil {
			m.Ack()
		}
	})
	if w := c.options.Will; w != nil {
		o.SetBinaryWill(w.Topic, w.Payload, w.QoS, w.Retain)
	}
	return o
}

// connection lasts as long as one connection does.
func (c *Client) connection(ctx context.Context, broker string) error {
	lost := make(chan error, 1)
	client := paho.NewClient(c.pahoOptions(ctx, broker).SetConnectionLostHandler(func(_ paho.Client, err error) { lost <- err }))
	connect := client.Connect()
	if connect.Wait(); connect.Error() != nil {
		return connect.Error()
	}
	defer client.Disconnect(250)
	queue, subscribed := make(chan outgoing, maxOutgoing), map[string]bool{}
	c.setOutgoing(queue)
	defer c.link(false)
	defer c.setOutgoing(nil)
	if err := c.subscribe(client, subscribed); err != nil {
		return err
	}
	c.options.Log.Info().Str("broker", broker).Msg("connected to the broker")
	c.link(true)
	last := connect
	for {
		select {
		case m := <-queue:
			last = c.write(client, m)
		case <-c.rewatch.C:
			if err := c.subscribe(client, subscribed); err != nil {
				return err
			}
		case err := <-lost:
			return err
		case <-ctx.Done():
			// A broker drops what it has not yet read when the connection closes.
			for deadline := time.Now().Add(time.Second); last.WaitTimeout(time.Until(deadline)) && len(queue) > 0; {
				last = c.write(client, <-queue)
			}
			return nil
		}
	}
}

func (c *Client) write(client paho.Client, m outgoing) paho.Token {
	token := client.Publish(m.Topic, m.QoS, m.Retain, m.Payload)
	if m.done != nil {
		go func() {
			// paho ends the token when the connection does.
			if token.Wait(); token.Error() == nil {
				m.done()
			}
		}()
	}
	return token
}

func (c *Client) link(up bool) {
	if c.options.Events.Link != nil {
		c.options.Events.Link(up)
	}
	if up && c.options.Events.Reachable != nil {
		c.options.Events.Reachable(theBroker)
	}
}

func (c *Client) setOutgoing(queue chan outgoing) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.outgoing, c.offers = queue, &offers{}
}

// subscribe brings the connection's subscriptions into line with the filters.
func (c *Client) subscribe(client paho.Client, subscribed map[string]bool) error {
	c.mu.Lock()
	filters := c.filters
	c.mu.Unlock()
	unwanted, retry := maps.Clone(subscribed), false
	for chunk := range slices.Chunk(filters, 100) {
		fresh := map[string]byte{}
		for _, filter := range chunk {
			if delete(unwanted, filter); !subscribed[filter] {
				fresh[filter], subscribed[filter] = 1, true
			}
		}
		if len(fresh) == 0 {
			continue
		}
		token := client.SubscribeMultiple(fresh, nil)
		if !token.WaitTimeout(4*networkTimeout) || token.Error() != nil {
			return errors.Join(errors.New("cannot subscribe"), token.Error())
		}
		for filter, code := range token.(*paho.SubscribeToken).Result() {
			if code >= 0x80 {
				// A cluster also refuses while it has no leader.
				c.warn.Warn(filter).Str("filter", filter).Msg("the broker refused a subscription; trying again. If this lasts, check its ACL")
				delete(subscribed, filter)
				retry = true
			}
		}
	}
	for filter := range unwanted {
		client.Unsubscribe(filter)
		delete(subscribed, filter)
	}
	if retry {
		c.rewatch.Reset(2 * retryPause)
	}
	return nil
}

// Watch implements Transport.
func (c *Client) Watch(filters []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.filters = filters
	c.rewatch.Reset(0)
}

// Publish implements Transport. Without a connection the message is dropped.
func (c *Client) Publish(m Message) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.outgoing) >= maxOutgoing*3/4 { // The last quarter is kept for commands.
		c.warn.Warn("queue").Int("waiting", len(c.outgoing)).Msg("the broker is too slow; dropping messages, but no verdicts")
	} else if c.outgoing != nil {
		c.outgoing <- outgoing{Message: m}
	}
}

// Recipients implements Transport. What becomes of a command that the broker has is the broker's affair.
func (*Client) Recipients(string) []string { return []string{theBroker} }

// Send implements Transport.
func (c *Client) Send(_, key string, m Message, done func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	offers := c.offers
	if c.outgoing == nil || len(c.outgoing) == maxOutgoing || !offers.take(key, m.Topic) {
		return
	}
	c.outgoing <- outgoing{m, func() {
		c.mu.Lock()
		offers.settle(key, m.Topic)
		c.mu.Unlock()
		done()
	}}
}

// Close sends what is queued, within a second, and disconnects.
func (c *Client) Close() error {
	c.stop()
	c.done.Wait()
	return nil
}

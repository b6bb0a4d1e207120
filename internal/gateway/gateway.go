// Package gateway wires the live gateway together: ports and MQTT in, the checker in the middle,
// the store and MQTT out.
//
// Every input takes the same road, in step.go: lock, apply, let the checker decide, unlock, store,
// and only then send.
package gateway

import (
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/internal/config"
	"oga-gateway/internal/logs"
	"oga-gateway/internal/sensing"
	"oga-gateway/internal/serialport"
	"oga-gateway/internal/status"
	"oga-gateway/internal/store"
	"oga-gateway/internal/timeline"
	"oga-gateway/internal/uptime"
	"oga-gateway/mqtt"
	"oga-gateway/oga"
)

// timelineLength is how many edges of each sensor, and events of each rule, the page can show.
const timelineLength = 200

// Options is what a gateway needs besides its config.
type Options struct {
	Log     zerolog.Logger
	Version string
	// OnEdge and OnVerdict, if set, are called with the gateway locked. wait is the time since the last step began.
	OnEdge    func(sensor string, value oga.Value)
	OnVerdict func(wait time.Duration)
}

// Gateway is a running gateway.
type Gateway struct {
	Options
	id        string
	topics    mqtt.Topics
	warn      *logs.Limiter
	store     *store.Store
	transport mqtt.Transport
	// broker is the transport if that is embedded, and client if not.
	broker  *mqtt.Broker
	client  *mqtt.Client
	address string
	ports   *serialport.Set
	failed  chan error

	// committing is held from collecting changes until their messages are sent. Take it before mu.
	committing sync.Mutex

	mu      sync.Mutex
	config  *config.Config
	clock   *uptime.Clock
	timer   *uptime.Timer
	started time.Duration
	bank    *sensing.Bank
	checker *oga.Checker
	sensors map[string]*config.Sensor
	rules   map[string]*rule
	// registered is the rules that applications have added, and unfit those that the config has no place for.
	registered map[string]registration
	unfit      map[string][]byte
	timeline   *timeline.Recorder
	home       home
	badBatches map[string]uint64
	// linked says that the broker can be reached. If not, it has been lost since unlinked.
	linked   bool
	unlinked time.Duration
	// unflushed are the sensors with edges to show at flushAt.
	unflushed map[string]bool
	flushAt   time.Duration
	deliveries
	pending
	// halted is why no more input is taken.
	halted error
}

// rule is a rule and what it has done.
type rule struct {
	config.Rule
	counts status.Counts
}

var errStopped = errors.New("the gateway has stopped")

// Open loads what is stored. The gateway then does nothing until Start.
func Open(c *config.Config, options Options) (*Gateway, error) {
	g := &Gateway{
		Options: options, id: c.ID, topics: mqtt.Topics(c.MQTT.Prefix), warn: logs.NewLimiter(options.Log),
		failed: make(chan error, 1), registered: map[string]registration{}, badBatches: map[string]uint64{},
		unfit: map[string][]byte{}, unflushed: map[string]bool{}, pending: newPending(),
		deliveries: deliveries{open: map[string]*delivery{}},
	}
	if c.HTTP.Listen != "" {
		g.timeline = timeline.NewRecorder(timelineLength)
	}
	g.ports = serialport.NewSet(g.Log, g.port)
	g.bank = sensing.NewBank(sensing.Hooks{Edge: g.edge, Problem: g.problem, Condition: g.condition})
	var stored store.Buckets
	var err error
	if c.DataDir == "" {
		g.Log.Warn().Msg("there is no data_dir, so a restart forgets stays and undelivered verdicts")
	} else if g.store, stored, err = store.Open(c.DataDir); err != nil {
		return nil, err
	}
	if err := g.connect(c, stored[brokerBucket]); err != nil {
		return nil, errors.Join(err, g.store.Close())
	}
	if err := g.restore(c, stored); err != nil {
		return nil, errors.Join(store.Damaged(c.DataDir, err), g.transport.Close(), g.store.Close())
	}
	return g, nil
}

func (g *Gateway) connect(c *config.Config, stored store.Records) (err error) {
	events := mqtt.Events{Message: g.message, Reachable: g.reachable, Gone: g.gone, Link: g.link}
	if c.MQTT.Brokers == nil {
		g.broker, err = mqtt.NewBroker(mqtt.BrokerOptions{
			Access: g.access(c), MaxClients: c.MQTT.MaxClients, Events: events, Log: g.Log, Stored: stored,
			Save: func(records store.Records) error { return g.write(store.Buckets{brokerBucket: records}) },
		})
		g.transport = g.broker
		return err
	}
	secure, err := c.MQTT.TLS.Load()
	g.client = mqtt.NewClient(mqtt.ClientOptions{
		Brokers: c.MQTT.Brokers, ID: c.MQTT.Prefix + "-gateway-" + c.ID, Username: c.MQTT.Username, Password: c.MQTT.Password,
		TLS: secure, Will: new(g.presence("offline")), Events: events, Log: g.Log,
	})
	g.transport, g.address = g.client, strings.Join(c.MQTT.Brokers, ", ")
	return err
}

func (g *Gateway) access(c *config.Config) mqtt.Access {
	return mqtt.Access{
		Users: c.MQTT.Users, Anonymous: c.MQTT.AllowAnonymous,
		Reserved: func(topic string) bool { return g.topics.Reserved(g.id, topic) },
	}
}

func (g *Gateway) presence(word string) mqtt.Message {
	return mqtt.Message{Topic: g.topics.Status(), Payload: []byte(word), QoS: 1, Retain: true}
}

// Start opens the ports and then the broker, so a client that can connect finds the gateway ready.
func (g *Gateway) Start() error {
	c := g.Config()
	if g.client != nil {
		g.ports.Configure(c.Ports())
		g.client.Start()
		return g.step(nothing)
	}
	secure, err := c.MQTT.TLS.Load()
	if err != nil {
		return err
	}
	if err := g.step(func(now time.Duration) { g.connected(now); g.seed(now) }); err != nil {
		return err
	}
	g.ports.Configure(c.Ports())
	address, err := g.broker.Listen(c.MQTT.Listen, secure)
	if err != nil {
		return err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.address = address.String()
	g.Log.Info().Str("listen", g.address).Bool("tls", secure != nil).Msg("broker ready")
	return nil
}

// Config returns the config in force.
func (g *Gateway) Config() *config.Config {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.config
}

// Failed gives the error that has made the gateway halt, such as a full disk.
func (g *Gateway) Failed() <-chan error { return g.failed }

// Close stops the gateway.
func (g *Gateway) Close() error {
	err := g.step(func(now time.Duration) {
		g.flush(now)
		g.publish(g.presence("offline"))
		g.halted, g.markStopped = errStopped, true
		g.timer.Stop()
	})
	g.ports.Configure(nil)
	if errors.Is(err, errNotStored) {
		g.transport.Publish(g.presence("offline"))
		err = nil // Failed has told of it.
	}
	return errors.Join(err, g.transport.Close(), g.store.Close())
}

package mqtt

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

const (
	sessionKey = "session/"
	queueKey   = "queue/"
)

// storedSession is a persistent session on disk. Its queue is a record of its own, since that is
// saved only at a clean stop.
type storedSession struct {
	User          string               `json:"user,omitempty"`
	Version       byte                 `json:"version"`
	Expiry        uint32               `json:"expiry,omitempty"`
	Subscriptions []storedSubscription `json:"subscriptions"`
}

type storedSubscription struct {
	Filter            string `json:"filter"`
	QoS               byte   `json:"qos"`
	Identifier        int    `json:"identifier,omitempty"`
	NoLocal           bool   `json:"no_local,omitempty"`
	RetainAsPublished bool   `json:"retain_as_published,omitempty"`
}

// sessions ties client ids to users, and keeps persistent sessions across a restart.
type sessions struct {
	b     *Broker
	write func(map[string][]byte) error

	mu      sync.Mutex
	present map[string]claim

	saving sync.Mutex
	// saved is the records on disk, so that a reconnect that changes nothing writes nothing.
	saved map[string][]byte
}

// claim is a client id in use. It has two connections while one takes over from the other.
type claim struct {
	user        string
	connections int
}

func newSessions(b *Broker, write func(map[string][]byte) error) *sessions {
	return &sessions{b: b, write: write, present: map[string]claim{}, saved: map[string][]byte{}}
}

func persistent(cl *mochi.Client) bool {
	if cl.Properties.ProtocolVersion == 5 {
		return cl.Properties.Props.SessionExpiryInterval > 0
	}
	return !cl.Properties.Clean
}

// join claims a client id. mochi would hand the session to whoever names it.
func (s *sessions) join(cl *mochi.Client, user string) (packets.Code, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, taken := s.present[cl.ID]
	old, exists := s.b.server.Clients.Get(cl.ID)
	if exists && !taken {
		c.user = string(old.Properties.Username)
	}
	switch {
	case (taken || exists) && c.user != user && s.b.access.Load().knows(c.user):
		return packets.ErrClientIdentifierNotValid, errors.New("its client id belongs to another user")
	case !taken && len(s.present) >= s.b.maxClients:
		return packets.ErrServerBusy, fmt.Errorf("%d clients are connected; raise mqtt.max_clients", len(s.present))
	case !exists && persistent(cl) && s.b.server.Clients.Len() > 2*s.b.maxClients:
		return packets.ErrServerBusy, fmt.Errorf("there are %d sessions; raise mqtt.max_clients", 2*s.b.maxClients)
	case exists && c.user != user:
		// Its user is gone, and what was queued for that user is not for this one.
		s.b.server.UnsubscribeClient(old)
		old.ClearInflights()
	}
	s.present[cl.ID], peerOf(cl).id = claim{user, c.connections + 1}, cl.ID
	return packets.CodeSuccess, nil
}

func (s *sessions) leave(p *peer) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.present[p.id]; c.connections > 1 {
		s.present[p.id] = claim{c.user, c.connections - 1}
	} else {
		delete(s.present, p.id)
	}
}

func (s *sessions) connected() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.present)
}

// save stores a connected client's session, if it is one that would be missed.
func (s *sessions) save(cl *mochi.Client) {
	if !persistent(cl) || cl.State.Subscriptions.Len() == 0 {
		s.forget(cl.ID)
		return
	}
	record := storedSession{User: string(cl.Properties.Username), Version: cl.Properties.ProtocolVersion, Expiry: cl.Properties.Props.SessionExpiryInterval}
	for _, sub := range cl.State.Subscriptions.GetAll() {
		record.Subscriptions = append(record.Subscriptions, storedSubscription{sub.Filter, sub.Qos, sub.Identifier, sub.NoLocal, sub.RetainAsPublished})
	}
	slices.SortFunc(record.Subscriptions, func(a, b storedSubscription) int { return cmp.Compare(a.Filter, b.Filter) })
	if s.store(map[string][]byte{sessionKey + cl.ID: marshal(record), queueKey + cl.ID: nil}) != nil {
		cl.Stop(packets.ErrServerUnavailable) // It must not believe that its subscription is safe.
	}
}

func (s *sessions) forget(id string) {
	_ = s.store(map[string][]byte{sessionKey + id: nil, queueKey + id: nil}) // The owner hears of a failure from its store.
}

func (s *sessions) store(records map[string][]byte) error {
	s.saving.Lock()
	defer s.saving.Unlock()
	for key, record := range records {
		switch {
		case bytes.Equal(s.saved[key], record):
			delete(records, key)
		case record == nil:
			delete(s.saved, key)
		default:
			s.saved[key] = record
		}
	}
	return s.write(records)
}

func (s *sessions) saveQueues() error {
	records := map[string][]byte{}
	for id, cl := range s.b.server.Clients.GetAll() {
		var queue []storedMessage
		for _, pk := range cl.State.Inflight.GetAll(false) {
			if pk.FixedHeader.Type == packets.Publish && pk.TopicName != "" {
				queue = append(queue, storeMessage(pk))
			}
		}
		if len(queue) > 0 && persistent(cl) && cl.State.Subscriptions.Len() > 0 {
			records[queueKey+id] = marshal(queue)
		}
	}
	return s.store(records)
}

func (s *sessions) restore(stored map[string][]byte) error {
	for key, data := range stored {
		id, ok := strings.CutPrefix(key, sessionKey)
		if !ok {
			continue
		}
		var record storedSession
		var queue []storedMessage
		err := json.Unmarshal(data, &record)
		if queued := stored[queueKey+id]; queued != nil {
			err, s.saved[queueKey+id] = errors.Join(err, json.Unmarshal(queued, &queue)), queued
		}
		if err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
		s.saved[key] = data
		s.revive(id, record, queue)
	}
	return nil
}

func (s *sessions) revive(id string, record storedSession, queue []storedMessage) {
	server := s.b.server
	cl := server.NewClient(nil, listenerID, id, false)
	cl.Properties.Username, cl.Properties.ProtocolVersion = []byte(record.User), record.Version
	cl.Properties.Props.SessionExpiryInterval, cl.Properties.Props.SessionExpiryIntervalFlag = record.Expiry, record.Expiry > 0
	cl.Stop(packets.ErrServerShuttingDown)
	for _, stored := range record.Subscriptions {
		sub := packets.Subscription{
			Filter: stored.Filter, Qos: stored.QoS, Identifier: stored.Identifier, NoLocal: stored.NoLocal, RetainAsPublished: stored.RetainAsPublished,
		}
		server.Topics.Subscribe(id, sub)
		cl.State.Subscriptions.Add(sub.Filter, sub)
		atomic.AddInt64(&server.Info.Subscriptions, 1)
	}
	for _, m := range queue {
		if pk := m.packet(); s.b.mayRead(cl, m.Topic) {
			pk.Created = s.b.sequence.Add(1)
			cl.State.Inflight.Set(pk)
		}
	}
	server.Clients.Add(cl)
}

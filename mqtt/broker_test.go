package mqtt

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"oga-gateway/internal/rig"
)

// site is a broker, its owner and its disk.
type site struct {
	*Broker
	t       *testing.T
	address string
	log     rig.Output
	heard   chan Message
	options BrokerOptions

	mu     sync.Mutex
	disk   map[string][]byte
	writes int
}

func newSite(t *testing.T, options BrokerOptions) *site {
	s := &site{t: t, heard: make(chan Message, 100), options: options, disk: map[string][]byte{}}
	s.options.Access.Reserved = func(topic string) bool { return Topics("oga").Reserved("gw", topic) }
	s.options.Log, s.options.Save = zerolog.New(&s.log), s.save
	s.options.Events.Message = func(m Message) error {
		if string(m.Payload) == "disk full" {
			return errors.New("not stored")
		}
		s.heard <- m
		return nil
	}
	s.start(nil)
	t.Cleanup(func() { rig.Check(t, s.Close()) })
	return s
}

func (s *site) start(stored map[string][]byte) {
	var err error
	s.options.Stored = stored
	s.Broker, err = NewBroker(s.options)
	rig.Check(s.t, err)
	s.Watch([]string{"watched/#"})
	address, err := s.Listen("127.0.0.1:0", nil)
	rig.Check(s.t, err)
	s.address = address.String()
}

func (s *site) save(records map[string][]byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.writes += min(len(records), 1)
	maps.Copy(s.disk, records)
	maps.DeleteFunc(s.disk, func(_ string, record []byte) bool { return record == nil })
	return nil
}

func (s *site) stored() (map[string][]byte, int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.disk), s.writes
}

// restart starts the broker again. After a crash it has only what was on disk before it stopped.
func (s *site) restart(crash bool) {
	disk, _ := s.stored()
	if rig.Check(s.t, s.Close()); !crash {
		disk, _ = s.stored()
	}
	s.start(disk)
}

func (s *site) connect(login rig.Login) *rig.Client {
	s.t.Helper()
	return rig.Connect(s.t, s.address, login)
}

func (s *site) refuses(login rig.Login, logged string) {
	s.t.Helper()
	if _, err := rig.Dial(s.t, s.address, login); err == nil || !strings.Contains(err.Error(), "refused") {
		s.t.Errorf("%+v: got %v, want a refusal", login, err)
	}
	rig.Contains(s.t, s.log.String(), logged)
}

func bothVersions(t *testing.T, test func(t *testing.T, v5 bool)) {
	t.Run("3.1.1", func(t *testing.T) { test(t, false) })
	t.Run("5", func(t *testing.T) { test(t, true) })
}

func TestAMessageThatIsNotStoredIsNotAcknowledged(t *testing.T) {
	bothVersions(t, func(t *testing.T, v5 bool) {
		s := newSite(t, BrokerOptions{})
		c := s.connect(rig.Login{V5: v5}).Subscribe("watched/#")
		refused := rig.Publication("watched/a", "disk full", false)
		refused.PacketID = 999
		rig.Check(t, c.Send(refused))
		if answer, err := c.Ask(rig.Publication("watched/a", "fine", false)); err != nil || answer.PacketID == 999 {
			t.Errorf("got an answer for packet %d, %v", answer.PacketID, err)
		}
		c.Expect("watched/a", "fine")
	})
}

func TestTheOwnerHearsWillsAndTellsAReplayFromANewMessage(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	c := s.connect(rig.Login{WillTopic: "watched/status", Will: "offline"}).Publish("other", "x").Retain("watched/state", "ON")
	if m := <-s.heard; m.Topic != "watched/state" || m.Retain {
		t.Errorf("got %+v, want a new message", m)
	}
	if kept := s.Retained("watched/#"); len(kept) != 1 || !kept[0].Retain {
		t.Errorf("got %+v, want one replay", kept)
	}
	rig.Check(t, c.Close())
	if m := rig.Receive(t, s.heard); string(m.Payload) != "offline" {
		t.Errorf("got %+v, want the will", m)
	}
}

func TestRetainedMessagesDoNotExpire(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	s.connect(rig.Login{}).Retain("a", "1")
	if pk, _ := s.server.Topics.Retained.Get("a"); pk.Expiry > 0 || s.server.Options.Capabilities.MaximumMessageExpiryInterval != 0 {
		t.Errorf("it expires at %d", pk.Expiry)
	}
}

func TestSessionsQueuesAndRetainedMessagesSurviveARestartInOrder(t *testing.T) {
	bothVersions(t, func(t *testing.T, v5 bool) {
		s, login := newSite(t, BrokerOptions{}), rig.Login{ID: "app", Persistent: true, V5: v5}
		s.connect(login).Subscribe("news").Leave()
		publisher := s.connect(rig.Login{}).Retain("kept", "yes").Retain("gone", "yes").Retain("gone", "")
		for i := range 50 {
			publisher.Publish("news", fmt.Sprint(i))
		}
		s.restart(false)
		s.connect(rig.Login{}).Publish("news", "50").Quiet()
		c := s.connect(login)
		for i := range 51 {
			if m := c.Next(); m.Payload != fmt.Sprint(i) || !c.Present {
				t.Fatalf("message %d is %+v", i, m)
			}
		}
		if got := c.Subscribe("kept", "gone").Drain(); len(got) != 1 || !got[0].Retain || got[0].Topic != "kept" {
			t.Errorf("got %+v", got)
		}
	})
}

func TestACrashKeepsSubscriptionsAndRetainedMessagesWithoutAWritePerReading(t *testing.T) {
	s, login := newSite(t, BrokerOptions{}), rig.Login{ID: "app", Persistent: true}
	c := s.connect(login).Subscribe("news").Retain("watched/lux", "0").Retain("settings", "kept")
	rig.Until(t, "both are saved", func() bool { disk, _ := s.stored(); return disk["retained/settings"] != nil })
	_, before := s.stored()
	for i := range 90 {
		c.Retain("watched/lux", fmt.Sprint(i)).Retain("settings", "kept")
	}
	s.connect(login).Subscribe("news")
	s.retained.mu.Lock()
	if _, after := s.stored(); after != before || s.retained.timer != nil {
		t.Errorf("%d more writes, and one to come: %v", after-before, s.retained.timer != nil)
	}
	s.retained.mu.Unlock()
	s.restart(true)
	s.connect(rig.Login{}).Publish("news", "after").Subscribe("settings").Expect("settings", "kept")
	s.connect(login).Expect("news", "after")
}

func TestALocksOwnPacketIDErasesNothing(t *testing.T) {
	s, login := newSite(t, BrokerOptions{}), rig.Login{ID: "lock", Persistent: true, NoAck: true}
	lock := s.connect(login).Subscribe("oga/verdict/#", "news")
	s.Send("lock", "1", Message{Topic: "oga/verdict/r", QoS: 1}, func() { t.Error("the command counts as delivered") })
	s.Publish(Message{Topic: "news", Payload: []byte("queued"), QoS: 1})
	for range 2 {
		own := rig.Publication("lock/state", "x", false)
		own.PacketID = lock.Next().ID
		_, err := lock.Ask(own)
		rig.Check(t, err)
	}
	lock.Leave()
	s.connect(login).Expect("news", "queued")
}

func TestAnOfferThatCrossesItsAcknowledgementIsNoRepeat(t *testing.T) {
	s, done := newSite(t, BrokerOptions{}), make(chan bool, 2)
	lock := s.connect(rig.Login{ID: "lock"}).Subscribe("oga/verdict/r")
	offer := func() { s.Send("lock", "1", Message{Topic: "oga/verdict/r", QoS: 1}, func() { done <- true }) }
	offer()
	offer()
	lock.Expect("oga/verdict/r")
	rig.Receive(t, done)
	offer()
	lock.Quiet()
}

func TestACommandPassesAFullQueue(t *testing.T) {
	s, login := newSite(t, BrokerOptions{}), rig.Login{ID: "lock", Persistent: true}
	s.connect(login).Subscribe("#").Leave()
	for range maxQueued + 10 {
		s.Publish(Message{Topic: "chatter", QoS: 1})
	}
	rig.Contains(t, s.log.String(), "queue is full")
	if got := s.Recipients("oga/verdict/r"); !slices.Equal(got, []string{"lock"}) {
		t.Errorf("recipients: %v", got)
	}
	lock, done := s.connect(login).Subscribe("#"), make(chan bool, 1)
	s.Send("lock", "1", Message{Topic: "oga/verdict/r", QoS: 1}, func() { done <- true })
	rig.Receive(t, done)
	for m := lock.Next(); m.Topic != "oga/verdict/r"; {
		m = lock.Next()
	}
}

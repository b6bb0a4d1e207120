package mqtt

import (
	"bufio"
	"bytes"
	"io"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/internal/rig"
)

func TestAClientFindsALateBrokerInAListAndSubscribesAfterEachRestart(t *testing.T) {
	address, links, heard := rig.FreeAddress(t), make(chan bool, 10), make(chan Message, 10)
	var log rig.Output
	c := NewClient(ClientOptions{
		Brokers: []string{"tcp://" + rig.FreeAddress(t), "tcp://" + address}, ID: "gw", Log: zerolog.New(&log),
		Events: Events{Link: func(up bool) { links <- up }, Message: func(m Message) error { heard <- m; return nil }},
	})
	c.Watch([]string{"a"})
	c.Start()
	defer func() { rig.Check(t, c.Close()) }()
	log.Await(t, "no connection to the broker", 2)
	for range 2 {
		c.Send(theBroker, "old", Message{Topic: "out", Payload: []byte("from before"), QoS: 1}, func() { t.Error("it was sent") })
		b, err := NewBroker(BrokerOptions{})
		rig.Check(t, err)
		b.Publish(Message{Topic: "a", Payload: []byte("kept"), Retain: true})
		_, err = b.Listen(address, nil)
		rig.Check(t, err)
		if !rig.Receive(t, links) || !rig.Receive(t, heard).Retain {
			t.Fatal("want a link, and then a replay")
		}
		peer, done := rig.Connect(t, address, rig.Login{}).Subscribe("out"), make(chan bool, 1)
		for _, payload := range []string{"1", "2", "3"} {
			peer.Retain("a", payload)
			if m := rig.Receive(t, heard); string(m.Payload) != payload || m.Retain {
				t.Errorf("got %+v, want a new %s", m, payload)
			}
		}
		c.Send(theBroker, "new", Message{Topic: "out", Payload: []byte("lock"), QoS: 1}, func() { done <- true })
		peer.Expect("out", "lock")
		rig.Receive(t, done)
		if rig.Check(t, b.Close()); rig.Receive(t, links) {
			t.Fatal("the link is still up")
		}
	}
}

func TestAClientAsksAgainForASubscriptionThatWasRefused(t *testing.T) {
	s, heard := guardedSite(t), make(chan Message, 10)
	var log rig.Output
	c := NewClient(ClientOptions{
		Brokers: []string{"tcp://" + s.address}, ID: "gw", Username: "lock", Password: "s3cret", Log: zerolog.New(&log),
		Events: Events{Message: func(m Message) error { heard <- m; return nil }},
	})
	c.Watch([]string{"a"})
	c.Start()
	defer func() { rig.Check(t, c.Close()) }()
	log.Await(t, "refused a subscription", 1)
	s.Publish(Message{Topic: "a", Payload: []byte("kept"), Retain: true})
	s.SetAccess(Access{Users: map[string]User{"lock": {Password: "s3cret", Subscribe: []string{"a"}}}})
	rig.Contains(t, string(rig.Receive(t, heard).Payload), "kept")
}

func TestAClientAcknowledgesOnlyWhatItsOwnerHasTaken(t *testing.T) {
	s, linked := newSite(t, BrokerOptions{}), make(chan bool, 2)
	c := NewClient(ClientOptions{Brokers: []string{"tcp://" + s.address}, ID: "gw", Events: Events{
		Link: func(up bool) { linked <- up }, Message: s.options.Events.Message,
	}})
	c.Watch([]string{"a"})
	c.Start()
	defer func() { rig.Check(t, c.Close()) }()
	rig.Receive(t, linked)
	for _, payload := range []string{"disk full", "fine"} {
		s.Publish(Message{Topic: "a", Payload: []byte(payload), QoS: 1})
	}
	session, _ := s.server.Clients.Get("gw")
	rig.Until(t, "only the first is unacknowledged", func() bool {
		left := session.State.Inflight.GetAll(false)
		return len(left) == 1 && string(left[0].Payload) == "disk full"
	})
}

func TestAClientsLastMessagesArriveBeforeItCloses(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	s.options.Events.Message = func(m Message) error {
		time.Sleep(time.Millisecond) // A commit.
		s.heard <- m
		return nil
	}
	s.restart(false)
	for range 5 {
		linked := make(chan bool, 2)
		c := NewClient(ClientOptions{Brokers: []string{"tcp://" + s.address}, ID: "node", Events: Events{Link: func(up bool) { linked <- up }}})
		c.Start()
		rig.Receive(t, linked)
		for range 20 {
			c.Publish(Message{Topic: "watched/last", QoS: 1})
		}
		rig.Until(t, "paho has them all", func() bool {
			c.mu.Lock()
			defer c.mu.Unlock()
			return len(c.outgoing) == 0
		})
		rig.Check(t, c.Close())
		for range 20 {
			rig.Receive(t, s.heard)
		}
	}
}

func TestAClientSkipsAPacketThatIsTooLarge(t *testing.T) {
	small, dropped := []byte{0x30, 3, 0, 1, 'a'}, 0
	stream := bytes.Join([][]byte{small, {0x30, 0x80, 0x80, 0x80, 4}, make([]byte, 8<<20), small}, nil)
	got, err := io.ReadAll(&sieve{in: bufio.NewReader(bytes.NewReader(stream)), dropped: func(size int) { dropped = size }})
	if err != nil || !bytes.Equal(got, bytes.Repeat(small, 2)) || dropped != 8<<20 {
		t.Errorf("got % x, dropped %d, %v", got[:min(len(got), 20)], dropped, err)
	}
}

package mqtt

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"oga-gateway/internal/rig"
)

func TestALargePacketIsRefusedFromItsHeader(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	stranger, err := net.Dial("tcp", s.address)
	rig.Check(t, err)
	_, err = stranger.Write([]byte{0x10, 0x80, 0x80, 0x10})
	rig.Check(t, err)
	rig.Check(t, stranger.SetDeadline(time.Now().Add(loginTimeout/2)))
	_, err = io.ReadAll(stranger)
	rig.Check(t, err)
	s.log.Await(t, "larger than 64 KB", 1)

	c := s.connect(rig.Login{}).Subscribe("devices").Publish("devices", strings.Repeat("x", 3<<20))
	if got := len(c.Next().Payload); got != 3<<20 {
		t.Errorf("a large message came with %d bytes", got)
	}
	_, err = c.Write([]byte{0x30, 0x80, 0x80, 0x80, 0x20})
	rig.Check(t, err)
	c.Ended()
}

func TestClientsAreLimited(t *testing.T) {
	s := newSite(t, BrokerOptions{MaxClients: 2})
	s.connect(rig.Login{ID: "a"})
	b := s.connect(rig.Login{ID: "b"})
	s.refuses(rig.Login{ID: "c"}, "raise mqtt.max_clients")
	s.connect(rig.Login{ID: "a"}) // One that reconnects takes its own place.
	b.Leave()
	rig.Until(t, "b has gone", func() bool { return s.Clients() == 1 })
	s.connect(rig.Login{ID: "c"})
}

func TestSubscriptionsAreLimited(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	filters := make([]string, maxSubscriptions)
	for i := range filters {
		filters[i] = fmt.Sprint("t/", i)
	}
	if _, err := s.connect(rig.Login{}).Subscribe(filters...).Subscribe("t/0").Ask(rig.Subscription("more")); err == nil {
		t.Error("one more was accepted")
	}
	if _, err := s.connect(rig.Login{}).Ask(rig.Subscription(strings.Repeat("a/", 40))); err == nil {
		t.Error("40 levels were accepted")
	}
	rig.Contains(t, s.log.String(), "at most 5000 subscriptions", "32 levels")
}

func TestRetainedMessagesAreLimited(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	c := s.connect(rig.Login{})
	for i := range 12 {
		c.Retain(fmt.Sprint("big/", i), strings.Repeat("x", 3<<20))
	}
	if got := len(s.Retained("big/#")); got != 10 {
		t.Errorf("%d are kept", got)
	}
	rig.Contains(t, s.log.String(), "the retained store is full")
}

func TestThousandsOfRetainedMessagesAreAllReplayed(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	for i := range 3 * maxQueued {
		s.Publish(Message{Topic: fmt.Sprint("homeassistant/", i), Payload: []byte("x"), Retain: true})
	}
	if got := len(s.connect(rig.Login{}).Subscribe("homeassistant/#").Drain()); got != 3*maxQueued {
		t.Errorf("got %d", got)
	}
}

func TestASubscriberThatStopsReadingIsDroppedAndHoldsNobodyUp(t *testing.T) {
	s := newSite(t, BrokerOptions{})
	s.connect(rig.Login{ID: "stuck", Backlog: 1}).Subscribe("#")
	lock, flood := s.connect(rig.Login{ID: "lock"}).Subscribe("oga/verdict/#"), s.connect(rig.Login{})
	pk := rig.Publication("flood", strings.Repeat("x", 256<<10), false)
	pk.FixedHeader.Qos = 0
	for i := range 200 {
		rig.Check(t, flood.Send(pk))
		for _, recipient := range s.Recipients("oga/verdict/r") {
			s.Send(recipient, fmt.Sprint(i), Message{Topic: "oga/verdict/r", QoS: 1}, func() {})
		}
		lock.Expect("oga/verdict/r")
	}
	s.log.Await(t, `"too_slow":true`, 1)
}

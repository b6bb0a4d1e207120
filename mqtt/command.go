package mqtt

import (
	"slices"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

// maxCommands bounds the commands that one client has not acknowledged.
const maxCommands = 4096

// command is a Send that awaits its PUBACK. It stays out of mochi's queue, where it could be
// dropped when that is full, erased by a packet id of the client's own, or resent when out of date.
type command struct {
	key, topic string
	done       func()
}

// Recipients implements Transport: it names the sessions that subscribe to the topic, and one of
// each shared group. A session that is offline counts if it asked for QoS 1 or more.
func (b *Broker) Recipients(topic string) []string {
	subscribers := b.server.Topics.Subscribers(topic)
	subscribers.SelectShared()
	subscribers.MergeSharedSelected()
	var ids []string
	for id, sub := range subscribers.Subscriptions {
		if cl, ok := b.server.Clients.Get(id); ok && (sub.Qos > 0 || !cl.Closed()) && b.mayRead(cl, topic) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// Send implements Transport.
func (b *Broker) Send(recipient, key string, m Message, done func()) {
	cl, ok := b.server.Clients.Get(recipient)
	if !ok || cl.Closed() || !b.mayRead(cl, m.Topic) {
		return
	}
	pk, subscribed := commandPacket(cl, m)
	id, err := cl.NextPacketID()
	p := peerOf(cl)
	p.mu.Lock()
	fresh := subscribed && err == nil && p.ready && p.offers.take(key, m.Topic)
	if fresh {
		pk.PacketID = uint16(id)
		p.commands[pk.PacketID] = command{key, m.Topic, done}
	}
	p.mu.Unlock()
	if fresh && cl.WritePacket(pk) == nil && pk.FixedHeader.Qos == 0 {
		p.acknowledged(pk.PacketID)
	}
}

func commandPacket(cl *mochi.Client, m Message) (pk packets.Packet, subscribed bool) {
	pk = packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Publish}, TopicName: m.Topic, Payload: m.Payload}
	for filter, sub := range cl.State.Subscriptions.GetAll() {
		if Matches(unshared(filter), m.Topic) {
			subscribed, pk.FixedHeader.Qos = true, max(pk.FixedHeader.Qos, min(sub.Qos, 1))
			if sub.Identifier > 0 {
				pk.Properties.SubscriptionIdentifier = append(pk.Properties.SubscriptionIdentifier, sub.Identifier)
			}
		}
	}
	return pk, subscribed
}

// acknowledged reports whether a PUBACK was for a command.
func (p *peer) acknowledged(id uint16) bool {
	p.mu.Lock()
	c, ok := p.commands[id]
	if ok {
		delete(p.commands, id)
		p.offers.settle(c.key, c.topic)
	}
	p.mu.Unlock()
	if ok {
		c.done()
	}
	return ok
}

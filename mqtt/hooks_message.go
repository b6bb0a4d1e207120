package mqtt

import (
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

const (
	// A session queues maxQueued messages. Those above largeMessage share maxQueuedLarge bytes.
	largeMessage   = 4 << 10
	maxQueuedLarge = maxPacket
)

// OnACLCheck lets an empty topic through: it is an alias, and OnPublish sees what it stands for.
func (h *hooks) OnACLCheck(cl *mochi.Client, topic string, write bool) bool {
	if write {
		return topic == "" || h.b.mayPublish(cl, topic)
	}
	return h.b.mayRead(cl, topic)
}

func (b *Broker) mayPublish(cl *mochi.Client, topic string) bool {
	if b.access.Load().mayPublish(string(cl.Properties.Username), topic) {
		return true
	}
	b.warn.Warn("publish "+cl.ID).Str("client", cl.ID).Bytes("user", cl.Properties.Username).
		Str("topic", topic[:min(len(topic), 80)]).Msg("refused a message: the client may not publish there")
	return false
}

// OnPublish gives the owner a message before mochi acknowledges it.
func (h *hooks) OnPublish(cl *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	b := h.b
	if pk.FixedHeader.Qos > 0 {
		// mochi resends in the order of Created, which counts whole seconds and has no other use here.
		pk.Created = b.sequence.Add(1)
	}
	if cl.Net.Inline {
		return pk, nil
	}
	if pk.Properties.TopicAliasFlag && !b.mayPublish(cl, pk.TopicName) {
		if pk.FixedHeader.Qos == 1 {
			return pk, packets.ErrNotAuthorized
		}
		return pk, packets.ErrRejectPacket
	}
	pk.FixedHeader.Retain = pk.FixedHeader.Retain && b.retained.fits(pk.TopicName, pk.Payload)
	if b.take(pk) != nil {
		return pk, packets.ErrRejectPacket // Any other error is acknowledged to an MQTT 3 client.
	}
	return pk, nil
}

func (b *Broker) take(pk packets.Packet) error {
	if !b.watched.Load().has(pk.TopicName) {
		return nil
	}
	return b.events.Message(Message{Topic: pk.TopicName, Payload: pk.Payload, QoS: pk.FixedHeader.Qos})
}

// OnWill drops a will whose right has been taken away, or that the broker's own stop would cause.
func (h *hooks) OnWill(cl *mochi.Client, will mochi.Will) (mochi.Will, error) {
	if h.b.closing.Load() || !h.b.mayPublish(cl, will.TopicName) {
		return mochi.Will{}, nil
	}
	will.Retain = will.Retain && h.b.retained.fits(will.TopicName, will.Payload)
	return will, nil
}

// OnWillSent is the only word of a will: it does not pass OnPublish.
func (h *hooks) OnWillSent(_ *mochi.Client, pk packets.Packet) {
	_ = h.b.take(pk) // Nobody is left to tell of a failure, and the owner knows.
}

// OnPacketRead makes up for three things in how mochi keeps packet ids.
func (h *hooks) OnPacketRead(cl *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	if pk.PacketID == 0 {
		return pk, nil
	}
	p, inflight := peerOf(cl), cl.State.Inflight
	queued, known := inflight.Get(pk.PacketID)
	switch pk.FixedHeader.Type {
	case packets.Puback:
		// Commands are not in its queue. Nor is a message that it held back for a client's receive
		// maximum: it forgets those as it sends them, and would never give their quota back.
		if !p.acknowledged(pk.PacketID) && !known {
			inflight.IncreaseSendQuota()
		}
	case packets.Publish, packets.Subscribe, packets.Unsubscribe:
		// Both directions share one table, so the client's own id would erase a message to it.
		if known && queued.FixedHeader.Type == packets.Publish {
			inflight.Delete(pk.PacketID)
			p.displaced = &queued
		}
	}
	return pk, nil
}

func (h *hooks) OnPacketProcessed(cl *mochi.Client, pk packets.Packet, _ error) {
	p := peerOf(cl)
	if p == nil {
		return
	}
	if p.displaced != nil {
		if _, taken := cl.State.Inflight.Get(p.displaced.PacketID); !taken {
			cl.State.Inflight.Set(*p.displaced)
		}
		p.displaced = nil
	}
	if pk.FixedHeader.Type == packets.Subscribe {
		h.b.reachable(cl)
	}
}

// OnQosPublish bounds a session's queue in bytes, and tells when it is full.
func (h *hooks) OnQosPublish(cl *mochi.Client, pk packets.Packet, _ int64, _ int) {
	if pk.FixedHeader.Type != packets.Publish {
		return
	}
	if cl.State.Inflight.Len() >= maxQueued {
		h.OnPublishDropped(cl, pk)
	}
	if len(pk.Payload) <= largeMessage {
		return
	}
	size := 0
	for _, queued := range cl.State.Inflight.GetAll(false) {
		if len(queued.Payload) > largeMessage {
			size += len(queued.Payload)
		}
	}
	if size > maxQueuedLarge {
		cl.State.Inflight.Delete(pk.PacketID)
		h.OnPublishDropped(cl, pk)
	}
}

func (h *hooks) OnPublishDropped(cl *mochi.Client, _ packets.Packet) {
	h.b.warn.Warn("queue "+cl.ID).Str("client", cl.ID).Msg("a client's queue is full; it loses messages, but no verdicts")
}

func (h *hooks) OnRetainMessage(cl *mochi.Client, pk packets.Packet, _ int64) {
	h.b.retained.changed(pk.TopicName, pk.Payload, cl.Net.Inline || h.b.watched.Load().has(pk.TopicName))
}

func (h *hooks) OnRetainedExpired(topic string) { h.b.retained.changed(topic, nil, true) }

// OnRetainPublished paces a long replay, which would overrun the client's own queue.
func (*hooks) OnRetainPublished(cl *mochi.Client, _ packets.Packet) {
	if p := peerOf(cl); p != nil {
		if p.replays++; p.replays%(maxQueued/10) == 0 {
			time.Sleep(10 * time.Millisecond)
		}
	}
}

package mqtt

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"

	"oga-gateway/internal/login"
)

const (
	maxClientID         = 256
	maxSubscriptions    = 5000
	maxSubscriptionsAll = 100_000
)

// hooks is how mochi calls the Broker. This file has those about clients; hooks_message.go has
// those about messages.
type hooks struct {
	mochi.HookBase
	b *Broker
}

func (*hooks) ID() string { return "oga" }

func (*hooks) Provides(event byte) bool {
	return slices.Contains([]byte{
		mochi.OnPublish, mochi.OnACLCheck, mochi.OnPacketRead, mochi.OnPacketProcessed, mochi.OnQosPublish,
		mochi.OnConnect, mochi.OnConnectAuthenticate, mochi.OnSessionEstablished, mochi.OnDisconnect, mochi.OnClientExpired,
		mochi.OnSubscribe, mochi.OnSubscribed, mochi.OnUnsubscribed, mochi.OnPublishDropped, mochi.OnWill, mochi.OnWillSent,
		mochi.OnRetainMessage, mochi.OnRetainPublished, mochi.OnRetainedExpired,
	}, event)
}

// OnConnect does the whole login, since OnConnectAuthenticate can give only one reason for a refusal.
func (h *hooks) OnConnect(cl *mochi.Client, pk packets.Packet) error {
	code, err := h.b.login(cl, pk)
	if err == nil {
		return nil
	}
	if cl.Properties.ProtocolVersion < 5 {
		code = map[packets.Code]packets.Code{
			packets.ErrBadUsernameOrPassword: packets.Err3NotAuthorized, packets.ErrNotAuthorized: packets.Err3NotAuthorized,
			packets.ErrClientIdentifierNotValid: packets.Err3ClientIdentifierNotValid, packets.ErrServerBusy: packets.Err3ServerUnavailable,
		}[code]
	}
	h.b.warn.Warn(fmt.Sprint("login ", host(cl.Net.Conn.RemoteAddr()), " ", code.Code)).Str("from", cl.Net.Remote).
		Str("client", fmt.Sprintf("%.64s", cl.ID)).Err(err).Msg("refused an MQTT client")
	return errors.Join(err, cl.WritePacket(packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Connack}, ReasonCode: code.Code}))
}

func (b *Broker) login(cl *mochi.Client, pk packets.Packet) (packets.Code, error) {
	access, name := b.access.Load(), string(pk.Connect.Username)
	if access.anonymous(name) {
		// A name that no password backs must not become a right when users are added.
		name, cl.Properties.Username = "", nil
	} else {
		user := access.Users[name]
		err := b.gate.Check(cl.Net.Remote, name, string(pk.Connect.Password), login.Secret{Password: user.Password, Hash: user.PasswordHash})
		if errors.Is(err, login.ErrThrottled) {
			return packets.ErrServerBusy, err
		} else if err != nil {
			return packets.ErrBadUsernameOrPassword, err
		}
	}
	// mochi publishes a will with no check of rights.
	if pk.Connect.WillFlag && !access.mayPublish(name, pk.Connect.WillTopic) {
		return packets.ErrNotAuthorized, fmt.Errorf("it may not publish its will on %.80q", pk.Connect.WillTopic)
	}
	if len(cl.ID) > maxClientID || cl.ID == mochi.InlineClientId {
		return packets.ErrClientIdentifierNotValid, fmt.Errorf("its client id is reserved or longer than %d bytes", maxClientID)
	}
	return b.sessions.join(cl, name)
}

func (*hooks) OnConnectAuthenticate(*mochi.Client, packets.Packet) bool { return true }

func (h *hooks) OnSessionEstablished(cl *mochi.Client, _ packets.Packet) {
	p := peerOf(cl)
	p.mu.Lock()
	p.ready = true
	p.mu.Unlock()
	h.b.sessions.save(cl)
	h.b.reachable(cl)
}

func (b *Broker) reachable(cl *mochi.Client) {
	if b.events.Reachable != nil && cl.State.Subscriptions.Len() > 0 {
		b.events.Reachable(cl.ID)
	}
}

func (h *hooks) OnDisconnect(cl *mochi.Client, _ error, expire bool) {
	if expire && !cl.IsTakenOver() && !h.b.closing.Load() {
		h.b.ended(cl)
	}
}

func (h *hooks) OnClientExpired(cl *mochi.Client) {
	h.b.ended(cl)
	h.b.server.UnsubscribeClient(cl)
}

func (b *Broker) ended(cl *mochi.Client) {
	b.sessions.forget(cl.ID)
	if b.events.Gone != nil && cl.State.Subscriptions.Len() > 0 {
		b.events.Gone(cl.ID)
	}
}

// OnSubscribe empties the filters that pass a limit, which makes mochi refuse them.
func (h *hooks) OnSubscribe(cl *mochi.Client, pk packets.Packet) packets.Packet {
	room := min(maxSubscriptions-int64(cl.State.Subscriptions.Len()), maxSubscriptionsAll-atomic.LoadInt64(&h.b.server.Info.Subscriptions))
	for i, sub := range pk.Filters {
		err := CheckFilter(sub.Filter)
		if _, renewed := cl.State.Subscriptions.Get(sub.Filter); !renewed && err == nil {
			if room--; room < 0 {
				err = fmt.Errorf("a client has at most %d subscriptions, and all together %d", maxSubscriptions, maxSubscriptionsAll)
			} else if !h.b.mayRead(cl, sub.Filter) {
				err = fmt.Errorf("user %q has no right to %.80q", cl.Properties.Username, sub.Filter)
				h.b.warn.Warn("subscribe "+cl.ID).Str("client", cl.ID).Err(err).Msg("refused a subscription")
				continue
			}
		}
		if err != nil {
			h.b.warn.Warn("subscribe "+cl.ID).Str("client", cl.ID).Err(err).Msg("refused a subscription")
			pk.Filters[i].Filter = ""
		}
	}
	return pk
}

// OnSubscribed runs before the SUBACK, so a subscription is stored once its client knows of it.
func (h *hooks) OnSubscribed(cl *mochi.Client, _ packets.Packet, _ []byte) { h.b.sessions.save(cl) }

func (h *hooks) OnUnsubscribed(cl *mochi.Client, _ packets.Packet) {
	if !cl.Closed() {
		h.b.sessions.save(cl)
	}
}

func (b *Broker) mayRead(cl *mochi.Client, filter string) bool {
	return b.access.Load().mayRead(string(cl.Properties.Username), filter)
}

package mqtt

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strings"
	"sync"
	"time"

	"github.com/mochi-mqtt/server/v2/packets"
	"golang.org/x/time/rate"

	"oga-gateway/internal/jsontext"
)

const (
	retainedKey      = "retained/"
	maxRetained      = 50_000
	maxRetainedBytes = 32 << 20
	// Changes are saved after saveDelay, saveBurst times, and from then on once each savePeriod.
	saveDelay  = 250 * time.Millisecond
	saveBurst  = 10
	savePeriod = 10 * time.Minute
)

// storedMessage is a retained or queued message on disk.
type storedMessage struct {
	Topic    string `json:"topic,omitempty"`
	Payload  []byte `json:"payload"`
	QoS      byte   `json:"qos,omitempty"`
	PacketID uint16 `json:"packet_id,omitempty"`
	// Expiry is the Unix time at which an MQTT 5 message expires.
	Expiry        int64                  `json:"expiry,omitempty"`
	ContentType   string                 `json:"content_type,omitempty"`
	ResponseTopic string                 `json:"response_topic,omitempty"`
	Correlation   []byte                 `json:"correlation,omitempty"`
	User          []packets.UserProperty `json:"user,omitempty"`
}

func storeMessage(pk packets.Packet) storedMessage {
	return storedMessage{
		Topic: pk.TopicName, Payload: pk.Payload, QoS: pk.FixedHeader.Qos, PacketID: pk.PacketID, Expiry: max(pk.Expiry, 0),
		ContentType: pk.Properties.ContentType, ResponseTopic: pk.Properties.ResponseTopic,
		Correlation: pk.Properties.CorrelationData, User: pk.Properties.User,
	}
}

func (m storedMessage) packet() packets.Packet {
	return packets.Packet{
		FixedHeader: packets.FixedHeader{Type: packets.Publish, Qos: m.QoS}, ProtocolVersion: 5,
		TopicName: m.Topic, Payload: m.Payload, PacketID: m.PacketID, Expiry: m.Expiry,
		Properties: packets.Properties{ContentType: m.ContentType, ResponseTopic: m.ResponseTopic, CorrelationData: m.Correlation, User: m.User},
	}
}

func marshal[T storedMessage | storedSession | []storedMessage](record T) []byte {
	return jsontext.Must(json.Marshal(record))
}

// retained bounds the retained messages, and saves them now and then.
type retained struct {
	b     *Broker
	save  func(map[string][]byte) error
	saves *rate.Limiter

	mu      sync.Mutex
	kept    map[string]summary
	bytes   int
	unsaved map[string]bool
	timer   *time.Timer
	// saving is held from reading the messages to writing them, so an old one never overtakes a new.
	saving sync.Mutex
	closed bool
}

type summary struct {
	size int
	sum  uint32
}

func newRetained(b *Broker, save func(map[string][]byte) error) *retained {
	return &retained{
		b: b, save: save, saves: rate.NewLimiter(rate.Every(savePeriod), saveBurst),
		kept: map[string]summary{}, unsaved: map[string]bool{},
	}
}

func summarize(topic string, payload []byte) summary {
	return summary{len(topic) + len(payload), crc32.ChecksumIEEE(payload)}
}

func (r *retained) restore(stored map[string][]byte) error {
	for key, data := range stored {
		topic, ok := strings.CutPrefix(key, retainedKey)
		if !ok {
			continue
		}
		var m storedMessage
		if err := json.Unmarshal(data, &m); err != nil {
			return fmt.Errorf("record %q: %w", key, err)
		}
		pk := m.packet()
		pk.FixedHeader.Retain = true
		r.b.server.Topics.RetainMessage(pk)
		r.kept[topic] = summarize(topic, m.Payload)
		r.bytes += r.kept[topic].size
	}
	return nil
}

// fits reports whether there is room to retain a message. One that does not fit is still delivered.
func (r *retained) fits(topic string, payload []byte) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	old, replaces := r.kept[topic]
	if len(payload) == 0 || (replaces || len(r.kept) < maxRetained) && r.bytes-old.size+len(topic)+len(payload) <= maxRetainedBytes {
		return true
	}
	r.b.warn.Warn("retained").Str("topic", topic).Int("max_messages", maxRetained).Int("max_bytes", maxRetainedBytes).
		Msg("a message was delivered but not retained: the retained store is full")
	return false
}

// changed notes a retained message. A new value on a volatile topic, such as a sensor's, causes
// no save of its own: it goes along with the next one.
func (r *retained) changed(topic string, payload []byte, volatile bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	old, had := r.kept[topic]
	now := summarize(topic, payload)
	if len(payload) == 0 {
		now = summary{}
		delete(r.kept, topic)
	} else {
		r.kept[topic] = now
	}
	if now == old {
		return
	}
	r.bytes += now.size - old.size
	r.unsaved[topic] = true
	if r.timer == nil && (!volatile || !had || len(payload) == 0) {
		r.timer = time.AfterFunc(saveDelay+r.saves.Reserve().Delay(), func() { _ = r.flush(false) }) // The owner hears of a failure from its store.
	}
	if len(r.unsaved) > 2*maxRetained && r.timer != nil {
		r.timer.Reset(0)
	}
}

func (r *retained) flush(last bool) error {
	r.saving.Lock()
	defer r.saving.Unlock()
	r.mu.Lock()
	unsaved := r.unsaved
	if r.timer != nil {
		r.timer.Stop()
	}
	r.unsaved, r.timer = map[string]bool{}, nil
	r.mu.Unlock()
	if r.closed {
		return nil
	}
	r.closed = last
	records := make(map[string][]byte, len(unsaved))
	for topic := range unsaved {
		records[retainedKey+topic] = nil
		if pk, ok := r.b.server.Topics.Retained.Get(topic); ok {
			records[retainedKey+topic] = marshal(storeMessage(pk))
		}
	}
	return r.save(records)
}

func (r *retained) close() error { return r.flush(true) }

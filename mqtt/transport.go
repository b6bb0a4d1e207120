package mqtt

// maxPacket is the largest packet taken in. Zigbee2MQTT's device list can pass 1 MB.
const maxPacket = 4 << 20

// Message is an MQTT message.
type Message struct {
	Topic   string
	Payload []byte
	QoS     byte
	// Retain, going out, asks the broker to keep the message. Coming in, it says that the broker
	// had kept it: the message is a replay, of unknown age.
	Retain bool
}

// Events is what a Transport tells its owner. Any of them may be called at the same time as another.
type Events struct {
	// Message takes a message. It is acknowledged only once Message has returned nil.
	Message func(Message) error
	// Reachable, if set, says that Send may now work for a recipient.
	Reachable func(recipient string)
	// Gone, if set, says that a recipient's session has ended.
	Gone func(recipient string)
	// Link, if set, says that a Client has lost or found its broker.
	Link func(up bool)
}

// Transport is a way to publish and subscribe. No method waits for the network.
//
// A command must reach a lock that was offline, but not once it is out of date, and a broker's
// queue cannot take a message back. So commands go by Send, and the owner keeps what is still owed.
type Transport interface {
	// Watch sets the topic filters whose messages the owner needs.
	Watch(filters []string)
	// Publish sends a message, with no word of its fate.
	Publish(Message)
	// Recipients names those to whom a command on a topic is owed.
	Recipients(topic string) []string
	// Send gives a recipient a command if it can be reached, and calls done once it has it. On
	// one connection, another Send with the same key does nothing.
	Send(recipient, key string, m Message, done func())
	Close() error
}

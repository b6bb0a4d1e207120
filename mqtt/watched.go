package mqtt

import "strings"

// watched is the topics that a Broker's owner needs. Other messages never touch the owner's lock.
type watched struct {
	topics    map[string]bool
	wildcards []string
}

func (w *watched) has(topic string) bool { return w.topics[topic] || covers(w.wildcards, topic) }

// Watch implements Transport.
func (b *Broker) Watch(filters []string) {
	w := &watched{topics: map[string]bool{}}
	for _, filter := range filters {
		if strings.ContainsAny(filter, "+#") {
			w.wildcards = append(w.wildcards, filter)
		} else {
			w.topics[filter] = true
		}
	}
	b.watched.Store(w)
}

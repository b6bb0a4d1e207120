package mqtt

// offers keeps a connection from being given one command twice. The owner offers a command until it
// hears that it has arrived, and that word may cross the next offer.
type offers struct {
	outstanding map[string]bool
	// arrived is the key of the last command on each topic.
	arrived map[string]string
}

// take reports whether a command is new, and notes it.
func (o *offers) take(key, topic string) bool {
	if o.outstanding == nil {
		o.outstanding, o.arrived = map[string]bool{}, map[string]string{}
	}
	if o.outstanding[key] || o.arrived[topic] == key || len(o.outstanding) >= maxCommands {
		return false
	}
	o.outstanding[key] = true
	return true
}

func (o *offers) settle(key, topic string) {
	if delete(o.outstanding, key); len(o.arrived) >= maxCommands {
		clear(o.arrived)
	}
	o.arrived[topic] = key
}

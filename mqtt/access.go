package mqtt

import (
	"slices"
	"strings"
)

// User is a login and its rights. It has a Password or a bcrypt PasswordHash.
type User struct {
	Password, PasswordHash string
	// Publish and Subscribe are topic filters. What they do not cover is refused.
	Publish, Subscribe []string
}

// Access says who may do what on a Broker.
type Access struct {
	// Users maps names to users. With none, every client is anonymous.
	Users map[string]User
	// Anonymous lets in clients without a name even if there are Users. They have every right.
	Anonymous bool
	// Reserved reports the topics on which no client may publish.
	Reserved func(topic string) bool
}

func (a *Access) anonymous(name string) bool { return len(a.Users) == 0 || name == "" && a.Anonymous }

func (a *Access) knows(name string) bool {
	_, listed := a.Users[name]
	return listed || a.anonymous(name)
}

func (a *Access) mayPublish(name, topic string) bool {
	if CheckTopic(topic) != nil || a.Reserved != nil && a.Reserved(topic) {
		return false
	}
	return a.anonymous(name) || covers(a.Users[name].Publish, topic)
}

// mayRead serves for a filter and for each topic delivered under it. A filter need only touch the
// user's rights, so a subscription to # gets what the user may see.
func (a *Access) mayRead(name, filter string) bool {
	return a.anonymous(name) || covers(a.Users[name].Subscribe, unshared(filter))
}

// unshared is the filter of a shared subscription, without its group.
func unshared(filter string) string {
	if rest, shared := strings.CutPrefix(filter, "$share/"); shared {
		_, filter, _ = strings.Cut(rest, "/")
	}
	return filter
}

func covers(rights []string, filter string) bool {
	return slices.ContainsFunc(rights, func(right string) bool { return Matches(right, filter) })
}

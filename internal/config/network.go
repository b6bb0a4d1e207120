package config

import (
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"oga-gateway/mqtt"
)

// Loopback reports whether an address to listen on can be reached from this machine only.
func Loopback(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
}

func (l *loader) readMQTT(item value) {
	m := &l.MQTT
	var users, secure value
	read := readers{
		"listen":          func(v value) { m.Listen = v.address() },
		"broker":          func(v value) { m.Brokers = v.brokers() },
		"username":        func(v value) { m.Username = v.word() },
		"prefix":          func(v value) { m.Prefix = strings.TrimSuffix(v.topic(), "/") },
		"allow_anonymous": func(v value) { m.AllowAnonymous = v.boolean() },
		"max_clients":     func(v value) { m.MaxClients = v.integer(1, 100_000) },
		"users":           func(v value) { users = v },
		"tls":             func(v value) { secure = v },
	}
	l.addPassword(read, &m.Password)
	given := item.fields(read)
	external := given.has("broker")
	given.only(!external, `the embedded broker, which "broker" replaces`, "listen", "users", "allow_anonymous", "max_clients")
	given.only(external, `an existing "broker"; the embedded one has "users"`, "username", "password", "password_file", "password_env")
	if given.has("users") {
		m.Users = l.readUsers(users, true)
	}
	if given.has("tls") {
		m.TLS = l.readTLS(secure, !external)
		if slices.ContainsFunc(m.Brokers, func(broker string) bool { return !mqtt.Secure(broker) }) {
			given["tls"].fail("a broker's URL does not use it; write tls://HOST:8883")
		}
	}
	guarded := len(m.Users) > 0 || m.AllowAnonymous || m.TLS != nil && m.TLS.ClientCA != ""
	if given.has("listen") && m.Listen != "" && !guarded && !Loopback(m.Listen) && l.purpose != Replay {
		given["listen"].fail(`anyone who can reach %s could lock the door; add "users", listen on 127.0.0.1, or set "allow_anonymous: true"`, m.Listen)
	}
}

func (l *loader) readHTTP(item value) {
	h := &l.HTTP
	given := item.fields(readers{
		"listen": func(v value) { h.Listen = v.address() },
		"hosts":  func(v value) { h.Hosts = v.texts() },
		"users":  func(v value) { h.Users = l.readUsers(v, false) },
		"tls":    func(v value) { h.TLS = l.readTLS(v, true) },
	})
	if !given.has("listen") {
		item.fail(`it needs "listen", such as 127.0.0.1:8080`)
	}
	if h.Listen == "" || Loopback(h.Listen) || len(h.Users) > 0 || l.purpose == Replay {
		return
	}
	// Whoever may subscribe to all the gateway's topics sees nothing new on the page.
	h.Users = map[string]mqtt.User{}
	for name, user := range l.MQTT.Users {
		if slices.Contains(user.Subscribe, "#") || slices.Contains(user.Subscribe, l.MQTT.Prefix+"/#") {
			h.Users[name] = user
		}
	}
	if len(h.Users) == 0 {
		given["listen"].fail(`off loopback the page needs a login; add "users" under "http", or listen on 127.0.0.1`)
	}
}

func (l *loader) readUsers(v value, rights bool) map[string]mqtt.User {
	users := map[string]mqtt.User{}
	v.named("user", func(name string, key, item value) {
		var u mqtt.User
		read := readers{"password_hash": func(v value) {
			if _, err := bcrypt.Cost([]byte(v.word())); err != nil {
				v.fail("this is not a bcrypt hash; make one with the passwd command")
			}
			u.PasswordHash = v.Value
		}}
		l.addPassword(read, &u.Password)
		if rights {
			topics := mqtt.Topics(l.MQTT.Prefix)
			read["publish"] = func(v value) { u.Publish = append(u.Publish, v.filters()...) }
			read["subscribe"] = func(v value) { u.Subscribe = append(u.Subscribe, v.filters()...) }
			read["node"] = func(v value) {
				node := v.name()
				u.Publish, u.Subscribe = append(u.Publish, topics.Batch(node, "+")), append(u.Subscribe, topics.Control(node))
			}
		}
		passwords := 0
		for field := range item.fields(read) {
			if strings.HasPrefix(field, "password") {
				passwords++
			}
		}
		if passwords != 1 {
			key.fail(`give one of "password", "password_hash", "password_file" and "password_env"`)
		}
		users[name] = u
	})
	return users
}

// addPassword adds the keys that give a password. No problem ever quotes one.
func (l *loader) addPassword(read readers, password *string) {
	read["password"] = func(v value) { *password = v.word() }
	read["password_env"] = func(v value) {
		if *password = os.Getenv(v.word()); *password == "" && l.purpose != Replay {
			v.fail("the environment variable %s is not set", v.Value)
		}
	}
	read["password_file"] = func(v value) {
		if l.purpose == Replay {
			return
		}
		data, err := os.ReadFile(l.path(v))
		if *password = strings.TrimRight(strings.TrimPrefix(string(data), "\uFEFF"), "\r\n"); err != nil {
			v.fail("%v", err)
		} else if *password == "" {
			v.fail("%s is empty", v.Value)
		}
	}
}

func (v value) address() string {
	address := v.word()
	_, port, err := net.SplitHostPort(address)
	if _, bad := strconv.ParseUint(port, 10, 16); address != "" && (err != nil || bad != nil) {
		v.fail("expected HOST:PORT, such as 127.0.0.1:1883, not %q", address)
		return ""
	}
	return address
}

func (v value) brokers() (urls []string) {
	for _, item := range v.list() {
		text := item.word()
		if !strings.Contains(text, "://") {
			text = "tcp://" + text
		}
		u, err := url.Parse(text)
		switch {
		case strings.Contains(text, "@"):
			item.fail(`a URL is logged, so it must not hold a login; use "username" and "password"`)
		case err != nil || u.Hostname() == "" || !mqtt.Secure(text) && u.Scheme != "tcp" && u.Scheme != "mqtt":
			item.fail("expected a URL such as tcp://HOST:1883 or tls://HOST:8883, not %q", item.Value)
		}
		urls = append(urls, text)
	}
	return urls
}

func (v value) filters() (filters []string) {
	if v.Content == nil && v.Tag == "!!seq" {
		return nil
	}
	for _, item := range v.list() {
		if err := mqtt.CheckFilter(item.word()); err != nil && item.Value != "" {
			item.fail("%v", err)
		}
		filters = append(filters, item.Value)
	}
	return filters
}

package web

import (
	"errors"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"

	"oga-gateway/internal/config"
	"oga-gateway/internal/login"
)

// guard checks the Host header and the login. /healthz needs no login, as it tells nothing of the rooms.
func (s *Server) guard(next http.Handler) http.Handler {
	machine, _ := os.Hostname()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := s.gateway.Config().HTTP
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("X-Frame-Options", "DENY")
		if !ownHost(r, slices.Concat(c.Hosts, []string{"localhost", machine, machine + ".local"})) {
			http.Error(w, "this Host is not the gateway's; if it should be, add it to http.hosts", http.StatusForbidden)
			return
		}
		if len(c.Users) == 0 && config.Loopback(c.Listen) || r.URL.Path == "/healthz" {
			next.ServeHTTP(w, r)
			return
		}
		err := login.ErrWrong
		if name, password, given := r.BasicAuth(); given {
			user := c.Users[name]
			err = s.gate.Check(r.RemoteAddr, name, password, login.Secret{Password: user.Password, Hash: user.PasswordHash})
		}
		switch {
		case err == nil:
			next.ServeHTTP(w, r)
		case errors.Is(err, login.ErrThrottled):
			http.Error(w, err.Error(), http.StatusTooManyRequests)
		default:
			w.Header().Set("WWW-Authenticate", `Basic realm="oga-gateway", charset="UTF-8"`)
			http.Error(w, err.Error(), http.StatusUnauthorized)
		}
	})
}

// ownHost keeps a foreign site from reading the page by pointing its own name at the gateway.
func ownHost(r *http.Request, names []string) bool {
	host, _, err := net.SplitHostPort(r.Host)
	if err != nil {
		host = strings.Trim(r.Host, "[]")
	}
	if slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, strings.TrimSuffix(host, ".")) }) {
		return true
	}
	ip, err := netip.ParseAddr(host)
	local, _ := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	return err == nil && (ip.IsLoopback() || ip.IsUnspecified() || local != nil && local.AddrPort().Addr().Unmap().WithZone("") == ip.WithZone(""))
}

// Package web serves the live page, the status API and the metrics. It changes nothing.
package web

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	stdlog "log"
	"net"
	"net/http"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/net/netutil"

	"oga-gateway/internal/config"
	"oga-gateway/internal/login"
	"oga-gateway/internal/status"
	"oga-gateway/internal/timeline"
)

const maxConnections = 64

// Gateway is what the server shows.
type Gateway interface {
	Config() *config.Config
	Status() status.Status
	Timeline(rule string) timeline.View
	Healthy() error
}

// Server is the web server.
type Server struct {
	*metrics
	log     zerolog.Logger
	gateway Gateway
	gate    login.Gate
	server  *http.Server
}

// NewServer returns a server that is not yet listening.
func NewServer(log zerolog.Logger) *Server {
	return &Server{metrics: newMetrics(), log: log, server: &http.Server{
		ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: 30 * time.Second,
		MaxHeaderBytes: 16 << 10, ErrorLog: stdlog.New(io.Discard, "", 0),
	}}
}

// Listen starts to serve a gateway, where its config says.
func (s *Server) Listen(g Gateway) (net.Addr, error) {
	c := g.Config().HTTP
	secure, err := c.TLS.Load()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return nil, fmt.Errorf("%w; change http.listen", err)
	}
	if listener = netutil.LimitListener(listener, maxConnections); secure != nil {
		listener = tls.NewListener(listener, secure)
	}
	s.gateway = g
	s.server.Handler = s.guard(s.routes())
	go func() {
		if err := s.server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error().Err(err).Msg("the web server has stopped")
		}
	}()
	s.log.Info().Stringer("listen", listener.Addr()).Msg("page ready")
	return listener.Addr(), nil
}

// Close stops the server.
func (s *Server) Close() error { return s.server.Close() }

// A failed write means that the browser has gone, so the handlers do not check.
func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	live := page("oga-gateway", []byte("null"))
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		_, _ = w.Write(live)
	})
	mux.HandleFunc("GET /api/status", func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, s.gateway.Status()) })
	mux.HandleFunc("GET /api/timeline", func(w http.ResponseWriter, r *http.Request) {
		writeJSON(w, s.gateway.Timeline(r.URL.Query().Get("rule")))
	})
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if err := s.gateway.Healthy(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n")
	})
	mux.Handle("GET /metrics", s.handler(s.gateway))
	return mux
}

func writeJSON[T status.Status | timeline.View](w http.ResponseWriter, body T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body)
}

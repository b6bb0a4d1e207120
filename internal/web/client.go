package web

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"oga-gateway/internal/config"
	"oga-gateway/internal/status"
)

// ErrLogin says that the gateway refused the login.
var ErrLogin = errors.New("the gateway needs a login")

// Client asks a running gateway.
type Client struct {
	URL            string
	User, Password string
	tls            *tls.Config
}

// Aim points the client at this machine's gateway, with a login from its config if none is given.
func (c *Client) Aim(server config.HTTP) {
	host, port, _ := net.SplitHostPort(server.Listen)
	if ip := net.ParseIP(host); host == "" || ip != nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	c.URL = "http://" + net.JoinHostPort(host, port)
	if server.TLS != nil {
		c.URL, c.tls = "https://"+net.JoinHostPort(host, port), trustOwn(server.TLS.Cert)
	}
	for name, user := range server.Users {
		if c.Password == "" && user.Password != "" && (c.User == "" || c.User == name) {
			c.User, c.Password = name, user.Password
		}
	}
}

// trustOwn trusts the gateway's own certificate, under the first name in it.
func trustOwn(path string) *tls.Config {
	data, _ := os.ReadFile(path) // Without it the handshake fails, and says why.
	c := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: x509.NewCertPool()}
	if block, _ := pem.Decode(data); block != nil {
		if cert, err := x509.ParseCertificate(block.Bytes); err == nil {
			if c.RootCAs.AddCert(cert); len(cert.DNSNames) > 0 {
				c.ServerName = cert.DNSNames[0]
			}
		}
	}
	return c
}

// Status fetches /api/status.
func (c *Client) Status(ctx context.Context) (s status.Status, err error) {
	base := strings.TrimSuffix(c.URL, "/")
	if !strings.Contains(base, "://") {
		base = "http://" + base
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, base+"/api/status", nil)
	if err != nil {
		return s, err
	}
	if c.User != "" {
		request.SetBasicAuth(c.User, c.Password)
	}
	client := http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{TLSClientConfig: c.tls, DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return s, fmt.Errorf("%w; is the gateway running?", err)
	}
	defer func() { _ = response.Body.Close() }()
	switch response.StatusCode {
	case http.StatusOK:
		err = json.NewDecoder(response.Body).Decode(&s)
		return s, err
	case http.StatusUnauthorized:
		return s, ErrLogin
	}
	text, _ := io.ReadAll(io.LimitReader(response.Body, 200))
	return s, fmt.Errorf("%s answered %s: %q", request.URL.Redacted(), response.Status, strings.TrimSpace(string(text)))
}

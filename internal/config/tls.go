package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
)

// TLS names PEM files. A listener has Cert, Key and perhaps ClientCA; a client may have CA, Cert and Key.
type TLS struct {
	Cert, Key    string
	CA, ClientCA string
}

func (l *loader) readTLS(item value, listener bool) *TLS {
	t := &TLS{}
	given := item.fields(readers{
		"cert":      func(v value) { t.Cert = l.path(v) },
		"key":       func(v value) { t.Key = l.path(v) },
		"ca":        func(v value) { t.CA = l.path(v) },
		"client_ca": func(v value) { t.ClientCA = l.path(v) },
	})
	given.only(listener, `a listener; a client trusts "ca"`, "client_ca")
	given.only(!listener, `a client; a listener checks its clients against "client_ca"`, "ca")
	if given.has("cert") != given.has("key") || listener && !given.has("cert") {
		item.fail(`give both "cert" and "key"`)
	} else if _, err := t.Load(); err != nil && l.purpose != Replay {
		item.fail("%v", err)
	}
	return t
}

// Load reads the files. A nil TLS gives a nil config.
func (t *TLS) Load() (*tls.Config, error) {
	if t == nil {
		return nil, nil
	}
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if t.Cert != "" {
		pair, err := tls.LoadX509KeyPair(t.Cert, t.Key)
		if err != nil {
			return nil, fmt.Errorf("%s and %s: %w", t.Cert, t.Key, err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	var err error
	if t.CA != "" {
		c.RootCAs, err = loadPool(t.CA)
	}
	if t.ClientCA != "" {
		c.ClientAuth = tls.RequireAndVerifyClientCert
		c.ClientCAs, err = loadPool(t.ClientCA)
	}
	return c, err
}

func loadPool(path string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pool, nil
}

// Package login checks passwords, and slows down those who guess.
package login

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net"
	"sync"
	"time"

	"golang.org/x/crypto/bcrypt"
	"golang.org/x/time/rate"
)

const (
	// An address may fail for one user freeFailures times, and then once each failurePause.
	freeFailures = 10
	failurePause = time.Second
	maxTracked   = 4096
)

// Why a login is refused.
var (
	ErrWrong     = errors.New("wrong user name or password")
	ErrThrottled = errors.New("too many failed logins; wait a second")
)

// Secret is a plain Password or a bcrypt Hash. The zero Secret is a user who does not exist.
type Secret struct{ Password, Hash string }

// Hash returns the value for password_hash.
func Hash(password string) (string, error) {
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	return string(hash), err
}

// Gate checks logins. The zero Gate is ready.
type Gate struct {
	mu       sync.Mutex
	failures map[attempt]*rate.Limiter
	// proved remembers the password that fitted a hash, since bcrypt takes a Pi up to seconds.
	proved map[string][sha256.Size]byte
	// hashing keeps bcrypt to one core, so that a crowd of logins cannot hold up a verdict.
	hashing sync.Mutex
}

type attempt struct{ host, user string }

// Check checks a login from a remote address.
func (g *Gate) Check(address, user, password string, secret Secret) error {
	var who attempt
	if who.host, _, _ = net.SplitHostPort(address); secret != (Secret{}) {
		who.user = user
	}
	digest := sha256.Sum256([]byte(password))
	if g.throttled(who) {
		return ErrThrottled
	}
	if secret.Hash == "" || g.remembers(secret.Hash, digest) {
		plain := sha256.Sum256([]byte(secret.Password))
		if secret.Hash != "" || secret.Password != "" && subtle.ConstantTimeCompare(digest[:], plain[:]) == 1 {
			return nil
		}
		return g.fail(who)
	}

	g.hashing.Lock()
	defer g.hashing.Unlock()
	switch {
	case g.throttled(who):
		return ErrThrottled
	case g.remembers(secret.Hash, digest):
		return nil
	case bcrypt.CompareHashAndPassword([]byte(secret.Hash), []byte(password)) != nil:
		return g.fail(who)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.proved == nil {
		g.proved = map[string][sha256.Size]byte{}
	}
	g.proved[secret.Hash] = digest
	return nil
}

func (g *Gate) remembers(hash string, digest [sha256.Size]byte) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	known, ok := g.proved[hash]
	return ok && subtle.ConstantTimeCompare(known[:], digest[:]) == 1
}

func (g *Gate) throttled(who attempt) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	limiter := g.failures[who]
	return limiter != nil && limiter.Tokens() < 1
}

func (g *Gate) fail(who attempt) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.failures == nil || len(g.failures) >= maxTracked {
		g.failures = map[attempt]*rate.Limiter{}
	}
	if g.failures[who] == nil {
		g.failures[who] = rate.NewLimiter(rate.Every(failurePause), freeFailures)
	}
	g.failures[who].Reserve()
	return ErrWrong
}

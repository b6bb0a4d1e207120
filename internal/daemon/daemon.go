// Package daemon runs a gateway as a service: with its web server, reloads, and systemd's readiness and watchdog.
package daemon

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"oga-gateway/internal/config"
	"oga-gateway/internal/gateway"
	"oga-gateway/internal/web"
)

// Service is a started gateway and its web server.
type Service struct {
	*gateway.Gateway
	// Page is the web server's address, or nil.
	Page net.Addr
	web  *web.Server
}

// Start starts a gateway. Its web server is up before its broker.
func Start(c *config.Config, options gateway.Options) (*Service, error) {
	s := &Service{}
	if c.HTTP.Listen != "" {
		s.web = web.NewServer(options.Log)
		options.OnVerdict = s.web.ObserveVerdict
	}
	var err error
	if s.Gateway, err = gateway.Open(c, options); err != nil {
		return nil, err
	}
	if s.web != nil {
		s.Page, err = s.web.Listen(s.Gateway)
	}
	if err == nil {
		err = s.Start()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close stops both.
func (s *Service) Close() error {
	if s.web == nil {
		return s.Gateway.Close()
	}
	return errors.Join(s.web.Close(), s.Gateway.Close())
}

// Run runs the gateway of a config file until ctx ends or its store fails. It reads the file again at each reload.
func Run(ctx context.Context, path string, reload <-chan os.Signal, options gateway.Options) error {
	c, err := config.Load(path, config.Run)
	if err != nil {
		return err
	}
	s, err := Start(c, options)
	if err != nil {
		return err
	}
	log := options.Log
	log.Info().Str("id", c.ID).Str("version", options.Version).Int("sensors", len(c.Sensors)).Int("rules", len(c.Rules)).Msg("gateway ready")
	watchdog := Ready()
	for {
		select {
		case <-ctx.Done():
			log.Info().Msg("stopping")
			notify(systemd.SdNotifyStopping)
			return s.Close()
		case err := <-s.Failed():
			return errors.Join(err, s.Close())
		case <-watchdog:
			if s.Alive() == nil {
				Beat()
			}
		case <-reload:
			if c, err = config.Load(path, config.Run); err == nil {
				err = s.Reload(c)
			}
			if err != nil {
				log.Error().Err(err).Msg("not reloaded; the old config stays in force")
			} else {
				log.Info().Int("sensors", len(c.Sensors)).Int("rules", len(c.Rules)).Msg("reloaded")
			}
		}
	}
}

// Ready tells systemd that the service has started. The channel says when to Beat, if ever.
func Ready() <-chan time.Time {
	notify(systemd.SdNotifyReady)
	interval, _ := systemd.SdWatchdogEnabled(false)
	return time.Tick(interval / 3)
}

// Beat feeds systemd's watchdog.
func Beat() { notify(systemd.SdNotifyWatchdog) }

// notify does nothing outside systemd. Inside, systemd acts on a word that does not come.
func notify(state string) { _, _ = systemd.SdNotify(false, state) }

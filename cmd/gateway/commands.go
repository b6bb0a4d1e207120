package main

import (
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/rs/zerolog"

	"oga-gateway/internal/config"
	"oga-gateway/internal/daemon"
	"oga-gateway/internal/demo"
	"oga-gateway/internal/gateway"
	"oga-gateway/internal/node"
	"oga-gateway/internal/probe"
)

type configFlag struct {
	Config string `short:"c" help:"The config file (${default})." default:"${config}" env:"OGA_CONFIG" placeholder:"FILE"`
}

type demoCommand struct {
	Once bool `help:"Exit once the lock has closed."`
}

func (c *demoCommand) Run(e *env) error {
	log := e.log
	if log.GetLevel() == zerolog.InfoLevel {
		log = log.Level(zerolog.WarnLevel) // The story says it better.
	}
	return demo.Run(e.ctx, e.stdout, gateway.Options{Log: log, Version: currentVersion()}, c.Once)
}

type runCommand struct{ configFlag }

func (c *runCommand) Run(e *env) error {
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	return daemon.Run(e.ctx, c.Config, reload, gateway.Options{Log: e.log, Version: currentVersion()})
}

type nodeCommand struct{ configFlag }

func (c *nodeCommand) Run(e *env) error {
	cfg, err := config.Load(c.Config, config.Node)
	if err != nil {
		return err
	}
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	n, err := node.Start(cfg, e.log)
	if err != nil {
		return err
	}
	e.log.Info().Str("id", cfg.ID).Int("sensors", len(cfg.Sensors)).Msg("node ready")
	for watchdog := daemon.Ready(); ; {
		select {
		case <-watchdog:
			daemon.Beat()
		case <-reload:
			e.log.Warn().Msg("a node does not reload; restart it")
		case <-e.ctx.Done():
			return n.Close()
		}
	}
}

type checkCommand struct {
	configFlag
	Node bool `help:"Check it as a node's config."`
}

func (c *checkCommand) Run(e *env) error {
	purpose := config.Check
	if c.Node {
		purpose = config.Node
	}
	cfg, err := config.Load(c.Config, purpose)
	if err != nil {
		return err
	}
	for _, s := range cfg.Sensors {
		if s.Serial == "" && s.Topic == "" && s.Node == "" {
			e.printf("%s: note: sensor %q has only \"recorded\", so the config serves for replay but not for run\n", s.Place, s.Name)
		} else if _, err := os.Stat(s.Serial); s.Serial != "" && err != nil {
			e.printf("%s: note: sensor %q is unknown until %s is plugged in\n", s.Place, s.Name, s.Serial)
		}
	}
	e.printf("%s is valid: sensors %d, activities %d, rules %d\n", c.Config, len(cfg.Sensors), len(cfg.Activities), len(cfg.Rules))
	return nil
}

type probeCommand struct {
	Port    string        `arg:"" optional:"" help:"The port. Without one, the ports are listed."`
	Timeout time.Duration `help:"How long to look for the driver." default:"25s"`
	For     time.Duration `help:"How long to show readings. Ctrl-C ends it sooner." default:"10s"`
}

func (c *probeCommand) Run(e *env) error {
	if c.Port == "" {
		return probe.List(e.stdout, "/dev")
	}
	return probe.Run(e.ctx, e.stdout, c.Port, c.Timeout, c.For)
}

type versionCommand struct{}

func (versionCommand) Run(e *env) error {
	e.printf("oga-gateway %s (%s, %s/%s)\n", currentVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return nil
}

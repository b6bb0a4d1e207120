package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"

	"oga-gateway/internal/config"
	"oga-gateway/internal/web"
)

type statusCommand struct {
	configFlag
	URL  string `help:"The gateway's page, instead of the one in the config." placeholder:"URL"`
	User string `help:"The login, if the page needs one. The password is taken from OGA_PASSWORD, or from the config."`
	JSON bool   `help:"Print the JSON of /api/status."`
}

func (c *statusCommand) Run(e *env) error {
	client := web.Client{URL: c.URL, User: c.User, Password: os.Getenv("OGA_PASSWORD")}
	if _, err := os.ReadFile(c.Config); c.URL == "" && err != nil && c.Config == defaultConfig() {
		client.URL = "127.0.0.1:8080" // Where the demo and the package serve.
	} else if c.URL == "" {
		cfg, err := config.Load(c.Config, config.Replay)
		if err != nil {
			return err
		}
		if cfg.HTTP.Listen == "" {
			return badInputError{fmt.Errorf(`%s has no web server to ask; add "http: {listen: 127.0.0.1:8080}" and restart the gateway`, c.Config)}
		}
		if full, err := config.Load(c.Config, config.Check); err == nil {
			cfg = full // It has the passwords, where this user may read them.
		}
		client.Aim(cfg.HTTP)
	}
	s, err := client.Status(e.ctx)
	if errors.Is(err, web.ErrLogin) {
		return fmt.Errorf("%w; give --user, and the password in OGA_PASSWORD", err)
	} else if err != nil {
		return err
	}
	if c.JSON {
		return json.NewEncoder(e.stdout).Encode(s)
	}
	return s.Print(e.stdout)
}

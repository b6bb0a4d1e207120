package main

import (
	"fmt"
	"time"

	"oga-gateway/internal/simdev"
	"oga-gateway/mqtt"
)

type lockCommand struct {
	brokerFlags
	Rule  string `help:"The rule to obey; + is every rule." default:"+"`
	ID    string `help:"The client id, which names its persistent session." default:"simulated-lock"`
	State string `help:"A topic on which to report {\"state\":\"LOCK\"}." placeholder:"TOPIC"`
}

func (c *lockCommand) Run(e *env) error {
	ctx, stop := e.untilSignal()
	defer stop()
	filter := mqtt.Topics(c.Prefix).Verdict(c.Rule)
	disconnect, err := simdev.Lock{
		Broker: c.Broker, ID: c.ID, Username: c.User, Password: c.Password, Filter: filter, StateTopic: c.State,
		OnLock: func(v mqtt.Verdict) {
			e.say("%s  %s: rule %s, id %s, evidence %s", time.Now().Format(time.TimeOnly), v.Command, v.Rule, v.ID, v.Evidence)
		},
	}.Connect()
	if err != nil {
		return fmt.Errorf("%s: %w; is the gateway running?", c.Broker, err)
	}
	defer disconnect()
	e.say("waiting for %s", filter)
	<-ctx.Done()
	return nil
}

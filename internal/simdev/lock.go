package simdev

import (
	"encoding/json"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"oga-gateway/mqtt"
)

// Lock is a door lock as firmware should be written: it has a persistent session, and acts once for
// each verdict id.
type Lock struct {
	Broker, ID         string
	Username, Password string
	// Filter is the verdicts that it obeys. It reports LOCK on StateTopic, if that is set.
	Filter, StateTopic string
	OnLock             func(mqtt.Verdict)
}

// Connect returns once the lock has subscribed. It then reconnects by itself until stop is called.
func (l Lock) Connect() (stop func(), err error) {
	last := map[string]string{}
	obey := func(client paho.Client, m paho.Message) {
		var verdict mqtt.Verdict
		if json.Unmarshal(m.Payload(), &verdict) != nil || last[verdict.Rule] == verdict.ID {
			return
		}
		last[verdict.Rule] = verdict.ID
		if l.OnLock(verdict); l.StateTopic != "" {
			client.Publish(l.StateTopic, 1, false, `{"state":"LOCK"}`)
		}
	}
	subscribed := make(chan error, 1)
	client := paho.NewClient(paho.NewClientOptions().AddBroker(l.Broker).SetClientID(l.ID).
		SetUsername(l.Username).SetPassword(l.Password).SetCleanSession(false).SetMaxReconnectInterval(time.Second).
		SetDefaultPublishHandler(obey).SetOnConnectHandler(func(client paho.Client) {
		token := client.Subscribe(l.Filter, 1, nil)
		token.Wait()
		select {
		case subscribed <- token.Error():
		default:
		}
	}))
	if token := client.Connect(); token.Wait() && token.Error() != nil {
		return nil, token.Error()
	}
	return func() { client.Disconnect(100) }, <-subscribed
}

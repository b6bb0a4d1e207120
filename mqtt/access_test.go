package mqtt

import (
	"strings"
	"testing"

	"oga-gateway/internal/login"
	"oga-gateway/internal/rig"
)

func guardedSite(t *testing.T) *site {
	return newSite(t, BrokerOptions{Access: Access{Users: map[string]User{
		"lock":  {Password: "s3cret", Subscribe: []string{"oga/verdict/#", "rig/#"}, Publish: []string{"lock/state", "rig/#"}},
		"admin": {Password: "s3cret", Subscribe: []string{"#"}, Publish: []string{"#"}},
	}}})
}

func as(user string) rig.Login { return rig.Login{User: user, Password: "s3cret"} }

func TestLogins(t *testing.T) {
	hash, err := login.Hash("s3cret")
	rig.Check(t, err)
	s := newSite(t, BrokerOptions{Access: Access{Users: map[string]User{"plain": {Password: "s3cret"}, "hashed": {PasswordHash: hash}}}})
	s.connect(as("plain"))
	s.connect(as("hashed"))
	for _, l := range []rig.Login{{}, as("nobody"), {User: "plain"}, {User: "plain", Password: "s3cret!", V5: true}, {User: "hashed", Password: hash}} {
		s.refuses(l, "wrong user name or password")
	}
	for range 12 {
		s.refuses(rig.Login{User: "plain", Password: "s3cret?"}, "refused")
	}
	rig.Contains(t, s.log.String(), "too many failed logins")
	s.connect(as("hashed"))
	if strings.Contains(s.log.String(), "s3cret") {
		t.Errorf("a password is in the log:\n%s", &s.log)
	}
}

func TestNobodyPublishesOnTheGatewaysTopics(t *testing.T) {
	s := guardedSite(t)
	watcher := s.connect(as("admin")).Subscribe("oga/#")
	for _, topic := range []string{"oga/verdict/r", "oga/withheld/r", "oga/control/n", "oga/alert/r", "oga/status", "oga/state/x", "oga/rules/r/status", "oga/predicates/gw/s"} {
		for _, v5 := range []bool{false, true} {
			l := as("admin")
			l.V5 = v5
			if _, err := s.connect(l).Ask(rig.Publication(topic, "forged", true)); err == nil {
				t.Errorf("%s was accepted", topic)
			}
			l.WillTopic, l.Will = topic, "forged"
			s.refuses(l, "may not publish its will")
		}
	}
	watcher.Quiet()
}

func TestAnAliasGivesNoRight(t *testing.T) {
	s, l := guardedSite(t), as("lock")
	l.V5 = true
	watcher, c := s.connect(as("admin")).Subscribe("oga/#", "lock/#"), s.connect(l)
	aliased := func(topic string, alias uint16) error {
		pk := rig.Publication(topic, "x", false)
		pk.Properties.TopicAlias, pk.Properties.TopicAliasFlag = alias, true
		_, err := c.Ask(pk)
		return err
	}
	rig.Check(t, aliased("lock/state", 1))
	rig.Check(t, aliased("", 1))
	if aliased("oga/verdict/r", 2) == nil || aliased("", 2) == nil {
		t.Error("a verdict was accepted")
	}
	s.SetAccess(Access{Users: map[string]User{"lock": {Password: "s3cret"}, "admin": s.access.Load().Users["admin"]}})
	if aliased("", 1) == nil {
		t.Error("an alias outlived its right")
	}
	if got := watcher.Drain(); len(got) != 2 || got[1].Topic != "lock/state" {
		t.Errorf("got %+v", got)
	}
}

func TestAUserSeesAndSaysOnlyItsOwn(t *testing.T) {
	s := guardedSite(t)
	admin := s.connect(as("admin")).Retain("private", "x")
	lock := s.connect(as("lock")).Subscribe("#", "$share/group/#")
	admin.Publish("private", "y")
	if _, err := lock.Ask(rig.Subscription("private")); err == nil {
		t.Error("it may subscribe to a topic without the right")
	}
	lock.Quiet()
	if _, err := lock.Ask(rig.Publication("watched/office", "off", false)); err == nil || len(s.heard) > 0 {
		t.Error("it may publish a reading without the right")
	}
}

func TestAClientIDStaysWithItsUser(t *testing.T) {
	s, owner, thief := guardedSite(t), as("lock"), as("admin")
	owner.ID, owner.Persistent, thief.ID = "door", true, "door"
	lock := s.connect(owner).Subscribe("oga/verdict/#")
	s.refuses(thief, "belongs to another user")
	lock.Quiet()
	lock.Leave()
	s.refuses(thief, "")
	s.restart(true)
	s.refuses(thief, "")
	if !s.connect(owner).Present {
		t.Error("the session is gone")
	}
}

func TestNewRightsDropOnlyUsersWhoAreGone(t *testing.T) {
	s := guardedSite(t)
	lock, admin := s.connect(as("lock")), s.connect(as("admin"))
	s.SetAccess(Access{Users: map[string]User{"admin": s.access.Load().Users["admin"]}})
	lock.Ended()
	admin.Quiet()
}

package gateway

import (
	"testing"

	"oga-gateway/internal/rig"
)

const withLock = office + "    publish: {topic: lock/set, payload: LOCK}\n"

func TestADepartureLocksOnceOnBothTopics(t *testing.T) {
	s := newSite(t, withLock)
	lock := s.watch("oga/verdict/#", "lock/set")
	s.leave()
	m := lock.Expect("oga/verdict/r")
	if v := verdictIn(t, m); m.QoS != 1 || v.Command != "lock" || v.Rule != "r" || len(v.Steps) != 2 || v.Steps[0].End == nil || v.Steps[1].End != nil {
		t.Errorf("got %+v", m)
	}
	lock.Expect("lock/set", "LOCK")
	s.sensors.Publish("corridor", "on").Publish("corridor", "off").Publish("corridor", "on")
	lock.Quiet()
	s.watch("oga/verdict/#", "lock/set").Quiet() // Commands are never retained.
}

func TestAnOfflineLockGetsItsCommandAcrossACrash(t *testing.T) {
	for _, topic := range []string{"oga/verdict/r", "lock/set"} {
		s := newSite(t, withLock)
		s.connect(lockLogin).Subscribe(topic).Leave()
		witness := s.watch(topic)
		s.leave()
		sent := witness.Next()
		s.crash()
		s.crash()
		lock := s.connect(lockLogin)
		if got := lock.Expect(topic); got.Payload != sent.Payload {
			t.Errorf("got %s, want %s", got.Payload, sent.Payload)
		}
		lock.Quiet()
		s.restart()
		s.connect(lockLogin).Quiet()
	}
}

func TestAVerdictThatWasNotAcknowledgedIsRepeated(t *testing.T) {
	s := newSite(t, office)
	deaf := s.connect(rig.Login{ID: "lock", Persistent: true, NoAck: true}).Subscribe("oga/verdict/r")
	s.leave()
	id := verdictIn(t, deaf.Next()).ID
	s.connect(lockLogin).Expect("oga/verdict/r", id)
}

func TestAnOfflineLockIsSparedAVerdictThatIsOutOfDate(t *testing.T) {
	for reason, text := range map[string]string{"superseded": withLock, "stale": withLock + "    max_age: 300ms\n"} {
		s := newSite(t, text)
		s.connect(lockLogin).Subscribe("oga/verdict/r", "lock/set").Leave()
		witness := s.watch("oga/withheld/r")
		if s.leave(); reason == "superseded" {
			s.sensors.Publish("office", "on")
		}
		witness.Expect("oga/withheld/r", reason)
		s.crash()
		s.connect(lockLogin).Quiet()
	}
}

func TestUnlessHoldsWhileTheDoorIsOpenOrUnknown(t *testing.T) {
	s := newSite(t, office+"    unless: [door-open]\n")
	lock := s.watch("oga/verdict/r", "oga/withheld/r")
	s.leave()
	for _, door := range []string{"open", "unavailable"} {
		lock.Quiet()
		s.sensors.Publish("door", door)
	}
	lock.Quiet()
	rig.Contains(t, s.Status().Rules[0].Waiting, "waiting for door-open")
	s.sensors.Publish("door", "closed")
	lock.Expect("oga/verdict/r")

	s.sensors.Publish("door", "open")
	s.leave()
	s.sensors.Publish("office", "on").Publish("door", "closed")
	lock.Expect("oga/withheld/r", "superseded")
	lock.Quiet()
}

func TestALockThatComesBackToAnOpenDoorWaits(t *testing.T) {
	s := newSite(t, office+"    unless: [door-open]\n")
	s.connect(lockLogin).Subscribe("oga/verdict/r").Leave()
	s.sensors.Publish("door", "closed")
	s.leave()
	s.sensors.Publish("door", "open")
	lock := s.connect(lockLogin)
	lock.Quiet()
	s.sensors.Publish("door", "closed")
	lock.Expect("oga/verdict/r")
}

func confirming(timeout string) string {
	return office + "    publish: {topic: lock/set, payload: LOCK, confirm: {topic: lock, field: state, equals: LOCK, retries: 2, timeout: " + timeout + "}}\n"
}

func TestAnOldReportConfirmsNothing(t *testing.T) {
	s := newSite(t, confirming("100ms"))
	s.sensors.Retain("lock", `{"state":"LOCK"}`)
	lock := s.watch("lock/set", "oga/alert/r")
	s.leave()
	for range 3 {
		lock.Expect("lock/set", "LOCK")
		s.sensors.Publish("lock", `{"state":"UNLOCK"}`)
	}
	lock.Expect("oga/alert/r", `"reason":"unconfirmed"`, `"attempts":3`)
	if lock.Quiet(); s.Status().Rules[0].Alerts != 1 {
		t.Errorf("status: %+v", s.Status().Rules[0])
	}
}

func TestAReportAfterTheCommandConfirmsIt(t *testing.T) {
	s := newSite(t, confirming("1h"))
	lock := s.watch("lock/set")
	s.leave()
	lock.Expect("lock/set")
	rig.Contains(t, s.Status().Rules[0].Waiting, "not confirmed yet")
	lock.Publish("lock", `{"state":"LOCK"}`)
	if s.crash(); len(s.open) > 0 {
		t.Errorf("still open: %+v", s.open["r"])
	}
}

package oga_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"oga-gateway/clock"
	"oga-gateway/oga"
)

func TestCondition(t *testing.T) {
	limit, top := 200.0, 300.0
	for name, c := range map[string]struct {
		condition      oga.Condition
		readings, want string
	}{
		"words":   {oga.Condition{}, "ON off Open CLOSE yes 0 1.0 Unavailable nan 2 maybe", "true false true false true false true unknown unknown bad bad"},
		"above":   {oga.Condition{Above: &limit, Hysteresis: 20}, "200 200.1 181 180 199 Inf dim", "false true true false false bad bad"},
		"below":   {oga.Condition{Below: &limit, Hysteresis: 20}, "200 199 219 220", "false true true false"},
		"between": {oga.Condition{Above: &limit, Below: &top}, "100 250 300", "false true false"},
		"equals":  {oga.Condition{Equals: []string{"LOCK", "1", "offline"}}, "lock 1.0 UNLOCK offline unknown", "true true false true unknown"},
		"long id": {oga.Condition{Equals: []string{"90071992547409921"}}, "90071992547409922", "false"},
	} {
		var got []string
		held := false
		for reading := range strings.FieldsSeq(c.readings) {
			value, err := c.condition.Test(reading, held)
			if got, held = append(got, value.String()), value == oga.True; err != nil {
				got[len(got)-1] = "bad"
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: %s gave %v, want %s", name, c.readings, got, c.want)
		}
	}
}

// Each letter of input is one second: T and F are levels, p a pulse, x a blind spell, L listening.
func TestSensorTiming(t *testing.T) {
	const s = time.Second
	for name, c := range map[string]struct {
		timing      oga.Timing
		input, want string
	}{
		"for waits":                     {oga.Timing{For: 2 * s}, "T...F", "0:false 2:true 4:false"},
		"for starts again":              {oga.Timing{For: 2 * s}, "TFT.T", "0:false 4:true"},
		"hold lingers":                  {oga.Timing{Hold: 2 * s}, "TF", "0:true 3:false"},
		"hold bridges a gap":            {oga.Timing{Hold: 2 * s}, "TF.TF", "0:true 6:false"},
		"hold follows for":              {oga.Timing{For: 2 * s, Hold: 2 * s}, "T..FT", "0:false 2:true 5:false 6:true"},
		"pulses renew the hold":         {oga.Timing{Hold: 2 * s}, "pp.p", "0:true 5:false"},
		"for counts a run of pulses":    {oga.Timing{For: 2 * s, Hold: s}, "pp..ppp", "0:false 6:true 7:false"},
		"silence is unknown":            {oga.Timing{Timeout: 2 * s}, "TT", "0:true 3:unknown"},
		"unplugged is not a fall":       {oga.Timing{Hold: 2 * s}, "px", "0:true 1:unknown"},
		"a tag that stayed is no edge":  {oga.Timing{Hold: 2 * s}, "px..Lp", "0:true 1:unknown 5:true 7:false"},
		"a tag that left is known late": {oga.Timing{Hold: 2 * s}, "px..L", "0:true 1:unknown 6:false"},
		"for is not waited twice":       {oga.Timing{For: 2 * s}, "T..xT", "0:false 2:true 3:unknown 4:true"},
	} {
		sensor, last := oga.NewSensor(c.timing, oga.Unknown), oga.Unknown
		var got []string
		for i, letter := range c.input + "....." {
			now := time.Duration(i) * s
			switch letter {
			case 'T', 'F':
				sensor.Level(letter == 'T', now)
			case 'p':
				sensor.Pulse(now)
			case 'x':
				sensor.Blind()
			case 'L':
				sensor.Listen(s, now)
			}
			for sensor.Deadline() <= now && sensor.Deadline() != clock.Forever {
				sensor.Advance(now)
			}
			if sensor.Value() != last {
				last = sensor.Value()
				got = append(got, fmt.Sprint(i, ":", last))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", name, got, c.want)
		}
	}
}

package mqtt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"oga-gateway/clock"
	"oga-gateway/internal/jsontext"
	"oga-gateway/oga"
)

const (
	maxBatchSize     = 1 << 20
	maxVectorEntries = 256
	maxBootLength    = 64
	maxClockID       = 4*64 + 1 + maxBootLength
	// maxAt is 71 years of microseconds, which leaves room for a node that counts from 1970.
	maxAt = 1 << 51
	// maxCount is the largest integer that every JSON library holds exactly.
	maxCount = 1 << 53
)

// Time is a wall-clock time, for display. In JSON it is RFC 3339 in UTC, with microseconds.
type Time struct{ time.Time }

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	return t.UTC().AppendFormat(nil, `"2006-01-02T15:04:05.000000Z"`), nil
}

// Verdict is the payload of the verdict topic and, with a Reason, of the withheld and alert topics.
type Verdict struct {
	ID       string       `json:"id"`
	Rule     string       `json:"rule"`
	Command  string       `json:"command"`
	Time     Time         `json:"time"`
	Evidence oga.Evidence `json:"evidence"`
	Steps    []Step       `json:"steps"`
	Reason   string       `json:"reason,omitempty"`
	// Attempts is how often an unconfirmed command was sent.
	Attempts int `json:"attempts,omitempty"`
}

// Step is an occurrence in a Verdict.
type Step struct {
	Activity string `json:"activity"`
	Start    Time   `json:"start"`
	End      *Time  `json:"end,omitempty"`
}

// NewVerdict describes an outcome at now. origin is the wall-clock time at which the checker's clock read 0.
func NewVerdict(o oga.Outcome, command string, origin time.Time, now time.Duration) Verdict {
	v := Verdict{ID: o.ID, Rule: o.Rule, Command: command, Time: Time{origin.Add(now)}, Evidence: o.Evidence, Reason: string(o.Reason)}
	for _, occurrence := range o.Steps {
		step := Step{Activity: occurrence.Activity, Start: Time{origin.Add(occurrence.Start.At)}}
		if occurrence.End != nil {
			step.End = &Time{origin.Add(occurrence.End.At)}
		}
		v.Steps = append(v.Steps, step)
	}
	return v
}

// RuleAnswer is the payload of a rule's status topic.
type RuleAnswer struct {
	OK    bool   `json:"ok"`
	Error string `json:"error"`
}

// Encode returns a payload.
func Encode[T Verdict | RuleAnswer | oga.Batch | oga.Control](message T) []byte {
	return jsontext.Must(json.Marshal(message))
}

func decode[T oga.Batch | oga.Control](payload []byte) (message T, err error) {
	if len(payload) > maxBatchSize {
		return message, fmt.Errorf("it is larger than %d MB", maxBatchSize>>20)
	}
	if err := jsontext.CheckDepth(payload); err != nil {
		return message, err
	}
	err = json.Unmarshal(payload, &message)
	return message, err
}

// DecodeBatch reads and checks a batch.
func DecodeBatch(payload []byte) (oga.Batch, error) {
	// Each edge is an object, and so is its vector clock. Counting first keeps a flood of "{}" cheap.
	if objects := bytes.Count(payload, []byte("{")); objects > 4*oga.MaxBatchEdges {
		return oga.Batch{}, fmt.Errorf("it has more than %d edges", oga.MaxBatchEdges)
	}
	b, err := decode[oga.Batch](payload)
	if err != nil {
		return b, err
	}
	if err := errors.Join(checkSender(b.Version, b.Boot), checkStamp(b.At, b.VC)); err != nil {
		return b, err
	}
	switch {
	case len(b.Edges) > oga.MaxBatchEdges:
		return b, fmt.Errorf("it has more than %d edges", oga.MaxBatchEdges)
	case b.Seq > maxCount || b.Seq == 0 && b.Value != oga.Unknown:
		return b, errors.New(`its "seq" must count its edges from 1`)
	case b.Heard != nil && (checkStamp(b.Heard.At, nil) != nil || checkStamp(b.Heard.Sent, nil) != nil):
		return b, errors.New(`a time in its "heard" is out of range`)
	}
	last := uint64(0)
	for _, e := range b.Edges {
		if e.Seq <= last || e.Seq > b.Seq {
			return b, errors.New(`its edges must be oldest first, with "seq" from 1 to the batch's own`)
		}
		if err := checkStamp(e.At, e.VC); err != nil {
			return b, fmt.Errorf("edge %d: %w", e.Seq, err)
		}
		last = e.Seq
	}
	return b, nil
}

// DecodeControl reads and checks a control.
func DecodeControl(payload []byte) (oga.Control, error) {
	c, err := decode[oga.Control](payload)
	if err != nil {
		return c, err
	}
	return c, errors.Join(checkSender(c.Version, c.Boot), checkStamp(c.At, c.VC))
}

func checkSender(version int, boot string) error {
	switch {
	case version != oga.ProtocolVersion:
		return fmt.Errorf(`its "v" is %d, not %d`, version, oga.ProtocolVersion)
	case boot == "" || len(boot) > maxBootLength:
		return fmt.Errorf(`its "boot" must have 1 to %d bytes`, maxBootLength)
	}
	return nil
}

func checkStamp(at oga.Micros, vc clock.Vector) error {
	if at < -maxAt || at > maxAt {
		return errors.New(`its "at" is out of range; it counts microseconds`)
	}
	if len(vc) > maxVectorEntries {
		return fmt.Errorf(`its "vc" has more than %d entries`, maxVectorEntries)
	}
	for id, count := range vc {
		if len(id) > maxClockID || count > maxCount {
			return fmt.Errorf(`entry %.40q of its "vc" is out of range`, id)
		}
	}
	return nil
}

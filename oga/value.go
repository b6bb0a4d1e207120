// Package oga orders global activities: it proves that one activity ended before the next began,
// from edges that may arrive late, twice or out of order.
//
// A [Sensor] turns readings into edges. A [Process] stamps and buffers them on a node. The
// [Checker] takes them in and gives verdicts. Nothing here does I/O or reads a clock: time is an
// argument, a duration since the origin of the caller's monotonic clock.
package oga

import "fmt"

// Value is the state of a sensor or an activity. In JSON it is true, false or null.
type Value uint8

// The three values. The zero Value is Unknown.
const (
	Unknown Value = iota
	False
	True
)

// ValueOf converts a bool.
func ValueOf(b bool) Value {
	if b {
		return True
	}
	return False
}

func (v Value) not() Value {
	if v == Unknown {
		return Unknown
	}
	return ValueOf(v == False)
}

// String returns "true", "false" or "unknown".
func (v Value) String() string { return [...]string{"unknown", "false", "true"}[v] }

// MarshalJSON implements json.Marshaler.
func (v Value) MarshalJSON() ([]byte, error) {
	if v == Unknown {
		return []byte("null"), nil
	}
	return []byte(v.String()), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Value) UnmarshalJSON(text []byte) error {
	switch string(text) {
	case "null":
		*v = Unknown
	case "false":
		*v = False
	case "true":
		*v = True
	default:
		return fmt.Errorf("a value is true, false or null, not %.20s", text)
	}
	return nil
}

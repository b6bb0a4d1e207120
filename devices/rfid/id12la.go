package rfid

import (
	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// id12la is the ID Innovations ID-12LA in its ASCII format: an RDM6300's frame with CR LF before
// the last byte.
type id12la struct {
	frame.Scanner
	unpolled
}

func (d *id12la) Decode(data []byte) []devices.Reading {
	return decodeEM4100(&d.Scanner, data, "\r\n\x03")
}

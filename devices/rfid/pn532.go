package rfid

import (
	"bytes"
	"slices"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

// pn532 is the NXP PN532 on its high-speed UART. A frame is 00 00 FF LEN LCS data DCS 00.
type pn532 struct {
	frame.Scanner
	patience frame.Patience
	stage    int
	readings []devices.Reading
}

// pn532Stages are the commands in order. The chip answers each with the command's code plus 1, and
// the last is repeated.
var pn532Stages = [][]byte{
	{0xD4, 0x14, 0x01},                   // SAMConfiguration: normal mode
	{0xD4, 0x32, 0x05, 0xFF, 0x01, 0x08}, // RFConfiguration: 8 retries, or a poll waits for ever
	{0xD4, 0x4A, 0x01, 0x00},             // InListPassiveTarget: one type A tag
}

var pn532Wake = append([]byte{0x55, 0x55}, make([]byte, 12)...)

func (d *pn532) Poll() ([]byte, []devices.Reading) {
	d.Expire(d.parse)
	readings := d.take()
	if d.patience.Poll() {
		// A chip that lost power is asleep, though its USB adapter never went away.
		d.stage, readings = 0, append(readings, silence)
	}
	command := pn532Stages[d.stage]
	length := byte(len(command))
	request := slices.Concat([]byte{0x00, 0x00, 0xFF, length, -length}, command, []byte{-frame.Sum(command), 0x00})
	if d.stage == 0 {
		request = slices.Concat(pn532Wake, request)
	}
	return request, readings
}

func (d *pn532) Decode(data []byte) []devices.Reading {
	d.Scan(data, d.parse)
	return d.take()
}

func (d *pn532) take() (readings []devices.Reading) {
	readings, d.readings = d.readings, nil
	return readings
}

func (d *pn532) parse(buf []byte) int {
	const head = 5
	switch {
	case !frame.Begins(buf, 0x00, 0x00, 0xFF):
		return frame.Bad
	case len(buf) <= head:
		return frame.Short
	case buf[3] == 0x00 && buf[4] == 0xFF:
		return head + 1 // The acknowledgement.
	case buf[3]+buf[4] != 0:
		return frame.Bad
	}
	end := head + int(buf[3])
	switch {
	case len(buf) < end+2:
		return frame.Short
	case frame.Sum(buf[head:end+1]) != 0 || !d.answer(buf[head:end]):
		return frame.Bad
	}
	return end + 2
}

func (d *pn532) answer(data []byte) (understood bool) {
	switch {
	case bytes.Equal(data, []byte{0xD5, 0x4B, 0x00}):
		d.readings = append(d.readings, devices.Reading{Kind: devices.Inventory})
	case bytes.HasPrefix(data, []byte{0xD5, 0x4B}):
		// The tag count and number, ATQA (2), SAK, then the id's length and the id.
		if len(data) < 8 || data[7] == 0 || len(data) < 8+int(data[7]) {
			return false
		}
		tag := devices.NewTag(data[8 : 8+int(data[7])])
		d.readings = append(d.readings, devices.Reading{Kind: devices.Inventory, Tags: []devices.Tag{tag}})
	case bytes.HasPrefix(data, []byte{0xD5, pn532Stages[d.stage][1] + 1}):
		d.stage++
	default:
		return len(data) > 0 && data[0] == 0xD5
	}
	d.patience.Answered()
	return true
}

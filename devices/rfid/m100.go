package rfid

import (
	"encoding/binary"

	"oga-gateway/devices"
	"oga-gateway/internal/frame"
)

const (
	m100MaxData = 67 // RSSI, PC, an EPC of 496 bits, CRC
	m100MaxTags = 256
)

// m100 is the M100 / JRD-4035 UHF reader: BB type command length(2) data sum 7E. R200 boards use
// AA and DD as the outer bytes, so a silent reader is sent each kind of poll in turn.
type m100 struct {
	frame.Scanner
	patience frame.Patience
	// head is the first byte of the reader's frames, once known.
	head byte
	// answered says that this period's poll was answered, with these tags.
	answered bool
	tags     []devices.Tag
	readings []devices.Reading
}

func m100Tail(head byte) byte {
	if head == 0xAA {
		return 0xDD
	}
	return 0x7E
}

// Poll closes the period's inventory: the reader sends a frame for each tag, and no end mark.
func (d *m100) Poll() ([]byte, []devices.Reading) {
	d.Expire(d.parse)
	readings := d.readings
	if d.answered {
		readings = append(readings, devices.Reading{Kind: devices.Inventory, Tags: d.tags})
	}
	d.answered, d.tags, d.readings = false, nil, nil
	silent := d.patience.Poll()
	if silent {
		readings = append(readings, silence)
	}
	if silent && d.head == 0xBB {
		d.head = 0xAA
	} else if silent || d.head == 0 {
		d.head = 0xBB
	}
	return []byte{d.head, 0x00, 0x22, 0x00, 0x00, 0x22, m100Tail(d.head)}, readings
}

func (d *m100) Decode(data []byte) (readings []devices.Reading) {
	d.Scan(data, d.parse)
	readings, d.readings = d.readings, nil
	return readings
}

func (d *m100) parse(buf []byte) int {
	const head = 5
	switch {
	case buf[0] != 0xBB && buf[0] != 0xAA:
		return frame.Bad
	case len(buf) < head:
		return frame.Short
	}
	end := head + int(binary.BigEndian.Uint16(buf[3:]))
	switch {
	case buf[1] != 0x01 && buf[1] != 0x02 || end > head+m100MaxData:
		return frame.Bad
	case len(buf) < end+2:
		return frame.Short
	case buf[end] != frame.Sum(buf[1:end]) || buf[end+1] != m100Tail(buf[0]):
		return frame.Bad
	}
	switch command, data := buf[2], buf[head:end]; {
	case command == 0x22 && len(data) > 5:
		tag := devices.NewTag(data[3 : len(data)-2])
		tag.RSSI = int(int8(data[0]))
		if d.readings = append(d.readings, sighting(tag)); len(d.tags) < m100MaxTags {
			d.tags = append(d.tags, tag)
		}
	case command == 0xFF && len(data) == 1 && data[0] == 0x15: // No tag.
	default:
		return end + 2 // Any other error says nothing of the tags.
	}
	d.answered, d.head = true, buf[0]
	d.patience.Answered()
	return end + 2
}

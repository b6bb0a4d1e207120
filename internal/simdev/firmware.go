package simdev

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"

	"oga-gateway/internal/frame"
)

func newFirmware(driver string) firmware {
	switch driver {
	case "rdm6300":
		return tagSender(func(w world) []byte { return em4100(w.tag, "\x03") })
	case "id12la":
		return tagSender(func(w world) []byte {
			if !w.arrived {
				return nil
			}
			return em4100(w.tag, "\r\n\x03")
		})
	case "parallax":
		return tagSender(func(w world) []byte { return fmt.Appendf(nil, "\n%X\r", fiveBytes(w.tag)) })
	case "rfid-text":
		return tagSender(func(w world) []byte { return fmt.Appendf(nil, "Card UID: % X\r\n", w.tag) })
	case "pn532":
		return pn532()
	case "uhf-m100":
		return firmware{answer: m100}
	case "gy39":
		return firmware{send: gy39}
	case "modbus-lux":
		return firmware{answer: sen0644}
	default:
		return firmware{send: func(w world) []byte { return fmt.Appendf(nil, "Light: %.2f lx\r\n", w.lux) }}
	}
}

func tagSender(encode func(world) []byte) firmware {
	return firmware{send: func(w world) []byte {
		if w.tag == nil {
			return nil
		}
		return encode(w)
	}}
}

func fiveBytes(id []byte) []byte {
	padded := append(make([]byte, 5), id...)
	return padded[len(padded)-5:]
}

func em4100(tag []byte, tail string) []byte {
	id := fiveBytes(tag)
	return fmt.Appendf(nil, "\x02%X%02X%s", id, id[0]^id[1]^id[2]^id[3]^id[4], tail)
}

// pn532 sleeps until it is woken, and answers no poll for a missing tag until retries are limited.
func pn532() firmware {
	var awake, limited bool
	return firmware{answer: func(w world, heard []byte) []byte {
		var data []byte
		switch {
		case bytes.Contains(heard, []byte{0x55, 0x55}) && bytes.HasSuffix(heard, []byte{0xD4, 0x14, 0x01, 0x17, 0x00}):
			awake, data = true, []byte{0xD5, 0x15}
		case awake && bytes.HasSuffix(heard, []byte{0xD4, 0x32, 0x05, 0xFF, 0x01, 0x08, 0xED, 0x00}):
			limited, data = true, []byte{0xD5, 0x33}
		case !awake || !bytes.HasSuffix(heard, []byte{0xD4, 0x4A, 0x01, 0x00, 0xE1, 0x00}) || w.tag == nil && !limited:
			return nil
		case w.tag == nil:
			data = []byte{0xD5, 0x4B, 0x00}
		default:
			data = append([]byte{0xD5, 0x4B, 0x01, 0x01, 0x00, 0x04, 0x08, byte(len(w.tag))}, w.tag...)
		}
		length := byte(len(data))
		return slices.Concat([]byte{0, 0, 0xFF, 0, 0xFF, 0, 0, 0, 0xFF, length, -length}, data, []byte{-frame.Sum(data), 0})
	}}
}

func m100(w world, heard []byte) []byte {
	if !bytes.HasSuffix(heard, []byte{0xBB, 0x00, 0x22, 0x00, 0x00, 0x22, 0x7E}) {
		return nil
	}
	body := []byte{0x01, 0xFF, 0x00, 0x01, 0x15}
	if w.tag != nil {
		body = slices.Concat([]byte{0x02, 0x22, 0x00, byte(len(w.tag) + 5), 0xC9, 0x34, 0x00}, w.tag, []byte{0, 0})
	}
	return slices.Concat([]byte{0xBB}, body, []byte{frame.Sum(body), 0x7E})
}

func gy39(w world) []byte {
	data := binary.BigEndian.AppendUint32([]byte{0x5A, 0x5A, 0x15, 0x04}, uint32(w.lux*100+0.5))
	return append(data, frame.Sum(data))
}

func sen0644(w world, heard []byte) []byte {
	if !bytes.HasSuffix(heard, []byte{0x01, 0x03, 0x00, 0x02, 0x00, 0x02, 0x65, 0xCB}) {
		return nil
	}
	data := binary.BigEndian.AppendUint32([]byte{0x01, 0x03, 0x04}, uint32(w.lux*1000+0.5))
	return binary.LittleEndian.AppendUint16(data, frame.CRC(data))
}

package devices

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	em4100Length = 5
	minIDLength  = 4
	maxIDLength  = 62
)

// Tag is a tag's id. One that was read from text may stand for several ids, since ten decimal
// digits are also ten hex digits.
type Tag struct {
	// RSSI is the signal strength in dBm, or 0 if the reader does not tell.
	RSSI int
	text string
	ids  [][]byte
}

// NewTag returns the tag with exactly that id.
func NewTag(id []byte) Tag {
	return Tag{text: strings.ToUpper(hex.EncodeToString(id)), ids: [][]byte{bytes.Clone(id)}}
}

var (
	wiegand    = regexp.MustCompile(`^(\d{1,3}) ?, ?(\d{1,5})$`)
	separators = regexp.MustCompile(`[\s:,-]+`)
)

// ParseTag reads an id in any usual spelling: 0A00B1C2D3, 0a:00:b1:c2:d3, 0A 00 B1 C2 D3,
// 0x0A00B1C2D3, or as printed on a card, 0011649747 and 177,49875.
func ParseTag(text string) (Tag, error) {
	text = strings.TrimSpace(text)
	if m := wiegand.FindStringSubmatch(text); m != nil {
		facility, errFacility := strconv.ParseUint(m[1], 10, 8)
		card, errCard := strconv.ParseUint(m[2], 10, 16)
		if errFacility == nil && errCard == nil {
			return Tag{text: text, ids: [][]byte{{byte(facility), byte(card >> 8), byte(card)}}}, nil
		}
	}
	var tag Tag
	if id := parseHex(text); len(id) >= minIDLength && len(id) <= maxIDLength {
		tag = NewTag(id)
	}
	if number, err := strconv.ParseUint(text, 10, 32); err == nil && len(text) >= 7 && len(text) <= 10 {
		tag.text, tag.ids = text, append(tag.ids, binary.BigEndian.AppendUint32(nil, uint32(number)))
	}
	if tag.ids == nil {
		return Tag{}, fmt.Errorf(`%.40q is not a tag id; write it like "0A00B1C2D3", "0011649747" or "177,49875", in quotes`, text)
	}
	return tag, nil
}

// parseHex reads hex digits in groups. Arduino sketches print a byte below 16 as one digit.
func parseHex(text string) []byte {
	var digits strings.Builder
	for _, group := range separators.Split(strings.ToLower(text), -1) {
		if group = strings.TrimPrefix(group, "0x"); len(group) == 1 {
			digits.WriteByte('0')
		}
		digits.WriteString(group)
	}
	id, err := hex.DecodeString(digits.String())
	if err != nil {
		return nil
	}
	return id
}

// String returns the id in hex, or as it was written if that was in decimal.
func (t Tag) String() string { return t.text }

// Matches reports whether two tags can be the same. A 125 kHz id matches its own low four or three
// bytes, which is all that its card shows and some readers send.
func (t Tag) Matches(other Tag) bool {
	for _, a := range t.ids {
		for _, b := range other.ids {
			short := len(a) <= em4100Length && len(b) <= em4100Length
			if bytes.Equal(a, b) || short && (bytes.HasSuffix(a, b) || bytes.HasSuffix(b, a)) {
				return true
			}
		}
	}
	return false
}

// Package frame cuts a noisy byte stream into frames or lines, for the serial drivers.
package frame

// What a Parser returns in place of a frame's length.
const (
	Short = 0
	Bad   = -1
)

// noiseUnit is how many bytes of unbroken noise count as one more bad frame.
const noiseUnit = 64

// Parser looks at the start of buf, which is not empty. It returns the length of the frame there
// and handles it, or returns Short or Bad. It must bound the frames for which it returns Short.
type Parser func(buf []byte) int

// Scanner finds frames. After a bad one it looks again from the second byte.
type Scanner struct {
	buf     []byte
	skipped int
	bad     uint64
	stuck   bool
}

// BadFrames counts the stretches of bytes that were skipped.
func (s *Scanner) BadFrames() uint64 { return s.bad }

// Scan adds data to the stream and parses all that it can.
func (s *Scanner) Scan(data []byte, parse Parser) {
	s.buf = append(s.buf, data...)
	rest := s.buf
	for len(rest) > 0 {
		n := parse(rest)
		if n == Short {
			break
		}
		if n == Bad {
			s.skip()
			n = 1
		} else {
			s.skipped = 0
		}
		rest, s.stuck = rest[n:], false
	}
	s.buf = append(s.buf[:0], rest...)
}

// Expire gives up on a frame that was already unfinished at the last call. Noise that looks like
// the head of a long frame would otherwise hold back the short answers behind it.
func (s *Scanner) Expire(parse Parser) {
	if s.stuck && len(s.buf) > 0 {
		s.skip()
		s.buf = s.buf[1:]
		s.Scan(nil, parse)
	}
	s.stuck = len(s.buf) > 0
}

func (s *Scanner) skip() {
	if s.skipped%noiseUnit == 0 {
		s.bad++
	}
	s.skipped = s.skipped%noiseUnit + 1
}

// Begins reports whether buf starts with head, as far as it goes.
func Begins(buf []byte, head ...byte) bool {
	n := min(len(buf), len(head))
	return string(buf[:n]) == string(head[:n])
}

// Sum is the low byte of the sum of data.
func Sum(data []byte) (sum byte) {
	for _, b := range data {
		sum += b
	}
	return sum
}

// CRC is the Modbus CRC-16 of data. It is sent low byte first.
func CRC(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		crc ^= uint16(b)
		for range 8 {
			crc = crc>>1 ^ 0xA001*(crc&1)
		}
	}
	return crc
}

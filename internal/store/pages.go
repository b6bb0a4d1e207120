package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// The layout of a bbolt page, in the machine's byte order.
const (
	headerSize, elementSize = 16, 16
	branchPage, leafPage    = 1, 2
	bucketElement           = 1
	bucketHeaderSize        = 16
)

var order = binary.NativeEndian

// tree is a walk through one bucket of a bbolt file. bbolt follows its pointers and counts on trust,
// so one flipped bit can make it crash, or loop until the machine's memory is gone. They are checked
// here before it sees them.
type tree struct {
	file     []byte
	pageSize uint64
	visited  map[uint64]bool
	// last is the key before. Only the first key of a page may repeat it, as its branch's.
	last []byte
}

// check checks a page and all under it.
func (t *tree) check(id uint64) error {
	total := uint64(len(t.file)) / t.pageSize
	if id >= total {
		return fmt.Errorf("page %d is past the end", id)
	}
	page := t.file[id*t.pageSize:]
	end := id + 1 + uint64(order.Uint32(page[12:]))
	if end > total || order.Uint64(page) != id {
		return fmt.Errorf("page %d has a bad header", id)
	}
	for part := id; part < end; part++ {
		if t.visited[part] {
			return fmt.Errorf("page %d is used twice", part)
		}
		t.visited[part] = true
	}
	return t.checkElements(page[:(end-id)*t.pageSize], id)
}

func (t *tree) checkElements(page []byte, id uint64) error {
	malformed := fmt.Errorf("page %d is malformed", id)
	kind, count := order.Uint16(page[8:]), int(order.Uint16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) || headerSize+count*elementSize > len(page) {
		return malformed
	}
	for i := range count {
		element := page[headerSize+i*elementSize:]
		field := func(n int) uint64 { return uint64(order.Uint32(element[4*n:])) }
		flags, at, keySize, valueSize := field(0), field(1), field(2), field(3)
		if kind == branchPage {
			flags, at, keySize, valueSize = 0, field(0), field(1), 0
		}
		if at+keySize+valueSize > uint64(len(element)) || flags > bucketElement || bytes.Compare(element[at:][:keySize], t.last) < min(i, 1) {
			return malformed
		}
		t.last = element[at:][:keySize]
		var err error
		if kind == branchPage {
			err = t.check(order.Uint64(element[8:]))
		} else if flags == bucketElement {
			err = t.checkBucket(element[at+keySize:][:valueSize], id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checkBucket checks a bucket's pages. A small bucket has its one page inside its value.
func (t *tree) checkBucket(value []byte, parent uint64) error {
	inner := tree{file: t.file, pageSize: t.pageSize, visited: t.visited}
	switch {
	case len(value) == bucketHeaderSize && order.Uint64(value) != 0:
		return inner.check(order.Uint64(value))
	case len(value) >= bucketHeaderSize+headerSize && order.Uint64(value) == 0:
		return inner.checkElements(value[bucketHeaderSize:], parent)
	}
	return fmt.Errorf("page %d has a bad bucket", parent)
}

// Package store keeps records on disk, in one bbolt file. docs/storage.md describes the format.
package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"

	bolt "go.etcd.io/bbolt"
)

// Version is the format that this release writes.
const Version = 1

const (
	fileName   = "gateway.db"
	metaBucket = "meta"
	versionKey = "version"
	// sumKey holds the sum of all records' checksums, which shows if one has gone missing.
	sumKey = "sum"
)

// options keep the list of free pages off the disk: one page less to write, and to trust.
var options = &bolt.Options{Timeout: lockWait, NoStatistics: true, NoFreelistSync: true}

// Records is values by key. In a change, a nil value is a deletion.
type Records = map[string][]byte

// Buckets is records by owner.
type Buckets map[string]Records

// Store is an open data folder. A nil Store keeps nothing.
type Store struct {
	db     *bolt.DB
	folder *os.File
	writes atomic.Uint64
}

// Open opens or creates a data folder, and returns all that it holds. On an error the folder is as it was.
func Open(dir string) (*Store, Buckets, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, explain(dir, err)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return nil, nil, explain(dir, err)
	}
	s := &Store{folder: folder}
	stored, err := s.open(filepath.Join(dir, fileName))
	if err != nil {
		return nil, nil, errors.Join(err, folder.Close())
	}
	return s, stored, nil
}

func (s *Store) open(path string) (Buckets, error) {
	if syscall.Flock(int(s.folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) != nil {
		return nil, fmt.Errorf("%s is in use by another gateway; stop that one, or give this one its own data_dir", s.folder.Name())
	}
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		if err := s.create(path); err != nil {
			return nil, explain(path, err)
		}
	}
	stored, err := read(path)
	if err != nil {
		return nil, err
	}
	s.db, err = bolt.Open(path, 0o600, options)
	return stored, explain(path, err)
}

// create makes the file under another name first, so that a half-made one is never mistaken for damage.
func (s *Store) create(path string) error {
	draft := path + ".new"
	if err := os.RemoveAll(draft); err != nil {
		return err
	}
	db, err := bolt.Open(draft, 0o600, options)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		meta, err := tx.CreateBucket([]byte(metaBucket))
		if err != nil {
			return err
		}
		return meta.Put([]byte(versionKey), fmt.Append(nil, Version))
	})
	if err = errors.Join(err, db.Close()); err != nil {
		return err
	}
	return errors.Join(os.Rename(draft, path), s.folder.Sync())
}

// Write stores changes in one transaction, and returns once they are on disk. No changes, no write.
func (s *Store) Write(changes Buckets) error {
	count := 0
	for _, records := range changes {
		count += len(records)
	}
	if s == nil || count == 0 {
		return nil
	}
	s.writes.Add(1)
	return explain(s.db.Path(), s.db.Update(func(tx *bolt.Tx) error { return write(tx, changes) }))
}

func write(tx *bolt.Tx, changes Buckets) error {
	meta := tx.Bucket([]byte(metaBucket))
	sum := seal(meta.Get([]byte(sumKey)))
	for name, records := range changes {
		if len(records) == 0 {
			continue
		}
		bucket, err := tx.CreateBucketIfNotExists([]byte(name))
		if err != nil {
			return err
		}
		for key, value := range records {
			if sum -= seal(bucket.Get([]byte(key))); value == nil {
				err = bucket.Delete([]byte(key))
			} else {
				sealed := binary.BigEndian.AppendUint32(slices.Clip(value), checksum(name+key, value))
				sum, err = sum+seal(sealed), bucket.Put([]byte(key), sealed)
			}
			if err != nil {
				return err
			}
		}
	}
	return meta.Put([]byte(sumKey), binary.BigEndian.AppendUint32(nil, sum))
}

// seal is the checksum at the end of a stored value, or 0.
func seal(sealed []byte) uint32 {
	if len(sealed) < crc32.Size {
		return 0
	}
	return binary.BigEndian.Uint32(sealed[len(sealed)-crc32.Size:])
}

// checksum covers a record, since bbolt checks only its own header and SD cards do flip bits.
func checksum(key string, value []byte) uint32 {
	return crc32.Update(crc32.ChecksumIEEE([]byte(key)), crc32.IEEETable, value)
}

// Writes counts the transactions since Open.
func (s *Store) Writes() uint64 {
	if s == nil {
		return 0
	}
	return s.writes.Load()
}

// Close releases the folder.
func (s *Store) Close() error {
	if s == nil {
		return nil
	}
	return errors.Join(s.db.Close(), s.folder.Close())
}

func explain(path string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, os.ErrPermission), errors.Is(err, syscall.EROFS):
		return fmt.Errorf("cannot write %s: %w; choose a data_dir that this user may write", path, err)
	}
	return fmt.Errorf("cannot write %s: %w; if the disk is full, free some space and start again: what was stored is intact", path, err)
}

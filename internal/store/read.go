package store

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"runtime/debug"
	"strconv"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

const lockWait = 200 * time.Millisecond

type newerError int

func (e newerError) Error() string {
	return fmt.Sprintf("has format version %d, newer than this release's %d; install the newer release again", int(e), Version)
}

// Damaged is the error for a file whose records cannot be used.
func Damaged(path string, cause error) error {
	return fmt.Errorf("%s is damaged (%w), and was left as it is; restore it from a backup, or move it away to start afresh", path, cause)
}

// read checks the whole file without writing to it.
func read(path string) (Buckets, error) {
	stored, err := readChecked(path)
	switch {
	case err == nil:
		return stored, nil
	case errors.As(err, new(newerError)):
		return nil, fmt.Errorf("%s %w", path, err)
	case errors.Is(err, bolterrors.ErrTimeout):
		return nil, fmt.Errorf("%s is in use by another program; stop it", path)
	case errors.Is(err, os.ErrPermission):
		return nil, explain(path, err)
	}
	return nil, Damaged(path, err)
}

func readChecked(path string) (stored Buckets, err error) {
	// A bad sector shows as a fault in bbolt's memory map.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%.100v", cause)
		}
	}()
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	} else if len(data) == 0 {
		return nil, errors.New("it is empty")
	}
	db, err := bolt.Open(path, 0, &bolt.Options{ReadOnly: true, Timeout: lockWait})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	err = db.View(func(tx *bolt.Tx) error {
		if tx.Size() > int64(len(data)) {
			return errors.New("it is cut short")
		}
		root := tree{file: data[:tx.Size()], pageSize: uint64(db.Info().PageSize), visited: map[uint64]bool{}}
		if err := root.check(uint64(tx.Cursor().Bucket().Root())); err != nil {
			return err
		}
		if err := checkVersion(tx); err != nil {
			return err
		}
		stored, err = readRecords(tx)
		return err
	})
	return stored, err
}

func checkVersion(tx *bolt.Tx) error {
	meta := tx.Bucket([]byte(metaBucket))
	if meta == nil {
		return errors.New("it has no format version")
	}
	version, err := strconv.Atoi(string(meta.Get([]byte(versionKey))))
	if err != nil || version < 1 {
		return errors.New("its format version is unreadable")
	}
	if version > Version {
		return newerError(version)
	}
	return nil
}

func readRecords(tx *bolt.Tx) (Buckets, error) {
	stored, sum := Buckets{}, uint32(0)
	err := tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
		if string(name) == metaBucket {
			return nil
		}
		records := Records{}
		stored[string(name)] = records
		return bucket.ForEach(func(key, sealed []byte) error {
			end := len(sealed) - crc32.Size
			if end < 0 || seal(sealed) != checksum(string(name)+string(key), sealed[:end]) {
				return fmt.Errorf("record %.40q fails its checksum", key)
			}
			records[string(key)], sum = bytes.Clone(sealed[:end]), sum+seal(sealed)
			return nil
		})
	})
	if err == nil && sum != seal(tx.Bucket([]byte(metaBucket)).Get([]byte(sumKey))) {
		err = errors.New("records are missing")
	}
	return stored, err
}

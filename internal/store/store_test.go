package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"

	"oga-gateway/internal/rig"
)

func sample() Buckets {
	records := Records{}
	for i := range 200 {
		records[fmt.Sprint("key", i)] = bytes.Repeat([]byte("value"), i+1)
	}
	return Buckets{"a": records}
}

// stored returns a closed folder that has had those changes.
func stored(t *testing.T, changes ...Buckets) (dir, path string) {
	dir = t.TempDir()
	s, _, err := Open(dir)
	rig.Check(t, err)
	for _, c := range changes {
		rig.Check(t, s.Write(c))
	}
	rig.Check(t, s.Close())
	return dir, filepath.Join(dir, fileName)
}

func reopen(dir string) (Buckets, error) {
	s, buckets, err := Open(dir)
	if err != nil {
		return nil, err
	}
	return buckets, s.Close()
}

func TestRecordsComeBackAndNilDeletes(t *testing.T) {
	dir, _ := stored(t, Buckets{"a": {"x": []byte("1"), "y": []byte("2")}}, Buckets{"a": {"x": nil}})
	if got, err := reopen(dir); err != nil || !reflect.DeepEqual(got, Buckets{"a": {"y": []byte("2")}}) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestAFileThatCannotBeUsedIsLeftAsItIs(t *testing.T) {
	_, good := stored(t, sample())
	whole := rig.Read(t, good)
	for _, c := range [][2]string{
		{"", "is damaged"}, {"not a database", "is damaged"}, {whole[:20_000], "is damaged"},
		{strings.Replace(whole, "valuevalue", "valuevaluf", 1), "fails its checksum"},
		{strings.ReplaceAll(whole, "version1", "version9"), "format version 9"},
	} {
		dir := t.TempDir()
		path := rig.Write(t, dir, fileName, c[0])
		_, err := reopen(dir)
		if rig.Contains(t, fmt.Sprint(err), path, c[1]); rig.Read(t, path) != c[0] {
			t.Errorf("%s: the file was changed", c[1])
		}
	}
}

func TestRandomDamageIsRefusedOrHarmless(t *testing.T) {
	dir, path := stored(t, sample())
	whole, r, page, refused := rig.Read(t, path), rand.New(rand.NewPCG(1, 1)), os.Getpagesize(), 0
	for range 500 {
		damaged := []byte(whole)
		// The heads of pages hold the structure. The first two are bbolt's own, and guard each other.
		at := (2+r.IntN(40))*page%len(damaged) + r.IntN(1+r.IntN(256))
		damaged[at] ^= 1 << r.IntN(8)
		rig.Write(t, dir, fileName, string(damaged))
		if got, err := reopen(dir); err != nil {
			refused++
		} else if at >= 2*page && !reflect.DeepEqual(got, sample()) {
			t.Errorf("a flipped bit at %d left %d records of 200, and no error", at, len(got["a"]))
		}
	}
	if refused == 0 {
		t.Error("no damage was found")
	}
}

func TestASecondGatewayIsRefused(t *testing.T) {
	dir := t.TempDir()
	s, _, err := Open(dir)
	rig.Check(t, err)
	_, err = reopen(dir)
	rig.Contains(t, fmt.Sprint(err), "in use by another gateway")
	rig.Check(t, s.Close())
}

func TestAFullDiskIsAnErrorAndLosesNothing(t *testing.T) {
	dir, _ := stored(t, sample())
	s, _, err := Open(dir)
	rig.Check(t, err)
	var limit syscall.Rlimit
	rig.Check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	signal.Ignore(syscall.SIGXFSZ)
	rig.Check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}))
	err = s.Write(Buckets{"a": {"key1": nil, "large": make([]byte, 2<<20)}})
	rig.Check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	rig.Contains(t, fmt.Sprint(err), "if the disk is full")
	rig.Check(t, s.Close())
	if got, err := reopen(dir); err != nil || !reflect.DeepEqual(got, sample()) {
		t.Errorf("got %d records, %v", len(got["a"]), err)
	}
}

func TestAWellUsedFileIsNotTakenForDamaged(t *testing.T) {
	dir, r, want := t.TempDir(), rand.New(rand.NewPCG(2, 1)), Records{}
	for range 40 {
		s, got, err := Open(dir)
		if rig.Check(t, err); !maps.EqualFunc(got["a"], want, bytes.Equal) {
			t.Fatalf("got %d records, want %d", len(got["a"]), len(want))
		}
		changes, deleting := Records{}, r.IntN(3) == 0
		for range r.IntN(3000) {
			key := fmt.Sprint(strings.Repeat("k", 60), r.IntN(2000))
			if changes[key], want[key] = nil, make([]byte, 1+r.IntN(1+r.IntN(9000))); deleting {
				delete(want, key)
			} else {
				changes[key] = want[key]
			}
		}
		rig.Check(t, errors.Join(s.Write(Buckets{"a": changes}), s.Close()))
	}
}

package boltstore

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/grantway/grantway/pkg/internal/storage/store"
)

func TestALargeFileDoesNotStayInMemory(t *testing.T) {
	path := filepath.Join(t.TempDir(), "grantway.db")
	s, err := Open(path, time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	s.db.NoSync = true
	const records, size = 40, 1 << 20
	record := func(n int) store.Record {
		key := store.Key{Partition: strconv.Itoa(n), Sort: "a"}
		return store.Record{Key: key, Value: bytes.Repeat([]byte{byte(n)}, size), Expires: time.Now().Add(time.Hour)}
	}
	for n := range records {
		if _, err := s.Put(t.Context(), record(n)); err != nil {
			t.Fatal(err)
		}
	}
	for range 2 { // the second time, from pages that were handed back
		for n := range records {
			if got, err := s.Get(t.Context(), record(n).Key); err != nil || !bytes.Equal(got.Value, record(n).Value) {
				t.Fatalf("record %d has changed: %v", n, err)
			}
		}
		before := residentBytes(t, path)
		for range readsPerRelease {
			if err := store.Probe(t.Context(), s); err != nil {
				t.Fatal(err)
			}
		}
		if after := residentBytes(t, path); after > records*size/4 {
			t.Errorf("%d bytes of the file are resident, and were %d", after, before)
		}
	}
}

func residentBytes(t *testing.T, path string) (kibibytes int) {
	maps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	_, mapping, _ := strings.Cut(string(maps), filepath.Base(path))
	_, resident, _ := strings.Cut(mapping, "Rss:")
	if _, err := fmt.Sscan(resident, &kibibytes); err != nil {
		t.Fatal(err)
	}
	return kibibytes << 10
}

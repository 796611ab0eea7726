// Package boltstore is the embedded store: one bbolt file, one process.
package boltstore

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/grantway/grantway/pkg/internal/storage/store"
)

// The one bucket maps
//
//	partition NUL sort → expiry (8 bytes, Unix seconds) ‖ version length (1) ‖ version ‖ value
var bucket = []byte("records.v1")

// sweepBatch is how many records each write inspects for expiry. Since a write
// adds at most one, the file stays bounded without a background task.
const sweepBatch = 16

// Store implements store.Store.
type Store struct {
	db  *bolt.DB
	now func() time.Time
	// sweepFrom is guarded by bbolt's single write transaction.
	sweepFrom []byte
	reads     atomic.Uint64
}

// Open opens or creates the file at path.
func Open(path string, now func() time.Time) (*Store, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Second})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another process: stop it, or choose another --data folder", path)
	}
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", path, err)
	}
	err = db.Update(func(tx *bolt.Tx) error {
		_, err := tx.CreateBucketIfNotExists(bucket)
		return err
	})
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &Store{db: db, now: now}, nil
}

// Close releases the file.
func (s *Store) Close() error { return s.db.Close() }

// Get implements store.Store.
func (s *Store) Get(_ context.Context, key store.Key) (record store.Record, err error) {
	err = s.view(func(stored *bolt.Bucket) error {
		raw := stored.Get(encodeKey(key))
		if !s.live(raw) {
			return store.ErrNotFound
		}
		record = decode(key, raw)
		return nil
	})
	return record, err
}

// List implements store.Store.
func (s *Store) List(ctx context.Context, partition string) ([]store.Record, error) {
	records, _, err := s.Scan(ctx, partition, "", math.MaxInt)
	return records, err
}

// Scan implements store.Store. A cursor is the sort key to start at.
func (s *Store) Scan(
	_ context.Context, partition, cursor string, limit int,
) (records []store.Record, next string, err error) {
	prefix := encodeKey(store.Key{Partition: partition})
	start := encodeKey(store.Key{Partition: partition, Sort: cursor})
	err = s.view(func(stored *bolt.Bucket) error {
		all := stored.Cursor()
		for key, raw := all.Seek(start); bytes.HasPrefix(key, prefix); key, raw = all.Next() {
			sort := string(key[len(prefix):])
			if len(records) == limit {
				next = sort
				break
			}
			if s.live(raw) {
				records = append(records, decode(store.Key{Partition: partition, Sort: sort}, raw))
			}
		}
		return nil
	})
	return records, next, err
}

// Put implements store.Store.
func (s *Store) Put(_ context.Context, r store.Record) (string, error) {
	expected := r.Version
	r.Version = rand.Text()
	err := s.db.Update(func(tx *bolt.Tx) error {
		records, key, current := tx.Bucket(bucket), encodeKey(r.Key), ""
		if raw := records.Get(key); s.live(raw) {
			current = decode(r.Key, raw).Version
		}
		if current != expected {
			return store.ErrConflict
		}
		if err := s.sweep(records); err != nil {
			return err
		}
		return records.Put(key, encode(r))
	})
	if err != nil {
		return "", err
	}
	return r.Version, nil
}

// Delete implements store.Store.
func (s *Store) Delete(_ context.Context, key store.Key) error {
	return s.db.Update(func(tx *bolt.Tx) error { return tx.Bucket(bucket).Delete(encodeKey(key)) })
}

func (s *Store) sweep(records *bolt.Bucket) error {
	var expired [][]byte
	cursor := records.Cursor()
	key, raw := cursor.Seek(s.sweepFrom)
	for n := 0; key != nil && n < sweepBatch; n++ {
		if !s.live(raw) {
			expired = append(expired, bytes.Clone(key))
		}
		key, raw = cursor.Next()
	}
	s.sweepFrom = bytes.Clone(key)
	for _, key := range expired {
		if err := records.Delete(key); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) live(raw []byte) bool { return raw != nil && expiry(raw).After(s.now()) }

func expiry(raw []byte) time.Time {
	return time.Unix(int64(binary.BigEndian.Uint64(raw)), 0) //nolint:gosec // undoes encode
}

func encodeKey(key store.Key) []byte { return []byte(key.Partition + "\x00" + key.Sort) }

func encode(r store.Record) []byte {
	raw := binary.BigEndian.AppendUint64(nil, uint64(r.Expires.Unix())) //nolint:gosec // undone by expiry
	raw = append(raw, byte(len(r.Version)))                             //nolint:gosec // 26 characters
	return append(append(raw, r.Version...), r.Value...)
}

func decode(key store.Key, raw []byte) store.Record {
	valueAt := 9 + int(raw[8])
	return store.Record{
		Key: key, Expires: expiry(raw), Version: string(raw[9:valueAt]), Value: bytes.Clone(raw[valueAt:]),
	}
}

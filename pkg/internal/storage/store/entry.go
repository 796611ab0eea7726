package store

import (
	"context"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// format is the version of every record's layout. A value is stored as
//
//	{"v":1,"data":{…}}
const format = 1

type envelope[T any] struct {
	Format int `json:"v"`
	Data   *T  `json:"data"`
}

// Entry is a record with its value decoded.
type Entry[T any] struct {
	Key     Key
	Value   T
	Version string
	Expires time.Time
}

// Decode reads a record. One from a newer release is an error, never absent,
// so that a rollback overwrites nothing.
func Decode[T any](r Record) (*Entry[T], error) {
	entry := &Entry[T]{Key: r.Key, Version: r.Version, Expires: r.Expires}
	stored := envelope[T]{Data: &entry.Value}
	if err := exactjson.Unmarshal(r.Value, &stored); err != nil {
		return nil, fmt.Errorf("decoding a %q record: %w", r.Sort, err)
	}
	if stored.Format != format {
		return nil, fmt.Errorf("a %q record has format %d, and this release reads %d: upgrade",
			r.Sort, stored.Format, format)
	}
	return entry, nil
}

// Load gets and decodes a record.
func Load[T any](ctx context.Context, s Store, key Key) (*Entry[T], error) {
	record, err := s.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	return Decode[T](record)
}

// Save writes an entry on condition of its version, which it then updates.
func Save[T any](ctx context.Context, s Store, entry *Entry[T]) error {
	value, err := exactjson.Marshal(envelope[T]{Format: format, Data: &entry.Value})
	if err != nil {
		return err
	}
	version, err := s.Put(ctx, Record{Key: entry.Key, Value: value, Version: entry.Version, Expires: entry.Expires})
	if err == nil {
		entry.Version = version
	}
	return err
}

// Create writes a record that must not exist yet.
func Create[T any](ctx context.Context, s Store, key Key, value T, expires time.Time) error {
	return Save(ctx, s, &Entry[T]{Key: key, Value: value, Expires: expires})
}

// ErrUnchanged is how a change function ends an update well, without a write.
var ErrUnchanged = errors.New("nothing to write")

// Update applies change to a record and saves it, starting again if another
// writer came between. So change must be safe to repeat.
func Update[T any](ctx context.Context, s Store, key Key, change func(*Entry[T]) error) (*Entry[T], error) {
	return Upsert(ctx, s, key, func(entry *Entry[T]) error {
		if entry.Version == "" {
			return ErrNotFound
		}
		return change(entry)
	})
}

// Upsert is like Update, but passes an absent record as an entry with no version.
func Upsert[T any](ctx context.Context, s Store, key Key, change func(*Entry[T]) error) (entry *Entry[T], err error) {
	err = Retry(func() error {
		entry, err = Load[T](ctx, s, key)
		if errors.Is(err, ErrNotFound) {
			entry, err = &Entry[T]{Key: key}, nil
		}
		if err != nil {
			return err
		}
		if err := change(entry); err != nil {
			return err
		}
		return Save(ctx, s, entry)
	})
	if err != nil && !errors.Is(err, ErrUnchanged) {
		return nil, err
	}
	return entry, nil
}

// Each conflict means that another writer has finished, so this many writers
// at once all get through.
const maxAttempts = 32

// Retry runs a read and its conditional write until they meet no conflict.
func Retry(attempt func() error) error {
	for n := range maxAttempts {
		if err := attempt(); !errors.Is(err, ErrConflict) {
			return err
		}
		time.Sleep(mathrand.N(time.Duration(n+1) * time.Millisecond)) //nolint:gosec // jitter
	}
	return errors.New("too many writers of one record")
}

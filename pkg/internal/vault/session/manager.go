package session

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/clock"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/storage/store"
)

// ErrEnded means that a session has expired, was ended or never existed.
var ErrEnded = errors.New("the session has ended")

const sessionSort = "session"

type entry = store.Entry[Session]

func key(id string) store.Key { return store.Key{Partition: id, Sort: sessionSort} }

// Manager reads and changes sessions.
type Manager struct {
	Store     store.Store
	Clock     clock.Clock
	Lifetimes config.Sessions
	// SignIn is nil for the development sign-in.
	SignIn *config.SignIn
	Env    config.Env
	// Clients include the machine clients.
	Clients []config.Client

	// graces holds, by check, when its grace ends.
	graces sync.Map
}

// Snapshot is a session's partition at one moment.
type Snapshot struct {
	Session
	Expires time.Time
	// Key is nil unless the session is an agent key's.
	Key   *AgentKey
	Modes Modes
	// Records are the partition's other records: the vault's entries, and those of a key, the modes and the last use.
	Records []store.Record
}

// Load reads a session and its vault entries in one request.
func (m *Manager) Load(ctx context.Context, id string) (*Snapshot, error) {
	if !isID(id) { // ids come from outside, and other partitions are not sessions
		return nil, ErrEnded
	}
	records, err := m.Store.List(ctx, id)
	if err != nil {
		return nil, err
	}
	for n, record := range records {
		if record.Sort == sessionSort {
			e, err := store.Decode[Session](record)
			if err != nil {
				return nil, err
			}
			s := &Snapshot{Session: e.Value, Expires: e.Expires, Records: append(records[:n:n], records[n+1:]...)}
			if s.Key, err = findKey(s.Records); err != nil {
				return nil, err
			}
			if s.Modes, err = findModes(s.Records); err != nil {
				return nil, err
			}
			return s, nil
		}
	}
	return nil, ErrEnded
}

// CheckLive returns ErrEnded unless a session lasts, or is a machine client's that is still configured.
func (m *Manager) CheckLive(ctx context.Context, id string) error {
	if m.machineClient(id) != nil {
		return nil
	}
	_, err := m.Load(ctx, id)
	return err
}

// Draft stores a session that its client cannot use yet. Repeating it is harmless.
func (m *Manager) Draft(ctx context.Context, s Session, expires time.Time) error {
	if err := m.index(ctx, &s, expires); err != nil {
		return err
	}
	s.Created = m.Clock.Now()
	if err := store.Create(ctx, m.Store, key(s.ID), s, expires); !errors.Is(err, store.ErrConflict) {
		return err
	}
	return nil
}

// Change applies change, which may run more than once, to a session.
func (m *Manager) Change(ctx context.Context, id string, change func(*Session)) error {
	_, err := m.update(ctx, id, func(e *entry) error {
		change(&e.Value)
		return nil
	})
	return err
}

func (m *Manager) update(ctx context.Context, id string, change func(*entry) error) (*entry, error) {
	if !isID(id) {
		return nil, ErrEnded
	}
	e, err := store.Update(ctx, m.Store, key(id), change)
	if errors.Is(err, store.ErrNotFound) {
		return nil, ErrEnded
	}
	return e, err
}

// End removes a session. Its own record goes first, which ends every token at
// once. Its vault entries follow; left behind, they are unreachable and expire.
func (m *Manager) End(ctx context.Context, s *Session) error {
	if err := m.Store.Delete(ctx, key(s.ID)); err != nil {
		return err
	}
	if err := store.Clear(ctx, m.Store, s.ID); err != nil {
		return err
	}
	return m.Store.Delete(ctx, listingKey(s))
}

// SyncExpiry gives a session's vault entries the session's own expiry, or removes
// them if it has ended. Whoever writes an entry or extends the session calls
// it afterwards, so of two such writers at least one sees the other's work.
func (m *Manager) SyncExpiry(ctx context.Context, id string) error {
	return store.Retry(func() error {
		s, err := m.Load(ctx, id)
		if errors.Is(err, ErrEnded) && isID(id) {
			return errors.Join(err, store.Clear(ctx, m.Store, id))
		}
		if err != nil {
			return err
		}
		for _, record := range s.Records {
			staysLonger := record.Sort == modesSort && record.Expires.After(s.Expires)
			if !record.Expires.Equal(s.Expires) && !staysLonger {
				record.Expires = s.Expires
				if _, err := m.Store.Put(ctx, record); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// deadline is when a session that is used now will end. The idle deadline is
// rounded up, to a day for the default 30, so that an hourly refresh seldom
// has to rewrite the vault entries.
func (m *Manager) deadline(s *Session) time.Time {
	step := m.Lifetimes.Idle / 30
	idle := m.Clock.Now().Add(m.Lifetimes.Idle + step).Truncate(step)
	if absolute := s.Approved.Add(m.Lifetimes.Lifetime); absolute.Before(idle) {
		return absolute
	}
	return idle
}

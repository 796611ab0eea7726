package session

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/secret"
	"github.com/grantway/grantway/pkg/internal/storage/store"
)

var (
	// ErrRevoked means that a session lives on, but not this token's family.
	ErrRevoked = errors.New("the token was revoked")
	// ErrReused means that a refresh token came back after its grace, so two
	// parties hold it. Its family has been ended.
	ErrReused = errors.New("the refresh token was already used")
)

const (
	// maxFamilies bounds the devices of one session. The longest idle one makes room.
	maxFamilies = 20
	// maxRotations bounds the spent tokens that are remembered within the grace.
	maxRotations = 16
)

// Family is one device's tokens: all that descend from one code.
type Family struct {
	ID string `json:"id"`
	// Endpoint is the audience of its tokens, spelt as in Session.
	Endpoint string `json:"endpoint,omitempty"`
	// Current is the hash of the live refresh token's secret.
	Current string     `json:"current"`
	Used    time.Time  `json:"used"`
	Recent  []rotation `json:"recent,omitempty"`
}

// A rotation lets the holder of a spent token, and nobody else, work out its
// successor again, although no token is stored.
type rotation struct {
	Spent string    `json:"spent"`
	Salt  string    `json:"salt"`
	At    time.Time `json:"at"`
}

func (r rotation) successor(spent string) string { return secret.Derive(spent, "refresh", r.Salt) }

// RefreshToken is written
//
//	gwr.SESSION.FAMILY.SECRET
//
// The family part never changes. It proves that an old token was once real,
// so that a made-up one cannot end a family.
type RefreshToken struct {
	Session        string
	family, secret string
}

// NewRefreshToken starts a family.
func NewRefreshToken(sessionID string) RefreshToken {
	return RefreshToken{Session: sessionID, family: secret.NewID(""), secret: secret.New()}
}

// ParseRefreshToken checks the shape of a token, nothing more.
func ParseRefreshToken(text string) (RefreshToken, bool) {
	parts := strings.Split(text, ".")
	if len(parts) != 4 || parts[0] != "gwr" || !isID(parts[1]) {
		return RefreshToken{}, false
	}
	return RefreshToken{Session: parts[1], family: parts[2], secret: parts[3]}, true
}

// Encode returns the token as the client holds it.
func (t RefreshToken) Encode() string { return "gwr." + t.Session + "." + t.family + "." + t.secret }

// FamilyID names the token's family.
func (t RefreshToken) FamilyID() string { return secret.Hash(t.family)[:22] }

// Family returns a live family, or nil.
func (s *Session) Family(id string) *Family {
	if n := slices.IndexFunc(s.Families, func(f Family) bool { return f.ID == id }); n >= 0 {
		return &s.Families[n]
	}
	return nil
}

func (s *Session) dropFamily(id string) error {
	if s.Family(id) == nil {
		return ErrRevoked
	}
	s.Families = slices.DeleteFunc(s.Families, func(f Family) bool { return f.ID == id })
	return nil
}

// Admit adds a family to a session, which makes a draft live and restarts the
// session's lifetimes.
func (m *Manager) Admit(ctx context.Context, s *Session, token RefreshToken, endpoint string) error {
	now := m.Clock.Now()
	if err := m.index(ctx, s, now.Add(m.Lifetimes.Lifetime)); err != nil {
		return err
	}
	if err := m.keepModes(ctx, s.ID, now.Add(m.Lifetimes.Lifetime)); err != nil {
		return err
	}
	_, err := m.update(ctx, s.ID, func(e *entry) error {
		families := e.Value.Families
		slices.SortStableFunc(families, func(a, b Family) int { return b.Used.Compare(a.Used) })
		e.Value.Families = families[:min(len(families), maxFamilies-1)]
		admitted := Family{ID: token.FamilyID(), Endpoint: endpoint, Current: secret.Hash(token.secret), Used: now}
		e.Value.Families = append(e.Value.Families, admitted)
		e.Value.Approved = now
		e.Expires = m.deadline(&e.Value)
		return nil
	})
	if err != nil {
		return err
	}
	return m.SyncExpiry(ctx, s.ID)
}

// Extend moves a session's idle deadline, and its vault entries' with it.
func (m *Manager) Extend(ctx context.Context, id string) error {
	_, err := m.update(ctx, id, func(e *entry) error {
		deadline := m.deadline(&e.Value)
		if deadline.Unix() == e.Expires.Unix() {
			return store.ErrUnchanged
		}
		if err := m.keepModes(ctx, id, deadline); err != nil {
			return err
		}
		e.Expires = deadline
		// The operator may have lengthened the lifetime since the approval.
		return m.index(ctx, &e.Value, e.Value.Approved.Add(m.Lifetimes.Lifetime))
	})
	if err != nil {
		return err
	}
	return m.SyncExpiry(ctx, id)
}

// Rotate spends a refresh token and returns the family's live one. Within the
// grace, a repeat gets the same answer.
func (m *Manager) Rotate(ctx context.Context, token RefreshToken) (RefreshToken, error) {
	next := token
	spend := func(e *entry) error {
		family := e.Value.Family(token.FamilyID())
		if family == nil {
			return ErrRevoked
		}
		var rotated bool
		next.secret, rotated = family.advance(token.secret, m.Clock.Now(), m.Lifetimes.RefreshGrace)
		if next.secret == "" {
			return e.Value.dropFamily(family.ID)
		}
		if !rotated {
			return store.ErrUnchanged
		}
		return nil
	}
	_, err := m.update(ctx, token.Session, spend)
	if err != nil && !errors.Is(err, ErrEnded) && !errors.Is(err, ErrRevoked) && m.Lifetimes.RefreshGrace > 0 {
		// The write may have been applied, and the client may not be back
		// before the grace is over. Find out now.
		_, err = m.update(ctx, token.Session, spend)
	}
	switch {
	case err != nil:
		return RefreshToken{}, err
	case next.secret == "":
		return RefreshToken{}, ErrReused
	}
	return next, nil
}

// advance returns the secret that follows presented, or "" if none may.
func (f *Family) advance(presented string, now time.Time, grace time.Duration) (next string, rotated bool) {
	f.Recent = slices.DeleteFunc(f.Recent, func(r rotation) bool { return now.Sub(r.At) >= grace })
	if secret.Equal(secret.Hash(presented), f.Current) {
		step := rotation{Spent: f.Current, Salt: secret.NewID(""), At: now}
		next = step.successor(presented)
		f.Recent = append(f.Recent[max(0, len(f.Recent)-maxRotations+1):], step)
		f.Current, f.Used = secret.Hash(next), now
		return next, true
	}
	// The successor may itself be spent by now. Handing that out would only
	// delay the sign-out, so follow the chain to its end.
	for _, step := range f.Recent {
		if secret.Equal(secret.Hash(presented), step.Spent) {
			presented = step.successor(presented)
		}
	}
	if secret.Equal(secret.Hash(presented), f.Current) {
		return presented, false
	}
	return "", false
}

// Revoke ends one family and returns the session as it then is.
func (m *Manager) Revoke(ctx context.Context, sessionID, familyID string) (*Session, error) {
	e, err := m.update(ctx, sessionID, func(e *entry) error { return e.Value.dropFamily(familyID) })
	if err != nil {
		return nil, err
	}
	return &e.Value, nil
}

// SignOut ends a family at its client's wish. With the last one the session
// ends, in the same write, since we keep no keys that nobody can use.
func (m *Manager) SignOut(ctx context.Context, sessionID, familyID string) (*Session, error) {
	e, err := m.update(ctx, sessionID, func(e *entry) error {
		if err := e.Value.dropFamily(familyID); err != nil {
			return err
		}
		if len(e.Value.Families) == 0 {
			e.Expires = m.Clock.Now().Add(-time.Hour) // past on every instance's clock
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if len(e.Value.Families) > 0 {
		return &e.Value, nil
	}
	return &e.Value, m.End(ctx, &e.Value)
}

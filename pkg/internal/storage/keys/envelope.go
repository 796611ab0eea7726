package keys

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"fmt"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/grantway/grantway/pkg/internal/base/clock"
	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

// Envelope is a sealed value:
//
//	key   a data key, wrapped by the vault key for this binding
//	data  nonce (12 bytes) ‖ AES-256-GCM(data key, JSON value)
//
// with "grantway/v1/vault" NUL session NUL app as associated data. Moved to
// another session or app, neither part opens.
type Envelope struct {
	Key  []byte `json:"key"`
	Data []byte `json:"data"`
}

// Unwrapped data keys are kept this long, so that a warm call needs no KMS
// request, and disabling the vault key still stops everything soon.
const dataKeyLifetime = 5 * time.Minute

// A Sealer seals and opens envelopes.
type Sealer struct {
	wrapper Wrapper
	clock   clock.Clock
	cache   *lru.Cache[Binding, *DataKey]
}

// NewSealer returns a sealer on the vault key, which keeps up to cached data keys.
func NewSealer(wrapper Wrapper, c clock.Clock, cached int) *Sealer {
	cache, _ := lru.New[Binding, *DataKey](cached) // fails only for a bad size
	return &Sealer{wrapper: wrapper, clock: c, cache: cache}
}

// A DataKey seals values for one binding without any further request.
type DataKey struct {
	Binding        Binding
	plain, wrapped []byte
	expires        time.Time
}

// NewKey makes a data key.
func (s *Sealer) NewKey(ctx context.Context, b Binding) (*DataKey, error) {
	plain, wrapped, err := s.wrapper.NewDataKey(ctx, b)
	if err != nil {
		return nil, fmt.Errorf("making a data key: %w", err)
	}
	return &DataKey{Binding: b, plain: plain, wrapped: wrapped}, nil
}

// RecentKey returns the data key that was last made or opened here for a binding, or else a new one.
// It is for values that are sealed often and soon expire.
func (s *Sealer) RecentKey(ctx context.Context, b Binding) (*DataKey, error) {
	if key, ok := s.cache.Get(b); ok && s.clock.Now().Before(key.expires) {
		return key, nil
	}
	key, err := s.NewKey(ctx, b)
	if err != nil {
		return nil, err
	}
	key.expires = s.clock.Now().Add(dataKeyLifetime)
	s.cache.Add(b, key)
	return key, nil
}

// Open decodes an envelope into value, and returns its data key.
func (s *Sealer) Open(ctx context.Context, b Binding, e *Envelope, value any) (*DataKey, error) {
	key, ok := s.cache.Get(b)
	if !ok || string(key.wrapped) != string(e.Key) || !s.clock.Now().Before(key.expires) {
		plain, err := s.wrapper.Unwrap(ctx, e.Key, b)
		if err != nil {
			return nil, fmt.Errorf("unwrapping a data key: %w", err)
		}
		key = &DataKey{Binding: b, plain: plain, wrapped: e.Key, expires: s.clock.Now().Add(dataKeyLifetime)}
		s.cache.Add(b, key)
	}
	aead, err := key.aead()
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open(nil, nil, e.Data, key.associatedData())
	if err != nil || exactjson.Unmarshal(plain, value) != nil {
		return nil, ErrWrongKey
	}
	return key, nil
}

// Seal encodes value into an envelope.
func (k *DataKey) Seal(value any) (*Envelope, error) {
	plain, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	aead, err := k.aead()
	if err != nil {
		return nil, err
	}
	data := aead.Seal(nil, nil, plain, k.associatedData()) //nolint:gosec // the AEAD draws its own nonce
	return &Envelope{Key: k.wrapped, Data: data}, nil
}

func (k *DataKey) aead() (cipher.AEAD, error) {
	block, err := aes.NewCipher(k.plain)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func (k *DataKey) associatedData() []byte {
	return []byte("grantway/v1/vault\x00" + k.Binding.Session + "\x00" + k.Binding.App)
}

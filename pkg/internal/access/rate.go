package access

import (
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/time/rate"
)

// rateLimiter counts each session's calls on this instance. It stops a runaway
// agent without a store write for every call; it is not a quota.
type rateLimiter struct {
	mu       sync.Mutex
	sessions *simplelru.LRU[string, *rate.Limiter]
}

// throttle returns nil if the caller is within its rate.
func (g *Gate) throttle(caller *Caller) *Answer {
	perMinute := g.Catalog.Config.Limits.CallsPerMinute
	if g.rates.allow(caller.ID, g.Clock.Now(), perMinute, g.CachedSessions) {
		return nil
	}
	return deny("rate_limited", "This session is over its limit of %d calls a minute. "+
		"Retry in a few seconds.", perMinute)
}

func (r *rateLimiter) allow(sessionID string, now time.Time, perMinute, maxSessions int) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.sessions == nil {
		r.sessions, _ = simplelru.NewLRU[string, *rate.Limiter](maxSessions, nil) // fails only for a bad size
	}
	limiter, ok := r.sessions.Get(sessionID)
	if !ok {
		r.forgetRested(now)
		limiter = rate.NewLimiter(rate.Limit(perMinute)/60, perMinute)
		r.sessions.Add(sessionID, limiter)
	}
	return limiter.AllowN(now, 1)
}

// forgetRested drops sessions that have their whole allowance back, which a new count would give them too.
func (r *rateLimiter) forgetRested(now time.Time) {
	for range 2 { // more than are added, so that a crowd's entries go in time
		_, oldest, ok := r.sessions.GetOldest()
		if !ok || oldest.TokensAt(now) < float64(oldest.Burst()) {
			return
		}
		r.sessions.RemoveOldest()
	}
}

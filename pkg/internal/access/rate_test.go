package access

import (
	"strconv"
	"testing"
	"time"
)

func TestOnlySessionsThatHaveUsedTheirAllowanceAreKept(t *testing.T) {
	const perMinute, room = 60, 10_000
	var rates rateLimiter
	now := time.Unix(0, 0)
	for range perMinute {
		rates.allow("runaway", now, perMinute, room)
	}
	for n := range 1000 {
		rates.allow("crowd"+strconv.Itoa(n), now, perMinute, room)
	}
	if rates.allow("runaway", now, perMinute, room) {
		t.Error("a crowd has made the limiter forget a session that is over its limit")
	}
	for n := range 2000 {
		now = now.Add(time.Second)
		rates.allow("later"+strconv.Itoa(n), now, perMinute, room)
	}
	if kept := rates.sessions.Len(); kept != 1 {
		t.Errorf("%d sessions are kept, and only the last has less than its allowance", kept)
	}
}

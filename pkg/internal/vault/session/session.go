// Package session keeps users' approvals of clients.
//
// A session owns the store partition named by its id. Its own record and its
// vault entries all live there, expire together and are read in one request.
package session

import (
	"slices"
	"strings"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/base/secret"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
)

// User is a person, as the sign-in provider last described them.
type User struct {
	Issuer  string `json:"issuer"`
	Subject string `json:"subject"`
	// Email is empty unless the provider has verified it.
	Email  string   `json:"email,omitempty"`
	Name   string   `json:"name,omitempty"`
	Groups []string `json:"groups,omitempty"`
	// GroupsUnknown says that the provider's could not be read, so that the user may have more than Groups.
	GroupsUnknown bool `json:"groups_unknown,omitempty"`
	// Unmanaged marks an address that its domain's owner does not stand behind:
	// that of a personal Google account, which outlives the mailbox.
	Unmanaged bool `json:"unmanaged,omitempty"`
	// Claims holds a ClaimDigest for each value that signin.require_claims could
	// ask for. It is empty in records from before claims were kept.
	Claims []string `json:"claims,omitempty"`
	Stamp  Stamp    `json:"stamp,omitzero"`
}

// ClaimDigest stands for one value of a claim, which need not be readable to be compared.
func ClaimDigest(name, value string) string { return secret.Hash(secret.Hash(name) + value)[:16] }

// HasClaim reports whether the user's claim had that value, alone or in a list.
func (u *User) HasClaim(name, value string) bool {
	return slices.Contains(u.Claims, ClaimDigest(name, value))
}

// ID is an opaque name for the user's issuer and subject, or a machine client's id behind a prefix.
func (u *User) ID() string {
	if u.IsMachine() {
		return machinePrefix + u.Subject
	}
	return "usr_" + secret.Hash(u.Issuer + "\x00" + u.Subject)[:22]
}

// Label is how pages name the user.
func (u *User) Label() string {
	switch {
	case u.Email != "":
		return u.Email
	case u.Name != "":
		return u.Name
	}
	return u.Subject
}

// Equal reports whether two descriptions of a user say the same, and are as old.
func (u *User) Equal(other *User) bool { return u.HasSameClaims(other) && u.Stamp.Equal(other.Stamp) }

// HasSameClaims reports whether two descriptions of a user say the same.
func (u *User) HasSameClaims(other *User) bool {
	return u.ID() == other.ID() &&
		u.Email == other.Email && u.Unmanaged == other.Unmanaged && u.Name == other.Name &&
		slices.Equal(u.Groups, other.Groups) && u.GroupsUnknown == other.GroupsUnknown &&
		slices.Equal(u.Claims, other.Claims)
}

// Passes reports whether an operator's rule lets the user in. An unmanaged
// address fits no pattern.
func (u *User) Passes(rule config.Allow) bool {
	if u.Unmanaged {
		return rule.Permits("", u.Groups) || rule.Names(u.Email)
	}
	return rule.Permits(u.Email, u.Groups)
}

// DevelopmentIssuer is the issuer of users whom nobody has verified.
const DevelopmentIssuer = "development"

// Client is an MCP client, as the user saw it when approving.
type Client struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Verified is set when the operator, not the client, chose the name.
	Verified bool `json:"verified,omitempty"`
	// Publisher is the host that serves the client's metadata document, if any.
	Publisher string `json:"publisher,omitempty"`
}

// Session is one user's approval of one client.
type Session struct {
	ID     string `json:"id"`
	User   User   `json:"user"`
	Client Client `json:"client"`
	// Endpoint is the id of a standalone app or a profile, or empty for /mcp.
	Endpoint string `json:"endpoint,omitempty"`
	// Approved is when the client last redeemed a code. It is zero for a
	// draft, which only collects credentials while the user is consenting.
	Approved time.Time `json:"approved,omitzero"`
	Created  time.Time `json:"created"`
	Skipped  []string  `json:"skipped,omitempty"`
	// Off holds, by app, the bare names of the tools that the user switched off.
	Off      map[string][]string `json:"off,omitempty"`
	Families []Family            `json:"grants,omitempty"`
}

// NewID returns an id for a session.
func NewID() string { return secret.NewID("sess_") }

func isID(text string) bool {
	random, ok := strings.CutPrefix(text, "sess_")
	return ok && len(random) == 26 && strings.Trim(random, "abcdefghijklmnopqrstuvwxyz234567") == ""
}

// IsDraft reports whether the client has yet to receive a token.
func (s *Session) IsDraft() bool { return s.Approved.IsZero() }

// BelongsTo reports whether u owns the session.
func (s *Session) BelongsTo(u *User) bool {
	return s.User.Issuer == u.Issuer && s.User.Subject == u.Subject
}

// IsOff reports whether the user has switched a tool off.
func (s *Session) IsOff(app, tool string) bool { return slices.Contains(s.Off[app], tool) }

// Event starts an audit event about the session.
func (s *Session) Event(kind audit.Kind, app, outcome string) audit.Event {
	return audit.Event{
		Kind: kind,
		User: s.User.ID(), Email: s.User.Email, Client: s.Client.ID, Session: s.ID,
		App: app, Outcome: outcome,
	}
}

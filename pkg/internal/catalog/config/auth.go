package config

import (
	"maps"
	"slices"
)

// The providers that are not OAuth servers known in advance, to which users are sent.
const (
	// ProviderAPIKey asks each user for a key, unless Auth.Key is the team's.
	ProviderAPIKey = "api_key"
	// ProviderBasic asks each user for a username and a password.
	ProviderBasic = "basic"
	// ProviderClientCredentials gets the team's token with the operator's client id and secret.
	ProviderClientCredentials = "client_credentials"
	// ProviderNone needs no credential.
	ProviderNone = "none"
	// ProviderDiscovered is the OAuth server that a remote MCP server names.
	ProviderDiscovered = "discovered"
)

// Auth says how an app's users authorize. A zero field is plain OAuth 2.1:
// Basic client authentication, a form body, spaces between scopes, and PKCE.
type Auth struct {
	Provider string `json:"provider"`
	Owner    Owner  `json:"owner,omitempty"`
	// Label is the provider's display name.
	Label        string `json:"label,omitempty"`
	ClientID     Value  `json:"client_id,omitempty"`
	ClientSecret Value  `json:"client_secret,omitempty"`
	// Issuer is where endpoints that are not given are discovered.
	Issuer       Value `json:"issuer,omitempty"`
	AuthorizeURL Value `json:"authorize_url,omitempty"`
	TokenURL     Value `json:"token_url,omitempty"`
	// Scopes are asked for at every connect.
	Scopes []string `json:"scopes,omitempty"`
	// Resource is the RFC 8707 resource indicator.
	Resource string `json:"resource,omitempty"`
	// Discovery is empty unless the provider is discovered.
	Discovery Discovery `json:"discovery,omitzero"`

	ClientAuth      ClientAuth       `json:"client_auth,omitempty"`
	TokenBody       TokenBody        `json:"token_body,omitempty"`
	DisablePKCE     bool             `json:"disable_pkce,omitempty"`
	AuthorizeParams map[string]Value `json:"authorize_params,omitempty"`
	// TokenParams are added to every exchange and refresh.
	TokenParams map[string]Value `json:"token_params,omitempty"`
	// TokenHeaders go on every exchange, refresh and revocation.
	TokenHeaders map[string]Value `json:"token_headers,omitempty"`
	// RedirectOnRefresh repeats redirect_uri when refreshing.
	RedirectOnRefresh bool `json:"redirect_on_refresh,omitempty"`
	// TokenPath names the object of a token reply that holds the user's token.
	TokenPath string `json:"token_path,omitempty"`
	// Keep names the fields of a token reply that are stored with the token.
	Keep []string `json:"keep,omitempty"`
	// AccountID names the fields of a token reply that together tell one account from
	// another, and AccountName those that pages show. Without them an ID token does.
	AccountID   []string `json:"account_id,omitempty"`
	AccountName []string `json:"account_name,omitempty"`
	// RefusalErrors are the codes, beside invalid_grant, that end a grant.
	RefusalErrors []string `json:"refusal_errors,omitempty"`
	// Iss is what a callback's iss parameter must be, if it has one (RFC 9207).
	Iss Value `json:"iss,omitempty"`
	// RequireIss refuses a callback without that parameter.
	RequireIss bool   `json:"require_iss,omitempty"`
	Revoke     Revoke `json:"revoke,omitzero"`

	ScopeParam     string `json:"scope_param,omitempty"`
	ScopeSeparator string `json:"scope_separator,omitempty"`
	// ExtraScopes are the provider's own price of entry, such as
	// offline_access. They are added to every request and needed by no tool.
	ExtraScopes []string `json:"extra_scopes,omitempty"`
	// ImpliedScopes maps a scope to those that it covers.
	ImpliedScopes map[string][]string `json:"implied_scopes,omitempty"`
	// UnreportedScopes may be granted without showing in a token reply.
	UnreportedScopes []string `json:"unreported_scopes,omitempty"`
	// ScopePrefix is a prefix that the provider adds or drops as it likes.
	ScopePrefix      string `json:"scope_prefix,omitempty"`
	ScopesIgnoreCase bool   `json:"scopes_ignore_case,omitempty"`
	// SingleScope is for a provider that takes one scope a request: those that
	// another implies are left out.
	SingleScope       bool              `json:"single_scope,omitempty"`
	ScopeDescriptions map[string]string `json:"scope_descriptions,omitempty"`
	// ScopeOrder ranks a tool's alternative scopes, the narrowest first. SpecialScopes
	// reach only a part of the data, so they come last. Both hold globs.
	ScopeOrder    []string `json:"scope_order,omitempty"`
	SpecialScopes []string `json:"special_scopes,omitempty"`
	// FallbackScopes stand in for none, at a provider that refuses such a request.
	FallbackScopes []string `json:"fallback_scopes,omitempty"`
	// GrantsAllUnscoped is for a provider that answers a request for no scope with all of them.
	GrantsAllUnscoped bool `json:"grants_all_unscoped,omitempty"`
	// DefaultReadScopes and DefaultWriteScopes go to the operations of a
	// document that declares no scopes.
	DefaultReadScopes  []string `json:"default_read_scopes,omitempty"`
	DefaultWriteScopes []string `json:"default_write_scopes,omitempty"`

	// BaseURL is the provider's API root, for an app that names none.
	BaseURL  string   `json:"base_url,omitempty"`
	Instance Instance `json:"instance,omitzero"`
	// APIHeaders and APIQuery go on every call. {field} stands for a kept field.
	APIHeaders map[string]Value `json:"api_headers,omitempty"`
	APIQuery   map[string]Value `json:"api_query,omitempty"`
	// ResourceNames says that the parameter after the version in a document's path keeps its slashes.
	ResourceNames bool `json:"resource_names,omitempty"`
	// Hosts may be sent the credential too, beside the app's own host.
	Hosts []string `json:"hosts,omitempty"`
	// DownloadHosts are where the API may redirect to a file. They are sent no credential.
	DownloadHosts []string `json:"download_hosts,omitempty"`
	// OwnDownloadHosts says that they are the operator's, and not the preset's.
	OwnDownloadHosts bool `json:"own_download_hosts,omitempty"`

	DeadToken    []ReplyRule `json:"dead_token,omitempty"`
	MissingScope []ReplyRule `json:"missing_scope,omitempty"`

	// Key is the team's API key.
	Key Value `json:"key,omitempty"`
	// KeyHeader, after KeyPrefix, carries an API key or an OAuth token, and
	// KeyQuery an API key. With neither it is sent as a bearer token.
	KeyHeader string `json:"key_header,omitempty"`
	KeyPrefix string `json:"key_prefix,omitempty"`
	KeyQuery  string `json:"key_query,omitempty"`
	// KeyUnplaced says that the file leaves the key's place to a document, or to the default.
	KeyUnplaced bool `json:"-"`
	// KeyHelp tells the user where to find the key.
	KeyHelp string `json:"key_help,omitempty"`
}

// ClientAuth is how the gateway proves itself to a token endpoint.
type ClientAuth string

// The styles of client authentication.
const (
	ClientAuthBasic ClientAuth = "basic"
	ClientAuthBody  ClientAuth = "body"
)

// TokenBody is the encoding of requests to a token endpoint.
type TokenBody string

// The encodings of a token request.
const (
	TokenBodyForm TokenBody = "form"
	TokenBodyJSON TokenBody = "json"
)

// Revoke says how a token is given back.
type Revoke struct {
	// URL may be relative to the token endpoint, and may hold {client_id}.
	URL   Value       `json:"url,omitempty"`
	Style RevokeStyle `json:"style,omitempty"`
	// WholeGrant says that revoking one token ends all that the user has given the client, in any app.
	WholeGrant bool `json:"whole_grant,omitempty"`
}

// RevokeStyle is the shape of a revocation request. Empty means RFC 7009.
type RevokeStyle string

// The styles of revocation.
const (
	// RevokeRFC7009 sends the refresh token, or the access token without one.
	RevokeRFC7009 RevokeStyle = "rfc7009"
	// RevokeAccessToken is RFC 7009 for a server that takes access tokens only.
	RevokeAccessToken RevokeStyle = "access_token"
	// RevokeRefreshToken is RFC 7009 for a server that takes refresh tokens only.
	RevokeRefreshToken RevokeStyle = "refresh_token"
	// RevokeBearer calls the URL with the token as its credential.
	RevokeBearer RevokeStyle = "bearer"
	RevokeGitHub RevokeStyle = "github"
	RevokeStripe RevokeStyle = "stripe"
	RevokeNone   RevokeStyle = "none"
)

// Instance is for providers that give each account its own API root.
type Instance struct {
	// Field is the field of the token reply that holds the root.
	Field string `json:"field,omitempty"`
	// Hosts are where such a root may be.
	Hosts []string `json:"hosts,omitempty"`
}

// ReplyRule recognises one kind of API reply. Every part given must hold.
type ReplyRule struct {
	Status []int `json:"status,omitempty"`
	// Field is a dotted path into a JSON body; arrays are searched throughout.
	Field string `json:"field,omitempty"`
	// Values are globs, one of which the field must fit.
	Values []string `json:"values,omitempty"`
	// ScopesField and ScopesHeader are where the API names the scopes it wants.
	ScopesField  string `json:"scopes_field,omitempty"`
	ScopesHeader string `json:"scopes_header,omitempty"`
	// HeldHeader lists the token's scopes. With it the rule holds only if they
	// cover none of those in ScopesHeader.
	HeldHeader string `json:"held_header,omitempty"`
}

// Values lists every part of a that may hold references.
func (a *Auth) Values() []Value {
	values := []Value{a.ClientID, a.ClientSecret, a.Issuer, a.AuthorizeURL, a.TokenURL, a.Iss, a.Revoke.URL, a.Key}
	all := []map[string]Value{a.AuthorizeParams, a.TokenParams, a.TokenHeaders, a.APIHeaders, a.APIQuery}
	for _, params := range all {
		if len(params) == 0 { // sorting allocates, and every call comes here
			continue
		}
		for _, name := range slices.Sorted(maps.Keys(params)) {
			values = append(values, params[name])
		}
	}
	return slices.DeleteFunc(values, func(v Value) bool { return v == "" })
}

// Package gateway assembles the three handlers from a catalog, a store and
// keys. Each takes only the keys that it may use.
package gateway

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"

	"github.com/grantway/grantway/pkg/internal/access"
	"github.com/grantway/grantway/pkg/internal/access/approval"
	"github.com/grantway/grantway/pkg/internal/base/audit"
	"github.com/grantway/grantway/pkg/internal/base/clock"
	"github.com/grantway/grantway/pkg/internal/base/publicurl"
	"github.com/grantway/grantway/pkg/internal/base/safehttp"
	"github.com/grantway/grantway/pkg/internal/base/web"
	"github.com/grantway/grantway/pkg/internal/catalog"
	"github.com/grantway/grantway/pkg/internal/catalog/config"
	"github.com/grantway/grantway/pkg/internal/mcp/endpoint"
	"github.com/grantway/grantway/pkg/internal/oauthserver"
	"github.com/grantway/grantway/pkg/internal/oauthserver/clients"
	"github.com/grantway/grantway/pkg/internal/portal/adminpage"
	"github.com/grantway/grantway/pkg/internal/portal/approvalpage"
	"github.com/grantway/grantway/pkg/internal/portal/connectapp"
	"github.com/grantway/grantway/pkg/internal/portal/connectionspage"
	"github.com/grantway/grantway/pkg/internal/portal/pages"
	"github.com/grantway/grantway/pkg/internal/portal/signin"
	"github.com/grantway/grantway/pkg/internal/provider"
	"github.com/grantway/grantway/pkg/internal/storage/keys"
	"github.com/grantway/grantway/pkg/internal/storage/store"
	"github.com/grantway/grantway/pkg/internal/tools"
	"github.com/grantway/grantway/pkg/internal/tools/gotool"
	"github.com/grantway/grantway/pkg/internal/tools/mcptool"
	"github.com/grantway/grantway/pkg/internal/tools/openapitool"
	"github.com/grantway/grantway/pkg/internal/vault"
	"github.com/grantway/grantway/pkg/internal/vault/revoke"
	"github.com/grantway/grantway/pkg/internal/vault/session"
	"github.com/grantway/grantway/pkg/internal/vault/sessiontoken"
)

// Options are what all three handlers share.
type Options struct {
	PublicURL string
	Catalog   *catalog.Catalog
	Store     store.Store
	Env       config.Env
	// Conditions evaluates the when of rules. If it is nil, every rule applies as if it had none.
	Conditions access.Conditions
	// Log is slog's default if nil.
	Log *slog.Logger
	// Clock is the wall clock if nil.
	Clock clock.Clock
	// Client reaches the addresses that the operator configured, and
	// SignInClient the sign-in provider. Both are safehttp.Trusted if nil.
	Client, SignInClient *http.Client
	// MetricsNamespace, if set, makes audit lines CloudWatch metrics too.
	MetricsNamespace string
	// Observer, if set, is told of each audit line and fault.
	Observer audit.Observer
	// MaxReplyBytes is the platform's limit on a reply, or zero.
	MaxReplyBytes int
	// CachedSessions bounds the caches of verified tokens and call rates. Zero is 131,072.
	CachedSessions int
}

// Gateway makes the handlers' routes.
type Gateway struct {
	options  Options
	public   publicurl.Origin
	audit    *audit.Log
	pages    *pages.Renderer
	sessions *session.Manager
}

// New checks the options.
func New(o Options) (*Gateway, error) {
	public, err := publicurl.Parse(o.PublicURL)
	if err != nil {
		return nil, err
	}
	if o.Catalog.Config.SignIn == nil && !public.IsLoopback() {
		return nil, errors.New("the development sign-in is for loopback only: " +
			"set signin in the configuration to serve " + public.Issuer())
	}
	o.Log, o.Clock = cmp.Or(o.Log, slog.Default()), cmp.Or[clock.Clock](o.Clock, clock.Real{})
	o.Client = cmp.Or(o.Client, safehttp.Trusted())
	o.CachedSessions = cmp.Or(o.CachedSessions, 1<<17)
	o.SignInClient = cmp.Or(o.SignInClient, o.Client)
	log := &audit.Log{Logger: o.Log, Clock: o.Clock, MetricsNamespace: o.MetricsNamespace, Observer: o.Observer}
	return &Gateway{
		options: o, public: public, audit: log,
		pages: &pages.Renderer{Name: o.Catalog.Config.Name, Audit: log},
		sessions: &session.Manager{
			Store: o.Store, Clock: o.Clock, Lifetimes: o.Catalog.Config.Sessions,
			SignIn: o.Catalog.Config.SignIn, Env: o.Env, Clients: o.Catalog.Config.Clients,
		},
	}, nil
}

// Authorize returns the routes that take a client's request and issue its tokens.
func (g *Gateway) Authorize(signer keys.Signer) []web.Route {
	server := g.oauthServer(signer, g.links(nil))
	server.Signer = signer
	return append(server.SigningRoutes(), g.remoteRoutes()...)
}

// Callback returns the routes that take in or revoke a credential, or show a call's arguments.
func (g *Gateway) Callback(verifier keys.Verifier, wrapper keys.Wrapper) []web.Route {
	o, v := g.options, g.vault(wrapper)
	links := g.links(v)
	providers := g.providers(v)
	revoker := g.revoker(v, providers)
	connecting := &connectapp.Service{
		Links: links, Public: g.public, Store: o.Store, Vault: v, Providers: providers,
		Revoker: revoker, Audit: g.audit, Clock: o.Clock,
	}
	managing := &connectionspage.Service{
		Public: g.public, Catalog: o.Catalog, Env: o.Env, Sessions: g.sessions,
		SignIn: links.SignIn, Pages: g.pages, Audit: g.audit, Approvals: g.approvals(v),
		Revoker: revoker, Vault: v,
	}
	approving := &approvalpage.Service{
		Public: g.public, Catalog: o.Catalog, Sessions: g.sessions, Approvals: g.approvals(v),
		SignIn: links.SignIn, Pages: g.pages, Audit: g.audit,
	}
	administering := &adminpage.Service{
		Public: g.public, Catalog: o.Catalog, Env: o.Env, Sessions: g.sessions, Revoker: revoker,
		SignIn: links.SignIn, Pages: g.pages, Audit: g.audit,
	}
	server := g.oauthServer(verifier, links)
	server.Revoker = revoker
	return slices.Concat(
		links.SignIn.Routes(), connecting.Routes(), managing.Routes(), approving.Routes(), administering.Routes(),
		server.RevokingRoutes(),
	)
}

// WithoutVault returns the OAuth server's part of Callback, for a function that
// lacks the vault key. Sessions end there as usual, and each token that is not
// revoked is logged with why.
func (g *Gateway) WithoutVault(verifier keys.Verifier, why error) []web.Route {
	v := g.vault(keys.Absent{Why: why})
	server := g.oauthServer(verifier, g.links(nil))
	server.Revoker = g.revoker(v, g.providers(v))
	return server.RevokingRoutes()
}

// MCP returns the routes of the MCP endpoints, and the health check.
func (g *Gateway) MCP(verifier keys.Verifier, wrapper keys.Wrapper) []web.Route {
	o, v := g.options, g.vault(wrapper)
	providers := g.providers(v)
	routes := endpoint.Routes(endpoint.Options{MaxReplyBytes: o.MaxReplyBytes, Gate: &access.Gate{
		Public: g.public, Catalog: o.Catalog, Tokens: g.tokens(verifier), Recheck: g.signIn(v).Recheck,
		Sessions: g.sessions, Vault: v, Providers: providers, Revoker: g.revoker(v, providers), Runners: g.runners(),
		Transport: o.Client.Transport, Audit: g.audit, Clock: o.Clock, CachedSessions: o.CachedSessions,
		Approvals: g.approvals(v), Conditions: o.Conditions,
	}})
	return append(routes, g.healthRoute())
}

func (g *Gateway) oauthServer(verifier keys.Verifier, links *connectapp.Links) *oauthserver.Server {
	o := g.options
	return &oauthserver.Server{
		Public: g.public, Catalog: o.Catalog, Env: o.Env, Store: o.Store, Sessions: g.sessions,
		Clients: &clients.Registry{
			Public: g.public, Configured: o.Catalog.Config.Clients,
			Env: o.Env, Store: o.Store, Clock: o.Clock,
		},
		Tokens: g.tokens(verifier),
		SignIn: links.SignIn, Links: links, Pages: g.pages, Audit: g.audit, Clock: o.Clock,
	}
}

func (g *Gateway) revoker(v *vault.Vault, providers *provider.Resolver) *revoke.Revoker {
	current := func(ctx context.Context, app *catalog.App, _ provider.Token) (*provider.Provider, error) {
		setup, err := providers.Current(ctx, app)
		if err != nil {
			return nil, err
		}
		return setup.Provider, nil
	}
	return &revoke.Revoker{
		Catalog: g.options.Catalog, Env: g.options.Env, Sessions: g.sessions, Vault: v,
		ProviderOf: current, Audit: g.audit,
	}
}

func (g *Gateway) approvals(v *vault.Vault) *approval.Desk {
	return &approval.Desk{Store: v.Store, Sealer: v.Sealer, Clock: v.Clock}
}

func (g *Gateway) tokens(key keys.Verifier) *sessiontoken.Verifier {
	return sessiontoken.NewVerifier(g.public.Issuer(), key, g.options.Clock.Now, g.options.CachedSessions)
}

func (g *Gateway) runners() map[string]tools.Runner {
	return map[string]tools.Runner{
		gotool.Kind:      gotool.Runner{},
		openapitool.Kind: openapitool.Runner{ResultBytes: int(g.options.Catalog.Config.Limits.ResultBytes)},
		mcptool.Kind:     mcptool.NewRunner(),
	}
}

// signIn takes a nil vault in a function that lacks the vault key.
func (g *Gateway) signIn(v *vault.Vault) *signin.Service {
	o := g.options
	return &signin.Service{
		Public: g.public, Config: o.Catalog.Config.SignIn, Env: o.Env, Store: o.Store, Sessions: g.sessions,
		Client: safehttp.Bounded(o.SignInClient), Pages: g.pages, Audit: g.audit, Clock: o.Clock, Vault: v,
	}
}

func (g *Gateway) links(v *vault.Vault) *connectapp.Links {
	o, signIn := g.options, g.signIn(v)
	return &connectapp.Links{Catalog: o.Catalog, Env: o.Env, Sessions: g.sessions, Pages: g.pages, SignIn: signIn}
}

// cachedDataKeys spares a Lambda instance its requests to KMS. A key in a folder costs next to nothing to use.
const cachedDataKeys = 2048

func (g *Gateway) vault(wrapper keys.Wrapper) *vault.Vault {
	o := g.options
	sealer := keys.NewSealer(wrapper, o.Clock, cachedDataKeys)
	return &vault.Vault{Store: o.Store, Sessions: g.sessions, Sealer: sealer, Clock: o.Clock}
}

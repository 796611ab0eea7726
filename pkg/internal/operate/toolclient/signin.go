package toolclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"

	"golang.org/x/oauth2"

	"github.com/grantway/grantway/pkg/internal/base/publicurl"
	"github.com/grantway/grantway/pkg/internal/operate/loopback"
)

// authorized sends a request with the key or the kept token. Refused that token, it refreshes it or signs in.
func (c *Client) authorized(ctx context.Context, send func(token string) (*reply, error)) (*reply, error) {
	if c.Key != "" {
		return send(c.Key)
	}
	kept, err := c.loadToken()
	if err != nil {
		return nil, err
	}
	if kept.Access != "" {
		if r, err := send(kept.Access); err != nil || r.status != http.StatusUnauthorized {
			return r, err
		}
	}
	if err := c.renew(ctx, kept); err != nil {
		return nil, err
	}
	if err := c.saveToken(kept); err != nil {
		return nil, err
	}
	return send(kept.Access)
}

type serverMetadata struct {
	Issuer       string `json:"issuer"`
	Authorize    string `json:"authorization_endpoint"`
	Token        string `json:"token_endpoint"`
	Registration string `json:"registration_endpoint"`
}

func (c *Client) discover(ctx context.Context) (*serverMetadata, error) {
	r, err := c.send(ctx, http.MethodGet, c.origin.URL("/.well-known/oauth-authorization-server"+c.endpoint), nil, "")
	if err != nil {
		return nil, err
	}
	var server serverMetadata
	if r.status != http.StatusOK || json.Unmarshal(r.body, &server) != nil || server.Issuer == "" {
		return nil, c.unexpected(r)
	}
	if !c.isOwn(server.Authorize) || !c.isOwn(server.Token) || !c.isOwn(server.Registration) {
		return nil, fmt.Errorf("the gateway says that its address is %.200q: give that as --url", server.Issuer)
	}
	return &server, nil
}

// renew keeps a client that the gateway still knows, so that its user is offered their earlier session.
func (c *Client) renew(ctx context.Context, kept *keptToken) error {
	server, err := c.discover(ctx)
	if err != nil {
		return err
	}
	ctx = context.WithValue(ctx, oauth2.HTTPClient, c.http)
	client := &oauth2.Config{ClientID: kept.ClientID, Endpoint: oauth2.Endpoint{
		AuthURL: server.Authorize, TokenURL: server.Token, AuthStyle: oauth2.AuthStyleInParams,
	}}
	var token *oauth2.Token
	if kept.Refresh != "" {
		token, err = client.TokenSource(ctx, &oauth2.Token{RefreshToken: kept.Refresh}).Token()
	}
	refusal, isRefused := errors.AsType[*oauth2.RetrieveError](err)
	isEnded := isRefused && refusal.ErrorCode == "invalid_grant"
	if kept.Refresh == "" || (isRefused && refusal.ErrorCode == "invalid_client") {
		isEnded = true
		if client.ClientID, err = c.register(ctx, server); err != nil {
			return err
		}
	}
	if isEnded {
		token, err = c.signIn(ctx, client)
	}
	if err != nil {
		return fmt.Errorf("signing in: %w", err)
	}
	*kept = keptToken{ClientID: client.ClientID, Access: token.AccessToken, Refresh: token.RefreshToken}
	return nil
}

const callbackPath = "/callback"

func (c *Client) register(ctx context.Context, server *serverMetadata) (clientID string, err error) {
	metadata, _ := json.Marshal(map[string]any{ // plain values
		"client_name": "Grantway CLI", "redirect_uris": []string{"http://127.0.0.1" + callbackPath},
		"grant_types": []string{"authorization_code", "refresh_token"}, "token_endpoint_auth_method": "none",
	})
	r, err := c.send(ctx, http.MethodPost, server.Registration, metadata, "")
	if err != nil {
		return "", err
	}
	var registered struct {
		ID string `json:"client_id"`
	}
	if json.Unmarshal(r.body, &registered) != nil || registered.ID == "" {
		return "", c.unexpected(r)
	}
	return registered.ID, nil
}

func (c *Client) signIn(ctx context.Context, client *oauth2.Config) (*oauth2.Token, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", loopback.AnyPort)
	if err != nil {
		return nil, err
	}
	callback := loopback.Serve(listener, http.NewServeMux(), callbackPath)
	defer callback.Close()
	client.RedirectURL = "http://" + listener.Addr().String() + callbackPath
	verifier, resource := oauth2.GenerateVerifier(), oauth2.SetAuthURLParam("resource", c.origin.URL(c.endpoint))
	c.Visit("Sign in", client.AuthCodeURL(callback.State, oauth2.S256ChallengeOption(verifier), resource))
	if c.Wait > 0 { // with none there is still no way to go on without a sign-in
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Wait)
		defer cancel()
	}
	answer, err := callback.Await(ctx)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, errors.New("nobody came back from the browser. Where there is none, set GRANTWAY_KEY " +
			"to a key from " + c.origin.URL(publicurl.ConnectionsPath))
	case err != nil:
		return nil, err
	case answer.Get("iss") != c.origin.Issuer():
		return nil, errors.New("the answer is not from this gateway")
	case answer.Has("error"):
		return nil, fmt.Errorf("%.200s", answer.Get("error_description"))
	}
	return client.Exchange(ctx, answer.Get("code"), oauth2.VerifierOption(verifier), resource)
}

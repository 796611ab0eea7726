package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/grantway/grantway/pkg/internal/compile/configfile"
	"github.com/grantway/grantway/pkg/internal/portal/endaccess"
	"github.com/grantway/grantway/pkg/internal/vault/revoke"
)

func (s *selection) revoke(cmd *cobra.Command, configPath string) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	cfg, configErr := configfile.Load(configPath)
	if configErr != nil && cmd.Flags().Changed("config") {
		// A deleted token cannot be revoked later, so a typing mistake must not cost the chance.
		return fmt.Errorf("%w\nNo session was ended. Fix --config, or leave it out", configErr)
	}
	result, err := s.end(ctx, endaccess.Actor{Revoker: s.Revoker(cfg, configPath)})
	advise := slices.ContainsFunc(result.Unrevoked, needsAdvice)
	canDoBetter := configErr != nil || slices.ContainsFunc(result.Unrevoked, lackedSettings)
	if configErr != nil {
		for n := range result.Unrevoked {
			result.Unrevoked[n].Cause = fmt.Errorf("the configuration cannot be read: %w", configErr)
		}
	}
	if s.asJSON {
		return errors.Join(err, printRevokedJSON(out, result))
	}
	fmt.Fprintf(out, "Sessions ended: %d.\n", len(result.Ended))
	for _, token := range result.Unrevoked {
		fmt.Fprintf(out, "The %s token of %s (%s) was not revoked: %s.\n", terminalSafe(token.App),
			terminalSafe(token.Session.User.Label()), token.Session.ID, terminalSafe(token.Cause.Error()))
	}
	if advise {
		fmt.Fprint(out, unrevokedAdvice)
	}
	if advise && canDoBetter {
		fmt.Fprint(out, settingsAdvice)
	}
	return err
}

func (s *selection) end(ctx context.Context, operator endaccess.Actor) (endaccess.Result, error) {
	if len(s.users) > 0 {
		return operator.EndUsers(ctx, s.users)
	}
	return operator.EndSessions(ctx, s.sessions)
}

// needsAdvice is false for a token that was left because the user still needs it.
func needsAdvice(token endaccess.Unrevoked) bool {
	return !errors.Is(token.Cause, revoke.Shared) && !errors.Is(token.Cause, revoke.SameGrant)
}

// lackedSettings is false for a token that no run of the command could have revoked.
func lackedSettings(token endaccess.Unrevoked) bool {
	isFinal := errors.Is(token.Cause, revoke.PastedKey) || errors.Is(token.Cause, revoke.NoRevocation)
	return needsAdvice(token) && !isFinal
}

func printRevokedJSON(out io.Writer, result endaccess.Result) error {
	ended, unrevoked := []string{}, []map[string]string{}
	for _, one := range result.Ended {
		ended = append(ended, one.ID)
	}
	for _, token := range result.Unrevoked {
		unrevoked = append(unrevoked, map[string]string{
			"app": token.App, "user": token.Session.User.ID(), "session": token.Session.ID,
			"cause": token.Cause.Error(),
		})
	}
	return printIndented(out, map[string]any{"ended": ended, "not_revoked": unrevoked})
}

const unrevokedAdvice = `The gateway has deleted its copies, and these tokens may still be valid.
To end them, the user or an administrator removes the authorization at each provider.
`

const settingsAdvice = `This command revokes tokens when it has the gateway's --config, and either --stack NAME,
or the vault key in --data and the ${NAME} values in its environment.
`

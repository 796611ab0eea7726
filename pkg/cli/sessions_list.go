package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/grantway/grantway/pkg/internal/base/parallel"
	"github.com/grantway/grantway/pkg/internal/vault"
	"github.com/grantway/grantway/pkg/internal/vault/roster"
	"github.com/grantway/grantway/pkg/internal/vault/session"
)

func (s *selection) list(ctx context.Context, out io.Writer) error {
	sessions, err := parallel.Map(s.sessions, func(one *session.Snapshot) (*roster.Session, error) {
		return roster.Describe(ctx, &vault.Reader{Store: s.Sessions.Store}, one)
	})
	if err != nil {
		return err
	}
	if s.asJSON {
		return printIndented(out, sessions)
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SESSION\tUSER\tCLIENT\tAPPROVED\tEXPIRES\tAPPS\tLAST USED\tACCOUNTS AND SCOPES")
	for _, one := range sessions {
		var apps, access []string
		for _, holding := range one.Apps {
			apps, access = append(apps, holding.App), append(access, describeHolding(holding))
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n",
			one.ID, terminalSafe(one.User.Label), terminalSafe(one.Client.Name),
			timeOr(one.Approved, time.DateOnly, "not yet"), one.Expires.Format(time.DateOnly), strings.Join(apps, ","),
			timeOr(one.LastUsed, "2006-01-02T15:04Z", "-"), terminalSafe(strings.Join(access, "; ")))
	}
	return table.Flush()
}

func describeHolding(h vault.Holding) string {
	text := h.App
	if h.Account != "" {
		text += " as " + h.Account
	}
	if h.Team {
		text += " (team)"
	}
	if h.Lapsed {
		text += " (stopped working)"
	}
	if len(h.Scopes) > 0 {
		text += ": " + strings.Join(h.Scopes, " ")
	}
	return text
}

func timeOr(t time.Time, layout, ifZero string) string {
	if t.IsZero() {
		return ifZero
	}
	return t.Format(layout)
}

func printIndented(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// terminalSafe keeps a name that someone else chose from steering the terminal.
func terminalSafe(name string) string {
	quoted := strconv.QuoteToGraphic(name)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

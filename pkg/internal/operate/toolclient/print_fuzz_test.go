package toolclient

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func FuzzNothingPrintedCommandsATerminal(f *testing.F) {
	f.Add(`{"name":"a\u001b[2J","description":"b\r\u202e","inputSchema":{"required":["\u009b"],"properties":{"c":{"type":["\u0007"]}}}}`)
	f.Add(`{"name":"a"},{"name":"b\f","description":"\u001b]0;c"}`)
	f.Add("\x1b[2J\x9b\r")
	isCommand := func(r rune) bool {
		return r != '\n' && r != '\t' && (unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r))
	}
	f.Fuzz(func(t *testing.T, text string) {
		var printed strings.Builder
		printed.WriteString(ForTerminal(text))
		if tools, err := readTools([]byte(`{"tools":[` + text + "]}")); err == nil {
			if err := (&Listing{Tools: tools}).Print(&printed); err != nil {
				t.Fatal(err)
			}
		}
		if strings.ContainsFunc(printed.String(), isCommand) || !utf8.ValidString(printed.String()) {
			t.Errorf("%q is printed as %q", text, printed.String())
		}
	})
}

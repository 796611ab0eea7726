package pages

import (
	"reflect"
	"strings"
	"testing"
	"unicode"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
)

func FuzzAnApproverReadsTheValueThatIsSent(f *testing.F) {
	for _, value := range []string{`"a\u202eb"`, `"\\u0041\\\n"`, `[1e400,{"\u200b":null}]`, `"\ud83d\ude00\ufe0f"`, "9007199254740993"} {
		f.Add(`{"a":` + value + "}")
	}
	f.Fuzz(func(t *testing.T, arguments string) {
		shown, err := showArguments([]byte(arguments))
		if err != nil {
			return
		}
		read := func(runs []Run) (text string) {
			for _, run := range runs {
				text += run.Text
			}
			if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
				t.Errorf("%q has a character that cannot be seen", text)
			}
			return text
		}
		var members []string
		for _, argument := range shown {
			name := read(argument.Name)
			if !strings.HasPrefix(name, `"`) {
				name = `"` + name + `"`
			}
			members = append(members, name+":"+read(argument.Value))
		}
		page := "{" + strings.Join(members, ",") + "}"
		var sent, seen map[string]any
		_ = exactjson.NewDecoder([]byte(arguments)).Decode(&sent) // showArguments has read it
		err = exactjson.NewDecoder([]byte(page)).Decode(&seen)
		if err != nil || (len(sent)+len(seen) > 0 && !reflect.DeepEqual(sent, seen)) {
			t.Errorf("%s is shown as %s: %v", arguments, page, err)
		}
	})
}

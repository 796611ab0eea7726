package openapitool

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/exactjson"
	"github.com/grantway/grantway/pkg/internal/tools/openapitool/excerpt"
)

var (
	reads  = View{FieldsArg: "_fields", OffsetArg: "_offset"}
	writes = View{FieldsArg: "_fields"}
)

func jsonResult(document []byte, asked selection, limit int) *mcp.CallToolResult {
	header := http.Header{"Content-Type": {"application/json"}}
	resp := &http.Response{StatusCode: http.StatusOK, Header: header, Request: new(http.Request)}
	return Runner{ResultBytes: limit}.result(resp, bytes.Clone(document), asked)
}

func textOf(result *mcp.CallToolResult) string { return result.Content[0].(*mcp.TextContent).Text }

// A node is JSON with its keys in order, read by encoding/json and not by the code under test.
type node struct {
	token    json.Token
	keys     []string
	children []*node
}

func readNode(decoder *json.Decoder) *node {
	n := new(node)
	n.token, _ = decoder.Token()
	if _, opens := n.token.(json.Delim); !opens {
		return n
	}
	for decoder.More() {
		if n.token == json.Delim('{') {
			key, _ := decoder.Token()
			n.keys = append(n.keys, key.(string))
		}
		n.children = append(n.children, readNode(decoder))
	}
	_, _ = decoder.Token()
	return n
}

// An account is what a result says about itself.
type account struct {
	Next    int `json:"next_offset"`
	Note    string
	Omitted excerpt.Omitted
	Body    json.RawMessage

	windowPath         string
	total, shown, from int
	hasWindow          bool
}

var windowNote = regexp.MustCompile(`(?s)^The body(?:'s field (.*))? has (\d+) \w+, of which this shows (\d+), from position (\d+)`)

// checkCut checks that a result parses, fits, and differs from its document only where it says so.
func checkCut(t *testing.T, document []byte, asked selection, limit int) *account {
	t.Helper()
	result, a := jsonResult(document, asked, limit), new(account)
	text := textOf(result)
	if err := json.Unmarshal([]byte(text), a); err != nil || result.IsError {
		t.Fatalf("error %v in %.1000s", err, text)
	}
	if len(a.Body) > limit || (a.Note != "" && limit >= 2048 && len(text) > limit) {
		t.Fatalf("%d bytes, where the limit is %d", len(text), limit)
	}
	if found := windowNote.FindStringSubmatch(a.Note); found != nil {
		a.hasWindow, a.windowPath = true, found[1]
		a.total, _ = strconv.Atoi(found[2])
		a.shown, _ = strconv.Atoi(found[3])
		a.from, _ = strconv.Atoi(found[4])
	}
	if a.Body == nil && slices.Contains(a.Omitted.Fields, "*") {
		return a
	}
	if fault := a.compare(readNode(exactjson.NewDecoder(document)), readNode(exactjson.NewDecoder(a.Body)), ""); fault != "" {
		t.Fatalf("with the limit %d, %s:\n%.3000s\nof %.3000s", limit, fault, text, document)
	}
	return a
}

// names reports whether one of the paths stands for path.
func names(paths []string, path string) bool {
	return slices.Contains(paths, path) || slices.ContainsFunc(paths, func(pattern string) bool {
		before, _, isWild := strings.Cut(pattern, "*")
		after := pattern[strings.LastIndex(pattern, "*")+1:]
		return isWild && strings.HasPrefix(path, before) && strings.HasSuffix(path, after)
	})
}

// takesWindow is true once, for the value that the note speaks of.
func (a *account) takesWindow(path string, length int) bool {
	if !a.hasWindow || length != a.total || !names([]string{a.windowPath}, path) {
		return false
	}
	a.hasWindow = false
	return true
}

func (a *account) compare(whole, shown *node, path string) (fault string) {
	if text, isText := whole.token.(string); isText {
		piece, _ := shown.token.(string)
		start, hasEllipsis := strings.CutSuffix(piece, "…")
		switch {
		case piece == text:
		case hasEllipsis && strings.HasPrefix(text, start) && names(a.Omitted.Texts, path):
		case a.takesWindow(path, len(text)) && piece == text[a.from:a.from+a.shown]:
		default:
			return "the text differs at " + path
		}
		return ""
	}
	if whole.token != shown.token {
		return "the value differs at " + path
	}
	from, to := 0, len(whole.children)
	if len(shown.children) == a.shown && a.takesWindow(path, to) {
		from, to = a.from, a.from+a.shown
	}
	if whole.token == json.Delim('[') {
		return a.compareLists(whole.children[from:to], shown.children, path)
	}
	next := 0
	for n := from; n < to && fault == ""; n++ {
		below := whole.keys[n]
		if path != "" {
			below = path + "." + below
		}
		switch {
		case next < len(shown.keys) && shown.keys[next] == whole.keys[n]:
			fault = a.compare(whole.children[n], shown.children[next], below)
			next++
		case !names(a.Omitted.Fields, below):
			fault = below + " is lost in silence"
		}
	}
	if fault == "" && next < len(shown.keys) {
		return "keys are new or out of order at " + path
	}
	return fault
}

func (a *account) compareLists(whole, shown []*node, path string) (fault string) {
	isReported := names(slices.Collect(maps.Keys(a.Omitted.Items)), path) && strings.Contains(a.Note, "next page skips")
	if len(shown) > len(whole) || (len(shown) < len(whole) && !isReported) {
		return "items are lost in silence at " + path
	}
	for n := 0; n < len(shown) && fault == ""; n++ {
		fault = a.compare(whole[n], shown[n], path)
	}
	return fault
}

// checkCuts checks a write, and the first pages of a read. It reports whether they were cut.
func checkCuts(t *testing.T, document []byte, limit int) bool {
	t.Helper()
	offset := 0
	for range 3 {
		a := checkCut(t, document, selection{View: reads, offset: offset}, limit)
		if (a.from+max(a.shown, 1) < a.total) != (a.Next > 0) || (a.Next > 0 && a.Next != offset+max(a.shown, 1)) {
			t.Fatalf("from %d the next offset is %d: %s", offset, a.Next, a.Note)
		}
		if offset = a.Next; offset == 0 {
			break
		}
	}
	return checkCut(t, document, selection{View: writes}, limit).Note != ""
}

var (
	someKeys    = []string{"id", "name", "data", "next", "body", "url", "user", "x", "@odata.id", `q\"\u00e9`, "items"}
	somePieces  = []string{"a", "é", "😀", `\ud83d\ude00`, `\\`, `\"`, `\n`, `\u0001`, `],{`, "some words "}
	someScalars = []string{"null", "true", "1.50", "-1e400", "9007199254740993"}
)

// randomJSON has roughly size bytes.
func randomJSON(r *rand.Rand, size int) string {
	pick := func(from []string) string { return from[r.IntN(len(from))] }
	kind := r.IntN(10)
	if size < 8 {
		return pick(someScalars)
	}
	var parts []string
	switch {
	case kind < 2:
		return `"` + strings.Repeat(pick(somePieces)+pick(somePieces), size/8) + `"`
	case kind < 5:
		count := r.IntN(1 + min(size/8, 1<<r.IntN(10)))
		for range count {
			parts = append(parts, randomJSON(r, size/count-2))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case kind < 6 && size > 4000:
		for n := range 250 {
			parts = append(parts, fmt.Sprintf(`"k%d":%s`, n, randomJSON(r, size/250)))
		}
	default:
		for _, n := range r.Perm(len(someKeys))[:r.IntN(len(someKeys))] {
			share := r.IntN(size + 1)
			size -= share
			parts = append(parts, `"`+someKeys[n]+`": `+randomJSON(r, share-8))
		}
	}
	return "{" + strings.Join(parts, ",") + "}"
}

func TestCutResultsParseFitAndReportAllThatIsMissing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	cut := 0
	for range 200 {
		if checkCuts(t, []byte(randomJSON(r, 12_000)), 64<<r.IntN(8)) {
			cut++
		}
	}
	if cut < 100 {
		t.Errorf("only %d results were cut", cut)
	}
	for _, frame := range [][2]string{{"[", "]"}, {`{"data":`, "}"}, {`[1,{"a":`, "}]"}} {
		checkCuts(t, []byte(strings.Repeat(frame[0], 1200)+"1"+strings.Repeat(frame[1], 1200)), 2048)
	}
}

// examplesIn collects the examples of a document that are objects or lists.
func examplesIn(value any, isExample bool, found map[string]bool) {
	object, _ := value.(map[string]any)
	list, _ := value.([]any)
	if isExample && len(object)+len(list) > 0 {
		found[marshal(value)] = true
		return
	}
	for key, child := range object {
		examplesIn(child, key == "example" || key == "value", found)
	}
	for _, child := range list {
		examplesIn(child, false, found)
	}
}

func TestPublishedExamplesAreCutWithNothingLostInSilence(t *testing.T) {
	if os.Getenv("DOCUMENTS") == "" {
		t.Skip("needs the documents from npm: make test SUITES=openapi")
	}
	documents, found := os.DirFS(os.Getenv("DOCUMENTS")), map[string]bool{}
	paths, _ := fs.Glob(documents, "@readme/oas-examples/*/json/*.json")
	for _, path := range append(paths, "@octokit/openapi/generated/api.github.com.json") {
		var document any
		data, err := fs.ReadFile(documents, path)
		if err != nil || exactjson.NewDecoder(data).Decode(&document) != nil {
			t.Fatalf("%s cannot be read: %v", path, err)
		}
		examplesIn(document, false, found)
	}
	r := rand.New(rand.NewPCG(3, 4))
	cut, pages := 0, 0
	for _, example := range slices.Sorted(maps.Keys(found)) {
		item := example
		var list []json.RawMessage
		if json.Unmarshal([]byte(example), &list) == nil {
			item = string(list[0])
		}
		page := "[" + strings.Repeat(item+",", 29) + item + "]"
		for _, document := range []string{example, page, `{"next":"c","items":` + page + "}"} {
			if checkCuts(t, []byte(document), 512<<r.IntN(7)) {
				cut++
			}
		}
		if len(page) > 100<<10 {
			pages++
			if a := checkCut(t, []byte(page), selection{View: reads}, 100<<10); a.Next > 0 {
				t.Errorf("a page of 30 does not show every item: %.300s", item)
			}
		}
	}
	t.Logf("%d examples, %d cut results, %d pages over the default limit", len(found), cut, pages)
	if cut < 1000 || pages < 50 {
		t.Error("too few were cut")
	}
}

func hasRepeatedKey(n *node) bool {
	distinct := slices.Compact(slices.Sorted(slices.Values(n.keys)))
	return len(distinct) < len(n.keys) || slices.ContainsFunc(n.children, hasRepeatedKey)
}

func FuzzResult(f *testing.F) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 8 {
		f.Add(randomJSON(r, 600), "data[0].*.id", uint8(40), uint8(1))
	}
	f.Fuzz(func(t *testing.T, body, path string, limit, offset uint8) {
		asked := selection{View: reads, fields: []string{path}, offset: int(offset)}
		if text := textOf(jsonResult([]byte(body), asked, int(limit))); !json.Valid([]byte(text)) {
			t.Fatalf("not JSON: %s", text)
		}
		// The check tells fields apart by their paths.
		isPlain := json.Valid([]byte(body)) && strings.ToValidUTF8(body, "") == body && !strings.Contains(body, `""`)
		if isPlain && !hasRepeatedKey(readNode(exactjson.NewDecoder([]byte(body)))) {
			checkCuts(t, []byte(body), 64+int(limit))
		}
	})
}

func TestFieldPaths(t *testing.T) {
	const document = `{"z":1.50,"@odata.next":"n","none":null,"empty":[],"map":{"a":{"n":1,"m":2},"b":{"n":3}},` +
		`"list":[{"id":1,"tags":[{"n":"x","m":0}]},{"id":2},7]}`
	for paths, want := range map[string]string{
		"@odata.next z":  `"body":{"z":1.50,"@odata.next":"n"}`,
		"list.tags.n":    `"body":{"list":[{"tags":[{"n":"x"}]},{},7]}`,
		"list[].id":      `"body":{"list":[{"id":1},{"id":2},7]}`,
		"list[1].id":     `"body":{"list":[{"id":2}]}`,
		"map.*.n":        `"body":{"map":{"a":{"n":1},"b":{"n":3}}}`,
		"map.b map.b.n":  `{"status":200,"body":{"map":{"b":{"n":3}}}}`,
		"none.a empty.a": `{"status":200,"body":{"none":null,"empty":[]}}`,
		"map map.c":      `nothing fits: map.c. Fields that exist: map.a, map.b.`,
		"list.tags.x":    `Fields that exist: list.tags.n, list.tags.m.`,
		"z.a":            `Fields that exist: z, @odata.next, none, empty, map, list.`,
	} {
		got := textOf(jsonResult([]byte(document), selection{View: reads, fields: strings.Fields(paths)}, 1000))
		if !strings.Contains(got, want) {
			t.Errorf("%s: want %s in %s", paths, want, got)
		}
	}
}

func TestCuttingBuildsNoTree(t *testing.T) {
	item := `{"id":1,"body":"` + strings.Repeat("a", 200) + `","user":{"login":"ada","tags":[1,2,3,4,5,6,7,8]}},`
	document := []byte("[" + strings.Repeat(item, 8<<20/len(item)) + "1]")
	limit := 3 * uint64(len(document))
	if build, _ := debug.ReadBuildInfo(); slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		limit += 2 * uint64(len(document)) // the detector turns off pools and some of the compiler's savings
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	jsonResult(document, selection{View: reads}, 100<<10)
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; allocated > limit {
		t.Errorf("%d bytes were allocated for a reply of %d", allocated, len(document))
	}
}

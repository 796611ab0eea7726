package openapitool

import (
	"bytes"
	"fmt"
	"mime"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/grantway/grantway/pkg/internal/base/safehttp"
	"github.com/grantway/grantway/pkg/internal/tools"
	"github.com/grantway/grantway/pkg/internal/tools/authtransport"
	"github.com/grantway/grantway/pkg/internal/tools/openapitool/excerpt"
)

// reply is the text of a result. All else comes before the body, where a client that cuts the text will keep it.
type reply struct {
	Status     int               `json:"status"`
	Headers    map[string]string `json:"headers,omitempty"`
	NextOffset int               `json:"next_offset,omitempty"`
	Note       string            `json:"note,omitempty"`
	Omitted    *excerpt.Omitted  `json:"omitted,omitempty"`
	// body is JSON already, and too long to scan again.
	body    []byte
	isError bool
}

func (r *reply) String() string {
	head := marshal(r)
	if r.body == nil {
		return head
	}
	return strings.TrimSuffix(head, "}") + `,"body":` + string(r.body) + "}"
}

// say adds to the note.
func (r *reply) say(format string, args ...any) {
	r.Note = strings.TrimSpace(r.Note + " " + fmt.Sprintf(format, args...))
}

// An image cannot be cut. In base64 this much still fits in a Lambda's reply.
const maxImageBytes = 3 << 20

var imageTypes = []string{"image/png", "image/jpeg", "image/gif", "image/webp"}

// result may overwrite body.
func (r Runner) result(resp *http.Response, body []byte, asked selection) *mcp.CallToolResult {
	out := &reply{Status: resp.StatusCode, isError: failed(resp)}
	out.setHeaders(resp.Header, asked.Headers)
	out.explainRedirect(resp)
	out.explainFailure(asked)
	if resp.StatusCode >= http.StatusMultipleChoices {
		asked = selection{} // it was meant for the answer, and would hide the reason why there is none
	}
	mediaType, _, _ := mime.ParseMediaType(resp.Header.Get("Content-Type"))
	isDownload := authtransport.IsDownload(resp.Request)
	var attachment mcp.Content
	if text, ok := out.asText(body, mediaType); ok {
		out.setBody(text, isJSONType(mediaType) && !isDownload, asked, r.ResultBytes)
	} else {
		attachment = r.attach(out, body, mediaType)
		if isDownload {
			out.Headers["location"] = resp.Request.URL.String() // few models can open an attachment
		}
	}
	result := tools.Text(out.String(), out.isError)
	if attachment != nil {
		result.Content = append(result.Content, attachment)
	}
	return result
}

// failed counts a redirect that was not followed as a failure for a write,
// which did not happen, and not for a read, whose answer is often a download link.
func failed(resp *http.Response) bool {
	redirected := resp.StatusCode >= http.StatusMultipleChoices &&
		resp.StatusCode != http.StatusSeeOther && resp.StatusCode != http.StatusNotModified
	return resp.StatusCode >= http.StatusBadRequest || (redirected && !fetches(resp.Request))
}

// bodyFaults are the statuses with which servers answer a missing body.
var bodyFaults = []int{
	http.StatusBadRequest, http.StatusLengthRequired, http.StatusUnsupportedMediaType,
	http.StatusUnprocessableEntity, http.StatusInternalServerError,
}

func (r *reply) explainFailure(asked selection) {
	switch {
	case r.isError && asked.redirectedWrite:
		r.isError = false
		r.say(probablyRan+" This is the reply from where that led.", http.StatusSeeOther)
	case len(asked.unsent) > 0 && slices.Contains(bodyFaults, r.Status):
		r.say("No body was sent. One needs these arguments: %.400s.", strings.Join(asked.unsent, ", "))
	}
}

func fetches(req *http.Request) bool {
	return req.Method == http.MethodGet || req.Method == http.MethodHead
}

func (r *reply) explainRedirect(resp *http.Response) {
	if resp.StatusCode/100 != 3 || (!fetches(resp.Request) && resp.StatusCode != http.StatusSeeOther) {
		return
	}
	to, err := resp.Location()
	if err != nil || !safehttp.IsSecure(to) || safehttp.Origin(to) == safehttp.Origin(resp.Request.URL) {
		return
	}
	r.say("This redirect to another host was not followed. To have files fetched from there, with no credential, "+
		"the gateway's operator can add %.200q to the app's auth.download_hosts.", to.Host)
}

// undownloaded gives the address of a file that the gateway could not fetch, since the user may be able to.
func undownloaded(failure *authtransport.DownloadError) *mcp.CallToolResult {
	out := &reply{Status: failure.Status}
	out.setHeaders(http.Header{"Location": {failure.Address.String()}}, nil)
	out.say("The file is at the address in location, but %.400v.", failure)
	return tools.Text(out.String(), false)
}

// isJSONType is false for a file that may only happen to be JSON, whose spacing is part of it.
func isJSONType(mediaType string) bool {
	base := strings.TrimRight(mediaType, "-.0123456789") // as in application/x-amz-json-1.1
	isJSON := strings.HasSuffix(base, "json") && !strings.HasSuffix(base, "ndjson")
	return mediaType == "" || (isJSON && !strings.HasSuffix(base, ".raw+json"))
}

// asText takes UTF-8, which is what the transport makes of any declared charset.
func (r *reply) asText(body []byte, mediaType string) (text []byte, ok bool) {
	if bytes.IndexByte(body, 0) >= 0 {
		return nil, false
	}
	if utf8.Valid(body) {
		return bytes.TrimPrefix(body, []byte("\uFEFF")), true
	}
	if !strings.HasPrefix(mediaType, "text/") && !strings.HasSuffix(mediaType, "json") {
		return nil, false
	}
	invalid := len(body) - len(bytes.ToValidUTF8(body, nil))
	r.say("The body has %d bytes that are not UTF-8, and names no other charset.", invalid)
	if invalid > len(body)/4 {
		return nil, false
	}
	r.say("They are shown as \uFFFD.")
	return bytes.ToValidUTF8(body, []byte("\uFFFD")), true
}

func (r Runner) attach(out *reply, body []byte, mediaType string) mcp.Content {
	// A model's API refuses a whole conversation over one mislabelled image.
	sniffed := http.DetectContentType(body)
	isImage := slices.Contains(imageTypes, sniffed)
	if isImage || mediaType == "" {
		mediaType = sniffed
	}
	var attachment mcp.Content
	outcome := "attached"
	switch {
	case isImage && len(body) <= maxImageBytes:
		attachment = &mcp.ImageContent{MIMEType: mediaType, Data: body}
	case len(body) <= r.ResultBytes:
		resource := &mcp.ResourceContents{URI: "grantway:reply", MIMEType: mediaType, Blob: body}
		attachment = &mcp.EmbeddedResource{Resource: resource}
	default:
		outcome = "which is too much to return"
	}
	out.say("The body is %d bytes of %.200s, %s.", len(body), mediaType, outcome)
	return attachment
}

package authtransport

import (
	"bytes"
	"io"
	"slices"
)

// wholeBody is the body of any reply but a stream.
type wholeBody struct{ *bytes.Buffer }

func (wholeBody) Close() error { return nil }

// ReadAll is io.ReadAll for a reply's body. It makes no copy of one that a Transport has read already.
func ReadAll(body io.Reader) ([]byte, error) {
	if whole, ok := body.(wholeBody); ok {
		return whole.Next(whole.Len()), nil
	}
	return io.ReadAll(body)
}

// readWhole reads and closes a body that fails beyond limit bytes. io.ReadAll would hold it
// twice at the end. This grows fourfold, so that the last copy is of a quarter.
func readWhole(body io.ReadCloser, limit int64) (data []byte, err error) {
	defer body.Close()
	for err == nil {
		if held := int64(len(data)); len(data) == cap(data) {
			data = slices.Grow(data, int(max(min(3*held, limit-held), bytes.MinRead)))
		}
		var n int
		n, err = body.Read(data[len(data):cap(data)])
		data = data[:len(data)+n]
	}
	if err != io.EOF { // a wrapped EOF is a body that was cut short
		return nil, err
	}
	return data, nil
}

package endpoint

import (
	"net/http/httptest"
	"testing"
)

func TestAnEventIsOneLineForAnyReader(t *testing.T) {
	sent := httptest.NewRecorder()
	s := &stream{ResponseWriter: sent, started: true}
	_, _ = s.Write([]byte("{\n\"text\": \"é\u0085\u2028\u2029\"\r\n}"))
	s.end()
	if got, want := sent.Body.String(), "event: message\ndata: "+`{"text":"é\u0085\u2028\u2029"}`+"\n\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

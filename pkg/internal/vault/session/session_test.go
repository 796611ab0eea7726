package session

import (
	"strings"
	"testing"
)

func TestOnlyWhatNewIDCouldMakeIsAnID(t *testing.T) {
	half := strings.Repeat("a", 12)
	for text, want := range map[string]bool{
		NewID():                       true,
		"sess_" + half + "27" + half:  true,
		"sess_" + half + "a" + half:   false,
		"sess_" + half + "aaa" + half: false,
		"sess_" + half + "a#" + half:  false,
		"sess_" + half + "aA" + half:  false,
		"sess_" + half + "a8" + half:  false,
		"sess_" + half + "é" + half:   false,
		"sess_a" + half + half + "\n": false,
		half + "aa" + half:            false,
		usersPartition:                false,
	} {
		if isID(text) != want {
			t.Errorf("isID(%q) = %v", text, !want)
		}
	}
}

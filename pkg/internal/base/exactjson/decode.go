package exactjson

import (
	"encoding/json"

	"github.com/go-json-experiment/json/jsontext"
)

// Decode reads one value as json.Unmarshal reads into an any, but with a json.Number for each number.
func Decode(data []byte) (any, error) {
	var root exactValue
	if err := Unmarshal(data, &root); err != nil {
		return nil, err
	}
	return root.value, nil
}

type exactValue struct{ value any }

func (v *exactValue) UnmarshalJSONFrom(tokens *jsontext.Decoder) (err error) {
	v.value, err = decodeValue(tokens)
	return err
}

func decodeValue(tokens *jsontext.Decoder) (any, error) {
	token, err := tokens.ReadToken()
	if err != nil {
		return nil, err
	}
	switch token.Kind() {
	case '{':
		return decodeObject(tokens)
	case '[':
		return decodeArray(tokens)
	case '"':
		return token.String(), nil
	case '0':
		return json.Number(token.String()), nil
	case 'n':
		return nil, nil //nolint:nilnil // JSON's null
	default:
		return token.Bool(), nil
	}
}

func decodeObject(tokens *jsontext.Decoder) (map[string]any, error) {
	object := map[string]any{}
	for {
		token, err := tokens.ReadToken()
		if err != nil || token.Kind() == '}' {
			return object, err
		}
		key := token.String() // the next read ends the token's life
		if object[key], err = decodeValue(tokens); err != nil {
			return nil, err
		}
	}
}

func decodeArray(tokens *jsontext.Decoder) ([]any, error) {
	array := []any{}
	for tokens.PeekKind() != ']' {
		item, err := decodeValue(tokens)
		if err != nil {
			return nil, err
		}
		array = append(array, item)
	}
	_, err := tokens.ReadToken()
	return array, err
}

package sensing

import (
	"bytes"
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"oga-gateway/internal/jsontext"
)

// pathEscapes leave the dot as the only character with a meaning in a field's path.
var pathEscapes = strings.NewReplacer(
	"*", `\*`, "?", `\?`, "|", `\|`, "#", `\#`, "@", `\@`, "!", `\!`, "[", `\[`, "{", `\{`,
)

// Extract returns the reading in a payload: the field at a dotted path or, without one, the whole
// payload. A payload that is empty or lacks the field says nothing, which is not an error.
func Extract(payload []byte, field string) (reading string, says bool, err error) {
	payload = bytes.TrimSpace(bytes.TrimPrefix(payload, []byte("\uFEFF")))
	if len(payload) == 0 {
		return "", false, nil
	}
	if field == "" && payload[0] != '"' {
		return string(payload), string(payload) != "null", nil
	}
	if err := jsontext.CheckDepth(payload); err != nil {
		return "", false, err
	}
	if !gjson.ValidBytes(payload) {
		return "", false, errors.New("the payload is not JSON")
	}
	var result gjson.Result
	if field == "" {
		result = gjson.ParseBytes(payload)
	} else {
		result = gjson.GetBytes(payload, pathEscapes.Replace(field))
	}
	switch result.Type {
	case gjson.Null:
		return "", false, nil
	case gjson.JSON:
		return "", false, errors.New("the field holds an object or a list; name a value inside it, with dots")
	case gjson.String:
		return result.Str, result.Str != "", nil
	default:
		return result.Raw, true, nil
	}
}

// online reads an availability message: online or offline, bare or as {"state":"offline"}.
func online(payload []byte) (up, says bool, err error) {
	field := ""
	if bytes.HasPrefix(bytes.TrimSpace(payload), []byte("{")) {
		field = "state"
	}
	word, says, err := Extract(payload, field)
	switch strings.ToLower(word) {
	case "online", "true":
		return true, true, nil
	case "offline", "false":
		return false, true, nil
	}
	if says {
		err = errors.New("the availability message is neither online nor offline")
	}
	return false, false, err
}

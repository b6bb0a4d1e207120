// Package jsontext has the checks that every reader and writer of JSON shares.
package jsontext

import "fmt"

// MaxDepth is the deepest nesting of objects and arrays.
const MaxDepth = 32

// CheckDepth refuses JSON that nests deeper than MaxDepth, before a recursive parser sees it.
func CheckDepth(data []byte) error {
	depth, quoted := 0, false
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			if depth++; depth > MaxDepth {
				return fmt.Errorf("the JSON nests deeper than %d", MaxDepth)
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return nil
}

// Must takes the result of json.Marshal for a type that holds nothing that JSON cannot.
func Must(data []byte, err error) []byte {
	if err != nil {
		panic(err)
	}
	return data
}

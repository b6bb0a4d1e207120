// Package jsontext checks JSON from outside before a recursive parser sees it.
package jsontext

import "fmt"

// MaxDepth is the deepest nesting of objects and arrays.
const MaxDepth = 32

// CheckDepth refuses JSON that nests deeper than MaxDepth.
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

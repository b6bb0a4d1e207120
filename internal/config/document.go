package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxSize = 4 << 20
	// maxValues and maxDepth bound a document once its aliases are expanded.
	maxValues = 1_000_000
	maxDepth  = 32
)

var yamlError = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)

// parseDocument returns the root of a YAML document, or adds to problems.
func parseDocument(file string, data []byte, problems *Problems) (value, bool) {
	root := value{Node: &yaml.Node{Line: 1}, file: file, problems: problems}
	if len(data) > maxSize {
		root.fail("the config is larger than %d MB", maxSize>>20)
		return root, false
	}
	data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			root.Line = i + 1
			root.fail("this line is not UTF-8; save the file as UTF-8")
			return root, false
		}
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&document)
	if err == nil {
		if err = decoder.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
			err = fmt.Errorf("yaml: line %d: a second document starts here; remove the ---", second.Line)
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		root.failSyntax(err, data)
		return root, false
	}
	if len(document.Content) > 0 {
		root = root.child(document.Content[0], "")
	}
	budget := maxValues
	if at := exceeds(root.Node, &budget, 0); at != nil {
		root.child(at, "").fail("with its aliases expanded, the config has over %d values or nests deeper than %d", maxValues, maxDepth)
		return root, false
	}
	return root, true
}

func (v value) failSyntax(err error, data []byte) {
	message := err.Error()
	if m := yamlError.FindStringSubmatch(message); m != nil {
		line, _ := strconv.Atoi(m[1])
		v.Line, message = max(line, 1), m[2]
	}
	switch {
	case strings.HasPrefix(message, "unknown anchor"):
		message = "a value starts with * and names no anchor; put it in quotes" // It may be a password.
	case bytes.Contains(data, []byte("\n\t")):
		message += "; indent with spaces, not tabs"
	case !strings.Contains(message, ";"):
		message += "; check the indentation, quotes and brackets from here on"
	}
	v.fail("not valid YAML: %s", message)
}

// exceeds returns the node at which a document passes its bounds, or nil.
func exceeds(node *yaml.Node, budget *int, depth int) *yaml.Node {
	if *budget--; *budget < 0 || depth > maxDepth {
		return node
	}
	if node.Alias != nil {
		return exceeds(node.Alias, budget, depth+1)
	}
	for _, child := range node.Content {
		if at := exceeds(child, budget, depth+1); at != nil {
			return at
		}
	}
	return nil
}

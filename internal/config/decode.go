package config

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"go.yaml.in/yaml/v3"
)

const (
	maxProblems = 20
	maxDuration = 10 * 365 * 24 * time.Hour
)

// Problem is one thing wrong with a config.
type Problem struct {
	File    string
	Line    int
	Message string
}

// Problems is the error for a config that cannot be used.
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		switch {
		case problem.File == "":
			lines[i] = problem.Message
		case problem.Line == 0:
			lines[i] = problem.File + ": " + problem.Message
		default:
			lines[i] = fmt.Sprintf("%s:%d: %s", problem.File, problem.Line, problem.Message)
		}
	}
	return strings.Join(lines, "\n")
}

// value is a YAML node, where it stands, and whom to tell if it is wrong. A wrong value reads as
// zero, so that one run finds many problems.
type value struct {
	*yaml.Node
	file     string
	where    string
	problems *Problems
}

func (v value) fail(format string, args ...any) {
	if len(*v.problems) < maxProblems {
		*v.problems = append(*v.problems, Problem{v.file, v.Line, v.where + fmt.Sprintf(format, args...)})
	}
}

func (v value) child(node *yaml.Node, where string) value {
	for node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	return value{node, v.file, where, v.problems}
}

func (v value) null() bool { return v.Kind == 0 || v.Tag == "!!null" }

// entries calls visit for each key of a mapping, those merged in with << included.
func (v value) entries(visit func(key, item value)) {
	if v.null() {
		return
	}
	if v.Kind != yaml.MappingNode {
		v.fail("expected keys with values, such as {key: value}")
		return
	}
	lines := map[string]int{}
	var merged []value
	for i := 0; i+1 < len(v.Content); i += 2 {
		key, item := v.child(v.Content[i], v.where), v.child(v.Content[i+1], v.where)
		switch first, seen := lines[key.Value]; {
		case key.Tag == "!!merge":
			merged = append(merged, item.list()...)
		case seen:
			key.fail("%q is given twice; it is also on line %d", key.Value, first)
		default:
			lines[key.Value] = key.Line
			visit(key, item)
		}
	}
	for _, base := range merged {
		base.entries(func(key, item value) {
			if _, seen := lines[key.Value]; !seen {
				lines[key.Value] = key.Line
				visit(key, item)
			}
		})
	}
}

// named calls visit for each entry of a mapping whose keys are the names of things of one kind.
func (v value) named(kind string, visit func(name string, key, item value)) {
	v.entries(func(key, item value) {
		item.where = fmt.Sprintf("%s %q: ", kind, key.Value)
		key.where = item.where
		visit(key.name(), key, item)
	})
}

// readers says what to do with each key that a mapping may have.
type readers map[string]func(value)

// keys is the keys that a mapping had, for problems that only show later.
type keys map[string]value

func (k keys) has(name string) bool { return k[name].Node != nil }

// only refuses those of the keys that were given, unless ok.
func (k keys) only(ok bool, what string, names ...string) {
	for _, name := range names {
		if !ok && k.has(name) {
			k[name].fail("%q is only for %s", name, what)
		}
	}
}

func (v value) fields(read readers) keys {
	given := keys{}
	v.entries(func(key, item value) {
		if read[key.Value] == nil && read["password"] != nil && item.null() {
			key.fail("a key here has no value; put a space after each colon, and a password in quotes") // It may be a piece of one.
			return
		}
		if read[key.Value] == nil {
			key.fail("unknown key %q%s", key.Value, Suggest(key.Value, slices.Collect(maps.Keys(read))))
			return
		}
		given[key.Value], item.where = key, v.where+key.Value+": "
		read[key.Value](item)
	})
	return given
}

// Suggest offers the nearest choice or, if none is near, a short list of them all.
func Suggest(word string, choices []string) string {
	slices.Sort(choices)
	best, least := "", max(2, len(word)/3)+1
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(strings.ToLower(word[:min(len(word), 64)]), strings.ToLower(choice)); d < least {
			best, least = choice, d
		}
	}
	switch {
	case best != "":
		return fmt.Sprintf("; did you mean %q?", best)
	case len(choices) == 0 || len(choices) > 30:
		return ""
	}
	return "; the choices are " + strings.Join(choices, ", ")
}

// list takes a single value for a list of one.
func (v value) list() []value {
	if v.Kind != yaml.SequenceNode {
		return []value{v}
	}
	if len(v.Content) == 0 {
		v.fail("the list is empty; fill it or leave the key out")
	}
	items := make([]value, len(v.Content))
	for i, node := range v.Content {
		items[i] = v.child(node, v.where)
	}
	return items
}

// text is a scalar as it was written, so that 0011223344 keeps its zeros.
func (v value) text() string {
	switch {
	case v.null():
		v.fail("the value is missing")
	case v.Kind != yaml.ScalarNode:
		v.fail("expected a single value; if this is meant as text, put it in single quotes")
	default:
		return v.Value
	}
	return ""
}

// word is text that is not empty.
func (v value) word() string {
	text := v.text()
	if text == "" && v.Tag == "!!str" {
		v.fail("the value is empty")
	}
	return text
}

func validName(name string) bool {
	return name != "" && utf8.RuneCountInString(name) <= 64 && name[0] != '$' && name[0] != ' ' &&
		!strings.ContainsAny(name, "/+#") && !strings.ContainsFunc(name, func(r rune) bool { return unicode.Is(unicode.C, r) })
}

// name is text that can be one level of a topic.
func (v value) name() string {
	name := v.text()
	if v.Kind == yaml.ScalarNode && !v.null() && (!validName(name) || strings.HasPrefix(name, "not ")) {
		v.fail(`a name has 1 to 64 characters, none of / + #, and does not start with "not " or $`)
	}
	return name
}

func (v value) boolean() bool {
	switch strings.ToLower(v.text()) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off", "":
		return false
	}
	v.fail("expected true or false, not %q", v.Value)
	return false
}

func (v value) number() float64 {
	text := v.word()
	number, err := strconv.ParseFloat(text, 64)
	if text != "" && (err != nil || math.IsNaN(number) || math.IsInf(number, 0)) {
		v.fail("expected a number such as 200 or 0.5, not %q", text)
		return 0
	}
	return number
}

func (v value) integer(least, most int) int {
	text, base := strings.ToLower(v.word()), 10
	digits, isHex := strings.CutPrefix(text, "0x")
	if isHex {
		base = 16
	}
	number, err := strconv.ParseInt(digits, base, 32)
	if text != "" && (err != nil || int(number) < least || int(number) > most) {
		v.fail("expected a whole number from %d to %d, not %q", least, most, v.Value)
	}
	return int(number)
}

func (v value) duration(least time.Duration) time.Duration {
	text := v.word()
	d, err := time.ParseDuration(strings.ReplaceAll(text, " ", ""))
	switch {
	case text == "":
	case err != nil:
		v.fail("expected a time with its unit, such as 500ms, 10s, 2m or 24h, not %q", text)
	case d < least || d > maxDuration:
		v.fail("%s is out of range; give from %s to 10 years", text, least)
	default:
		return d
	}
	return least
}

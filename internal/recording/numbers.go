package recording

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	numeric = regexp.MustCompile(`^[-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?$`)
	// grouped could be a fraction or thousands: 1,234 or 1.234.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// numbers learns a file's decimal mark from the numbers that leave no doubt.
type numbers struct{ points, commas bool }

func isNumber(text string) bool {
	return text != "" && text[len(text)-1] <= '9' && numeric.MatchString(plainSpaces.Replace(text))
}

// decimalMark is the mark that a number itself shows, or 0.
func decimalMark(number string) byte {
	i := strings.LastIndexAny(number, ".,")
	if i < 0 || grouped.MatchString(number) || strings.IndexByte(number, number[i]) < i {
		return 0
	}
	return number[i]
}

func (n *numbers) learn(cell string) {
	if (!n.points && strings.Contains(cell, ".") || !n.commas && strings.Contains(cell, ",")) && isNumber(cell) {
		mark := decimalMark(cell)
		n.points, n.commas = n.points || mark == '.', n.commas || mark == ','
	}
}

// plain writes a number with a decimal point and no grouping. Other text stays as it is.
func (n numbers) plain(cell string, semicolons bool) (string, error) {
	if !isNumber(cell) || !strings.ContainsAny(cell, ".,'\u00a0\u202f") && !spaced.MatchString(cell) {
		return cell, nil
	}
	mark := decimalMark(cell)
	if grouped.MatchString(cell) {
		switch {
		case n.commas && !n.points:
			mark = ','
		case n.points && !n.commas, strings.Contains(cell, "."):
			mark = '.'
		case semicolons:
			mark = ','
		default:
			return "", fmt.Errorf("%q is ambiguous: the comma may mark decimals or thousands; save the file without thousands marks, with decimal points", cell)
		}
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == rune(mark):
			return '.'
		case strings.ContainsRune(".,' \u00a0\u202f", r):
			return -1
		}
		return r
	}, cell), nil
}

var spaced = regexp.MustCompile(`^[-+]?\d{1,3}(?: \d{3})+$`)

package oga

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Condition says which readings count as true. With no field set, a reading must be a word such
// as on or off. With both Above and Below, it must lie between them.
type Condition struct {
	Above, Below *float64
	// Hysteresis is how far a reading must come back past a threshold to end the condition.
	Hysteresis float64
	Equals     []string
}

// Test applies the condition to a reading. held says whether it held for the reading before.
func (c Condition) Test(reading string, held bool) (Value, error) {
	reading = strings.TrimSpace(reading)
	word := strings.ToLower(reading)
	for _, want := range c.Equals {
		if sameReading(reading, want) {
			return True, nil
		}
	}
	switch word {
	case "unavailable", "unknown", "offline", "nan":
		return Unknown, nil
	}
	if c.Above != nil || c.Below != nil {
		number, ok := parseNumber(reading)
		if !ok {
			return Unknown, fmt.Errorf("%.40q is not a number", reading)
		}
		return ValueOf(c.within(number, held)), nil
	}
	if len(c.Equals) > 0 {
		return False, nil
	}
	switch word {
	case "true", "on", "1", "open", "yes":
		return True, nil
	case "false", "off", "0", "closed", "close", "no":
		return False, nil
	}
	if number, ok := parseNumber(reading); ok && (number == 0 || number == 1) {
		return ValueOf(number == 1), nil
	}
	return Unknown, fmt.Errorf("%.40q is neither on nor off; give the sensor a condition (equals, above or below) or a field", reading)
}

func (c Condition) within(number float64, held bool) bool {
	margin := 0.0
	if held {
		margin = c.Hysteresis
	}
	return (c.Above == nil || number > *c.Above-margin) && (c.Below == nil || number < *c.Below+margin)
}

// sameReading compares words in any letter case and numbers by value. Whole numbers are compared
// as text, since long ids differ in digits that a float cannot hold.
func sameReading(a, b string) bool {
	if strings.EqualFold(a, b) {
		return true
	}
	if !strings.Contains(a, ".") && !strings.Contains(b, ".") {
		return false
	}
	x, okX := parseNumber(a)
	y, okY := parseNumber(b)
	return okX && okY && x == y
}

func parseNumber(text string) (float64, bool) {
	number, err := strconv.ParseFloat(text, 64)
	return number, err == nil && !math.IsInf(number, 0) && !math.IsNaN(number)
}

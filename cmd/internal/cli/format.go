package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// number is a float that JSON shows as null when it is not finite.
type number float64

func (x number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

// named is a JSON object of numbers that keeps the problem's order.
type named []namedValue

type namedValue struct {
	name, unit string
	value      float64
}

func (values named) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, v := range values {
		if i > 0 {
			out = append(out, ',')
		}
		name, _ := json.Marshal(v.name) // neither can fail
		value, _ := number(v.value).MarshalJSON()
		out = fmt.Appendf(out, "%s:%s", name, value)
	}
	return append(out, '}'), nil
}

// writeJSON prints v as one object on one line.
func writeJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return failure{err}
	}
	return nil
}

// printable escapes what a terminal would act on, but for line breaks and tabs.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r == '\n' || r == '\t' || unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// row prints one labelled line of a summary.
func row(w io.Writer, label, format string, args ...any) {
	const indent = "\n                " // two, the label's width, and one
	text := strings.ReplaceAll(fmt.Sprintf(format, args...), "\n", indent)
	fmt.Fprint(w, printable(fmt.Sprintf("  %-13s %s\n", label, text)))
}

// plural writes a count with its noun.
func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

package guessfile

import (
	"bytes"
	"regexp"
	"unicode"
)

// blanks as a separator stands for any run of spaces and tabs.
const blanks = ' '

// separators are tried in this order, so that a comma that is a decimal mark
// is not taken for one.
var separators = []byte{';', '\t', '|', ',', blanks}

// cell is a piece of the file, and its offset.
type cell struct {
	text []byte
	at   int
}

func (c cell) from(i int) cell { return cell{c.text[i:], c.at + i} }

func (c cell) upTo(i int) cell { return cell{c.text[:i], c.at} }

func (c cell) trimmed() cell {
	c = c.from(len(c.text) - len(bytes.TrimLeftFunc(c.text, unicode.IsSpace)))
	return c.upTo(len(bytes.TrimRightFunc(c.text, unicode.IsSpace)))
}

// uncommented strips the mark that starts a comment in NumPy or MATLAB.
// A spreadsheet's #N/A or #REF! is a value gone wrong, not a comment.
func (c cell) uncommented() (cell, bool) {
	t := c.trimmed()
	if len(t.text) == 0 || t.text[0] != '#' && t.text[0] != '%' || spreadsheetError.Match(t.text) {
		return c, false
	}
	return t.from(len(t.text) - len(bytes.TrimLeft(t.text, "#% "))), true
}

var spreadsheetError = regexp.MustCompile(`^#(N/A|NV|[A-Z/0]+[!?])([,;\t]|$)`)

// split appends the cells of a line, without their quotes and outer spaces.
// encoding/csv knows no runs of blanks, and would copy every line.
func split(cells []cell, line cell, separator byte) []cell {
	if separator == blanks {
		line = line.trimmed()
	}
	for len(cells) <= MaxColumns {
		end := cellEnd(line.text, separator)
		c := line.upTo(end).trimmed()
		if n := len(c.text); n >= 2 && c.text[0] == c.text[n-1] && (c.text[0] == '"' || c.text[0] == '\'') {
			c = c.upTo(n - 1).from(1).trimmed()
		}
		cells = append(cells, c)
		if end == len(line.text) {
			break
		}
		if line = line.from(end + 1); separator == blanks {
			line = line.trimmed()
		}
	}
	return cells
}

// cellEnd returns the offset of the first separator outside quotes.
func cellEnd(text []byte, separator byte) int {
	quoted := false
	for i, b := range text {
		if b == '"' {
			quoted = !quoted
		} else if (b == separator || b == '\t' && separator == blanks) && !quoted {
			return i
		}
	}
	return len(text)
}

// filled counts the cells up to the last that is not empty.
func filled(cells []cell) int {
	n := len(cells)
	for n > 0 && len(cells[n-1].text) == 0 {
		n--
	}
	return n
}

package guessfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/birkhoff/birkhoff/internal/textfile"
)

const headerMend = "put a line such as %q above the numbers, in the order of your columns (in NumPy, savetxt takes header=; in MATLAB, use writetable)"

// assumeColumns takes a table with no header to hold what the solver's own
// tables hold: the time, the states and the controls. above is the lines over
// its first row.
func (r *reader) assumeColumns(above []cell, offers []column) {
	r.columns = []column{offers[len(offers)-1]}
	for _, c := range offers {
		if c.role == state || c.role == control {
			r.columns = append(r.columns, c)
		}
	}
	r.time, r.headless = &r.columns[0], true

	first := r.peek()
	var count int
	r.separator, count = numberCells(first)
	switch i := slices.IndexFunc(above, func(line cell) bool { return mayBeHeader(line, count) }); {
	case i >= 0:
		r.fault(above[i].at, "no header names the columns, and this line has none of the problem's names; "+headerMend, r.header())
	case count == 0:
		r.fault(first.at, "no header names the columns; "+headerMend, r.header())
	case count != len(r.columns):
		r.fault(first.at, "there are %d columns and no header, but t, the states and the controls make %d; "+headerMend, count, len(r.columns), r.header())
	}
}

// numberCells returns the separator that cuts a line into numbers, and how many
// it gives. The count is 0 if there is no such separator.
func numberCells(line cell) (separator byte, count int) {
	for _, s := range separators {
		cells := split(nil, line, s)
		cells = cells[:filled(cells)]
		if len(cells) > 1 && !slices.ContainsFunc(cells, func(c cell) bool { return len(c.text) > 0 && !isNumber(c) }) {
			return s, len(cells)
		}
	}
	return 0, 0
}

// mayBeHeader reports a line that may name count columns in words of its own,
// and so in another order: any but a comment, or a comment with a word for each.
func mayBeHeader(line cell, count int) bool {
	text, commented := line.uncommented()
	return !commented || slices.ContainsFunc(separators, func(s byte) bool {
		cells := split(nil, text, s)
		if s == blanks {
			cells = joinUnits(text, cells)
		}
		return filled(cells) == count && !slices.ContainsFunc(cells, isNumber)
	})
}

// header returns the line that would name the columns.
func (r *reader) header() string {
	names := make([]string, len(r.columns))
	for i, c := range r.columns {
		names[i] = c.name
	}
	return textfile.Clip(strings.Join(names, ","), 400)
}

// note says what was assumed, if anything.
func (r *reader) note() string {
	if !r.headless {
		return ""
	}
	return fmt.Sprintf("%s has no header, so its columns are taken as %s", textfile.Inert(r.name), r.header())
}

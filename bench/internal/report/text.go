package report

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
)

// WriteText names the machine for a terminal.
func (m Machine) WriteText(w io.Writer) { fmt.Fprintln(w, m) }

// WriteText writes the section's tables and notes for a terminal.
func (s *Section) WriteText(w io.Writer) {
	fmt.Fprintf(w, "\n== %s (%s)\n", s.Name, Seconds.Format(s.Seconds))
	for _, t := range s.Tables {
		t.writeText(w)
	}
	for _, note := range s.Notes {
		fmt.Fprintf(w, "\n%s\n", note)
	}
	for _, loss := range s.Losses {
		fmt.Fprintf(w, "\nWe lose: %s\n", loss)
	}
	if s.Failure != "" {
		fmt.Fprintf(w, "\nFAILED: %s\n", s.Failure)
	}
}

// WriteTargets lists every target with its verdict.
func (r *Record) WriteTargets(w io.Writer) {
	heading := "\n== targets\n\n"
	for _, s := range r.Sections {
		for _, t := range s.Targets {
			fmt.Fprintf(w, "%s%-8s %s: %s\n", heading, t.Verdict, t.Aim, t.Measured)
			heading = ""
		}
	}
}

func (t *Table) writeText(w io.Writer) {
	if len(t.rows) == 0 {
		return
	}
	fmt.Fprintf(w, "\n%s\n", t.Title)
	aligned := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	lines, _ := t.cells()
	for _, line := range lines {
		fmt.Fprintf(aligned, "  %s\n", strings.Join(line, "\t"))
	}
	aligned.Flush()
}

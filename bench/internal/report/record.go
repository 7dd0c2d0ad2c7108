// Package report holds the harness's results, and writes them as text, as JSON
// and into the performance page.
package report

import (
	"encoding/json"
	"fmt"
	"io"
)

// Record is one run of the harness.
type Record struct {
	Machine  Machine    `json:"machine"`
	Sections []*Section `json:"sections"`
}

// Machine says where and how a run was made.
type Machine struct {
	CPU      string `json:"cpu"`
	Cores    int    `json:"cores"`
	Platform string `json:"platform"`
	Kernels  string `json:"kernels"`
	Go       string `json:"go"`
	Version  string `json:"version"`
	Date     string `json:"date"`
	Load     string `json:"load_average"`
	Repeats  int    `json:"repeats"`
}

func (m Machine) String() string {
	return fmt.Sprintf("%s, %d cores, %s, %s kernels. Birkhoff %s, built with %s. Run on %s, from a load average of %s. Fresh processes for each median: %d.",
		m.CPU, m.Cores, m.Platform, m.Kernels, m.Version, m.Go, m.Date, m.Load, m.Repeats)
}

// Section is the result of one part of the harness.
type Section struct {
	Name    string   `json:"name"`
	Seconds float64  `json:"seconds"`
	Tables  []*Table `json:"tables"`
	Targets []Target `json:"targets"`
	// Notes name the peers, and say what was skipped and why.
	Notes []string `json:"notes,omitempty"`
	// Losses are the cases in which a peer did better.
	Losses []string `json:"losses,omitempty"`
	// Failure is why the section stopped early, if it did.
	Failure string `json:"failure,omitempty"`
}

// Target is one of the project's aims, and how a run stands against it.
type Target struct {
	Aim      string `json:"aim"`
	Verdict  string `json:"verdict"`
	Measured string `json:"measured"`
}

// The verdicts.
const (
	Met    = "met"
	Missed = "MISSED"
	NotRun = "not run"
)

// Table starts a new table in the section.
func (s *Section) Table(name, title string, columns ...Column) *Table {
	t := &Table{Name: name, Title: title, Columns: columns}
	s.Tables = append(s.Tables, t)
	return t
}

// Note adds a note.
func (s *Section) Note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// Lose records a case in which a peer did better.
func (s *Section) Lose(format string, args ...any) {
	s.Losses = append(s.Losses, fmt.Sprintf(format, args...))
}

// Judge records a target that was measured.
func (s *Section) Judge(aim string, met bool, format string, args ...any) {
	verdict := Missed
	if met {
		verdict = Met
	}
	s.Targets = append(s.Targets, Target{aim, verdict, fmt.Sprintf(format, args...)})
}

// JudgeRange records a target that covers more cases than a short run has. One
// bad case misses it, but only the whole range can meet it.
func (s *Section) JudgeRange(aim string, met, whole bool, format string, args ...any) {
	if met && !whole {
		s.Skip(aim, "in part only: "+fmt.Sprintf(format, args...))
		return
	}
	s.Judge(aim, met, format, args...)
}

// Skip records a target that this run could not judge.
func (s *Section) Skip(aim, why string) {
	s.Targets = append(s.Targets, Target{aim, NotRun, why})
}

// WriteJSON writes the record as one object. Times are in seconds and sizes in bytes.
func (r *Record) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

func (r *Record) targets() *Table {
	t := &Table{Title: "Targets", Columns: []Column{Text.Column("", "Target"), Text.Column("", "Verdict"), Text.Column("", "Measured")}}
	for _, s := range r.Sections {
		for _, target := range s.Targets {
			t.Add(target.Aim, target.Verdict, target.Measured)
		}
	}
	return t
}

package peer

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// Model names a problem whose functions and derivatives are written out in C.
type Model string

// The models.
const (
	Orbit   Model = "orbit"   // examples/orbit-transfer.toml
	Landing Model = "landing" // examples/mars-landing.toml
)

// Ipopt is the Ipopt peer, compiled for one model.
type Ipopt struct{ Program }

// Ipopt compiles the peer. The error wraps ErrAbsent if it is not installed.
func (b *Builder) Ipopt(ctx context.Context, m Model) (Ipopt, error) {
	lib := library{"Ipopt", "IpStdCInterface.h", "coinor-libipopt-dev and pkg-config", []string{"-lipopt"}}
	p, err := b.build(ctx, string(m), lib, fmt.Sprintf(`-DMODEL="%s.h"`, m), "ipopt.c")
	return Ipopt{p}, err
}

// Script is a list of commands for one Ipopt process. peers/ipopt.c defines them.
type Script struct{ text strings.Builder }

// NewScript starts with the options that every solve shares.
func NewScript() *Script {
	s := new(Script)
	// The final time is a dense column, which this ordering (QAMD) sets aside.
	s.Option("mumps_pivot_order", 6)
	s.Option("max_iter", 300)
	return s
}

// Option sets an option of Ipopt's, whose value is a string, an int or a float64.
func (s *Script) Option(name string, value any) {
	kind := "number"
	switch value.(type) {
	case string:
		kind = "string"
	case int:
		kind = "integer"
	}
	fmt.Fprintln(&s.text, kind, name, value)
}

// TrustStart stops Ipopt from pushing a good starting point away from its bounds,
// as it does by default, and starts it at the given barrier parameter.
func (s *Script) TrustStart(barrier float64) {
	s.Option("mu_init", barrier)
	for _, push := range []string{"bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push"} {
		s.Option("warm_start_"+push, 1e-9)
	}
}

// Set changes a constant of the model.
func (s *Script) Set(name string, value float64) { fmt.Fprintln(&s.text, "set", name, value) }

// Solve solves from the problem file's guess.
func (s *Script) Solve() { s.command("solve") }

// SolveFrom solves from a final time and the states and controls of each node in turn.
func (s *Script) SolveFrom(tf float64, nodes []float64) {
	s.command("from", append([]float64{tf}, nodes...)...)
}

// Resolve solves from the last solution and its multipliers.
func (s *Script) Resolve() { s.command("resolve") }

// Replan is Resolve from a new start time and state.
func (s *Script) Replan(t float64, state []float64) {
	s.command("replan", append([]float64{t}, state...)...)
}

func (s *Script) command(name string, numbers ...float64) {
	fmt.Fprintln(&s.text, name)
	for _, v := range numbers {
		fmt.Fprintln(&s.text, v)
	}
}

// Solve is the outcome of one of a script's solves.
type Solve struct {
	Solved             bool
	Status, Iterations int
	Seconds, Objective float64
	// RSS is the peak of the process so far, in bytes.
	RSS int64
}

// Run runs a script on n intervals. It returns each solve, and whatever Ipopt printed.
func (p Ipopt) Run(ctx context.Context, n int, s *Script) (solves []Solve, log string, err error) {
	out, err := p.run(ctx, strings.NewReader(s.text.String()), strconv.Itoa(n))
	if err != nil {
		return nil, "", err
	}
	for line := range bytes.Lines(out) {
		if line[0] != '{' {
			continue
		}
		var solve Solve
		if err := json.Unmarshal(line, &solve); err != nil {
			return nil, "", fmt.Errorf("reading Ipopt's answer: %w", err)
		}
		solves = append(solves, solve)
	}
	return solves, string(out), nil
}

// Package traj is a solution on a mesh or on one Chebyshev grid, in the user's units,
// and its interpolation between the nodes.
package traj

import (
	"math"
	"slices"
	"sort"
)

// Trajectory is a view of memory that the solver owns.
//
// Signs follow the minimised cost J, which is the objective or, for a maximum,
// its negative. With g = Left − Right for each constraint, and G the integrands,
//
//	H = Costate·f + IntegralMultiplier·G + PathMultiplier·g   (per unit of time)
//	Φ = J + OnceMultiplier·g
//
// so that Costate′ = −∂H/∂x, Costate(tf) = ∂Φ/∂end(x), IntegralMultiplier =
// ∂Φ/∂integral, and an inequality's multiplier is not negative.
type Trajectory struct {
	N       int       // intervals; each column has N+1 values
	Nodes   []float64 // (1+τ)/2, rising from 0 to 1
	Weights []float64 // Clenshaw-Curtis weights on [−1, 1]
	T0, Tf  float64

	// Segments is empty for one Chebyshev grid. On a mesh, Nodes are the fractions of the
	// horizon, and Weights the segments' own quadratures, which add up to 2.
	Segments []Segment
	// Phases has an entry for each of the problem's if there are Segments, and Flown of
	// them lie before a replan.
	Phases   []Phase
	Flown    int
	Switches []Switch

	State, Control, Costate [][]float64
	PathMultiplier          [][]float64 // one column for each of model.Problem.Path

	Constants, Parameters         []float64
	Integrals, IntegralMultiplier []float64
	OnceMultiplier                []float64 // one for each of model.Problem.Once
	ControlMin, ControlMax        []float64 // ±Inf where there is none

	// Scales are the ranges that values move over, all positive, against which errors are judged.
	StateScale, ControlScale, ParameterScale []float64
	PathScale, OnceScale                     []float64
	CostScale                                float64

	// Rounding is the width, for package kink, of the model whose multipliers these are.
	Rounding float64

	// Replanned means that T0 and the first state were given by a measurement.
	// The start is then not free, and each condition with OnceDropped set,
	// which speaks of the start alone, does not apply.
	Replanned   bool
	OnceDropped []bool
	// PathAllowance is how far each path limit was eased, in its own units,
	// because the measured start lay outside it or was bound to cross it. The
	// limit in force is g ≤ PathAllowance·Easing(node).
	PathAllowance []float64
	// Eased lists the limits that a replan leaves. Where such a row has no PathAllowance,
	// the limit in force is g ≤ Amount up to the time Until, and g ≤ 0 after it.
	Eased []Eased
	// ParameterHeld marks the parameters that a replan kept, since only flown phases used them.
	ParameterHeld []bool

	// Rated lists the controls that were solved as states, because their rates are limited.
	// Solved is then the trajectory as the solver had it.
	Rated  []int
	Solved *Trajectory
}

// Time returns the time of node k. At the ends of a phase it is the phase's own, exactly.
func (t *Trajectory) Time(k int) float64 {
	first, last, t0, tf := 0, t.N, t.T0, t.Tf
	if len(t.Segments) > 0 && len(t.Phases) > 1 {
		phase := &t.Phases[t.PhaseOf(k)]
		first, last, t0, tf = phase.First, phase.Last, phase.T0, phase.Tf
	}
	switch k {
	case last:
		return tf
	case first:
		return t0
	}
	return min(max(t.T0+(t.Tf-t.T0)*t.Nodes[k], min(t0, tf)), max(t0, tf))
}

// TimeDigits returns how many digits a time needs to show that many of its place in the horizon.
func (t *Trajectory) TimeDigits(digits int) int {
	for ratio := math.Abs(t.T0 / (t.Tf - t.T0)); ratio >= 10 && digits < 17; ratio /= 10 {
		digits++
	}
	return digits
}

// PhaseOf returns the phase that node k lies in.
func (t *Trajectory) PhaseOf(k int) int {
	if len(t.Segments) == 0 {
		return 0
	}
	live := t.Phases[t.Flown:]
	return t.Flown + sort.Search(len(live)-1, func(i int) bool { return live[i].Last >= k })
}

// Easing is the share of a path allowance left at a fraction s of the horizon.
func Easing(s float64) float64 { return 1 - s*s }

// Allowance returns how far the limit in force lies beyond a path limit, at node k.
func (t *Trajectory) Allowance(row, k int) float64 {
	if row < len(t.PathAllowance) && t.PathAllowance[row] != 0 {
		return t.PathAllowance[row] * Easing(t.Nodes[k])
	}
	for _, e := range t.Eased {
		if e.Row == row && t.Time(k) <= e.Until {
			return e.Amount
		}
	}
	return 0
}

// Clone returns a copy of what At and Time read, in memory of its own.
func (t *Trajectory) Clone() *Trajectory {
	c := &Trajectory{
		N: t.N, T0: t.T0, Tf: t.Tf, Nodes: slices.Clone(t.Nodes),
		Segments: slices.Clone(t.Segments), Phases: slices.Clone(t.Phases), Flown: t.Flown, Rated: slices.Clone(t.Rated),
		State: cloneColumns(t.State), Control: cloneColumns(t.Control), Costate: cloneColumns(t.Costate),
		ControlMin: slices.Clone(t.ControlMin), ControlMax: slices.Clone(t.ControlMax),
	}
	for i := range c.Phases {
		phase := &c.Phases[i]
		phase.ControlMin, phase.ControlMax = slices.Clone(phase.ControlMin), slices.Clone(phase.ControlMax)
	}
	return c
}

func cloneColumns(columns [][]float64) [][]float64 {
	copies := make([][]float64, len(columns))
	for i, column := range columns {
		copies[i] = slices.Clone(column)
	}
	return copies
}

// Package riccati solves a stage-wise linear-quadratic problem in O(stages),
// and leaves what ties its two ends together to the caller as a small border.
//
// Stage k has variables v = (s, q, u): the entering state, the unknowns that do
// not vary in time, and the controls. It leaves with the state F·v, and costs
// ½vᵀWv + κᵀGv, where κ are the multipliers of the integrals. The last state is
// charged ½sᵀ·diag(ρ)·s + πᵀs. The sweep carries the cost-to-go as a quadratic
// in (s, q) and m = (κ, π), so that the border can choose q and m afterwards.
package riccati

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Shape lays out one stage's record. Rows are padded to the vector kernels' width.
type Shape struct {
	States, Globals, Controls, Integrals int

	padded      int // States, padded
	carried     int // len(s, q)
	variables   int // len(v)
	multipliers int // len(m)
	left        int // padded len(v): the column at which m starts
	width       int // padded len(v, m)
	dynamics    int // offset of F, which follows [W G]
	inverse     int // offset of the controls' inverse pivots
	// Stride is the length of a record.
	Stride int
}

func pad(n int) int { return (n + 3) &^ 3 }

// NewShape returns the layout for the given counts.
func NewShape(states, globals, controls, integrals int) Shape {
	s := Shape{States: states, Globals: globals, Controls: controls, Integrals: integrals}
	s.padded = pad(states)
	s.carried = states + globals
	s.variables = s.carried + controls
	s.multipliers = integrals + states
	s.left = pad(s.variables)
	s.width = s.left + pad(s.multipliers)
	s.dynamics = s.variables * s.width
	s.inverse = s.dynamics + s.carried*s.left
	s.Stride = s.inverse + pad(controls)
	return s
}

// Cost returns the place of W[i][j] in a record. Only j ≥ i need be set.
func (s *Shape) Cost(i, j int) int { return i*s.width + j }

// Integrand returns the place of G[i][j] in a record.
func (s *Shape) Integrand(i, j int) int { return j*s.width + s.left + i }

// Dynamics returns the place of F[i][j] in a record. The rows for q must be set too.
func (s *Shape) Dynamics(i, j int) int { return s.dynamics + i*s.left + j }

// Sweep holds the factors of one problem.
type Sweep struct {
	Shape
	stages  int
	records []float64 // one more than stages: the last holds the terminal cost
	data    []float64 // right-hand sides and solutions
	corner  []float64 // the cost-to-go's m×m block
	product []float64
	scaled  []float64
	linear  []float64 // the cost-to-go's linear term
	point   []float64
	result  []float64
	// For each of v: all ones if it is a state, and the share of g that it takes as it enters.
	mask, share []float64
}

// Carve takes the memory for the given number of stages from a.
func (s *Sweep) Carve(shape Shape, stages int, a *arena.Arena) {
	s.Shape, s.stages = shape, stages
	s.records = a.Floats((stages+1)*s.Stride + 3*s.width) // the assembly reads rows in fours
	s.data = a.Floats((stages + 2) * s.dataStride())
	s.corner = a.Floats(s.multipliers * pad(s.multipliers))
	s.product = a.Floats(s.carried * s.left)
	s.scaled = a.Floats(s.Controls * s.width)
	s.linear = a.Floats(s.width)
	s.point = a.Floats(s.width)
	s.result = a.Floats(s.width)
	s.mask, s.share = a.Floats(s.left), a.Floats(s.left)
}

// Use sets the number of stages, to no more than were carved. The factors are then undefined.
func (s *Sweep) Use(stages int) { s.stages = stages }

// Records returns the records of stages [from, to), for the caller to clear and
// fill before Factor, which overwrites them.
func (s *Sweep) Records(from, to int) []float64 { return s.records[from*s.Stride : to*s.Stride] }

// pollEvery is the number of stages between two looks at the stop function.
const pollEvery = 256

// Records of more than cachedFloats in all are prefetched, some stages ahead.
const (
	cachedFloats  = 1 << 15
	prefetchAhead = 2
)

func (s *Sweep) prefetch(k int) {
	if len(s.records) > cachedFloats && k >= 0 && k < s.stages {
		vec.Prefetch(s.Records(k, k+1))
	}
}

// Factor runs the backward sweep from the terminal weights ρ, and counts the
// negative pivots. A few are legitimate, since the border's constraints may
// remove those directions; it gives up when there are more than limit.
func (s *Sweep) Factor(terminal []float64, limit int, stop func() bool) (negative int, ok bool) {
	next := s.Records(s.stages, s.stages+1)
	clear(next)
	clear(s.corner)
	for i, weight := range terminal {
		next[s.Cost(i, i)] = weight
		next[s.Integrand(s.Integrals+i, i)] = 1
	}
	for k := s.stages - 1; k >= 0; k-- {
		if k%pollEvery == pollEvery-1 && stop() {
			return 0, false
		}
		s.prefetch(k - prefetchAhead)
		record := s.Records(k, k+1)
		s.pullBack(record, next)
		count, ok := s.eliminateControls(record)
		if negative += count; !ok || negative > limit {
			return negative, false
		}
		next = record
	}
	return negative, true
}

// pullBack adds the next stage's cost-to-go, seen through F, to the record's cost.
func (s *Sweep) pullBack(record, next []float64) {
	width, left, n := s.width, s.left, s.carried
	f, h := record[s.dynamics:], s.product
	clear(h)
	vec.MulAddT(h, left, next, width, f, left, n, left, n)
	vec.MulAddT(record[left:], width, f, left, next[left:], width, s.variables, width-left, n)
	vec.MulAddUpperT(record, width, f, left, h, left, s.variables, left, n)
}

// eliminateControls turns the controls' rows into those of a triangular factor,
// whose pivots are kept apart, and the other rows into the cost-to-go.
func (s *Sweep) eliminateControls(record []float64) (negative int, ok bool) {
	width, n := s.width, s.carried
	rows := record[n*width : s.dynamics]
	for j := range s.Controls {
		row := rows[j*width:][:n]
		for i, at := 0, n+j; i < len(row); i, at = i+1, at+width {
			row[i] = record[at]
		}
	}
	for j := range s.Controls {
		row, scaled := rows[j*width:][:width], s.scaled[j*width:][:width]
		if j > 0 {
			vec.MulAddT(row, width, s.scaled[n+j:], width, rows, width, 1, width, j)
		}
		pivot := row[n+j]
		if pivot == 0 || math.IsNaN(pivot-pivot) {
			return 0, false
		}
		if pivot < 0 {
			negative++
		}
		inverse := 1 / pivot
		record[s.inverse+j] = inverse
		vec.Scale(scaled, -inverse, row)
	}
	for j := range s.Controls {
		for i := range j + 1 {
			rows[j*width+n+i] = 0
		}
	}
	if s.Controls > 0 {
		vec.MulAddUpperT(record, width, s.scaled, width, rows, width, n, width, s.Controls)
		vec.MulAddUpperT(s.corner, width-s.left, s.scaled[s.left:], width, rows[s.left:], width,
			s.multipliers, width-s.left, s.Controls)
	}
	// Mirroring also removes the skew part of rounding, which unstable dynamics would amplify.
	for i := 1; i < n; i++ {
		row := record[i*width:][:i]
		for j, at := 0, i; j < len(row); j, at = j+1, at+width {
			row[j] = record[at]
		}
	}
	return negative, true
}

// Curvature returns entry (i, j ≥ i) of the first stage's cost-to-go, whose
// variables are (s, q, κ, π).
func (s *Sweep) Curvature(i, j int) float64 {
	n := s.carried
	switch {
	case j < n:
		return s.records[s.Cost(i, j)]
	case i < n:
		return s.records[s.Integrand(j-n, i)]
	}
	return s.corner[(i-n)*(s.width-s.left)+j-n]
}

// Gain writes ∂u/∂s of stage k for one state into dst, with q and m held.
func (s *Sweep) Gain(dst []float64, k, state int) {
	record := s.Records(k, k+1)
	for j := range s.Controls {
		dst[j] = record[s.Cost(s.carried+j, state)]
	}
	s.backSubstitute(record, dst)
}

// backSubstitute overwrites u with −U⁻¹u, where U is the record's triangular factor.
func (s *Sweep) backSubstitute(record, u []float64) {
	for j := s.Controls - 1; j >= 0; j-- {
		row := record[s.Cost(s.carried+j, s.carried):]
		sum := u[j]
		for i := j + 1; i < s.Controls; i++ {
			sum += row[i] * u[i]
		}
		u[j] = -sum * record[s.inverse+j]
	}
}

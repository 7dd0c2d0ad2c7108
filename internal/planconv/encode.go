// Package planconv turns solutions into plans, and plans into guesses. Neither
// allocates after set-up.
package planconv

import (
	"errors"
	"math"

	"github.com/birkhoff/birkhoff/core"
	"github.com/birkhoff/birkhoff/flightsw/plan"
)

// DefaultTolerance is each channel's error bound as a share of its scale.
const DefaultTolerance = 1e-6

const (
	// Costates only seed a Newton iteration, which squares their error.
	costateLoosening = 10
	// A gain multiplies a drift that is itself small, and no law needs it exactly.
	gainTolerance = 1e-3
	// A channel far below its natural size is rounding noise, not worth the bytes.
	leastScale = 1e-3
	// A scale is judged from this many intervals. Missing a peak only tightens the bound.
	scaleSamples = 4096
)

var (
	// ErrNoTrajectory means that the solve ended with nothing to make a plan of.
	ErrNoTrajectory = errors.New("the solve left no trajectory to make a plan of")

	errTolerance = errors.New("a plan's tolerance must lie between 0 and 1")
)

// Options choose what a plan holds. The zero value gives states and controls.
type Options struct {
	// Tolerance is relative to each channel's scale. Zero means DefaultTolerance.
	Tolerance float64
	// Costates, which warm starts need, get ten times the tolerance. Gains get at
	// least 1e-3, and are left out if the solution has none.
	Costates, Gains bool
	Extras          []Extra
	// MaxBytes and Stop are as in plan.Encoder.
	MaxBytes int
	Stop     func() bool
}

// Extra is a further channel for display, such as the Hamiltonian.
type Extra struct {
	Name, Unit string
	// Values are at the nodes of the solution's grid, or of any other Chebyshev grid.
	Values []float64
	// Scale is what the tolerance is relative to. For a sum that cancels it is
	// the size of the terms, lest noise be stored.
	Scale float64
}

// Encoder makes plans of one problem's solutions, on one goroutine at a time.
type Encoder struct {
	states, controls []core.Variable
	header           plan.Header
	columns          []plan.Column
	encoder          plan.Encoder
}

// NewEncoder sets up an Encoder. Its memory does not depend on the grid.
func NewEncoder(p *core.Problem) *Encoder {
	const extras = 4
	e := &Encoder{states: p.States(), controls: p.Controls(), header: plan.Header{Problem: p.Name()}}
	for _, v := range p.Parameters() {
		e.header.Parameters = append(e.header.Parameters, plan.Value{Name: v.Name, Unit: v.Unit})
	}
	for _, c := range p.Constants() {
		e.header.Constants = append(e.header.Constants, plan.Value{Name: c.Name})
	}
	e.columns = make([]plan.Column, 0, (len(e.states)+1)*(len(e.controls)+2)+extras)
	return e
}

// Constants gives the values that a solve used, in the problem's order. A
// *core.Solver is one.
type Constants interface {
	Constant(i int) float64
}

// Append appends the uncompressed plan of s to dst. It does not allocate if dst
// has room for the plan. On an error it returns dst as it was given.
func (e *Encoder) Append(dst []byte, constants Constants, s *core.Solution, o Options) ([]byte, error) {
	if s.N == 0 {
		return dst, ErrNoTrajectory
	}
	if o.Tolerance == 0 {
		o.Tolerance = DefaultTolerance
	}
	if !(o.Tolerance > 0 && o.Tolerance < 1) {
		return dst, errTolerance
	}
	h := &e.header
	h.Status, h.Verified = plan.Status(s.Status), s.Usable()
	h.Objective, h.N, h.T0, h.Tf = s.Objective, s.N, s.T0, s.Tf
	for i := range h.Parameters {
		h.Parameters[i].Value = s.Parameters[i]
	}
	for i := range h.Constants {
		h.Constants[i].Value = constants.Constant(i)
	}

	e.columns = e.columns[:0]
	for i, v := range e.states {
		e.add(plan.State, v, s.State(i), o.Tolerance*scaleOf(s.State(i), s.StateScale(i)))
	}
	for i, v := range e.controls {
		c := e.add(plan.Control, v, s.Control(i), o.Tolerance*scaleOf(s.Control(i), s.ControlScale(i)))
		c.Min, c.Max = s.ControlBounds(i)
	}
	if o.Costates {
		e.addCostates(s, costateLoosening*o.Tolerance)
	}
	if o.Gains && s.GainN > 0 {
		e.addGains(s, max(o.Tolerance, gainTolerance))
	}
	for _, x := range o.Extras {
		e.add(plan.Extra, core.Variable{Name: x.Name, Unit: x.Unit}, x.Values, o.Tolerance*x.Scale)
	}
	e.encoder.MaxBytes, e.encoder.Stop = o.MaxBytes, o.Stop
	return e.encoder.Append(dst, h, e.columns)
}

func (e *Encoder) add(kind plan.Kind, v core.Variable, values []float64, bound float64) *plan.Column {
	e.columns = append(e.columns, plan.Column{Values: values, Channel: plan.Channel{
		Kind: kind, Name: v.Name, Unit: v.Unit, Angle: v.Angle,
		Min: math.Inf(-1), Max: math.Inf(1), ErrorBound: bound,
	}})
	return &e.columns[len(e.columns)-1]
}

// addCostates takes a costate's natural size to be the one at which it would
// weigh as much in the cost as the weightiest does.
func (e *Encoder) addCostates(s *core.Solution, tolerance float64) {
	cost := 0.0
	for i := range e.states {
		cost = max(cost, magnitude(s.Costate(i))*s.StateScale(i))
	}
	for i := range e.states {
		scale := max(magnitude(s.Costate(i)), leastScale*cost/s.StateScale(i))
		e.add(plan.Costate, core.Variable{}, s.Costate(i), tolerance*scale)
	}
}

// addGains judges each gain against the strongest in its row over the first
// half of the horizon. Their growth near the end would drown the rest.
func (e *Encoder) addGains(s *core.Solution, tolerance float64) {
	for i := range e.controls {
		row := leastScale * s.ControlScale(i)
		for j := range e.states {
			row = max(row, magnitude(s.Gain(i, j)[:s.GainN/2+1])*s.StateScale(j))
		}
		for j := range e.states {
			e.add(plan.Gain, core.Variable{}, s.Gain(i, j), tolerance*row/s.StateScale(j))
		}
	}
}

// scaleOf returns the smaller of a channel's magnitude and the solver's scale
// for it, so that the bound holds by either measure.
func scaleOf(values []float64, solverScale float64) float64 {
	return min(solverScale, max(magnitude(values), leastScale*solverScale))
}

// magnitude passes over values that are not finite, which the encoder reports.
func magnitude(values []float64) (largest float64) {
	stride := max(1, len(values)/scaleSamples)
	for k := 0; k < len(values); k += stride {
		if v := math.Abs(values[k]); v > largest && v <= math.MaxFloat64 {
			largest = v
		}
	}
	return largest
}

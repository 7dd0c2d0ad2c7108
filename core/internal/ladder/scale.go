package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/optimiser"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Scaling uses only ratios of like quantities, so it does not depend on the units.

// probes is the number of intervals between the nodes at which the model is probed.
const probes = 16

// scaler holds the results of nlp.Start.Probe.
type scaler struct {
	in, out, moved []float64
	width          int       // of one function's value and gradient
	means          []float64 // of the absolute values over the horizon
	largest        []float64
	// pace is the fastest turn or decay of the dynamics, in radians a unit of θ.
	pace float64
}

func newScaler(o *optimiser.Optimiser) scaler {
	ny := o.States + o.Globals + o.Controls
	n := (o.States+o.Integrals+o.Rows)*(1+ny) + o.Integrals*ny
	floats := func(n int) []float64 { return make([]float64, n) }
	return scaler{
		in: floats(1 + o.States + o.Controls), out: floats(n), moved: floats(n),
		width: 1 + ny, means: floats(n), largest: floats(n),
	}
}

// scaleOf returns the place of the scale of y[j].
func (l *Ladder) scaleOf(j int) *float64 {
	o := l.o
	switch {
	case j < o.States:
		return &o.U.StateScale[j]
	case j < o.States+o.Globals:
		return &o.U.GlobalScale[j-o.States]
	}
	return &o.U.ControlScale[j-o.States-o.Globals]
}

// probeAt evaluates the model at node k, with y[j] moved by shift.
func (l *Ladder) probeAt(out []float64, k, j int, shift float64) {
	value := &l.column(j)[min(k, len(l.column(j))-1)]
	saved := *value
	*value += shift
	l.loadNode(k)
	l.o.Eval(l.o.Start.Probe, l.scaler.in, out)
	*value = saved
}

// rowProbe returns where row i's value, and then its slopes, stand among a probe's outputs.
func (l *Ladder) rowProbe(i int) int { return (l.o.States + l.o.Integrals + i) * l.scaler.width }

// loadNode makes node k the input of the one-point tapes.
func (l *Ladder) loadNode(k int) {
	o, in := l.o, l.scaler.in
	in[0] = o.Grid.Nodes()[k]
	for i := range o.States {
		in[1+i] = o.State(i)[k]
	}
	for i := range o.Controls {
		in[1+o.States+i] = o.Control(i)[k]
	}
}

// probe gathers the sizes of the model's values and slopes along the iterate.
func (l *Ladder) probe() {
	o, s := l.o, &l.scaler
	clear(s.means)
	clear(s.largest)
	s.pace = 0
	grid := l.grid(min(probes, o.N))
	for i, weight := range grid.Weights() {
		l.probeAt(s.out, i*o.N/grid.N(), 0, 0)
		for e, v := range s.out {
			if !math.IsNaN(v - v) {
				s.means[e] += math.Abs(v) * weight / 2
				s.largest[e] = max(s.largest[e], math.Abs(v))
			}
		}
		trace := 0.0 // of A², which is the sum of the squared eigenvalues
		for a := range o.States {
			for b := range o.States {
				trace += s.out[a*s.width+1+b] * s.out[b*s.width+1+a]
			}
		}
		node := grid.Nodes()[i]
		if pace := math.Sqrt(math.Abs(trace) * 2 * node * (1 - node)); pace > s.pace {
			s.pace = pace
		}
	}
}

// givenScale returns the scale of y[j] that the user or its nature fixes, or 0.
func (l *Ladder) givenScale(j int) float64 {
	v := l.sample.variables[j]
	if v == nil {
		t0, tf := l.o.Span(l.o.U)
		return max(tf-t0, 0)
	}
	if v.Angle {
		return l.Constants.ValueOr(v.Scale, 1)
	}
	return l.Constants.ValueOr(v.Scale, 0)
}

// scaleGuess chooses every scale from a fresh guess, which it moves within its bounds.
func (l *Ladder) scaleGuess() {
	o, s := l.o, &l.sample
	for j := range s.y {
		scale := l.givenScale(j)
		if scale == 0 {
			scale = vec.MaxAbs(l.column(j))
			if j < o.States {
				state := &o.Model.States[j]
				scale = max(scale, math.Abs(l.Constants.ValueOr(state.Start, 0)), math.Abs(l.Constants.ValueOr(state.End, 0)))
			} else if bound := max(-s.lower[j], s.upper[j]); bound < 100*scale {
				scale = max(scale, bound)
			}
		}
		if *l.scaleOf(j) = scale; math.IsNaN(scale - scale) {
			*l.scaleOf(j) = 0
		}
	}
	l.pushInside(0)
	l.probe()
	l.inferScales()
	l.scaleHidden()
	l.scaleFunctions()
}

// rescale takes the scales of the unknowns from the iterate. None falls below the
// given share of what it was. The barrier keeps its size in the user's units.
func (l *Ladder) rescale(share float64) {
	o := l.o
	for j, v := range l.sample.variables {
		scale, size := l.scaleOf(j), l.givenScale(j)
		if v != nil && size > 0 {
			continue
		}
		if v != nil {
			size = vec.MaxAbs(l.column(j))
		}
		*scale = max(size, share**scale)
	}
	barrier := o.Mu * *o.U.CostScale
	l.probe()
	l.scaleFunctions()
	if share < 1 {
		*o.U.CostScale = min(*o.U.CostScale, max(math.Abs(o.Cost), 1e-2**o.U.CostScale))
		o.Mu = barrier / *o.U.CostScale
	}
}

// response is the largest change that a unit scaled move makes in a function, given its slopes.
func (l *Ladder) response(slopes []float64) float64 {
	largest := 0.0
	for j := range l.sample.y {
		largest = max(largest, slopes[j]**l.scaleOf(j))
	}
	return largest
}

func firstPositive(a, b float64) float64 {
	switch {
	case a > 0 && !math.IsInf(a, 0):
		return a
	case b > 0 && !math.IsInf(b, 0):
		return b
	}
	return 1
}

// scaleFunctions derives the scales of the integrals, the constraints and the cost.
func (l *Ladder) scaleFunctions() {
	o, s, ny := l.o, &l.scaler, len(l.sample.y)
	curvatures := s.means[(o.States+o.Integrals+o.Rows)*s.width:]
	for i := range o.IntegralScale {
		means := s.means[(o.States+i)*s.width:]
		size := max(means[0], l.response(means[1:]))
		for j := range ny {
			size = max(size, curvatures[i*ny+j]**l.scaleOf(j)**l.scaleOf(j)/2)
		}
		o.IntegralScale[i] = firstPositive(2*size, 0)
		if o.U.Point[o.At.Integral+i] == 0 {
			o.U.Point[o.At.Integral+i] = 2 * means[0] // near enough for the cost's slope
		}
	}
	for i := range o.Rows {
		largest := s.largest[l.rowProbe(i):]
		size := l.response(largest[1:])
		if o.Model.Path[i].Origin == model.SubjectTo && size < largest[0]/100 {
			size = largest[0] // its slope happens to vanish here
		}
		// The rounding of a limit that is very far away must stay below the tolerance.
		o.U.RowScale[i] = max(firstPositive(size, largest[0]), 1e-4*largest[0])
	}

	values, slopes := o.EvaluateEnds()
	clear(o.ConditionScale)
	cost := 0.0
	for k, e := range o.Ends.Jacobian {
		size := &cost
		if e.Row > 0 {
			size = &o.ConditionScale[e.Row-1]
		}
		if change := math.Abs(slopes[k]) * l.borderScale(e.Column); change > *size {
			*size = change
		}
	}
	for i, size := range o.ConditionScale {
		o.ConditionScale[i] = firstPositive(size, math.Abs(values[1+i]))
	}
	*o.U.CostScale = firstPositive(max(cost, l.costCurvature(slopes)), math.Abs(values[0]))
}

// costCurvature is the second-order change in the cost over a unit scaled move. It
// counts where the guess already sits at the bottom of a bowl.
func (l *Ladder) costCurvature(derivatives []float64) float64 {
	o, largest := l.o, 0.0
	if vec.MaxAbs(o.U.Point[o.At.Condition:]) > 0 {
		return 0 // the Hessian is not the cost's alone
	}
	for k, e := range o.Ends.Hessian {
		change := math.Abs(derivatives[len(o.Ends.Jacobian)+k]) * l.borderScale(e.Row) * l.borderScale(e.Column) / 2
		if change > largest {
			largest = change
		}
	}
	return largest
}

func (l *Ladder) borderScale(i int) float64 {
	o := l.o
	switch {
	case i < o.At.End:
		return o.U.StateScale[i]
	case i < o.At.Integral:
		return *l.scaleOf(i - o.At.End)
	}
	return o.IntegralScale[i-o.At.Integral]
}

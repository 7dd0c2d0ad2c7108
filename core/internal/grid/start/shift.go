package start

import (
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/interp"
)

// window is the most nodes of a plan that a shifter holds at once.
const window = 64 + interp.Stencil

// shifter reads a plan on a Chebyshev grid at rising times, all its columns at once. It takes the
// polynomial through the nearest nodes even where that rings, which does a starting point no harm.
type shifter struct {
	from, to   [][]float64 // the columns that are read, and those that they go to
	nodes      []float64   // the plan's values at some nodes, by node
	first, end int         // those nodes, which run past the plan's ends by reflection
	values     []float64
}

func newShifter(columns int) shifter {
	width := (columns + 3) &^ 3
	return shifter{
		from: make([][]float64, 0, columns), to: make([][]float64, 0, columns),
		nodes: make([]float64, window*width), values: make([]float64, width),
	}
}

// read sets node k of each column to the plan's value at a time. If it must fetch nodes, it takes
// up to wanted of them.
func (s *shifter) read(k int, plan *traj.Trajectory, time float64, wanted int) {
	interval, u := interp.Locate(plan.N, plan.T0, plan.Tf, time)
	values := s.values[:(len(s.from)+3)&^3]
	width, first := len(values), interval-interp.Reach
	if first < s.first || first+interp.Stencil > s.end {
		s.first, s.end = first, first+min(wanted, plan.N-interval+interp.Stencil)
		for j := range s.end - first {
			node, row := interp.Reflect(first+j, plan.N), s.nodes[j*width:][:len(s.from)]
			for i, column := range s.from {
				row[i] = column[node]
			}
		}
	}
	var weights [interp.Stencil]float64
	interp.Weights(&weights, u)
	clear(values)
	vec.MulVecT(values, weights[:], s.nodes[(first-s.first)*width:], width, width, len(weights))
	for i, column := range s.to {
		column[k] = values[i]
	}
}

// canShift reports whether this is a replan from a whole plan on a Chebyshev grid.
func (s *Starter) canShift(from Source) bool {
	plan := from.Plan
	return plan != nil && from.Columns == nil && s.l.Measured != nil && len(plan.Segments) == 0 && len(plan.Control) == s.l.Controls
}

// shift places the part of the plan that starts at the time first and lasts for span.
func (s *Starter) shift(from Source, first, span float64) {
	l, plan, h := s.l, from.Plan, &s.shifter
	h.from, h.to, h.end = append(append(append(h.from[:0], plan.State...), plan.Costate...), plan.Control...), h.to[:0], 0
	for i := range l.StepColumns() {
		h.to = append(h.to, l.Point.Column(i))
	}
	for i, column := range plan.PathMultiplier {
		if clear(l.Multiplier(i)); l.Row[i].Slack < 0 || !from.Free && s.touches(plan, i) {
			h.from, h.to = append(h.from, column), append(h.to, l.Multiplier(i))
		}
	}
	wanted := window
	if plan.N > interp.Stencil*l.N { // no two times share a node
		wanted = interp.Stencil
	}
	for k, node := range l.Grid.Nodes() {
		if k%1024 == 1023 && l.Stop() {
			return
		}
		h.read(k, plan, first+span*node, wanted)
	}
	l.SetOrigins(nil)
	for i, measured := range l.Measured {
		if l.Stop() {
			return
		}
		planned := l.State(i)[0]
		l.AddConstant(l.State(i), -planned)
		vec.Axpy(l.State(i), planned-measured, l.Grid.Nodes())
	}
	for i := range l.Controls {
		for k, v := range l.Control(i) {
			if clipped := plan.Clip(i, v); clipped != v {
				l.Control(i)[k] = clipped
			}
		}
	}
	t0, tf := l.Span(l.U)
	for _, multiplier := range h.to[l.StepColumns():] {
		vec.Scale(multiplier, (tf-t0)/2, multiplier)
	}
}

// touches reports whether an inequality's multiplier is more than the barrier leaves far from a limit.
func (s *Starter) touches(plan *traj.Trajectory, row int) bool {
	size := vec.MaxAbs(plan.PathMultiplier[row]) * (plan.Tf - plan.T0) * plan.PathScale[row]
	return size > 10*s.l.Tol*plan.CostScale
}

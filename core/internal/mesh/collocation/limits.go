package collocation

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/lift"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// settledMiss is by how much of its scale end values may break a limit, as the small term under a root makes them.
const settledMiss = 1e-6

// isUpper reports whether a bound is a max, or fixes its variable.
func isUpper(c *model.Constraint, leaf expr.Node) bool { return c.Left == leaf }

func (p *NLP) loadConstraints(s *mesh.Segment) {
	m, index := &p.Method, p.point.Arcs[s.Arc].Phase
	phase := &p.Phases[index]
	for k := s.First + 1; k <= s.First+s.Degree; k++ {
		for i := range p.States {
			m.Kind[p.variable(i, k)] = interior.Equal | interior.Defect
		}
	}
	for r := range min(phase.Rows, p.rows) {
		limit := &phase.Limits[r]
		kind := interior.AtMost
		if limit.Equal || s.Pins.Has(limit.Row) {
			kind = interior.Equal
		} else if r >= phase.General {
			kind = 0
		}
		if kind == interior.AtMost && !phase.Steered[r] {
			kind |= interior.Wall
		}
		if p.in.Open && slices.ContainsFunc(p.in.Spheres, func(s lift.Sphere) bool { return s.Row == limit.Row }) {
			kind = interior.AtMost
		}
		for k := s.First + 1; k <= s.First+s.Degree; k++ {
			if m.Kind[p.row(r, k)] = kind; p.point.Path.Time(k) <= p.in.SoftUntil[limit.Row] {
				p.soften(limit, r, k)
			}
		}
		if s.To == 1 && r < phase.General && p.point.Arcs[s.Arc+1].Knot == mesh.PhaseStart && p.isSettled(index, limit) {
			m.Kind[p.row(r, s.First+s.Degree)] = 0
		}
	}
	for i := range phase.Bounds {
		if bound := &phase.Bounds[i]; s.Pins.Has(bound.Row) {
			j := p.States + bound.Index
			value, upper := p.scaledBounds(index, j)
			if isUpper(&bound.Constraint, p.Model.Controls[bound.Index].Leaf) {
				value = upper
			}
			for k := s.First + 1; k <= s.First+s.Degree; k++ {
				p.fix(p.variable(j, k), value)
			}
		}
	}
}

// isSettled reports whether a phase's end values alone keep a limit there. It then needs no row, which
// would have no interior, and at the tip of a glide slope's cone no derivative either.
func (p *NLP) isSettled(phase int, limit *model.Limit) bool {
	miss := p.in.AtEnd(phase, limit.Row) / p.point.Scales.Row[limit.Row]
	return miss <= settledMiss && (!limit.Equal || miss >= -settledMiss)
}

// soften lets a limit on the states be broken at node k, at a price.
func (p *NLP) soften(limit *model.Limit, r, k int) {
	p.Method.Kind[p.row(r, k)] = interior.AtMost | interior.Priced
	if limit.Origin != model.StateBound {
		return
	}
	if at := p.variable(limit.Index, k); isUpper(&limit.Constraint, p.Model.States[limit.Index].Leaf) {
		p.Method.Upper[at] = math.Inf(1)
	} else {
		p.Method.Lower[at] = math.Inf(-1)
	}
}

// reliefOf returns that of a row. One on the controls needs little, and more would blunt a cone's tip.
func (p *NLP) reliefOf(phase *program.Phase, r int) float64 {
	if r < phase.General && phase.Steered[r] {
		return p.Relief / 30
	}
	return p.Relief
}

// implied reports whether control j takes part in an equality. The states may then hold it on a bound.
func (p *NLP) implied(index, j int) bool {
	phase := &p.Phases[index]
	for r := 0; r < phase.General && j < p.States+p.Controls; r++ {
		function := p.States + phase.Integrands + r
		for _, at := range phase.JacobianEntries[phase.Starts[function]:phase.Starts[function+1]] {
			if at.Column == j && phase.Limits[r].Equal {
				return true
			}
		}
	}
	return false
}

// Price is that of interior.Problem.
func (p *NLP) Price(constraint int) float64 {
	if constraint >= p.condition(0) {
		return p.MissPrice
	}
	t, scales, k := &p.point.Path, &p.point.Scales, constraint%p.nodes
	row := p.Phases[t.PhaseOf(k)].Limits[constraint/p.nodes-p.States].Row
	return p.in.Price[row] * scales.Row[row] * max(t.Weights[k], LeastArc) / 2 * p.point.Horizon() / scales.Cost
}

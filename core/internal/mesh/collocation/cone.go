package collocation

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/lift"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
)

// A cone |u|²/s ≤ s is nearly linear along its rays and sharply curved across them near its
// tip, where a coast lies. So the direction u/s, and not u, is what is kept as s shrinks.

// tip is the scaled size that stands for zero on a coast, where u/s must still have a value.
const tip = 1e-13

// coneMargin is by what factor a step may take |u|/s beyond 1, or beyond what it was.
const coneMargin = 1.3

// eachCone visits the nodes [from, to) of each phase that has a cone whose parts are controls.
func (p *NLP) eachCone(visit func(cone *lift.Cone, r, from, to int)) {
	for i := range p.in.Cones {
		cone := &p.in.Cones[i]
		for phase := p.in.Flown; phase < len(p.Phases) && cone.Parts != nil; phase++ {
			if r := p.Phases[phase].RowOf(cone.Row); r >= 0 {
				from, to := p.nodesOf(phase)
				visit(cone, r, from, to)
			}
		}
	}
}

// Bend is that of interior.Problem.
func (p *NLP) Bend(trial, x []float64) (bounded bool) {
	start := &trial[0] == &x[0]
	p.eachCone(func(cone *lift.Cone, _, from, to int) {
		size := p.States + cone.Size
		zero := p.scaled(size, 0)
		for _, j := range cone.Parts {
			at := p.variable(p.States+j, to-1)
			bounded = bounded || p.Method.Lower[at] > -math.MaxFloat64 || p.Method.Upper[at] < math.MaxFloat64
		}
		for k := from; k < to; k++ {
			was, now := x[p.variable(size, k)]-zero, trial[p.variable(size, k)]-zero
			widest := 1.0 // a start is brought inside
			if !start {
				p.shrinkParts(cone, k, trial, x, now/was, 1-now/was)
				widest = coneMargin * max(1, p.partsLength(cone, k, x)/(was*p.point.Scales.Variable[size]))
			}
			p.shrinkParts(cone, k, trial, x, widest*now*p.point.Scales.Variable[size]/p.partsLength(cone, k, trial), 0)
		}
	})
	return bounded
}

// partsLength returns |u| at node k, in the user's units.
func (p *NLP) partsLength(cone *lift.Cone, k int, x []float64) float64 {
	s, sum := &p.point.Scales, 0.0
	for _, j := range cone.Parts {
		u := s.Origin[p.States+j] + s.Variable[p.States+j]*x[p.variable(p.States+j, k)]
		sum += u * u
	}
	return math.Sqrt(sum)
}

// shrinkParts makes the trial's u at node k share·(u + more·u₀), where u₀ is x's, if share is below 1.
func (p *NLP) shrinkParts(cone *lift.Cone, k int, trial, x []float64, share, more float64) {
	m := &p.Method
	for i := 0; i < len(cone.Parts) && share < 1; i++ {
		j := p.States + cone.Parts[i]
		// The way to the tip must lie within the part's bounds.
		if at, origin := p.variable(j, k), p.scaled(j, 0); m.Lower[at] <= origin && origin <= m.Upper[at] {
			trial[at] = origin + share*(trial[at]-origin+more*(x[at]-origin))
		}
	}
}

// coasts reports whether a segment is pinned to the tip of a cone.
func (p *NLP) coasts(s *mesh.Segment, cone *lift.Cone) bool {
	phase := p.point.Arcs[s.Arc].Phase
	for i := range p.Phases[phase].Bounds {
		if b := &p.Phases[phase].Bounds[i]; b.Index == cone.Size && s.Pins.Has(b.Row) && b.Right == p.Model.Controls[b.Index].Leaf {
			return cone.Sharp && p.point.Path.Phases[phase].ControlMin[cone.Size] == 0 && p.Phases[phase].RowOf(cone.Row) >= 0
		}
	}
	return false
}

// loadCones closes the tight cones if asked, and fixes the controls of a coast.
func (p *NLP) loadCones(s *mesh.Segment) {
	for i := range p.in.Cones {
		cone := &p.in.Cones[i]
		r, coasts := p.Phases[p.point.Arcs[s.Arc].Phase].RowOf(cone.Row), p.coasts(s, cone)
		for k := s.First + 1; k <= s.First+s.Degree && r >= 0; k++ {
			if p.in.Closed && cone.Tight {
				p.Method.Kind[p.row(r, k)] = interior.Equal
			}
			if !coasts {
				continue
			}
			p.Method.Kind[p.row(r, k)] = 0
			p.fix(p.variable(p.States+cone.Size, k), tip)
			for _, j := range cone.Parts {
				p.fix(p.variable(p.States+j, k), p.scaled(p.States+j, 0))
			}
		}
	}
}

// storeCoasts gives each coast the direction and the multipliers that it has in the limit,
// so that the sign of its pin shows whether a burn would pay.
func (p *NLP) storeCoasts(s *mesh.Segment) {
	t, scales := &p.point.Path, &p.point.Scales
	for i := range p.in.Cones {
		cone := &p.in.Cones[i]
		for k := s.First + 1; k <= s.First+s.Degree && p.coasts(s, cone); k++ {
			pull := func(j int) float64 {
				return p.Method.Force[p.variable(p.States+j, k)] * scales.Cost / (t.ControlScale[j] * p.share[k] * p.point.Span(s.Arc))
			}
			length := math.SmallestNonzeroFloat64
			for _, j := range cone.Parts {
				length = math.Hypot(length, pull(j))
			}
			for _, j := range cone.Parts {
				t.Control[j][k] = t.Control[cone.Size][k] * (pull(j) / length)
			}
			t.PathMultiplier[cone.Row][k] = length / 2
			for _, b := range p.Phases[p.point.Arcs[s.Arc].Phase].Bounds {
				if b.Index == cone.Size && s.Pins.Has(b.Row) {
					t.PathMultiplier[b.Row][k] -= length
				} else if slices.Contains(cone.Parts, b.Index) {
					t.PathMultiplier[b.Row][k] = 0
				}
			}
		}
	}
}

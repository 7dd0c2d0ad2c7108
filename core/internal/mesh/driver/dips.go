package driver

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// onBound is the share of a control's scale within which it rests on a bound.
const onBound = 1e-5

// findDips tells the refiner where a control rests on a bound at every node of a segment, and yet
// the bound's multiplier dips below zero between two of them: a short arc that the mesh has missed.
// It returns the most that one could save, over the scaled cost that is allowed.
func (s *Solver) findDips(p *mesh.Point, allowed float64) (worst float64) {
	t := &p.Path
	for i := range p.Segments {
		g := &p.Segments[i]
		phase := p.Arcs[g.Arc].Phase
		for b := range s.program.Phases[phase].Bounds {
			bound := &s.program.Phases[phase].Bounds[b]
			multipliers, j := t.PathMultiplier[bound.Row][g.First+1:][:g.Degree], bound.Index
			if least := slices.Min(multipliers); bound.Equal || g.Degree < 3 || least <= 0 || s.program.Phases[phase].Equalities > 0 || 2*least > slices.Max(multipliers) {
				continue
			}
			control := t.Control[j][g.First+1:][:g.Degree]
			low, high := slices.Min(control), slices.Max(control)
			if min(high-t.Phases[phase].ControlMin[j], t.Phases[phase].ControlMax[j]-low) > onBound*t.ControlScale[j] {
				continue
			}
			at, depth, width := dip(multipliers)
			if depth == 0 && g.From == 0 {
				at, depth, width = dipAtStart(multipliers)
			}
			if excess := depth * width * p.Length(g) * t.ControlScale[j] / p.Scales.Cost / allowed; excess > 1 {
				worst = max(worst, excess)
				s.refiner.Note(i, max(at-width/2, 0), at, min(at+width/2, 1), excess)
			}
		}
	}
	return worst
}

// dip returns where the polynomial through values at the Radau points has a minimum below zero,
// beside the least of them, and its depth and width. All are 0 if it has none.
func dip(values []float64) (at, depth, width float64) {
	rule := radau.Of(len(values))
	value := func(s float64) (sum float64) {
		var basis radau.Values
		rule.ControlBasis(&basis, s)
		for j, v := range values {
			sum += basis[1+j] * v
		}
		return sum
	}
	least := 1 + slices.Index(values, slices.Min(values))
	from, to := rule.Points[least-1], rule.Points[min(least+1, rule.Degree)]
	at, bend := (from+to)/2, 0.0
	// Newton's method on differences, whose spacing shrinks as it settles.
	for h := (to - from) / 2; h > 1e-3*(to-from); h /= 8 {
		before, here, after := value(at-h), value(at), value(at+h)
		bend = (before - 2*here + after) / (h * h)
		if at -= (after - before) / (2 * h * bend); !(bend > 0 && at > from && at < to) {
			return 0, 0, 0
		}
	}
	if depth = -value(at); depth <= 0 {
		return 0, 0, 0
	}
	return at, depth, 2 * math.Sqrt(2*depth/bend)
}

// dipAtStart is dip for a polynomial that is below zero before the first Radau point.
func dipAtStart(values []float64) (at, depth, width float64) {
	var basis radau.Values
	rule := radau.Of(len(values))
	rule.ControlBasis(&basis, 0)
	for j, v := range values {
		depth -= basis[1+j] * v
	}
	if depth <= 0 {
		return 0, 0, 0
	}
	width = rule.Points[1] * depth / (depth + values[0])
	return width, depth, width
}

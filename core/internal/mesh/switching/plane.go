package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// kinkWidth is the rounding that gives the corner of a polygon a curvature.
const kinkWidth = 1e-3

// findPlane gives an anchor the normal in which the limit's gradient turns as the path passes a cut: across a
// wall, or from one face of a corner to the other. It returns the square of the path's speed over the
// obstacle's radius, in scales and horizons.
func (f *Finder) findPlane(a *mesh.Anchor, p *mesh.Point, c cut) (bend float64) {
	b, function := f.batch, f.differentiateAt(p, c)
	if function < 0 {
		return 0
	}
	turn, slope := f.turn, 0.0
	clear(turn)
	for e, at := range b.Phase.HessianEntries {
		if f.isAxis(at.Row) && f.isAxis(at.Column) {
			if turn[at.Row] -= b.Curvatures[e][0] * f.rate(at.Column); at.Row != at.Column {
				turn[at.Column] -= b.Curvatures[e][0] * f.rate(at.Row)
			}
		}
	}
	for e := b.Phase.Starts[function]; e < b.Phase.Starts[function+1]; e++ {
		if b.Phase.JacobianEntries[e].Column < b.States {
			slope = math.Hypot(slope, b.Slopes[e][0])
		}
	}
	a.Row = int32(c.row)
	var chosen [len(a.Axes)]int
	for n := range chosen {
		variable := f.nextAxis(chosen[:n])
		if variable < 0 {
			break
		}
		axis, _ := b.Axis(variable)
		chosen[n], a.Axes[n], a.Normal[n], a.Count = variable, int32(axis), turn[variable]/p.AxisScale(axis), int32(n+1)
		bend += turn[variable] * f.rate(variable)
	}
	horizon := p.Horizon() / p.Scales.Time
	return bend * horizon * horizon / slope
}

// differentiateAt makes a cut the batch's first point, and its limit the only function with a curvature. It returns
// that function, or −1.
func (f *Finder) differentiateAt(p *mesh.Point, c cut) (function int) {
	b, s, width := f.batch, &p.Segments[c.segment], p.Path.Rounding
	p.Path.Rounding = max(width, kinkWidth)
	b.Enter(p, p.Arcs[s.Arc].Phase)
	p.Path.Rounding = width
	if function = f.function(c.row); function < 0 {
		return function
	}
	var basis radau.Values
	radau.Of(s.Degree).StateBasis(&basis, c.at)
	b.SetNode(0, nodeAfter(s, c.at))
	for j, column := range p.Path.State {
		sum := 0.0
		for i, v := range column[s.First:][:s.Degree+1] {
			sum += basis[i] * v
		}
		b.Set(0, j, sum)
	}
	b.SetTime(0, p.At(s, c.at))
	b.Multipliers[function][0] = 1
	b.Evaluate(1)
	b.Differentiate(1)
	return function
}

// nodeAfter returns the first Radau point of a segment that is not before a fraction of it.
func nodeAfter(s *mesh.Segment, at float64) int {
	i, _ := slices.BinarySearch(radau.Of(s.Degree).Points[1:s.Degree], at)
	return s.First + 1 + i
}

// function returns the place of a limit among the functions of the batch's phase, or −1 for a bound or an equality.
func (f *Finder) function(row int) int {
	b := f.batch
	if r := b.Phase.RowOf(row); r >= 0 && !b.Phase.Limits[r].Equal {
		return b.States + b.Phase.Integrands + r
	}
	return -1
}

func (f *Finder) isAxis(variable int) bool {
	_, is := f.batch.Axis(variable)
	return is
}

// rate returns the scaled rate of a state or of the time, at the batch's first point.
func (f *Finder) rate(variable int) float64 {
	if variable >= f.batch.States {
		return 1
	}
	return f.batch.Values[variable][0]
}

// nextAxis returns the variable that adds most to a normal, or −1. The first is the one that crosses the plane
// fastest. The spring may join only those that the Hessian joins.
func (f *Finder) nextAxis(chosen []int) int {
	best, most := -1, 0.0
	for variable, turn := range f.turn {
		size := math.Abs(turn)
		if len(chosen) == 0 {
			size = turn * f.rate(variable)
		}
		apart := func(other int) bool {
			return !slices.Contains(f.batch.Phase.HessianEntries, program.Entry{Row: min(variable, other), Column: max(variable, other)})
		}
		if size > most && !slices.Contains(chosen, variable) && !apart(variable) && !slices.ContainsFunc(chosen, apart) {
			best, most = variable, size
		}
	}
	return best
}

package mesh

import "github.com/birkhoff/birkhoff/core/internal/radau"

// Interpolate lays p out on its mesh, and gives it the values of another point at the same
// times. Where a phase has moved, it takes those from the nearest time in that phase.
func (p *Point) Interpolate(from *Point, in *Instance) {
	p.Lay(in)
	p.CopyWhole(from)
	cursor, shift := 0, p.Epoch-from.Epoch
	for i := range p.Segments {
		s := &p.Segments[i]
		rule, phase := radau.Of(s.Degree), p.Arcs[s.Arc].Phase
		// A node on an old knot belongs to the side that the rest of its segment is on.
		lean := 1e-9 * p.Length(s)
		if s.From == 0 {
			time := p.At(s, 0) + shift
			cursor = from.Seek(cursor, phase, time+lean)
			p.sample(s.First, from, cursor, time)
		}
		for j := 1; j <= s.Degree; j++ {
			time := p.At(s, rule.Points[j]) + shift
			cursor = from.Seek(cursor, phase, time-lean)
			p.sample(s.First+j, from, cursor, time)
		}
	}
	p.FillLeftEnds()
	p.placeAnchors()
}

// Seek returns the segment of a phase that is nearest to a time, looking from one on.
func (m *Mesh) Seek(segment, phase int, time float64) int {
	for ; segment+1 < len(m.Segments); segment++ {
		s := &m.Segments[segment]
		if m.Arcs[m.Segments[segment+1].Arc].Phase > phase || m.Arcs[s.Arc].Phase >= phase && m.At(s, 1) >= time {
			break
		}
	}
	return segment
}

// sample sets node k to the values that from has in a segment at a time.
func (p *Point) sample(k int, from *Point, segment int, time float64) {
	s := &from.Segments[segment]
	fraction := 1.0
	if length := from.Length(s); length > 0 {
		fraction = min(max((time-from.At(s, 0))/length, 0), 1)
	}
	rule, nx, multipliers := radau.Of(s.Degree), len(p.Path.State), len(p.columns)-len(p.Path.PathMultiplier)
	var basis radau.Values
	rule.StateBasis(&basis, fraction)
	for i, column := range from.columns {
		if i == nx {
			rule.ControlBasis(&basis, fraction)
		}
		values := column[s.First:][:s.Degree+1]
		last, sum := values[s.Degree], 0.0
		for j, v := range values[:s.Degree] {
			sum += basis[j] * (v - last)
		}
		if sum += last; i >= multipliers {
			sum = withoutRinging(sum, values, &rule.Points, fraction)
		}
		p.columns[i][k] = sum
	}
}

// withoutRinging keeps an interpolated multiplier near the values at the points beside it.
// Where a limit starts or ends it is far from a polynomial.
func withoutRinging(v float64, values []float64, points *radau.Values, fraction float64) float64 {
	j := 1
	for j+1 < len(values) && points[j] < fraction {
		j++
	}
	a, b := values[max(j-1, 1)], values[j]
	low, high := min(a, b), max(a, b)
	if low*high > 0 {
		low, high = min(low*0.7, low/0.7), max(high*0.7, high/0.7)
	}
	return min(max(v, low), high)
}

package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// leg is the part of the trajectory that lies in one phase: a Chebyshev grid, or a run of
// Radau segments. Its columns start at its own first node.
type leg struct {
	*phase
	index    int
	first, n int // its first node in the trajectory, and its intervals
	// segments is empty for a Chebyshev grid. firstSegment is its place in the trajectory's.
	segments     []traj.Segment
	firstSegment int

	t0, span      float64
	offset, share float64   // of the horizon
	places        []float64 // the nodes, as fractions of the horizon
	lower, upper  []float64 // the controls' bounds

	state, control, costate, multiplier [][]float64
	// inset keeps a time inside its segment, where an expression steps at a knot.
	inset    float64
	eased    bool
	uniforms []float64
}

// boundary returns the time at which phase i starts, or the last one ends.
func boundary(t *traj.Trajectory, i int) float64 {
	switch {
	case len(t.Segments) == 0 || len(t.Phases) == 1:
		return [...]float64{t.T0, t.Tf}[i]
	case i == len(t.Phases):
		return t.Phases[i-1].Tf
	}
	return t.Phases[i].T0
}

// extent returns the first and last node of phase i.
func extent(t *traj.Trajectory, i int) (first, last int) {
	if len(t.Segments) == 0 {
		return 0, t.N
	}
	return t.Phases[i].First, t.Phases[i].Last
}

// enter makes phase i the current leg. Phases are entered in order, from the first live one.
func (v *Verifier) enter(i int) {
	l, t := &v.leg, v.path
	first, last := extent(t, i)
	l.phase, l.index, l.first, l.n = &v.phases[i], i, first, last-first
	l.places, l.lower, l.upper = t.Nodes[first:last+1], t.ControlMin, t.ControlMax
	l.offset, l.share = l.places[0], l.places[l.n]-l.places[0]
	l.t0, l.span = boundary(t, i), l.share*(t.Tf-t.T0)

	if l.inset = 0; l.conditions > 0 && l.span > 0 {
		l.inset = 1e-11 + 1e-15*math.Abs(l.t0)/l.span
	}

	l.firstSegment += max(len(l.segments), 1)
	if i == t.Flown {
		l.firstSegment = 0
	}
	l.segments = nil
	if len(t.Segments) > 0 {
		l.lower, l.upper = t.Phases[i].ControlMin, t.Phases[i].ControlMax
		rest, count := t.Segments[l.firstSegment:], 0
		for count < len(rest) && rest[count].Phase == i && !rest[count].Chebyshev {
			count++
		}
		l.segments = rest[:count]
	}

	cut := func(dst, columns [][]float64) [][]float64 {
		for _, column := range columns {
			dst = append(dst, column[first:last+1])
		}
		return dst
	}
	l.state, l.control = cut(l.state[:0], t.State), cut(l.control[:0], t.Control)
	l.fillUniforms(t)
}

// cutDuals adds the costates and the multipliers to the leg.
func (l *leg) cutDuals(t *traj.Trajectory) {
	l.costate, l.multiplier = l.costate[:0], l.multiplier[:0]
	for _, column := range t.Costate {
		l.costate = append(l.costate, column[l.first:][:l.n+1])
	}
	for _, row := range l.rows {
		l.multiplier = append(l.multiplier, t.PathMultiplier[row][l.first:][:l.n+1])
	}
}

// fillUniforms follows the order that builder.read sets.
func (l *leg) fillUniforms(t *traj.Trajectory) {
	u := append(l.uniforms[:0], t.Constants...)
	u = append(u, t.Parameters...)
	u = append(append(append(u, t.StateScale...), t.ControlScale[:len(l.control)]...), t.ParameterScale[:len(t.Parameters)]...)
	u = append(u, t.Rounding, l.offset, l.share)
	for _, i := range l.times {
		u = append(u, boundary(t, i))
	}
	for _, i := range l.integrals {
		u = append(u, t.IntegralMultiplier[i])
	}
	l.eased = false
	for _, row := range l.rows {
		allowance, amount, until := 0.0, 0.0, -1.0
		if row < len(t.PathAllowance) {
			allowance = t.PathAllowance[row]
		}
		for _, e := range t.Eased {
			if e.Row == row && allowance == 0 && l.span > 0 {
				// A node at that very time must not be rounded to after it.
				amount, until = e.Amount, (e.Until-l.t0+1e-15*(math.Abs(e.Until)+math.Abs(t.T0)))/l.span
			}
		}
		l.eased = l.eased || allowance != 0 || amount != 0
		u = append(u, t.PathScale[row], allowance, amount, until)
	}
	l.uniforms = u
}

func (l *leg) chebyshev() bool { return len(l.segments) == 0 }

// at returns the fraction of the leg that lies before its node k.
func (l *leg) at(k int) float64 {
	if l.share == 0 {
		return 0
	}
	return (l.places[k] - l.offset) / l.share
}

// bounds returns a segment's first node in the leg, and the fractions of the leg at its ends.
func (l *leg) bounds(g traj.Segment) (k int, left, right float64) {
	k = g.First - l.first
	return k, l.at(k), l.at(k + g.N)
}

// inside moves a fraction of the leg off the ends of its segment, if that matters.
func (l *leg) inside(s, left, right float64) float64 {
	if l.inset == 0 || right-left < 2*l.inset {
		return s
	}
	return min(max(s, left+l.inset), right-l.inset)
}

func (l *leg) time(s float64) float64 { return l.t0 + l.span*s }

func (l *leg) clip(j int, u float64) float64 {
	if u < l.lower[j] {
		return l.lower[j]
	}
	if u > l.upper[j] {
		return l.upper[j]
	}
	return u
}

func (l *leg) clipAll(j int, values []float64) {
	if l.lower[j] > math.Inf(-1) || l.upper[j] < math.Inf(1) {
		for i, u := range values {
			values[i] = l.clip(j, u)
		}
	}
}

// variable returns the column of a state, or counting on, of a control.
func (l *leg) variable(i int) []float64 {
	if i < len(l.state) {
		return l.state[i]
	}
	return l.control[i-len(l.state)]
}

// firstNode returns the first of a segment's nodes that variable i's polynomial passes through.
func (l *leg) firstNode(i int) int {
	if i < len(l.state) {
		return asState
	}
	return asControl
}

// fraction returns the share of a Chebyshev grid of n intervals that lies before a place,
// which is counted in intervals.
func fraction(place float64, n int) float64 {
	sin := math.Sin(place * (math.Pi / 2) / float64(n))
	return sin * sin
}

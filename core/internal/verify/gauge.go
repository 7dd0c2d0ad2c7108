package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// A violation is judged by the shape of the limit, and not by the values of the expression that
// draws it, which a square, a reciprocal or a factor would change. From the violated point, each
// variable is moved both ways by up to its scale, to find how far off the limit is, and how thick
// the forbidden and the allowed regions are. Derivatives cannot tell that: a distance has no
// curvature along its gradient, and across it the curvature depends on the variables' units.

const (
	// rungs is the number of points on each side of a line, at distances that double up to 1.
	rungs = 18
	// The least share of a variable's scale that a forbidden and an allowed region count as.
	// An allowed region shrinks to nothing at the tip of a cone.
	leastForbidden, leastAllowed = 1e-5, 1e-4
)

// ladder is the distance of each rung on one side of a line, and then on the other.
var ladder = func() (at [2 * rungs]float64) {
	for k := range rungs {
		at[k] = math.Ldexp(1, k+1-rungs)
		at[rungs+k] = -at[k]
	}
	return at
}()

// gauge gathers what lines through a point show of a violation g > 0 there. Distances are
// in scales of the variables.
type gauge struct {
	g float64
	// The least distance to the limit, and the least ratio of that distance to half the
	// thickness of the forbidden region, and of the allowed one.
	nearest, forbidden, allowed float64
	flat                        bool // no variable has had any effect
	// nearPole means that g is larger here than a whole scale away, and may be near a pole.
	nearPole bool
}

func newGauge(g float64) gauge {
	inf := math.Inf(1)
	if math.IsNaN(g) {
		g = inf
	}
	return gauge{g: g, nearest: inf, forbidden: inf, allowed: inf, flat: true}
}

// crossings returns where one side of a line leaves the forbidden region, and where it enters it
// again, or +Inf. A value that is not defined changes nothing.
func (m *gauge) crossings(side []float64) (exit, entry float64) {
	exit, entry = math.Inf(1), math.Inf(1)
	at, before := 0.0, m.g
	for k, g := range side[:rungs] {
		if math.IsNaN(g) {
			continue
		}
		if (g > 0) != (before > 0) {
			crossing := ladder[k]
			if share := before / (before - g); share >= 0 {
				crossing = at + (crossing-at)*share
			}
			if g > 0 {
				return exit, crossing
			}
			exit = crossing
		}
		at, before = ladder[k], g
	}
	return exit, entry
}

// toward takes in one side of a line, for what it shows of the allowed region.
func (m *gauge) toward(side []float64) (exit float64) {
	exit, entry := m.crossings(side)
	if exit <= 1 {
		m.allowed = min(m.allowed, exit/min(max((entry-exit)/2, leastAllowed), 1))
	}
	return exit
}

// along takes in the values on the ladder of one variable.
func (m *gauge) along(values []float64) {
	up, down := m.toward(values), m.toward(values[rungs:])
	farUp, farDown := values[rungs-1], values[2*rungs-1]
	if distance := min(up, down); distance <= 1 {
		m.flat, m.nearPole = false, m.nearPole || m.g > math.Abs(farUp) && m.g > math.Abs(farDown)
		m.nearest = min(m.nearest, distance)
		m.forbidden = min(m.forbidden, distance/min(max((up+down)/2, leastForbidden), 1))
		return
	}
	// The whole line is forbidden, so the slope must tell the distance.
	m.flat = m.flat && farUp == m.g && farDown == m.g
	if rise := larger(farUp, farDown) - m.g; rise > 0 {
		slope := larger(math.Abs(values[0]-m.g), math.Abs(values[rungs]-m.g)) / ladder[0]
		m.forbidden = min(m.forbidden, larger(m.g/slope, m.g/rise))
	}
}

// larger is max, but passes over a NaN.
func larger(a, b float64) float64 {
	if a > b || math.IsNaN(b) {
		return a
	}
	return b
}

// cramped reports whether the allowed region has been thin, or out of sight, on every line.
func (m *gauge) cramped() bool { return !(m.allowed < 4*m.nearest) }

// relative returns the violation as a share of the limit's size. scale is the size of a limit
// that no variable moves.
func (m *gauge) relative(scale float64) float64 {
	switch {
	case m.flat:
		return m.g / scale
	case math.IsInf(m.allowed, 1) && math.IsInf(m.forbidden, 1):
		return 1
	case math.IsInf(m.allowed, 1): // such as x² ≤ 0, which has no inside
		return m.forbidden
	}
	return max(min(m.forbidden, 1), m.allowed)
}

// lowest returns where the values on a ladder have a smooth minimum, or 0. g is the value at 0.
func lowest(values []float64, g float64) float64 {
	best := 0
	for k, value := range values[:2*rungs] {
		if value < values[best] {
			best = k
		}
	}
	if best%rungs == rungs-1 || !(values[best] < g) {
		return 0
	}
	inner, outer := point{0, -g}, point{ladder[best+1], -values[best+1]}
	if best%rungs > 0 {
		inner = point{ladder[best-1], -values[best-1]}
	}
	if !(outer.value < -values[best]) {
		return 0
	}
	return vertex(inner, point{ladder[best], -values[best]}, outer).at
}

// measure returns the relative size of a violation of the current limit, at the point that was
// last visited. nearPole is the gauge's.
func (w *search) measure(g float64) (relative float64, nearPole bool) {
	m, l := newGauge(g), &w.v.leg
	// Where a limit holds as an equality all over a region, its rounding would draw a shape of its own.
	if w.limit.noise.Eval(l.uniforms, w.point, w.outputs, w.scratch); g <= w.outputs[0] && w.outputs[0] < math.Inf(1) {
		return 0, false
	}
	w.aim(-1)
	for _, i := range w.limit.uses {
		m.along(w.axis(i))
	}
	if m.cramped() && len(w.limit.uses) > 1 {
		// A cone whose axis is none of the variables' opens toward the rest of the path.
		for _, k := range [...]int{1, l.n / 2, l.n} {
			w.aim(k)
			m.toward(w.line())
		}
	}
	if math.IsInf(m.allowed, 1) && !m.flat && w.hasInside(m.g) {
		m.allowed = min(m.forbidden/leastAllowed, 1)
	}
	if relative = m.relative(w.v.path.PathScale[w.row]); math.IsNaN(g) && !(relative < 1) {
		return g, false
	}
	return relative, m.nearPole
}

// hasInside reports whether a descent, one variable at a time, finds a small allowed region that
// all the lines have missed. It moves the point.
func (w *search) hasInside(g float64) bool {
	value := g
	for _, i := range w.limit.uses {
		w.aim(-1)
		w.point[1+i] += w.v.scale(i) * lowest(w.axis(i), value)
		value = w.evaluate(0)
	}
	return value < -1e-4*g
}

// spread sets input i on the ladder to the point's, moved by up to reach.
func (w *search) spread(i int, reach float64) {
	column, from := (*[len(ladder)]float64)(w.lineIn[i]), w.point[i]
	for r, at := range &ladder {
		column[r] = from + reach*at
	}
}

// axis returns the current limit's values along variable i. The other inputs must be at the point.
func (w *search) axis(i int) []float64 {
	w.spread(1+i, w.v.scale(i))
	values := w.line()
	w.spread(1+i, 0)
	return values
}

// aim sets the ladder on the line from the point toward the leg's node k, or if that is negative, at the point.
func (w *search) aim(k int) {
	w.spread(0, 0)
	for _, i := range w.limit.uses {
		reach := 0.0
		if k >= 0 {
			reach = w.v.leg.variable(i)[k] - w.point[1+i]
		}
		w.spread(1+i, reach)
	}
}

// line returns the current limit's values on the ladder.
func (w *search) line() []float64 {
	w.limit.tape.Run(len(ladder), w.v.leg.uniforms, w.lineIn, w.lineOut, w.scratch)
	values := w.lineOut[0]
	if w.sign < 0 {
		vec.Scale(values, -1, values)
	}
	return values
}

// scale returns that of a state, or counting on, of a control.
func (v *Verifier) scale(i int) float64 {
	if n := len(v.path.StateScale); i >= n {
		return v.path.ControlScale[i-n]
	}
	return v.path.StateScale[i]
}

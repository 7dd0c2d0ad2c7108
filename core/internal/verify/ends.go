package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// ends holds what is evaluated once, from the two ends of the trajectory.
type ends struct {
	in, out, scratch []float64

	cost      float64
	residuals []float64 // Left − Right of each condition
	leverage  []float64 // for each integral, its largest effect on a scaled condition
	ofCost    gradient
	ofPhi     gradient // of Φ, the cost plus the conditions times their multipliers
}

// gradient holds derivatives with respect to what may appear in the cost.
type gradient struct {
	first, last, integrals, parameters []float64
	times                              []float64 // t0 and tf
}

func (e *ends) layout(a *arena.Arena, v *Verifier) {
	p := v.problem
	n, q, c := len(p.States), len(p.Integrals), len(p.Once)
	e.in = a.Floats(2*n + q + 2*c)
	e.out = a.Floats(1 + c + q + 2*(2*n+q+len(p.Parameters)+2))
	e.scratch = a.Floats(v.tapes.ends.ScratchLen())
}

// cutter hands out consecutive pieces of a slice.
type cutter[T any] struct{ rest []T }

func (c *cutter[T]) take(n int) []T {
	piece := c.rest[:n:n]
	c.rest = c.rest[n:]
	return piece
}

func (g *gradient) cut(c *cutter[float64], p *model.Problem) {
	g.first, g.last = c.take(len(p.States)), c.take(len(p.States))
	g.integrals, g.parameters, g.times = c.take(len(p.Integrals)), c.take(len(p.Parameters)), c.take(2)
}

// applies reports whether condition i still holds after a replan.
func (v *Verifier) applies(i int) bool {
	return !v.path.Replanned || i >= len(v.path.OnceDropped) || !v.path.OnceDropped[i]
}

func (v *Verifier) checkEndConditions() {
	e, p, t := &v.ends, v.problem, v.path
	in := e.in[:0]
	for _, k := range [...]int{0, t.N} {
		for _, column := range t.State {
			in = append(in, column[k])
		}
	}
	in = append(in, t.Integrals...)
	for i := range p.Once {
		multiplier := 0.0
		if v.applies(i) {
			multiplier = t.OnceMultiplier[i]
		}
		in = append(in, multiplier)
	}
	in = append(in, t.OnceScale...)
	v.tapes.ends.Eval(v.uniforms, in, e.out, e.scratch)

	out := cutter[float64]{e.out}
	e.cost, e.residuals, e.leverage = out.take(1)[0], out.take(len(p.Once)), out.take(len(p.Integrals))
	e.ofCost.cut(&out, p)
	e.ofPhi.cut(&out, p)

	for i, g := range e.residuals {
		if p.Once[i].Equal {
			g = math.Abs(g)
		}
		if v.applies(i) {
			v.found[constraints].keep(finding{size: g / t.OnceScale[i], kind: endCondition, index: i})
		}
	}
	if !(t.Tf >= t.T0) {
		v.found[constraints].keep(finding{size: math.Inf(1), kind: backwardHorizon})
	}
}

// trueStart writes the first state, with the values that the problem fixes in
// place of the solver's approximations to them.
func (v *Verifier) trueStart(state []float64) {
	for i, column := range v.path.State {
		state[i] = column[0]
	}
	for i, c := range v.problem.Once {
		if c.Origin == model.StartValue && !v.path.Replanned {
			state[c.Index] -= v.ends.residuals[i]
		}
	}
}

// integralWeight returns the reciprocal of integral i's scale: the change in it
// that moves the cost or a condition by a whole scale of theirs.
func (v *Verifier) integralWeight(i int) float64 {
	e := &v.ends
	return max(e.leverage[i], math.Abs(e.ofCost.integrals[i])/max(v.path.CostScale, math.Abs(e.cost)))
}

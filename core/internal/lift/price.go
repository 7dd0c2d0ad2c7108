package lift

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// charged reports whether a larger s raises the cost and eases no condition, and whether it may
// ease a limit. A slope that varies is taken to say no, or with varying set is judged at the start.
// One that varies with the controls is judged only for a cone, which can still be closed if it proves loose.
func charged(p *model.Problem, s expr.Node, varying, cone bool) (priced, eases bool) {
	g := p.Graph
	// Whatever s adds to a state in one phase is taken to reach the ends of all that follow.
	var leaves, changes []expr.Node
	carried := make([]expr.Node, len(p.States))
	for _, phase := range p.Phases {
		for i, x := range phase.States {
			carried[i] = g.Add(carried[i], g.Diff(x.Rate, s))
			leaves, changes = append(leaves, x.EndLeaf), append(changes, carried[i])
		}
		for _, integrand := range phase.Integrands {
			leaves, changes = append(leaves, p.Integrals[integrand.Integral].Leaf), append(changes, g.Diff(integrand.Value, s))
		}
	}
	through := func(f expr.Node) expr.Node { return g.Directional([]expr.Node{f}, leaves, changes)[0] }
	slopes := []expr.Node{through(p.Objective)}
	if p.Maximize {
		slopes[0] = g.Neg(slopes[0])
	}
	add := func(c model.Constraint, slope expr.Node) {
		if slopes = append(slopes, slope); c.Equal {
			slopes = append(slopes, g.Neg(slope))
		}
	}
	for _, c := range p.Once {
		if c.Origin != model.Link {
			add(c, through(g.Sub(c.Left, c.Right)))
		}
	}
	limits := len(slopes)
	for _, phase := range p.Phases {
		for _, c := range phase.Path {
			add(c.Constraint, g.Diff(g.Sub(c.Left, c.Right), s))
		}
	}
	values := nominal(p, s, varying, cone)
	model.NewProgram(g, slopes...).Run(values)
	falls := func(n expr.Node) bool { return !(values[n] >= 0) }
	return values[slopes[0]] > 0 && !slices.ContainsFunc(slopes[:limits], falls), slices.ContainsFunc(slopes[limits:], falls)
}

// nominal returns a value for each leaf of p's graph, or NaN for one that must not matter.
func nominal(p *model.Problem, s expr.Node, varying, controls bool) []float64 {
	constants, values := model.NewConstants(p), slices.Repeat([]float64{math.NaN()}, p.Graph.Len())
	for i, c := range p.Constants {
		values[c.Leaf] = constants.Values[i]
	}
	if !varying {
		return values
	}
	guess := func(v *model.Variable, absent float64) float64 {
		if len(v.Guess) > 0 && !math.IsNaN(constants.Value(v.Guess[0])) {
			return constants.Value(v.Guess[0])
		}
		return absent
	}
	for _, x := range p.Phases[0].States {
		start := constants.ValueOr(x.Start, guess(&x.Variable, 0))
		// A state that starts on a bound leaves it inwards, as a speed that prices a force does.
		inwards := 1e-6 * max(1, math.Abs(start))
		lower, upper := constants.ValueOr(x.Min, math.Inf(-1)), constants.ValueOr(x.Max, math.Inf(1))
		values[x.StartLeaf], values[x.Leaf] = start, min(max(start, lower+inwards), upper-inwards)
	}
	for _, x := range p.States {
		values[x.EndLeaf] = constants.ValueOr(x.End, values[x.Leaf])
	}
	for i, v := range p.Parameters {
		values[v.Leaf] = guess(&p.Parameters[i], 0)
	}
	values[p.T0], values[p.Tf] = constants.ValueOr(p.Start.Value, 0), constants.Value(p.End.Value)
	values[p.T] = (values[p.T0] + values[p.Tf]) / 2
	for i := 0; i < len(p.Controls) && controls; i++ {
		values[p.Controls[i].Leaf], values[s] = guess(&p.Controls[i], 0), 1
	}
	return values
}

// steadilyCharged reports whether s has a price that does not vary along the path.
func steadilyCharged(p *model.Problem, s expr.Node) bool {
	priced, _ := charged(p, s, false, false)
	return priced
}

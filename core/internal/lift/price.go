package lift

import (
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// charged reports whether a larger s raises the cost and eases no constraint, as far
// as slopes that are constant show. A slope that varies is taken to say no.
func charged(p *model.Problem, s expr.Node) bool {
	g := p.Graph
	// through is the slope of an end expression in s, by way of the integrals and the end states.
	through := func(f expr.Node) expr.Node {
		slope := expr.Zero
		for _, integral := range p.Integrals {
			slope = g.Add(slope, g.Mul(g.Diff(f, integral.Leaf), g.Diff(integral.Integrand, s)))
		}
		for _, x := range p.States {
			slope = g.Add(slope, g.Mul(g.Diff(f, x.EndLeaf), g.Diff(x.Rate, s)))
		}
		return slope
	}
	price := through(p.Objective)
	if p.Maximize {
		price = g.Neg(price)
	}
	var slopes []expr.Node
	add := func(c model.Constraint, slope expr.Node) {
		if slopes = append(slopes, slope); c.Equal {
			slopes = append(slopes, g.Neg(slope))
		}
	}
	for _, c := range p.Path {
		add(c, g.Diff(g.Sub(c.Left, c.Right), s))
	}
	for _, c := range p.Once {
		add(c, through(g.Sub(c.Left, c.Right)))
	}
	constants := model.NewConstants(p)
	for _, slope := range slopes {
		if !(constants.Value(slope) >= 0) {
			return false
		}
	}
	return constants.Value(price) > 0
}

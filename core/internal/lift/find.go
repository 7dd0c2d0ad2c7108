package lift

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// Corner is a term in the controls that is not smooth everywhere.
type Corner struct {
	term expr.Node
	// parts are the vector that the term is the length of, or nil if it is no length.
	parts []expr.Node
}

// Find returns the first corners in p's rates, integrands and path constraints.
func Find(p *model.Problem) []Corner { return find(p.Graph.Clone(), p, false) }

// Advice returns what to tell a user whose problem p, lifted already, has failed with a corner
// left in it, or "".
func Advice(p *model.Problem) string {
	const cause = "Newton's method cannot settle on a corner of abs, min, max or sqrt in the "
	if len(Find(p)) > 0 {
		return cause + "controls: put a new control in its place, with a constraint such as s >= u and s >= -u, or give a control that saturates a min and a max"
	}
	constants := model.NewConstants(p)
	if slices.ContainsFunc(p.Graph.Reach(p.Objective), func(n expr.Node) bool { return hasCorner(p.Graph.Op(n)) && math.IsNaN(constants.Value(n)) }) {
		return cause + "cost: square that term, or put a new parameter in its place, with constraints such as q >= end(x) and q >= -end(x)"
	}
	return ""
}

func hasCorner(op expr.Op) bool {
	return op == expr.Sqrt || op == expr.Abs || op == expr.Min || op == expr.Max
}

// find adds the corners' parts to g, which is p's graph or a copy. With states set, those in
// the states count too.
func find(g *expr.Graph, p *model.Problem, states bool) []Corner {
	var all []expr.Node
	for i := range p.Phases {
		all = append(all, values(expressions(&p.Phases[i]))...)
	}
	used, steered := g.Reach(all...), make([]bool, g.Len())
	for _, c := range p.Controls {
		steered[c.Leaf] = true
	}
	for _, x := range p.States {
		steered[x.Leaf] = states
	}
	for _, n := range used {
		a, b, c := g.Args(n)
		for _, argument := range []expr.Node{a, b, c}[:g.Op(n).Arity()] {
			steered[n] = steered[n] || steered[argument]
		}
	}
	var corners []Corner
	for _, n := range slices.Backward(used) {
		if !steered[n] || len(corners) >= maxCorners {
			continue
		}
		switch a, _, _ := g.Args(n); g.Op(n) {
		case expr.Abs:
			corners = append(corners, Corner{n, []expr.Node{a}})
		case expr.Sqrt:
			if parts := kink.Parts(g, a); parts != nil && (len(parts) > 2 || !slices.ContainsFunc(parts, func(n expr.Node) bool { return g.Op(n) == expr.Num })) {
				corners = append(corners, Corner{n, parts})
			}
		case expr.Min, expr.Max:
			corners = append(corners, Corner{term: n})
		default:
		}
	}
	return corners
}

// expressions lists the places in a phase where a control may appear.
func expressions(phase *model.Phase) []*expr.Node {
	var all []*expr.Node
	for i := range phase.States {
		all = append(all, &phase.States[i].Rate)
	}
	for i := range phase.Integrands {
		all = append(all, &phase.Integrands[i].Value)
	}
	for i := range phase.Path {
		all = append(all, &phase.Path[i].Left, &phase.Path[i].Right)
	}
	return all
}

func values(places []*expr.Node) []expr.Node {
	nodes := make([]expr.Node, len(places))
	for i, place := range places {
		nodes[i] = *place
	}
	return nodes
}

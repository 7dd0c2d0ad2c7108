package lift

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// A limit such as abs(y) <= z or sqrt(x^2 + y^2) <= z has a corner along its middle, and the
// barrier draws the path straight onto it. The same set has a smooth form.

// maxSplits limits the rows that are added for the corners of limits.
const maxSplits = 64

// sides sorts the terms of a limit into those that add to its violation and those that take from it.
func sides(g *expr.Graph, c *model.Constraint) (plus, minus expr.Node) {
	const maxDepth = 16
	var visit func(n expr.Node, negative bool, depth int)
	visit = func(n expr.Node, negative bool, depth int) {
		a, b, _ := g.Args(n)
		number, _ := g.Value(n)
		switch op := g.Op(n); {
		case (op == expr.Add || op == expr.Sub) && depth < maxDepth:
			visit(a, negative, depth+1)
			visit(b, negative != (op == expr.Sub), depth+1)
		case op == expr.Neg || number < 0:
			visit(g.Neg(n), !negative, depth)
		case negative:
			minus = g.Add(minus, n)
		default:
			plus = g.Add(plus, n)
		}
	}
	visit(c.Left, false, 0)
	visit(c.Right, true, 0)
	return plus, minus
}

// rewritable reports a limit of the user's that reads the same in every phase.
func (l *Lifted) rewritable(row int) bool {
	return l.Path[row].Origin == model.SubjectTo && l.Path[row].Left != expr.None && l.readsTheSame(row)
}

// smoothLimits takes the corners out of the limits that are convex in them.
func (l *Lifted) smoothLimits() {
	for row, cloned := 0, false; row < len(l.Path); row++ {
		for l.rewritable(row) && !l.Path[row].Equal && !slices.ContainsFunc(l.Cones, func(c Cone) bool { return c.Row == row }) {
			if !slices.ContainsFunc(l.Graph.Reach(l.Path[row].Left, l.Path[row].Right), func(n expr.Node) bool {
				return hasCorner(l.Graph.Op(n))
			}) {
				break
			}
			if !cloned {
				l.Problem, cloned = clone(l.Problem), true
			}
			if !l.smoothOne(row) {
				break
			}
		}
	}
}

// smoothOne rewrites the outermost corner of a limit that depends on the unknowns, and reports
// whether another may be left.
func (l *Lifted) smoothOne(row int) bool {
	g := l.Graph
	whole := g.Sub(l.Path[row].Left, l.Path[row].Right)
	var leaves []expr.Node
	for _, x := range l.States {
		leaves = append(leaves, x.Leaf)
	}
	for _, u := range l.Controls {
		leaves = append(leaves, u.Leaf)
	}
	for _, n := range slices.Backward(g.Reach(whole)) {
		op := g.Op(n)
		if !hasCorner(op) || !g.DependsOn(n, leaves...) {
			continue
		}
		stand := g.Leaf("")
		with := func(value expr.Node) expr.Node {
			return g.Substitute([]expr.Node{whole}, []expr.Node{n}, []expr.Node{value})[0]
		}
		slopeNode := g.Diff(with(stand), stand)
		slope := model.NewConstants(l.Problem).Value(slopeNode)
		switch a, b, _ := g.Args(n); {
		case op == expr.Sqrt && slope > 0:
			if parts := kink.Parts(g, a); len(parts) > 1 && !slices.ContainsFunc(parts, func(n expr.Node) bool { return g.Op(n) == expr.Leaf && !slices.Contains(leaves, n) }) {
				// length ≤ q holds just where √(2·length² + 2q²) − q ≤ q, and the two agree on the edge.
				// That is convex, and smooth but for the cone's tip.
				q := g.Div(g.Neg(with(expr.Zero)), slopeNode)
				both := g.Add(g.Add(l.squares(parts), g.Mul(q, q)), g.Num(vanishing))
				l.setRow(row, with(g.Sub(g.Sqrt(g.Mul(g.Num(2), both)), q)), expr.Zero)
				return false
			}
		case op == expr.Sqrt || len(l.Twins) == maxSplits || math.IsNaN(slope) || slope > 0 == (op == expr.Min):
		default:
			if op == expr.Abs {
				b = g.Neg(a)
			}
			l.addTwin(row, with(b))
			l.setRow(row, with(a), expr.Zero)
			return true
		}
	}
	return false
}

// Twin is a hidden row that is one side of a corner in the user's row Of.
type Twin struct{ Row, Of int }

func (l *Lifted) addTwin(row int, value expr.Node) {
	twin, c := Twin{len(l.Path), row}, l.Path[row]
	if i := slices.IndexFunc(l.Twins, func(t Twin) bool { return t.Row == row }); i >= 0 {
		twin.Of = l.Twins[i].Of
	}
	c.Left, c.Right = value, expr.Zero
	for i := range l.Phases {
		if phase := &l.Phases[i]; slices.ContainsFunc(phase.Path, func(c model.Limit) bool { return c.Row == row }) {
			phase.Path = append(phase.Path, model.Limit{Row: twin.Row, Constraint: c})
		}
	}
	l.Path, l.Twins = append(l.Path, c), append(l.Twins, twin)
}

// Stated returns the user's row that a row stands for, or −1 if there is none.
func (l *Lifted) Stated(row int) int {
	for _, twin := range l.Twins {
		if twin.Row == row {
			row = twin.Of
		}
	}
	if row >= len(l.stated.Path) {
		return -1
	}
	return row
}

package lift

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

func (l *Lifted) control(leaf expr.Node) int {
	return slices.IndexFunc(l.Controls, func(v model.Variable) bool { return v.Leaf == leaf })
}

// vanishing is added to a divisor that may be exactly zero between the nodes.
const vanishing = 1e-100

// squaresOver returns |parts|²/s. Far outside the cone, where s may be zero, it goes on along its tangent.
func (l *Lifted) squaresOver(parts []expr.Node, s expr.Node) expr.Node {
	g, sum := l.Graph, l.squares(parts)
	if !l.extended {
		return g.Div(sum, s)
	}
	outside, length := l.farOutside(parts, s)
	return g.Select(outside, g.Mul(g.Num(4), g.Sub(length, s)), g.Div(sum, g.Add(s, g.Num(vanishing))))
}

func (l *Lifted) squares(parts []expr.Node) (sum expr.Node) {
	for _, part := range parts {
		sum = l.Graph.Add(sum, l.Graph.Mul(part, part))
	}
	return sum
}

// farOutside returns what is positive where the length of parts is above 2s, and that length.
func (l *Lifted) farOutside(parts []expr.Node, s expr.Node) (outside, length expr.Node) {
	g, sum := l.Graph, l.squares(parts)
	return g.Sub(g.Sqrt(sum), g.Mul(g.Num(2), s)), g.Sqrt(sum)
}

func (l *Lifted) cone(row, size int, parts []expr.Node) Cone {
	cone, constants := Cone{Row: row, Size: size, Sharp: true}, model.NewConstants(l.Problem)
	for _, part := range parts {
		if j := l.control(part); j >= 0 {
			cone.Parts = append(cone.Parts, j)
		} else if v := constants.Value(part); v-v == 0 {
			cone.Sharp = false
		} else {
			return Cone{Row: row, Size: size}
		}
	}
	return cone
}

// restateCones finds each limit that holds a length, or its square, below or at a control
// that is never negative.
func (l *Lifted) restateCones() {
	var leaves []expr.Node
	for _, u := range l.Controls {
		leaves = append(leaves, u.Leaf)
	}
	g := l.Graph.Clone()
	for row, c := range l.Path {
		if !l.rewritable(row) || !g.DependsOn(g.Sub(c.Left, c.Right), leaves...) {
			continue
		}
		left, right := sides(g, &c)
		parts, size, squared := l.asCone(g, left, right)
		if parts == nil && c.Equal {
			parts, size, squared = l.asCone(g, right, left)
		}
		if parts == nil || !l.neverNegative(row, size) {
			continue
		}
		l.Problem = clone(l.Problem)
		l.Graph = g
		cone := l.cone(row, size, parts)
		cone.Tight, cone.Squared = c.Equal, squared
		l.Cones = append(l.Cones, cone)
		l.setRow(row, l.squaresOver(parts, leaves[size]), leaves[size])
	}
}

// setRow makes a row left ≤ right in every phase that has it.
func (l *Lifted) setRow(row int, left, right expr.Node) {
	c := l.Path[row]
	c.Left, c.Right, c.Equal = left, right, false
	l.putRow(row, c)
	l.summarise()
}

func (l *Lifted) putRow(row int, c model.Constraint) {
	l.Path[row] = c
	for i := range l.Phases {
		for k := range l.Phases[i].Path {
			if limit := &l.Phases[i].Path[k]; limit.Row == row {
				limit.Constraint = c
			}
		}
	}
}

// asCone returns the parts of the length on the left, if the right is one control to match.
func (l *Lifted) asCone(g *expr.Graph, left, right expr.Node) (parts []expr.Node, size int, squared bool) {
	a, b, _ := g.Args(right)
	if inner, _, _ := g.Args(left); g.Op(left) == expr.Sqrt {
		parts, size = kink.Parts(g, inner), l.control(right)
	} else if g.Op(right) == expr.Mul && a == b {
		parts, size, squared = kink.Parts(g, left), l.control(a), true
	}
	if len(parts) < 2 || size < 0 || g.DependsOn(left, l.Controls[size].Leaf) {
		return nil, 0, false
	}
	return parts, size, squared
}

// readsTheSame reports whether no phase's lets change a row.
func (l *Lifted) readsTheSame(row int) bool {
	for _, phase := range l.Phases {
		for _, limit := range phase.Path {
			if limit.Row == row && (limit.Left != l.Path[row].Left || limit.Right != l.Path[row].Right) {
				return false
			}
		}
	}
	return true
}

// neverNegative reports whether a control is free and never negative in each phase that has a row.
func (l *Lifted) neverNegative(row, control int) bool {
	constants := model.NewConstants(l.Problem)
	for _, phase := range l.Phases {
		u := &phase.Controls[control]
		if slices.ContainsFunc(phase.Path, func(c model.Limit) bool { return c.Row == row }) && (!(constants.Value(u.Min) >= 0) || u.Min == u.Max) {
			return false
		}
	}
	return true
}

package lift

import (
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// bound gives the last hidden control a max well above its term, if the controls' bounds imply one.
// A price that varies may pass through zero, as a speed does, and nothing else would then hold it.
func (l *Lifted) bound(term expr.Node, used []bool) {
	g, index, most := l.Graph, len(l.Controls)-1, expr.Zero
	for i := range l.Phases {
		if used[i] {
			size := l.greatest(term, &l.Phases[i], 0)
			if size == expr.None {
				return
			}
			most = g.Max(most, size)
		}
	}
	s := &l.Controls[index]
	s.Max = g.Mul(g.Num(2), most)
	c := model.Constraint{Text: "the stand-in for " + s.Name, Left: s.Leaf, Right: s.Max, Origin: model.ControlBound, Index: index}
	for i := range l.Phases {
		if phase := &l.Phases[i]; used[i] {
			phase.Controls[index].Max, phase.Path = s.Max, append(phase.Path, model.Limit{Row: len(l.Path), Constraint: c})
		}
	}
	l.Path = append(l.Path, c)
}

// greatest returns a bound on the size of an expression in the controls, or None.
func (l *Lifted) greatest(n expr.Node, phase *model.Phase, depth int) expr.Node {
	const maxDepth = 4
	g := l.Graph
	a, b, _ := g.Args(n)
	switch op, j := g.Op(n), l.control(n); {
	case op == expr.Num:
		return g.Abs(n)
	case j >= 0 && phase.Controls[j].Min != expr.None && phase.Controls[j].Max != expr.None:
		return g.Max(g.Abs(phase.Controls[j].Min), g.Abs(phase.Controls[j].Max))
	case depth == maxDepth:
	case op == expr.Neg || op == expr.Abs:
		return l.greatest(a, phase, depth+1)
	case op == expr.Max || op == expr.Min || op == expr.Add || op == expr.Sub:
		if x, y := l.greatest(a, phase, depth+1), l.greatest(b, phase, depth+1); x != expr.None && y != expr.None {
			return g.Add(x, y)
		}
	}
	return expr.None
}

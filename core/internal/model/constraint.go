package model

import (
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/syntax"
)

// constrain adds a bound or an end value.
func (b *builder) constrain(c Constraint) {
	list := &b.problem.Once
	if c.Origin == StateBound || c.Origin == ControlBound {
		list = &b.problem.Path
	}
	*list = append(*list, c)
}

// bounds compiles the bounds of a leaf, and adds their constraints.
func (b *builder) bounds(name string, leaf expr.Node, minText, maxText Text, origin Origin, index int) (lower, upper expr.Node) {
	lower, upper = b.bound(minText, "the min of "+name, -1), b.bound(maxText, "the max of "+name, +1)
	add := func(relation syntax.Relation, limit Text, left, right expr.Node) {
		text := name + " " + relation.String() + " " + syntax.Tidy(limit.Value)
		b.constrain(Constraint{Text: text, Left: left, Right: right, Equal: relation == syntax.Equal, Origin: origin, Index: index})
	}
	if lower != expr.None && lower == upper {
		add(syntax.Equal, minText, leaf, lower)
		return lower, upper
	}
	if lower != expr.None {
		add(syntax.AtLeast, minText, lower, leaf)
	}
	if upper != expr.None {
		add(syntax.AtMost, maxText, leaf, upper)
	}
	return lower, upper
}

// bound returns None for the infinity whose sign is open.
func (b *builder) bound(t Text, role string, open int) expr.Node {
	if !t.Given() {
		return expr.None
	}
	p := b.parse(t, role, syntax.ParseExpression)
	if b.infiniteSide(p, 0) == -open {
		b.fault(t, role, 0, "no value can meet this bound; for no bound, leave it out or change its sign")
	}
	return b.side(p, 0, inLimit).node
}

// comparison adds a constraint for each link of a chain such as a <= x <= b.
func (b *builder) comparison(t Text) {
	p := b.parse(t, "a constraint", syntax.ParseComparison)
	if p == nil {
		return
	}
	infinite := make([]int, len(p.tree.Sides))
	for i := range infinite {
		infinite[i] = b.infiniteSide(p, i)
		b.side(p, i, anywhere)
	}
	for i, relation := range p.tree.Relations {
		if b.comparisons++; b.comparisons > MaxConstraints {
			if b.comparisons == MaxConstraints+1 {
				b.fault(t, p.role, 0, "there are more than the limit of %d constraints; a <= x <= b counts as two", MaxConstraints)
			}
			return
		}
		low, high := i, i+1
		if relation == syntax.AtLeast {
			low, high = high, low
		}
		if infinite[low] != 0 || infinite[high] != 0 {
			if relation == syntax.Equal || infinite[low] > 0 || infinite[high] < 0 {
				b.fault(t, p.role, p.tree.Nodes[p.tree.Sides[i]].Start, "no finite value can meet this comparison with infinity; remove it")
			}
			continue
		}
		list, r := &b.problem.Once, anywhere
		if (b.side(p, low, r).uses|b.side(p, high, r).uses)&usesPath != 0 {
			list, r = &b.problem.Path, onPath
		}
		*list = append(*list, Constraint{
			Text: p.source(p.tree.Sides[i]) + " " + relation.String() + " " + p.source(p.tree.Sides[i+1]),
			Left: b.side(p, low, r).node, Right: b.side(p, high, r).node, Equal: relation == syntax.Equal,
		})
	}
}

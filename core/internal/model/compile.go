package model

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/syntax"
	"github.com/birkhoff/birkhoff/internal/textfile"
)

// parsed is a text with its tree, and the value of each node compiled so far.
type parsed struct {
	text   Text
	role   string // such as "the rate of x"
	tree   *syntax.Tree
	values []value
}

// parse returns nil for a text that is absent or beyond mending.
func (s *scope) parse(t Text, role string, parser func(string) (*syntax.Tree, []syntax.Fault)) *parsed {
	if t.Broken || s.oversized || s.report.Full() {
		return nil
	}
	if len(t.Value) > MaxTextBytes {
		s.fault(t, role, 0, "the expression is longer than the limit of %d bytes", MaxTextBytes)
		return nil
	}
	tree, faults := parser(t.Value)
	for _, f := range faults {
		s.fault(t, role, f.Offset, "%s", f.Message)
	}
	if tree == nil {
		return nil
	}
	if s.terms += len(tree.Nodes); s.terms > syntax.MaxTerms {
		s.oversized = true
		s.fault(t, role, 0, "the problem passes the limit of %d terms here; name what repeats in [let]", syntax.MaxTerms)
		return nil
	}
	return &parsed{text: t, role: role, tree: tree, values: make([]value, 0, len(tree.Nodes))}
}

// expression compiles a whole text. It returns None if the text is absent or faulty.
func (s *scope) expression(t Text, role string, r rule) expr.Node {
	if !t.Given() {
		return expr.None
	}
	return s.side(s.parse(t, role, syntax.ParseExpression), 0, r).node
}

// side compiles side i of p. Sides must be taken in order.
func (s *scope) side(p *parsed, i int, r rule) value {
	if p == nil {
		return broken
	}
	root := p.tree.Sides[i]
	for len(p.values) <= root {
		p.values = append(p.values, s.compile(p, &p.tree.Nodes[len(p.values)]))
	}
	if !s.obeys(p, root, r) {
		return broken
	}
	return p.values[root]
}

// infiniteSide returns ±1 and passes over side i if it is just ±inf, or else 0.
func (s *scope) infiniteSide(p *parsed, i int) int {
	if p == nil {
		return 0
	}
	sign, n := 1, p.tree.Nodes[p.tree.Sides[i]]
	if n.Kind == syntax.Negate {
		sign, n = -1, p.tree.Nodes[n.Args[0]]
	}
	if n.Kind != syntax.Name || !isInfinity(n.Name) || s.find(n.Name) != nil {
		return 0
	}
	for len(p.values) <= p.tree.Sides[i] {
		p.values = append(p.values, broken)
	}
	return sign
}

// source returns the text of node i, tidied for display.
func (p *parsed) source(i int) string {
	n := &p.tree.Nodes[i]
	return syntax.Tidy(p.text.Value[n.Start:n.End])
}

var operators = [...]expr.Op{
	syntax.Negate: expr.Neg, syntax.Add: expr.Add, syntax.Subtract: expr.Sub,
	syntax.Multiply: expr.Mul, syntax.Divide: expr.Div, syntax.Power: expr.Pow,
}

func (s *scope) compile(p *parsed, n *syntax.Node) value {
	if s.oversized {
		return broken
	}
	var v value
	switch n.Kind {
	case syntax.Number:
		v = value{node: s.graph.Num(n.Value)}
	case syntax.Name:
		v = s.lookUp(p, n)
	case syntax.Call:
		v = s.call(p, n)
	default:
		v = s.apply(p, n, operators[n.Kind])
	}
	if !s.oversized && s.graph.Len() > MaxOperations {
		s.oversized = true
		return s.faultAt(p, n, "with [let] expanded, the problem passes the limit of %d distinct operations here; simplify the model", MaxOperations)
	}
	return v
}

// apply folds op over the arguments of n, from the left.
func (s *scope) apply(p *parsed, n *syntax.Node, op expr.Op) value {
	for _, i := range n.Args {
		if p.values[i].node == expr.None {
			return broken
		}
	}
	v := p.values[n.Args[0]]
	if op.Arity() == 1 {
		v.node = s.graph.Call(op, v.node)
	}
	for _, i := range n.Args[1:] {
		arg := p.values[i]
		if op == expr.Div && arg.node == expr.Zero {
			return s.faultAt(p, n, "this divides by zero")
		}
		v = value{s.graph.Build(op, v.node, arg.node, expr.None), v.uses | arg.uses}
	}
	if number, ok := s.graph.Value(v.node); ok && !finite(number) {
		return s.faultAt(p, n, "%s is %v, not a finite number", textfile.Quote(p.text.Value[n.Start:n.End]), number)
	}
	return v
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

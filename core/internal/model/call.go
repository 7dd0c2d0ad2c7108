package model

import (
	"maps"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/syntax"
	"github.com/birkhoff/birkhoff/internal/textfile"
)

var functions = map[string]expr.Op{
	"sin": expr.Sin, "cos": expr.Cos, "tan": expr.Tan,
	"asin": expr.Asin, "acos": expr.Acos, "atan": expr.Atan, "atan2": expr.Atan2,
	"sinh": expr.Sinh, "cosh": expr.Cosh, "tanh": expr.Tanh,
	"exp": expr.Exp, "log": expr.Log, "sqrt": expr.Sqrt,
	"abs": expr.Abs, "min": expr.Min, "max": expr.Max,
}

var wholePathFunctions = []string{"start", "end", "integral"}

// foreignFunctions says how to write what other languages have.
var foreignFunctions = map[string]string{
	"ln": "log(x)", "log10": "log(x)/log(10)", "log2": "log(x)/log(2)",
	"arcsin": "asin(x)", "arccos": "acos(x)", "arctan": "atan(x)", "arctan2": "atan2(y, x)",
	"sind": "sin(x*deg)", "cosd": "cos(x*deg)", "tand": "tan(x*deg)",
	"sec": "1/cos(x)", "csc": "1/sin(x)", "cot": "1/tan(x)",
	"pow": "x^y", "power": "x^y", "hypot": "sqrt(x^2 + y^2)", "norm": "sqrt(x^2 + y^2)",
	"sign": "a smooth step, such as tanh(x/0.01)", "clip": "min(max(x, low), high)",
}

func (s *scope) call(p *parsed, n *syntax.Node) value {
	op, known := functions[n.Name]
	wholePath := s.problem != nil && slices.Contains(wholePathFunctions, n.Name)
	switch count := len(n.Args); {
	case !known && !wholePath:
		return s.unknownFunction(p, n)
	case op == expr.Atan2 && count != 2:
		return s.faultAt(p, n, "atan2 takes two arguments, as in atan2(y, x)")
	case op.Arity() == 2 && count < 2:
		return s.faultAt(p, n, "%s takes two or more arguments, as in %s(a, b); to limit a quantity along the path, use subject_to", n.Name, n.Name)
	case op.Arity() < 2 && count != 1:
		return s.faultAt(p, n, "%s takes one argument, not %d; a decimal mark is a point, not a comma", n.Name, count)
	case known:
		return s.apply(p, n, op)
	case n.Name == "integral":
		return s.integral(p, n)
	}
	return s.atEnd(p, n)
}

func (s *scope) unknownFunction(p *parsed, n *syntax.Node) value {
	name := textfile.Quote(n.Name)
	if sym := s.find(n.Name); sym != nil {
		if sym.kind == "state" {
			return s.faultAt(p, n, "%s is a state, not a function; write %[2]s for its present value, start(%[2]s) or end(%[2]s) at the ends, or %[2]s*(…) for a product", name, n.Name)
		}
		return s.faultAt(p, n, "%s is a %s, not a function; write %[3]s alone, or %[3]s*(…) for a product", name, sym.kind, n.Name)
	}
	if mend, ok := foreignFunctions[n.Name]; ok {
		return s.faultAt(p, n, "unknown function %s; write %s", name, mend)
	}
	known := slices.Sorted(maps.Keys(functions))
	if s.problem != nil {
		known = append(known, wholePathFunctions...)
	}
	return s.faultAt(p, n, "unknown function %s%s", name, textfile.Suggest(n.Name, known))
}

func (s *scope) integral(p *parsed, n *syntax.Node) value {
	integrand := p.values[n.Args[0]].node
	if !s.obeys(p, n.Args[0], inIntegrand) || integrand == expr.None {
		return broken
	}
	all := &s.problem.Integrals
	i := slices.IndexFunc(*all, func(known Integral) bool { return known.Integrand == integrand })
	if i < 0 {
		if i = len(*all); i == MaxIntegrals {
			return s.faultAt(p, n, "there are more than the limit of %d distinct integrals; join a sum of them into one", MaxIntegrals)
		}
		text := "integral(" + p.source(n.Args[0]) + ")"
		*all = append(*all, Integral{Leaf: s.graph.Leaf(textfile.Clip(text, MaxNameBytes)), Integrand: integrand, Text: text})
	}
	return value{(*all)[i].Leaf, usesIntegral}
}

// endKey is a node taken at one end of the horizon.
type endKey struct {
	node  expr.Node
	atEnd bool
}

// atEnd compiles start(e) or end(e).
func (s *scope) atEnd(p *parsed, n *syntax.Node) value {
	arg := p.values[n.Args[0]]
	if !s.obeys(p, n.Args[0], inEnd) || arg.node == expr.None {
		return broken
	}
	return value{s.moveToEnd(endKey{arg.node, n.Name == "end"}), arg.uses&^usesPath | usesEnd}
}

// moveToEnd puts the ends' leaves in place of the states and t. Unlike
// Graph.Substitute it remembers its work, so that a file with thousands of
// end(…) costs no more than its graph.
func (s *scope) moveToEnd(key endKey) expr.Node {
	if key.node == expr.None || s.graph.Op(key.node).Arity() == 0 {
		if leaf, ok := s.atEnds[key]; ok {
			return leaf
		}
		return key.node
	}
	moved, ok := s.atEnds[key]
	if !ok {
		a, b, c := s.graph.Args(key.node)
		move := func(n expr.Node) expr.Node { return s.moveToEnd(endKey{n, key.atEnd}) }
		moved = s.graph.Build(s.graph.Op(key.node), move(a), move(b), move(c))
		s.atEnds[key] = moved
	}
	return moved
}

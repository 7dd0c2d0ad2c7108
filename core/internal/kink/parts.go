package kink

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/expr"
)

// Parts returns the terms that n is the sum of the squares of, or nil.
func Parts(g *expr.Graph, n expr.Node) []expr.Node { return roots(g, n, 0) }

func roots(g *expr.Graph, n expr.Node, depth int) []expr.Node {
	const maxDepth = 8
	a, b, _ := g.Args(n)
	number, _ := g.Value(n)
	factor, _ := g.Value(a)
	switch {
	case number > 0:
		return []expr.Node{g.Num(math.Sqrt(number))}
	case g.Op(n) == expr.Mul && a == b:
		return []expr.Node{a}
	case g.Op(n) == expr.Mul && factor > 0 && depth < maxDepth:
		parts := roots(g, b, depth+1)
		for i := range parts {
			parts[i] = g.Mul(g.Num(math.Sqrt(factor)), parts[i])
		}
		return parts
	case g.Op(n) == expr.Add && depth < maxDepth:
		if left, right := roots(g, a, depth+1), roots(g, b, depth+1); left != nil && right != nil {
			return append(left, right...)
		}
	}
	return nil
}

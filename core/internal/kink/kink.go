// Package kink rounds the kinks of abs, min, max, lengths and linear tables.
//
// Newton's method cannot settle where an optimum has a node on a kink. So within a small width of
// each, a quartic takes its place, which joins it with two continuous derivatives. Outside that
// width nothing changes, and a width of 0 gives the function as it was written. To solve for
// ever smaller widths is a smoothing method: see Chen, Math. Program. 134 (2012).
package kink

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/table"
)

// maxKinks limits those that one call rounds.
const maxKinks = 64

// Rounder rounds the kinks in some variables. A kink's own width is Width times the change in
// its argument when those move by their scales.
type Rounder struct {
	*expr.Graph
	Variables, Scales []expr.Node
	Width             expr.Node
}

// Round returns fs with their kinks rounded.
func (r Rounder) Round(fs ...expr.Node) []expr.Node {
	nodes := r.Reach(fs...)
	varies, chooses := map[expr.Node]bool{}, map[expr.Node]bool{}
	for _, leaf := range r.Variables {
		varies[leaf] = true
	}
	// What chooses between two branches stays as it is, so that they still meet.
	for _, n := range slices.Backward(nodes) {
		if a, b, c := r.Args(n); chooses[n] {
			chooses[a], chooses[b], chooses[c] = true, true, true
		} else if r.Op(n) == expr.Select {
			chooses[a] = true
		}
	}
	changed, count := map[expr.Node]expr.Node{}, 0
	image := func(n expr.Node) expr.Node {
		if to, ok := changed[n]; ok {
			return to
		}
		return n
	}
	for _, n := range nodes {
		a, b, c := r.Args(n)
		if r.Op(n).Arity() == 0 {
			continue
		}
		varies[n] = varies[a] || varies[b] || varies[c]
		plain := n
		if image(a) != a || image(b) != b || image(c) != c {
			plain = r.Build(r.Op(n), image(a), image(b), image(c))
			changed[n] = plain
		}
		if varies[n] && !chooses[n] && count < maxKinks {
			if rounded := r.round(n, plain, image(a), image(b)); rounded != plain {
				changed[n], count = rounded, count+1
			}
		}
	}
	out := make([]expr.Node, len(fs))
	for i, f := range fs {
		out[i] = image(f)
	}
	return out
}

// round returns what takes the place of n. plain is n with the arguments x and y, whose own kinks are rounded.
func (r Rounder) round(n, plain, x, y expr.Node) expr.Node {
	a, b, which := r.Args(n)
	switch op := r.Op(n); op {
	case expr.Abs:
		return r.near(r.square(x), r.width(a), expr.Zero, expr.One, plain)
	case expr.Sqrt:
		// A constant under the root has rounded it already.
		if parts := Parts(r.Graph, a); parts != nil && !slices.ContainsFunc(parts, func(n expr.Node) bool { return !r.DependsOn(n, r.Variables...) }) {
			return r.near(x, r.width(parts...), expr.Zero, expr.One, plain)
		}
	case expr.Max:
		return r.near(r.square(r.Sub(x, y)), r.width(r.Sub(a, b)), r.mean(x, y), r.Num(0.5), plain)
	case expr.Min:
		return r.near(r.square(r.Sub(x, y)), r.width(r.Sub(a, b)), r.mean(x, y), r.Num(-0.5), plain)
	case expr.Lookup:
		if l := r.LookupOf(n); l.Method == table.Linear && l.DX+l.DY == 0 {
			sum := plain
			for k := range l.Axes {
				if written := [...]expr.Node{a, b}[k]; r.DependsOn(written, r.Variables...) {
					sum = r.Add(r.Sub(sum, plain), r.roundTable(plain, [...]expr.Node{x, y}, which, k, r.width(written), l.Axes[k].Points))
				}
			}
			return sum
		}
	default:
	}
	return plain
}

// roundTable rounds a linear table along argument k. Within the width there is at most one of its
// points, and the table is the greater or the lesser of the two lines that meet there.
func (r Rounder) roundTable(plain expr.Node, arguments [2]expr.Node, which expr.Node, k int, width expr.Node, points []float64) expr.Node {
	gap := math.Inf(1)
	for i := 1; i < len(points); i++ {
		gap = min(gap, math.Abs(points[i]-points[i-1]))
	}
	at, leaf := arguments[k], r.Leaf("")
	arguments[k], width = leaf, r.Min(width, r.Num(gap/2))
	value := r.Build(expr.Lookup, arguments[0], arguments[1], which)
	tangent := func(offset expr.Node) (line, slope expr.Node) {
		there := r.Substitute([]expr.Node{value, r.Diff(value, leaf)}, []expr.Node{leaf}, []expr.Node{r.Add(at, offset)})
		return r.Sub(there[0], r.Mul(offset, there[1])), there[1]
	}
	left, before := tangent(r.Neg(width))
	right, after := tangent(width)
	return r.near(r.square(r.Sub(right, left)), r.Mul(r.Sub(after, before), width), r.mean(left, right), r.Num(0.5), plain)
}

// near returns plain, which is base + factor·√square, with the root rounded where it is below |width|.
// A negative width changes the root's sign.
func (r Rounder) near(square, width, base, factor, plain expr.Node) expr.Node {
	z := r.Div(square, r.square(width))
	quartic := r.Add(r.Num(3.0/8), r.Mul(z, r.Sub(r.Num(3.0/4), r.Mul(z, r.Num(1.0/8)))))
	return r.Select(r.Sub(r.square(width), square), r.Add(base, r.Mul(r.Mul(factor, width), quartic)), plain)
}

// width returns that of a kink in a vector. It is taken from the vector as it was written, so that
// nested kinks ask for no ever higher derivatives.
func (r Rounder) width(parts ...expr.Node) expr.Node {
	sum := expr.Zero
	for _, part := range parts {
		for j, slope := range r.Gradient(part, r.Variables) {
			sum = r.Add(sum, r.square(r.Mul(slope, r.Scales[j])))
		}
	}
	return r.Mul(r.Width, r.Sqrt(sum))
}

func (r Rounder) square(a expr.Node) expr.Node { return r.Mul(a, a) }

func (r Rounder) mean(a, b expr.Node) expr.Node { return r.Mul(r.Num(0.5), r.Add(a, b)) }

package verify

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// limit is one path constraint, compiled for the search between the nodes.
type limit struct {
	// tape takes s, the states and the controls. It gives the residual, the probes and the waves.
	// A probe is −a² for a feature a, and peaks where that is. A wave must not change by more
	// than 1 from sample to sample.
	tape          *tape.Tape
	probes, waves int
	// noise takes the same, and gives the most that rounding can have added to the residual.
	noise *tape.Tape

	uses    []int // the states, and counting on, the controls
	steered bool  // it involves a control
	equal   bool
	// clipped marks a control's bound, to which the interpolant is clipped.
	clipped bool
}

func (m *limit) outputs() int { return 1 + m.probes + m.waves }

// limit compiles a residual. written is the same without any easing.
func (b *builder) limit(residual, written expr.Node) limit {
	var m limit
	inputs := slices.Concat([]expr.Node{b.s}, b.states, b.controls)
	used := b.Reach(residual)
	for i, leaf := range inputs[1:] {
		if _, found := slices.BinarySearch(used, leaf); found {
			m.uses, m.steered = append(m.uses, i), m.steered || i >= len(b.states)
		}
	}
	var probes, waves []expr.Node
	for _, f := range b.features([]expr.Node{written}, inputs) {
		if f.kind == wave || f.kind == cell {
			waves = append(waves, f.node)
		} else {
			probes = append(probes, b.Neg(b.Mul(f.node, f.node)))
		}
	}
	m.probes, m.waves = len(probes), len(waves)
	m.tape = b.compile(inputs, slices.Concat([]expr.Node{residual}, probes, waves))
	m.noise = b.compile(inputs, []expr.Node{b.noise(residual)})
	return m
}

// noise returns a bound on the rounding error of the sums and products in an expression: see Higham,
// "Accuracy and Stability of Numerical Algorithms", §3.3.
func (b *builder) noise(root expr.Node) expr.Node {
	terms := map[expr.Node]expr.Node{}
	for _, n := range b.Reach(root) {
		switch x, y, _ := b.Args(n); b.Op(n) {
		case expr.Neg, expr.Abs:
			terms[n] = terms[x]
		case expr.Add, expr.Sub:
			terms[n] = b.Add(terms[x], terms[y])
		case expr.Mul:
			terms[n] = b.Add(b.Mul(terms[x], b.Abs(y)), b.Mul(b.Abs(x), terms[y]))
		case expr.Div:
			terms[n] = b.Div(terms[x], b.Abs(y))
		case expr.Max:
			terms[n] = b.Select(b.Sub(x, y), terms[x], terms[y])
		case expr.Min:
			terms[n] = b.Select(b.Sub(y, x), terms[x], terms[y])
		default:
			terms[n] = b.Abs(n)
		}
	}
	return b.Mul(b.Num(0x1p-51), terms[root])
}

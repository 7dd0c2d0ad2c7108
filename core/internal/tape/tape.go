// Package tape compiles expression graphs to flat programs, and runs them over
// blocks of points.
package tape

import "github.com/birkhoff/birkhoff/core/internal/expr"

// Block is the number of points that callers should give Run at a time.
const Block = 256

type step struct {
	op      expr.Op
	a, b, c int
	value   float64
}

// Tape is a compiled set of expressions. It is immutable.
type Tape struct {
	steps    []step
	outputs  []int
	uniforms int
}

// Compile returns the tape that computes outputs from the given leaves.
func Compile(g *expr.Graph, uniforms, inputs, outputs []expr.Node) *Tape {
	t := &Tape{uniforms: len(uniforms)}
	source := map[expr.Node]int{}
	for i, n := range append(append([]expr.Node{}, uniforms...), inputs...) {
		source[n] = i
	}
	at := map[expr.Node]int{}
	for i, n := range g.Reach(outputs...) {
		at[n] = i
		a, b, c := g.Args(n)
		s := step{op: g.Op(n), a: at[a], b: at[b], c: at[c]}
		s.value, _ = g.Value(n)
		if s.op == expr.Leaf {
			var ok bool
			if s.a, ok = source[n]; !ok {
				panic("tape: the leaf " + g.String(n) + " is neither a uniform nor an input")
			}
		}
		t.steps = append(t.steps, s)
	}
	for _, n := range outputs {
		t.outputs = append(t.outputs, at[n])
	}
	return t
}

// ScratchLen returns the number of floats that Run and Eval need.
func (t *Tape) ScratchLen() int { return len(t.steps) }

// Ops returns the number of operations for each point.
func (t *Tape) Ops() int { return len(t.steps) }

// Run computes elements [0, n) of each column of out.
func (t *Tape) Run(n int, uniforms []float64, in, out [][]float64, scratch []float64) {
	for k := range n {
		t.point(uniforms, func(i int) float64 { return in[i][k] }, scratch)
		for i, at := range t.outputs {
			out[i][k] = scratch[at]
		}
	}
}

// Eval computes the outputs at one point.
func (t *Tape) Eval(uniforms, in, out, scratch []float64) {
	t.point(uniforms, func(i int) float64 { return in[i] }, scratch)
	for i, at := range t.outputs {
		out[i] = scratch[at]
	}
}

func (t *Tape) point(uniforms []float64, in func(int) float64, v []float64) {
	for i, s := range t.steps {
		switch {
		case s.op == expr.Num:
			v[i] = s.value
		case s.op != expr.Leaf:
			v[i] = expr.Apply(s.op, v[s.a], v[s.b], v[s.c])
		case s.a < t.uniforms:
			v[i] = uniforms[s.a]
		default:
			v[i] = in(s.a - t.uniforms)
		}
	}
}

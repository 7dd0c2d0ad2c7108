package expr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/expr/exprtest"
)

func TestSimplification(t *testing.T) {
	g := expr.NewGraph()
	x, y := g.Leaf("x"), g.Leaf("y")
	for _, c := range []struct {
		n    expr.Node
		want string
	}{
		{g.Add(g.Mul(y, x), expr.Zero), "x*y"},
		{g.Sub(g.Mul(y, x), g.Mul(x, y)), "0"},
		{g.Add(g.Mul(g.Neg(x), y), g.Mul(x, y)), "0"},
		{g.Mul(g.Num(-1), g.Neg(x)), "x"},
		{g.Div(g.Add(x, x), g.Num(2)), "x"},
		{g.Div(expr.Zero, x), "0"},
		{g.Div(expr.Zero, expr.Zero), "NaN"},
		{g.Sub(g.Neg(x), y), "-(x + y)"},
		{g.Sub(x, g.Sub(y, expr.One)), "x - (y - 1)"},
		{g.Pow(x, g.Num(3)), "x*(x*x)"},
		{g.Pow(x, g.Num(-0.5)), "1/sqrt(x)"},
		{g.Pow(g.Neg(x), g.Num(-1.5)), "(-x)^(-1.5)"},
		{g.Pow(x, expr.Zero), "1"},
		{g.Pow(g.Num(2), g.Num(10)), "1024"},
		{g.Call(expr.Cos, g.Neg(x)), "cos(x)"},
		{g.Max(x, expr.Zero), "max(0, x)"},
		{g.Select(g.Num(math.NaN()), x, y), "y"},
		{g.Select(g.Select(x, expr.Zero, expr.One), x, y), "select(x, y, x)"},
	} {
		if got := g.String(c.n); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

// The graph simplifies, and the numbers kept beside it do not.
func TestSimplificationKeepsValues(t *testing.T) {
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g := expr.NewGraph()
		leaves := exprtest.Leaves(g, "x", 2)
		nodes, want := slices.Clone(leaves), []float64{0.3, -1.7}
		for _, v := range []float64{1, -1, 2, -0.5, 3} {
			nodes, want = append(nodes, g.Num(v)), append(want, v)
		}
		for range 30 {
			op := expr.Neg + expr.Op(rng.IntN(int(expr.Select-expr.Neg)+1))
			if rng.IntN(2) == 0 {
				op = expr.Add + expr.Op(rng.IntN(5))
			}
			a, b, c := rng.IntN(len(nodes)), rng.IntN(len(nodes)), rng.IntN(len(nodes))
			v := expr.Apply(op, want[a], want[b], want[c])
			if !(math.Abs(v) < 100) || (op == expr.Atan2 && want[a] == 0) {
				continue
			}
			n := g.Build(op, nodes[a], nodes[b], nodes[c])
			got := exprtest.Values(g, leaves, want)[n]
			if !(math.Abs(got-v) <= 1e-14*math.Abs(v)) {
				t.Fatalf("seed %d: %v of %v, %v became %s = %v, want %v", seed, op, want[a], want[b], g.String(n), got, v)
			}
			nodes, want = append(nodes, n), append(want, got)
		}
	}
}

func TestSubstituteInClone(t *testing.T) {
	g := expr.NewGraph()
	x, y, z := g.Leaf("x"), g.Leaf("y"), g.Leaf("z")
	f := g.Add(g.Div(x, y), g.Mul(z, x))
	size, h := g.Len(), g.Clone()
	got := h.Substitute([]expr.Node{f, expr.None}, []expr.Node{x, y, z}, []expr.Node{y, x, expr.Zero})
	if h.String(got[0]) != "y/x" || got[1] != expr.None {
		t.Errorf("got %s and %s, want y/x and none", h.String(got[0]), h.String(got[1]))
	}
	if h.DependsOn(got[0], z) || !h.DependsOn(got[0], z, x) {
		t.Error("y/x must depend on x, and not on z")
	}
	if g.Len() != size {
		t.Error("the clone changed its original")
	}
}

func TestDeepGraph(t *testing.T) {
	depth := 30_000
	if testing.Short() {
		depth = 5000
	}
	g := expr.NewGraph()
	x := g.Leaf("x")
	f := x
	for range depth {
		f = g.Add(x, g.Max(f, g.Abs(f))) // doubles in length when written out
	}
	reverse, forward := g.Gradient(f, []expr.Node{x})[0], g.Diff(f, x)
	v := exprtest.Values(g, []expr.Node{x}, []float64{2})
	if want := float64(depth + 1); v[reverse] != want || v[forward] != want {
		t.Errorf("derivatives %v and %v, want %v", v[reverse], v[forward], want)
	}
	if n := len(g.String(f)); n > 2000 {
		t.Errorf("the text takes %d bytes", n)
	}
}

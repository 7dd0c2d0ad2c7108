package expr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/expr/exprtest"
)

// Each expression and each element of its gradient is differentiated in both
// modes, and compared with a central difference.
func TestDerivativesMatchDifferences(t *testing.T) {
	const h = 1e-6
	seeds := uint64(1500)
	if testing.Short() {
		seeds = 150
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 2))
		g := expr.NewGraph()
		x := exprtest.Leaves(g, "x", 3)
		terms := exprtest.Random(g, rng, x, 14)
		f := g.Mul(terms[13], g.Add(terms[12], terms[11]))
		fs := append(g.Gradient(f, x), f)
		var at, ahead, behind []float64
		var direction []expr.Node
		for range x {
			v, d := rng.NormFloat64(), rng.NormFloat64()
			at, ahead, behind = append(at, v), append(ahead, v+h*d), append(behind, v-h*d)
			direction = append(direction, g.Num(d))
		}
		forward := g.Directional(fs, x, direction)
		reverse := make([]expr.Node, len(fs))
		for i := range fs {
			for j, partial := range g.Gradient(fs[i], x) {
				reverse[i] = g.Add(reverse[i], g.Mul(partial, direction[j]))
			}
		}
		v, plus, minus := exprtest.Values(g, x, at), exprtest.Values(g, x, ahead), exprtest.Values(g, x, behind)
		for i, n := range fs {
			want := (plus[n] - minus[n]) / (2 * h)
			tolerance := 1e-7 * (1 + math.Abs(want) + math.Abs(v[n]))
			if !(math.Abs(v[forward[i]]-want) <= tolerance && math.Abs(v[reverse[i]]-want) <= tolerance) {
				t.Errorf("seed %d, %s: forward %v, reverse %v, difference %v", seed, g.String(n), v[forward[i]], v[reverse[i]], want)
			}
		}
	}
}

func TestDerivativesAtAwkwardPoints(t *testing.T) {
	g := expr.NewGraph()
	x, c := g.Leaf("x"), g.Leaf("c")
	pow := func(a expr.Node, p float64) expr.Node { return g.Pow(a, g.Num(p)) }
	square := g.Add(pow(x, 2), pow(c, 2))
	for _, k := range []struct {
		f                   expr.Node
		x, c, first, second float64
	}{
		{pow(x, 2), 0, 0, 0, 2},
		{pow(x, 1.5), 0, 0, 0, math.Inf(1)},
		{pow(x, 2.5), 0, 0, 0, 0},
		{pow(x, 40), -1, 0, -40, 1560},
		{g.Sqrt(x), 0, 0, math.Inf(1), math.Inf(-1)},
		{g.Pow(x, c), -2, 3, 12, -12},
		{g.Pow(x, c), 0, 2, 0, 2},
		{g.Pow(x, c), 0, 1, 1, 0},
		{g.Pow(x, c), 0, 0, 0, 0},
		{g.Pow(c, x), 2, 0, 0, 0},
		{pow(g.Max(expr.Zero, x), 2), 3, 0, 6, 2},
		{pow(g.Max(expr.Zero, x), 2), 0, 0, 0, 0},
		{pow(g.Max(expr.Zero, x), 1.5), -1, 0, 0, 0},
		{g.Sqrt(g.Max(x, expr.Zero)), -1, 0, 0, 0},
		{g.Max(expr.One, g.Sqrt(x)), 0, 0, 0, 0},
		{g.Select(x, g.Sqrt(x), g.Mul(x, x)), -1, 0, -2, 2},
		{pow(g.Abs(x), 2), 0, 0, 0, 2},
		{g.Atan2(expr.One, x), 0, 0, -1, 0},
		{g.Atan2(x, c), 0, -1, -1, 0},
		{g.Mul(x, g.Sqrt(square)), 0, 0, 0, 0},
		{pow(square, 1.5), 0, 0, 0, 0},
		{pow(g.Sqrt(square), 2), 0, 0, 0, 2},
		{g.Mul(g.Mul(c, g.Sqrt(square)), g.Sqrt(square)), 0, 0, 0, 0},
	} {
		reverse := func(f, leaf expr.Node) expr.Node { return g.Gradient(f, []expr.Node{leaf})[0] }
		for i, inner := range []func(f, leaf expr.Node) expr.Node{g.Diff, reverse} {
			first := inner(k.f, x)
			seconds := []expr.Node{g.Diff(first, x), reverse(first, x)}
			v := exprtest.Values(g, []expr.Node{x, c}, []float64{k.x, k.c})
			if v[first] != k.first || v[seconds[0]] != k.second || v[seconds[1]] != k.second {
				t.Errorf("%s at x = %v, c = %v, mode %d: got %v, then %v and %v; want %v, then %v",
					g.String(k.f), k.x, k.c, i, v[first], v[seconds[0]], v[seconds[1]], k.first, k.second)
			}
		}
	}
}

func TestHessianKeepsItsSparsity(t *testing.T) {
	g := expr.NewGraph()
	x := exprtest.Leaves(g, "x", 5)
	f := g.Add(g.Mul(x[0], g.Call(expr.Sin, x[1])), g.Add(g.Abs(x[2]), g.Max(x[3], x[2])))
	var nonzero [][2]int
	for i, partial := range g.Gradient(f, x) {
		for j, second := range g.Gradient(partial, x) {
			if second != expr.Zero {
				nonzero = append(nonzero, [2]int{i, j})
			}
		}
	}
	if want := [][2]int{{0, 1}, {1, 0}, {1, 1}}; !slices.Equal(nonzero, want) {
		t.Errorf("nonzero at %v, want %v", nonzero, want)
	}
}

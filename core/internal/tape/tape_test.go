package tape

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/expr/exprtest"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/tests/floattest"
	"github.com/birkhoff/birkhoff/internal/tests/testtool"
)

func eachBackEnd(t *testing.T, test func(t *testing.T)) {
	defer func() { accelerated = vec.Accelerated() }()
	for _, accelerated = range slices.Compact([]bool{false, vec.Accelerated()}) {
		t.Run(fmt.Sprint("assembly=", accelerated), test)
	}
}

// run returns the outputs of tp on guarded copies of in, placed by shift.
func run(t *testing.T, tp *Tape, uniforms []float64, in [][]float64, shift int) [][]float64 {
	t.Helper()
	n := len(in[0])
	columns := make([][]float64, len(in)+tp.outputs)
	for i := range columns {
		if columns[i] = floattest.Guarded(t, n, (shift+i)%8); i < len(in) {
			copy(columns[i], in[i])
		}
	}
	tp.Run(n, uniforms, columns[:len(in)], columns[len(in):], floattest.Guarded(t, tp.ScratchLen(), shift))
	return columns[len(in):]
}

func near(got, want, tolerance float64) bool {
	return got == want || (math.IsNaN(got) && math.IsNaN(want)) ||
		(!math.IsInf(want, 0) && math.Abs(got-want) <= tolerance*(1+math.Abs(want)))
}

// compare checks Run and Eval against the graph itself.
func compare(t *testing.T, tp *Tape, g *expr.Graph, leaves, outputs []expr.Node, uniforms []float64, in [][]float64, tolerance float64) {
	t.Helper()
	out := run(t, tp, uniforms, in, len(outputs)%8)
	point, scratch := make([]float64, len(outputs)), make([]float64, tp.ScratchLen())
	for k := range in[0] {
		at := slices.Clone(uniforms)
		for _, column := range in {
			at = append(at, column[k])
		}
		want := exprtest.Values(g, leaves, at)
		tp.Eval(uniforms, at[len(uniforms):], point, scratch)
		for i, n := range outputs {
			if !near(out[i][k], want[n], tolerance) || !near(point[i], want[n], tolerance) {
				t.Fatalf("%s at %v, point %d of %d: Run gave %v and Eval %v, want %v", g.String(n), at, k, len(in[0]), out[i][k], point[i], want[n])
			}
		}
	}
}

func normal(rng *rand.Rand, columns, n int) [][]float64 {
	in := make([][]float64, columns)
	for i := range in {
		in[i] = floattest.Random(n, rng.Uint64())
	}
	return in
}

func TestRandomGraphs(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		seeds := 260
		if testing.Short() {
			seeds = 42
		}
		for seed := range seeds {
			rng := rand.New(rand.NewPCG(uint64(seed), 3))
			g := expr.NewGraph()
			u, x := exprtest.Leaves(g, "u", 2), exprtest.Leaves(g, "x", 4)
			all := exprtest.Random(g, rng, slices.Concat(u, x), 40)
			outputs := append(g.Gradient(g.Add(all[38], all[39]), x), expr.Zero, u[0], x[1], all[39], all[39])
			for range rng.IntN(12) {
				outputs = append(outputs, all[rng.IntN(len(all))])
			}
			n := 1 + seed%(Block+1)
			compare(t, Compile(g, u, x, outputs), g, slices.Concat(u, x), outputs, normal(rng, 1, 2)[0], normal(rng, 4, n), 1e-11)
		}
	})
}

// Every operation gets every mix of operands: a scalar, a value that waits in a
// slot, and one just computed. Its result is an output, or is kept for later.
func TestEveryHandler(t *testing.T) {
	in := normal(rand.New(rand.NewPCG(1, 4)), 4, 41)
	for i, column := range in {
		copy(column[6*i:], []float64{0, math.NaN(), math.Inf(1), math.Inf(-1)})
	}
	const fusedKinds = 3
	build := func(g *expr.Graph, op expr.Op, a, b, c expr.Node) expr.Node {
		if op <= expr.Select {
			return g.Build(op, a, b, c)
		}
		product := g.Mul(a, b)
		return [fusedKinds]expr.Node{g.Add(product, c), g.Sub(product, c), g.Sub(c, product)}[op-expr.Select-1]
	}
	eachBackEnd(t, func(t *testing.T) {
		used := make([]bool, len(forms))
		for op := expr.Neg; op <= expr.Select+fusedKinds; op++ {
			for mix := range [...]int{1: 3, 2: 9, 3: 27}[op.Arity()] {
				if op == expr.Atan2 && mix == 8 {
					continue // atan2(∞, ∞) is NaN on a tape
				}
				g := expr.NewGraph()
				u, x := exprtest.Leaves(g, "u", 3), exprtest.Leaves(g, "x", 4)
				operand := func(k, kind int) expr.Node { return [...]expr.Node{u[k], x[k], x[3]}[kind%3] }
				result := build(g, op, operand(0, mix), operand(1, mix/3), operand(2, mix/9))
				for _, output := range []expr.Node{result, g.Pow(g.Num(1.5), result)} {
					// In the order of their making, x[3] is loaded just before the operation.
					outputs := []expr.Node{x[3], u[0], output}
					p := fuse(lower(g, u, x, outputs))
					tp := assemble(p, slices.Sorted(slices.Values(schedule(p))))
					compare(t, tp, g, slices.Concat(u, x), outputs, []float64{0.6, -3, 2.2}, in, 1e-12)
					for _, n := range [...]int{3, 9, 17, 25} { // each length of strip
						for from := 0; from+n <= 27; from += n {
							part := [][]float64{in[0][from:][:n], in[1][from:][:n], in[2][from:][:n], in[3][from:][:n]}
							compare(t, tp, g, slices.Concat(u, x), outputs, []float64{0.6, -3, 2.2}, part, 1e-12)
						}
					}
					for _, c := range tp.body {
						used[c.handler] = true
					}
				}
			}
		}
		used[handlerOf[form{opCall, [3]byte{'V', 'S'}, true}]] = true // only a look-up takes it: see TestLookups
		for i, f := range forms {
			if !used[i] {
				t.Errorf("handler %d (operation %d on %q, stores %t) never ran", i, f.op, f.operands, f.stores)
			}
		}
	})
}

// A point's result must not depend on where a block begins or on its neighbours.
func TestPointsAreIndependent(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 5))
		g := expr.NewGraph()
		x := exprtest.Leaves(g, "x", 1)
		tp := Compile(g, nil, x, exprtest.Random(g, rng, x, 60))
		in := normal(rng, 1, 80)
		in[0][20], in[0][50] = math.NaN(), 1e40
		whole := run(t, tp, nil, in, 0)
		for start := 1; start < 80; start++ {
			for i, part := range run(t, tp, nil, [][]float64{in[0][start:]}, start%8) {
				if !slices.EqualFunc(part, whole[i][start:], func(a, b float64) bool { return near(a, b, 0) }) {
					t.Fatalf("output %d changes when the block starts at %d", i, start)
				}
			}
		}
	})
}

func TestBadArgumentsPanic(t *testing.T) {
	g := expr.NewGraph()
	x := exprtest.Leaves(g, "x", 2)
	f := []expr.Node{g.Mul(x[0], x[0])}
	tp := Compile(g, nil, x, f)
	scratch := make([]float64, tp.ScratchLen())
	in, out := [][]float64{make([]float64, 40), nil}, [][]float64{make([]float64, 40)}
	tp.Run(40, nil, in, out, scratch)
	for name, call := range map[string]func(){
		"unlisted leaf": func() { Compile(g, nil, x[1:], f) },
		"short input":   func() { tp.Run(40, nil, [][]float64{in[0][:39]}, out, scratch) },
		"short output":  func() { tp.Run(40, nil, in, [][]float64{out[0][:39]}, scratch) },
		"short point":   func() { tp.Eval(nil, nil, out[0], scratch) },
		"no result":     func() { tp.Eval(nil, in[0], nil, scratch) },
		"short scratch": func() { tp.Run(40, nil, in, out, scratch[1:]) },
	} {
		if !floattest.Panics(call) {
			t.Errorf("%s: no panic", name)
		}
	}
}

func TestNoAllocation(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 6))
		g := expr.NewGraph()
		x := exprtest.Leaves(g, "x", 3)
		tp := Compile(g, x[:1], x[1:], exprtest.Random(g, rng, x, 100))
		in, out, scratch := normal(rng, 2, 100), normal(rng, 100, 100), make([]float64, tp.ScratchLen())
		if n := testing.AllocsPerRun(1, func() {
			tp.Run(100, in[0], in, out, scratch)
			tp.Eval(in[0], in[1], out[0], scratch)
		}); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestGeneratedFilesAreFresh(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the generator")
	}
	check := exec.Command(testtool.Need(t, "go"), "run", "-C", "../asmgen", ".", "-check")
	if output, err := check.CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

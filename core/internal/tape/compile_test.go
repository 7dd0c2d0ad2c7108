package tape

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/expr/exprtest"
)

func TestWorkIsShared(t *testing.T) {
	g := expr.NewGraph()
	u, x := exprtest.Leaves(g, "u", 2), exprtest.Leaves(g, "x", 3)
	rate := g.Call(expr.Exp, g.Div(u[0], u[1]))
	tp := Compile(g, u, x, []expr.Node{
		g.Add(g.Div(g.Call(expr.Sin, x[0]), x[1]), g.Mul(rate, x[2])),
		g.Div(g.Div(g.Call(expr.Cos, x[0]), x[1]), u[1]),
	})
	count := map[opcode]int{}
	for _, c := range tp.body {
		count[c.op]++
	}
	if count[opSinCos] != 1 || count[opDiv] != 1 || count[opMulAdd] != 1 || count[opExp] != 0 {
		t.Errorf("instructions by opcode: %v", count)
	}
}

// The sum keeps each partial sum and each term for two uses, so only an order
// that takes them as they come needs no slot for each.
func TestSlotsDoNotGrowWithLength(t *testing.T) {
	length := 50_000
	if testing.Short() {
		length = 2000
	}
	g := expr.NewGraph()
	x := exprtest.Leaves(g, "x", length)
	sum, squares := expr.Zero, expr.Zero
	for _, term := range x {
		sum, squares = g.Add(sum, term), g.Add(squares, g.Mul(term, term))
	}
	tp := Compile(g, nil, x, []expr.Node{sum, squares})
	if slots := tp.ScratchLen() / slotLen; slots > 3*maxTree {
		t.Errorf("%d slots", slots)
	}
	out := make([]float64, 2)
	tp.Eval(nil, slices.Repeat([]float64{3}, length), out, make([]float64, tp.ScratchLen()))
	if out[0] != float64(3*length) || out[1] != float64(9*length) {
		t.Errorf("sums %v of %d threes", out, length)
	}
}

type model struct {
	name            string
	g               *expr.Graph
	inputs, outputs []expr.Node
}

// gravity is the gradient and the Hessian of a Hamiltonian with a central force
// and a steered thrust.
func gravity() model {
	g := expr.NewGraph()
	x := exprtest.Leaves(g, "x", 13)
	r, v, angle, costate := x[:3], x[3:6], x[6], x[7:]
	square, h := expr.Zero, expr.Zero
	for _, c := range r {
		square = g.Add(square, g.Mul(c, c))
	}
	for i, thrust := range []expr.Node{g.Call(expr.Sin, angle), g.Call(expr.Cos, angle), expr.Zero} {
		force := g.Sub(thrust, g.Mul(r[i], g.Pow(square, g.Num(-1.5))))
		h = g.Add(h, g.Add(g.Mul(costate[i], v[i]), g.Mul(costate[3+i], force)))
	}
	outputs := g.Gradient(h, x)
	for i := range 7 {
		outputs = append(outputs, g.Gradient(outputs[i], x[:i+1])...)
	}
	return model{"gravity", g, x, slices.DeleteFunc(outputs, func(n expr.Node) bool { return n == expr.Zero })}
}

// elimination is the LU factorisation of a dense n×n matrix.
func elimination(n int) model {
	g := expr.NewGraph()
	x := exprtest.Leaves(g, "a", n*n)
	a := slices.Clone(x)
	for k := range n {
		for i := k + 1; i < n; i++ {
			a[i*n+k] = g.Div(a[i*n+k], a[k*n+k])
			for j := k + 1; j < n; j++ {
				a[i*n+j] = g.Sub(a[i*n+j], g.Mul(a[i*n+k], a[k*n+j]))
			}
		}
	}
	return model{fmt.Sprint("lu", n), g, x, a}
}

func function(op expr.Op) model {
	g := expr.NewGraph()
	x := exprtest.Leaves(g, "x", 1)
	return model{op.String(), g, x, []expr.Node{g.Build(op, g.Abs(x[0]), g.Num(0.3), expr.None)}}
}

func BenchmarkTape(b *testing.B) {
	models := []model{gravity(), elimination(14), elimination(40)}
	for _, op := range []expr.Op{expr.Sin, expr.Exp, expr.Log, expr.Pow, expr.Atan2, expr.Tanh} {
		models = append(models, function(op))
	}
	for _, m := range models {
		tp := Compile(m.g, nil, m.inputs, m.outputs)
		rng := rand.New(rand.NewPCG(1, 8))
		in, out := normal(rng, len(m.inputs), Block), normal(rng, len(m.outputs), Block)
		point, results := normal(rng, 1, len(in))[0], make([]float64, len(out))
		scratch := make([]float64, tp.ScratchLen())
		measure := func(name string, points int, run func()) {
			b.Run(m.name+"/"+name, func(b *testing.B) {
				for b.Loop() {
					run()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*points*tp.Ops()), "ns/instruction")
			})
		}
		measure("Compile", 1, func() { Compile(m.g, nil, m.inputs, m.outputs) })
		measure("Eval", 1, func() { tp.Eval(nil, point, results, scratch) })
		for _, n := range []int{65, Block} {
			measure(fmt.Sprint("Run", n), n, func() { tp.Run(n, nil, in, out, scratch) })
		}
	}
}

package tape

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

func tabulate(t *testing.T, op expr.Op, x []float64) []float64 {
	g := expr.NewGraph()
	leaf := g.Leaf("x")
	return run(t, Compile(g, nil, []expr.Node{leaf}, []expr.Node{g.Call(op, leaf)}), nil, [][]float64{x}, 0)[0]
}

func wide(v float64) *big.Float { return new(big.Float).SetPrec(256).SetFloat64(v) }

// exponential returns e^(re + i·im) to far more than 53 bits, by Taylor's series
// on a fraction of the argument and repeated squaring. It needs no value of π.
func exponential(re, im float64) (x, y *big.Float) {
	times := func(a, b, c, d *big.Float) (x, y *big.Float) {
		x, y = wide(0).Mul(a, c), wide(0).Mul(a, d)
		return x.Sub(x, wide(0).Mul(b, d)), y.Add(y, wide(0).Mul(b, c))
	}
	_, exponent := math.Frexp(re + im)
	halvings := max(0, exponent+12)
	a, b := wide(math.Ldexp(re, -halvings)), wide(math.Ldexp(im, -halvings))
	x, y = wide(1), wide(0)
	for n := 12.0; n > 0; n-- {
		x, y = times(x, y, a, b)
		x.Add(x.Quo(x, wide(n)), wide(1))
		y.Quo(y, wide(n))
	}
	for range halvings {
		x, y = times(x, y, x, y)
	}
	return x, y
}

// errorOf returns how far got is from op(x).
func errorOf(op expr.Op, x, got float64) float64 {
	var exact *big.Float
	switch op {
	case expr.Sin:
		_, exact = exponential(0, x)
	case expr.Cos:
		exact, _ = exponential(0, x)
	case expr.Exp:
		exact, _ = exponential(x, 0)
	case expr.Tanh:
		exact, _ = exponential(2*x, 0)
		exact.Quo(wide(0).Sub(exact, wide(1)), wide(0).Add(exact, wide(1)))
	case expr.Atan: // the angle between (cos got, sin got) and (1, x)
		cos, sin := exponential(0, got)
		exact = sin.Sub(sin, cos.Mul(cos, wide(x)))
		exact.Quo(exact, wide(math.Hypot(1, x)))
		got = 0
	default: // e^got / x = 1 + the error in the logarithm
		exact, _ = exponential(got, 0)
		exact.Quo(exact, wide(x))
		got = 1
	}
	difference, _ := exact.Sub(exact, wide(got)).Float64()
	return math.Abs(difference)
}

func TestElementaryAccuracy(t *testing.T) {
	if !vec.Accelerated() {
		t.Skip("the portable back end calls the package math")
	}
	count := 4000
	if testing.Short() {
		count = 90
	}
	rng := rand.New(rand.NewPCG(1, 7))
	within := func(limit float64) float64 { return limit * (2*rng.Float64() - 1) }
	angle := func(i int) float64 {
		return [...]float64{within(7), within(1) * math.Exp2(within(30)), math.Round(within(1e6)) * (math.Pi / 2)}[i%3]
	}
	for _, c := range []struct {
		op       expr.Op
		argument func(i int) float64
		ulps     float64
	}{
		{expr.Sin, angle, 1.6},
		{expr.Cos, angle, 1.6},
		{expr.Exp, func(i int) float64 { return within([...]float64{1e-3, 2, 660}[i%3]) }, 1},
		{expr.Log, func(i int) float64 { return math.Exp(within([...]float64{1e-6, 1.5, 700}[i%3])) }, 1},
		{expr.Tanh, func(i int) float64 { return within([...]float64{1e-6, 1, 25}[i%3]) }, 3},
		{expr.Atan, func(i int) float64 { return within([...]float64{1, 4, math.Exp2(within(60))}[i%3]) }, 2.5},
	} {
		x := make([]float64, count)
		for i := range x {
			x[i] = c.argument(i)
		}
		worst := 0.0
		for i, got := range tabulate(t, c.op, x) {
			ulp := math.Nextafter(math.Abs(got), math.Inf(1)) - math.Abs(got)
			worst = max(worst, errorOf(c.op, x[i], got)/ulp)
		}
		if t.Logf("%v: at worst %.2f ulp", c.op, worst); !(worst <= c.ulps) {
			t.Errorf("%v is off by more than %v ulp", c.op, c.ulps)
		}
	}
}

// Each odd argument is tried alone among ordinary ones, in every lane.
func TestElementaryEdges(t *testing.T) {
	edges := []float64{
		0, 1, 5e-324, 0x1p-1022, 1e-300, 708, 708.5, 709.7, 710, 744, 746, 1 << 30, 1<<30 + 1, 1e22,
		math.MaxFloat64, math.Inf(1), math.NaN(),
	}
	eachBackEnd(t, func(t *testing.T) {
		for _, op := range []expr.Op{expr.Sin, expr.Cos, expr.Exp, expr.Log, expr.Tanh, expr.Atan, expr.Asin, expr.Acos} {
			var x []float64
			for i := range max(2*len(edges), slotLen) * 3 {
				for range slotLen * 2 {
					x = append(x, 1.5)
				}
				x = append(x, edges[i/2%len(edges)]*float64(1-i%2*2))
			}
			for i, got := range tabulate(t, op, x) {
				if want := expr.Apply(op, x[i], 0, 0); !near(got, want, 0) && !(math.Abs(got/want-1) < 1e-15) {
					t.Fatalf("%v(%v) = %v, want %v", op, x[i], got, want)
				}
			}
		}
	})
}

func TestPowersAndAnglesAtTheEdges(t *testing.T) {
	g := expr.NewGraph()
	c, x := g.Leaf("c"), g.Leaf("x")
	outputs := []expr.Node{g.Pow(x, c), g.Pow(c, x), g.Atan2(x, c), g.Atan2(c, x)}
	for _, p := range []float64{-41, -2.5, -0.3, 0.3, 1.5, 40} {
		outputs = append(outputs, g.Pow(x, g.Num(p)))
	}
	tp := Compile(g, []expr.Node{c}, []expr.Node{x}, outputs)
	values := []float64{0, 1, -1, 2, -2, 3, -3, 0.7, -0.7, 1e-9, 20, math.NaN()}
	eachBackEnd(t, func(t *testing.T) {
		for _, v := range values[:len(values)-1] {
			compare(t, tp, g, []expr.Node{c, x}, outputs, []float64{v}, [][]float64{values}, 2e-13)
		}
	})
}

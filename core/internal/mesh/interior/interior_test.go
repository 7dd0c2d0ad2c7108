package interior

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/birkhoff/birkhoff/core/internal/arena"
)

// dense is a small programme with differenced derivatives and dense algebra.
type dense struct {
	functions         func(x, c []float64) float64
	n, m              int
	jacobian, hessian *mat.Dense
	matrix            *mat.SymDense
	visited           [][]float64
}

func (d *dense) Evaluate(x, c []float64) float64 { return d.functions(x, c) }
func (*dense) Bend(_, _ []float64) bool          { return false }
func (*dense) Longest(_, _ []float64) float64    { return 1 }
func (*dense) Price(int) float64                 { return 3 }
func (*dense) Stop() bool                        { return false }
func (*dense) Iterated()                         {}

func (d *dense) Differentiate(x, y []float64, sigma float64, gradient []float64) {
	d.visited = append(d.visited, slices.Clone(x))
	// Central differences this wide are exact for functions that are quadratic in each unknown.
	slope := func(dst, at []float64) {
		fd.Gradient(dst, func(x []float64) float64 {
			c := make([]float64, d.m)
			return sigma*d.functions(x, c) + mat.Dot(mat.NewVecDense(d.m, c), mat.NewVecDense(d.m, y))
		}, at, &fd.Settings{Formula: fd.Central, Step: 0.5})
	}
	slope(gradient, x)
	settings := &fd.JacobianSettings{Formula: fd.Central, Step: 0.5}
	d.jacobian, d.hessian = mat.NewDense(d.m, d.n, nil), mat.NewDense(d.n, d.n, nil)
	fd.Jacobian(d.jacobian, func(c, x []float64) { d.functions(x, c) }, x, settings)
	fd.Jacobian(d.hessian, slope, x, settings)
}

func (d *dense) Factor(diagonal []float64, curvature bool) Inertia {
	d.matrix = mat.NewSymDense(d.n+d.m, nil)
	for i := range d.n {
		for j := 0; j <= i && curvature; j++ {
			d.matrix.SetSym(i, j, d.hessian.At(i, j))
		}
		d.matrix.SetSym(i, i, d.matrix.At(i, i)+diagonal[i])
		for j := range d.m {
			d.matrix.SetSym(i, d.n+j, d.jacobian.At(j, i))
			d.matrix.SetSym(d.n+j, d.n+j, -diagonal[d.n+j])
		}
	}
	var eigen mat.EigenSym
	if eigen.Factorize(d.matrix, false); eigen.Values(nil)[d.m] <= 0 {
		return Indefinite
	}
	return Minimum
}

func (d *dense) Solve(b []float64) bool {
	var x mat.VecDense
	_ = x.SolveVec(d.matrix, mat.NewVecDense(len(b), b)) // it warns of the barrier's own ill conditioning
	copy(b, x.RawVector().Data)
	return true
}

func solve(functions func(x, c []float64) float64, x, lower, upper []float64, kinds ...Kind) (*Method, Outcome) {
	d, m, counter := &dense{functions: functions, n: len(x), m: len(kinds)}, new(Method), arena.Counter()
	m.Carve(&counter, d.n, d.m, 2*(d.n+d.m))
	a := arena.Over(make([]float64, counter.Used()))
	m.Carve(&a, d.n, d.m, 2*(d.n+d.m))
	m.Pose(d, d, d.n, d.m)
	copy(m.X, x)
	copy(m.Lower, lower)
	copy(m.Upper, upper)
	copy(m.Kind, kinds)
	for i := range m.Weight {
		m.Weight[i] = 1
	}
	goal := Goal{Barrier: 1e-10, Tol: 1e-9, MaxIterations: 200}
	m.StartCold(goal, 0.1)
	return m, m.Solve(goal)
}

var inf = math.Inf(1)

func TestPublishedAndClosedFormOptima(t *testing.T) {
	for _, c := range []struct {
		name                  string
		functions             func(x, c []float64) float64
		x, lower, upper, want []float64
		kinds                 []Kind
		iterations            int
	}{
		{"Hock and Schittkowski's 71", func(x, c []float64) float64 {
			c[0], c[1] = 25-x[0]*x[1]*x[2]*x[3], x[0]*x[0]+x[1]*x[1]+x[2]*x[2]+x[3]*x[3]-40
			return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2]
		}, []float64{1, 5, 5, 1}, []float64{1, 1, 1, 1}, []float64{5, 5, 5, 5}, []float64{1, 4.7429996, 3.8211500, 1.3794083}, []Kind{AtMost, Equal}, 25},
		{"Wächter and Biegler's", func(x, c []float64) float64 {
			c[0], c[1] = x[0]*x[0]-x[1]-1, x[0]-x[2]-0.5
			return x[0]
		}, []float64{-0.2, 3, 1}, []float64{-inf, 0, 0}, []float64{inf, inf, inf}, []float64{1, 0, 0.5}, []Kind{Equal, Equal}, 60},
		{"Maratos's, which needs corrections", func(x, c []float64) float64 {
			c[0] = x[0]*x[0] + x[1]*x[1] - 1
			return 2*c[0] - x[0]
		}, []float64{math.Cos(0.5), math.Sin(0.5)}, []float64{-inf, -inf}, []float64{inf, inf}, []float64{1, 0}, []Kind{Equal}, 6},
		{"a concave cost", func(x, c []float64) float64 {
			c[0] = x[0] + x[1] - 1
			return -x[0] * x[0]
		}, []float64{0.1, 0}, []float64{-1, -inf}, []float64{2, inf}, []float64{2, -1}, []Kind{Equal}, 20},
		{"a priced limit", func(x, c []float64) float64 {
			c[0] = 5 - x[0]
			return x[0] * x[0]
		}, []float64{0}, []float64{-inf}, []float64{inf}, []float64{1.5}, []Kind{AtMost | Priced}, 15},
	} {
		m, outcome := solve(c.functions, c.x, c.lower, c.upper, c.kinds...)
		if outcome != Converged || m.Iterations > c.iterations || !mat.EqualApprox(mat.NewVecDense(m.n, m.X), mat.NewVecDense(m.n, c.want), 1e-7) {
			t.Errorf("%s: outcome %d at %v, after %d iterations", c.name, outcome, m.X, m.Iterations)
		}
	}
}

// From x = 0 the limit's slope is 0, so nothing in the Newton step warns of it.
func TestAStepDoesNotLeapIntoAWall(t *testing.T) {
	limit := func(x float64) float64 { return (x*x - 1) / 20 }
	for _, kind := range []Kind{AtMost, AtMost | Wall} {
		m, outcome := solve(func(x, c []float64) float64 {
			c[0] = limit(x[0])
			return (x[0] - 2) * (x[0] - 2)
		}, []float64{0}, []float64{-inf}, []float64{inf}, kind)
		leapt, before := false, 0.0
		for _, x := range m.problem.(*dense).visited {
			leapt, before = leapt || limit(x[0]) > before+wallDepth, max(limit(x[0]), 0)
		}
		if outcome != Converged || math.Abs(m.X[0]-1) > 1e-7 || leapt != (kind == AtMost) {
			t.Errorf("kind %b: outcome %d at %v, by way of %v", kind, outcome, m.X, m.problem.(*dense).visited)
		}
	}
}

func TestInfeasibleEndsAtTheLeastViolation(t *testing.T) {
	m, outcome := solve(func(x, c []float64) float64 {
		c[0] = (x[0]-1)*(x[0]-1) + 2
		return x[0]
	}, []float64{4}, []float64{-inf}, []float64{inf}, Equal)
	if outcome != Infeasible || math.Abs(m.X[0]-1) > 1e-3 || math.Abs(m.Infeasibility()-2) > 1e-6 {
		t.Errorf("outcome %d at %v", outcome, m.X)
	}
}

func TestAnUnboundedCostOutgrowsItsScale(t *testing.T) {
	_, outcome := solve(func(x, c []float64) float64 {
		c[0] = x[0] - x[1]
		return x[0]
	}, []float64{0, 0}, []float64{-inf, -inf}, []float64{1, inf}, Equal)
	if outcome != Outgrown {
		t.Errorf("outcome %d", outcome)
	}
}

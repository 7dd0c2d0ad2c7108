package krylov

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// denseSystem is preconditioned by a diagonal.
type denseSystem struct {
	matrix   *mat.Dense
	diagonal []float64
}

func (s *denseSystem) Apply(dst, x []float64) {
	for i := range dst {
		dst[i] = floats.Dot(s.matrix.RawRowView(i), x)
	}
}

func (s *denseSystem) Precondition(dst, y []float64) error {
	floats.DivTo(dst, y, s.diagonal)
	return nil
}

func randomSystem(size int) (s *denseSystem, b []float64) {
	rng := rand.New(rand.NewPCG(1, uint64(size)))
	s = &denseSystem{matrix: mat.NewDense(size, size, nil)}
	for i := range size {
		for j := range size {
			s.matrix.Set(i, j, rng.NormFloat64())
		}
		s.matrix.Set(i, i, float64(10+5*i))
		s.diagonal = append(s.diagonal, s.matrix.At(i, i))
		b = append(b, rng.NormFloat64())
	}
	return s, b
}

func newSolver(size, restart int) *GMRES {
	return NewGMRES(size, restart, slices.Repeat([]float64{math.NaN()}, GMRESLen(size, restart)))
}

func TestHessenbergMatchesLeastSquares(t *testing.T) {
	const steps, beta = 7, 3.0
	rng := rand.New(rand.NewPCG(2, 2))
	h := NewHessenberg(steps)
	for range 2 { // the second round checks Reset
		h.Reset(beta)
		full := mat.NewDense(steps+1, steps, nil)
		for j := range steps {
			for i := range h.Column() {
				h.Column()[i] = rng.NormFloat64()
				full.Set(i, j, h.Column()[i])
			}
			norm := h.Push()
			sofar, rhs := full.Slice(0, j+2, 0, j+1), mat.NewVecDense(j+2, nil)
			rhs.SetVec(0, beta)
			var want, residual mat.VecDense
			if err := want.SolveVec(sofar, rhs); err != nil {
				t.Fatal(err)
			}
			residual.MulVec(sofar, &want)
			residual.SubVec(&residual, rhs)
			if got := h.Solve(); !floats.EqualApprox(got, want.RawVector().Data, 1e-11) || math.Abs(norm-residual.Norm(2)) > 1e-12 {
				t.Errorf("step %d: got %v with residual %g, want %v with %g", j, got, norm, want.RawVector().Data, residual.Norm(2))
			}
		}
	}
}

func TestGMRESMatchesLU(t *testing.T) {
	const size = 30
	system, b := randomSystem(size)
	var want mat.VecDense
	if err := want.SolveVec(system.matrix, mat.NewVecDense(size, b)); err != nil {
		t.Fatal(err)
	}
	for _, restart := range []int{1, 3, size} {
		for _, scale := range []float64{1, 1e-200, 1e200} {
			x := make([]float64, size)
			steps, residual, err := newSolver(size, restart).Solve(system, x, floats.ScaleTo(make([]float64, size), scale, b), 1e-13, 100)
			floats.Scale(1/scale, x)
			if err != nil || residual > 1e-13 || steps > size || !floats.EqualApprox(x, want.RawVector().Data, 1e-12) {
				t.Errorf("restart %d, scale %g: %d steps, residual %g, error %v", restart, scale, steps, residual, err)
			}
		}
	}
}

func TestGMRESEndsRightlyWithoutAllocating(t *testing.T) {
	const size = 12
	regular, b := randomSystem(size)
	singular, _ := randomSystem(size)
	clear(singular.matrix.RawRowView(3))
	unpreconditionable, _ := randomSystem(size)
	unpreconditionable.diagonal[2] = 0
	for _, c := range []struct {
		name     string
		system   *denseSystem
		b        []float64
		tol      float64
		maxSteps int
		want     error
	}{
		{"solved", regular, b, 1e-10, 100, nil},
		{"zero right-hand side", regular, make([]float64, size), 0, 0, nil},
		{"step limit", regular, b, 1e-10, 2, ErrStepLimit},
		{"tolerance below rounding", regular, b, 1e-30, 1000, ErrStalled},
		{"singular", singular, b, 1e-10, 1000, ErrStalled},
		{"NaN", regular, append([]float64{math.NaN()}, b[1:]...), 1e-10, 100, ErrNotFinite},
		{"infinite preconditioner", unpreconditionable, b, 1e-10, 100, ErrNotFinite},
	} {
		solver, x := newSolver(size, 4), make([]float64, size)
		allocations := testing.AllocsPerRun(1, func() {
			clear(x)
			steps, _, err := solver.Solve(c.system, x, c.b, c.tol, c.maxSteps)
			if !errors.Is(err, c.want) || steps > c.maxSteps || floats.HasNaN(x) {
				t.Errorf("%s: error %v after %d steps, x = %v", c.name, err, steps, x)
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", c.name, allocations)
		}
	}
}

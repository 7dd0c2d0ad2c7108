package front

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/birkhoff/birkhoff/core/internal/arena"
)

const unknowns, multipliers = 24, 6

// factor enters a random saddle-point system stage by stage, and returns it as a dense matrix too.
// Its multipliers have no diagonal and enter before what they act on, so their pivots must wait.
func factor(t *testing.T, seed uint64, curvature float64) (*Chain, *mat.SymDense) {
	t.Helper()
	const n = unknowns + multipliers
	c, size := &Chain{FirstMultiplier: unknowns}, Size{Unknowns: n, Stages: unknowns, Width: n, Delays: 8, Floats: 1 << 15, Indices: 1 << 12}
	counter := arena.Counter()
	c.Carve(&counter, size)
	a := arena.Over(make([]float64, counter.Used()))
	c.Carve(&a, size)
	c.Reset(n)
	dense, random := mat.NewSymDense(n, nil), rand.New(rand.NewPCG(seed, 1))
	add := func(i, j int, v float64) {
		c.Add(int32(i), int32(j), v)
		dense.SetSym(i, j, dense.At(i, j)+v)
	}
	for i := range unknowns {
		add(i, i, curvature+random.Float64())
		if i+1 < unknowns {
			add(i, i+1, random.Float64()-0.5)
		}
		if y := unknowns + i/4; i%4 == 0 {
			add(y, i, 1e-9)
			add(y, i+2, 1+random.Float64())
			c.Release(int32(y))
		}
		c.Release(int32(i))
		if !c.Advance(&Stage{}, i == unknowns-1) {
			t.Fatalf("stage %d failed", i)
		}
	}
	return c, dense
}

func TestSolutionsAndInertiaMatchDenseAlgebra(t *testing.T) {
	for seed := range uint64(40) {
		c, dense := factor(t, seed, 1-float64(seed%4)/2)
		var eigen mat.EigenSym
		eigen.Factorize(dense, false)
		negative := 0
		for _, v := range eigen.Values(nil) {
			if v < 0 {
				negative++
			}
		}
		if c.Surplus() != negative-multipliers {
			t.Errorf("seed %d: a surplus of %d with %d negative eigenvalues", seed, c.Surplus(), negative)
		}

		b := make([]float64, unknowns+multipliers)
		for i := range b {
			b[i] = math.Sin(float64(i))
		}
		var want mat.VecDense
		if err := want.SolveVec(dense, mat.NewVecDense(len(b), b)); err != nil {
			t.Fatal(err)
		}
		want.ScaleVec(-1, &want)
		for stage := range unknowns {
			c.Reduce(stage, b, nil)
		}
		for stage := unknowns - 1; stage >= 0; stage-- {
			c.Recover(stage, b)
		}
		if !mat.EqualApprox(mat.NewVecDense(len(b), b), &want, 1e-8) {
			t.Errorf("seed %d: %v, want %v", seed, b, want.RawVector().Data)
		}
	}
}

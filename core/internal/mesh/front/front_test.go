package front

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/birkhoff/birkhoff/core/internal/arena"
)

const unknowns, multipliers = 24, 6

func newChain(firstMultiplier int32, size Size) *Chain {
	c, counter := &Chain{FirstMultiplier: firstMultiplier}, arena.Counter()
	c.Carve(&counter, size)
	a := arena.Over(make([]float64, counter.Used()))
	c.Carve(&a, size)
	c.Reset(size.Unknowns)
	return c
}

// factor enters a random saddle-point system stage by stage, and returns it as a dense matrix too.
// Its multipliers have no diagonal and enter before what they act on, so their pivots must wait.
func factor(t *testing.T, seed uint64, curvature float64) (*Chain, *mat.SymDense) {
	t.Helper()
	const n = unknowns + multipliers
	c := newChain(unknowns, Size{Unknowns: n, Stages: unknowns, Width: n, Delays: 8, Floats: 1 << 15, Indices: 1 << 12})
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

// A stage that substitutes its exits must act as the constraints exits = F·own + offset would.
func TestStagesMatchADenseSolveWithTheirConstraints(t *testing.T) {
	const stages, controls, states = 4, 5, 2
	const each, n = controls + states, stages*(controls+states) + states
	c := newChain(n, Size{Unknowns: n, Stages: stages + 1, Width: 2 * each, Floats: 1 << 12, Indices: 1 << 10})
	dense, random := mat.NewSymDense(n+stages*states, nil), rand.New(rand.NewPCG(2, 1))
	x, offset, slopes, given := make([]float64, n), make([]float64, n), make([]float64, n), mat.NewVecDense(n+stages*states, nil)
	for i := range x {
		x[i], offset[i] = random.NormFloat64(), random.NormFloat64()
		given.SetVec(i, -x[i])
	}
	for stage := stages - 1; stage >= 0; stage-- {
		first, width := int32(stage*each), Pad(each)
		s := Stage{
			Own: []int32{first + 2, first + 3, first + 4, first + 5, first + 6, first + 1, first}, Local: controls,
			Exits: []int32{first + each, first + each + 1}, F: make([]float64, states*width), Cost: make([]float64, each*width),
		}
		for i, id := range s.Own {
			s.Cost[i*width+i] = each
			for j := i; j < each; j++ {
				s.Cost[i*width+j] += random.Float64()
				dense.SetSym(int(id), int(s.Own[j]), s.Cost[i*width+j])
			}
			for e, exit := range s.Exits {
				row := n + stage*states + e
				s.F[e*width+i] = random.NormFloat64()
				dense.SetSym(row, int(id), s.F[e*width+i])
				dense.SetSym(row, int(exit), -1)
				given.SetVec(row, -offset[exit])
			}
		}
		if !c.Advance(&s, false) {
			t.Fatal("a stage failed")
		}
	}
	c.Release(0)
	c.Release(1)
	if !c.Advance(&Stage{}, true) || c.Surplus() != 0 {
		t.Fatal("no minimum")
	}
	for stage := range stages + 1 {
		c.Reduce(stage, x, offset)
	}
	c.Recover(stages, x)
	var multipliers []float64
	for stage := stages - 1; stage >= 0; stage-- {
		c.Recover(stage, x)
		c.Leave(stage, x, offset, slopes)
		multipliers = append(multipliers, slopes[(stages-stage)*each:][:states]...)
	}
	var want mat.VecDense
	if err := want.SolveVec(dense, given); err != nil || !mat.EqualApprox(mat.NewVecDense(want.Len(), append(x, multipliers...)), &want, 1e-10) {
		t.Errorf("%v and %v, want %v", x, multipliers, want.RawVector().Data)
	}
}

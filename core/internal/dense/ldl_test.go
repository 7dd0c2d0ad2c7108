package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestAgainstGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 200 {
		n := 1 + trial%17
		if trial%20 == 0 {
			n += 60 // more than one word of a pattern
		}
		a, f := mat.NewSymDense(n, nil), NewLDL(n)
		for i := range n {
			for j := i; j < n; j++ {
				// Like a KKT matrix: sparse, and with zeros on the diagonal.
				if j == n-1-i || random.IntN(3+trial%3*n/2) == 0 {
					a.SetSym(i, j, random.NormFloat64())
					f.Add(j, i, a.At(i, j))
				}
			}
		}
		var eigen mat.EigenSym
		if !eigen.Factorize(a, false) {
			t.Fatal("no eigenvalues")
		}
		want := 0
		for _, v := range eigen.Values(nil) {
			if v < 0 {
				want++
			}
		}
		if got, ok := f.Factor(); !ok || got != want {
			t.Fatalf("trial %d: %d negative eigenvalues (%v), want %d", trial, got, ok, want)
		}
		x, b := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			x.SetVec(i, random.NormFloat64())
		}
		b.MulVec(a, x)
		if f.Solve(b.RawVector().Data); !mat.EqualApprox(b, x, 1e-13*mat.Cond(a, 2)) {
			t.Fatalf("trial %d: solved %v, want %v", trial, b.RawVector().Data, x.RawVector().Data)
		}
	}
}

func TestRefusesSingularAndNaN(t *testing.T) {
	for _, corner := range []float64{1, math.NaN(), math.Inf(1)} {
		f := NewLDL(2)
		f.Add(0, 0, 1)
		f.Add(0, 1, 1)
		f.Add(1, 1, corner)
		if _, ok := f.Factor(); ok {
			t.Errorf("factored [1 1; 1 %v]", corner)
		}
	}
}

package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestSumsOfProducts(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng, sum := rand.New(rand.NewPCG(2, 1)), NewProducts(3)
		for trial := range 200 {
			n := Lanes * (1 + trial%MaxWidth)
			w := Walk{n / Lanes, 1 + rng.IntN(3), n + rng.IntN(3), n + rng.IntN(3), n + rng.IntN(3)}
			if sum.Along(w); trial%3 == 0 {
				n = Lanes * (1 + trial/3)
				w = Walk{Count: 1, Dst: n, A: n, X: n}
				sum.Flat(n)
			}
			dst := matrix(t, rng, w.Count, n, w.Dst)
			start, want := [][]float64{nil, dst, matrix(t, rng, w.Count, n, w.Dst)}[rng.IntN(3)], slices.Clone(dst)
			for i := range want {
				if want[i] *= 0; start != nil {
					want[i] = start[i]
				}
			}
			for range rng.IntN(4) {
				a, x := matrix(t, rng, w.Count, n, w.A), matrix(t, rng, w.Count, n, w.X)
				sum.Add(a, x)
				for at := range w.Count * n {
					step, i := at/n, at%n
					want[step*w.Dst+i] += a[step*w.A+i] * x[step*w.X+i]
				}
			}
			if sum.To(dst, start); !slices.EqualFunc(dst, want, same) {
				t.Fatalf("%+v: %v, want %v", w, dst, want)
			}
		}
	})
}

// lane returns one lane of a matrix of cells, whose columns are stride floats apart.
func lane(a []float64, lane, rows, columns, stride int) *mat.Dense {
	m := mat.NewDense(rows, columns, nil)
	m.Apply(func(i, j int, _ float64) float64 { return a[j*stride+i*Lanes+lane] }, m)
	return m
}

func TestBlocks(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 1))
		for order := 1; order <= MaxWidth; order++ {
			n := order * Lanes
			w := Walk{order, 3, n + 1, 0, n + 2}
			a, x, start := matrix(t, rng, order, n, n), matrix(t, rng, 3, n, w.X), matrix(t, rng, 3, n, w.Dst)
			for i := range n {
				a[i/Lanes*n+i] += 500
			}
			plain, transposed, inverse, growth := slices.Clone(start), slices.Clone(start), slices.Clone(a), Cell{}
			MulBlocks(plain, nil, a, x, &w, false)
			MulBlocks(transposed, start, a, x, &w, true)
			InvertBlock(inverse, order, &growth)
			for l := range Lanes {
				var product, other, negated mat.Dense
				block, columns := lane(a, l, order, order, n), lane(x, l, order, 3, w.X)
				product.Mul(block, columns)
				other.Mul(block.T(), columns)
				other.Add(&other, lane(start, l, order, 3, w.Dst))
				if !mat.Equal(&product, lane(plain, l, order, 3, w.Dst)) || !mat.Equal(&other, lane(transposed, l, order, 3, w.Dst)) {
					t.Errorf("order %d: the products are wrong in lane %d", order, l)
				}
				block.Scale(-1, block)
				if err := negated.Inverse(block); err != nil || !mat.EqualApprox(&negated, lane(inverse, l, order, order, n), 1e-15) || !(growth[l] < 5) {
					t.Errorf("order %d: the inverse is wrong in lane %d, or its growth of %g", order, l, growth[l])
				}
			}
		}
	})
}

func TestASmallPivotShowsInItsOwnLane(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		var growth Cell
		InvertBlock([]float64{2, 1e-4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2}, 2, &growth)
		if growth[1] < 1e8 || max(growth[0], growth[2], growth[3]) > 2 {
			t.Errorf("growth %v", growth)
		}
	})
}

func TestGram(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(4, 1))
		for trial := range 80 {
			columns, depth, stride := 1+trial%8, 1+trial/8, 11*Lanes
			room := columns + GramSlack
			g, z, w := matrix(t, rng, room, room*Lanes, stride), matrix(t, rng, room, depth*Lanes, stride), matrix(t, rng, room, depth*Lanes, stride)
			before := slices.Clone(g)
			AddGram(g, z, w, stride, columns, depth)
			for l := range Lanes {
				var want mat.Dense
				want.Mul(lane(z, l, depth, columns, stride).T(), lane(w, l, depth, columns, stride))
				want.Add(&want, lane(before, l, columns, columns, stride))
				if !mat.Equal(mat.NewSymDense(columns, want.RawMatrix().Data), mat.NewSymDense(columns, lane(g, l, columns, columns, stride).RawMatrix().Data)) {
					t.Fatalf("%d columns of %d: lane %d is wrong", columns, depth, l)
				}
			}
		}
	})
}

func TestEliminationMatchesCholesky(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 1))
		for n := 4; n <= 72; n += 4 {
			a, k := matrix(t, rng, n, n, n), n-rng.IntN(4)
			for i := range n {
				a[i*n+i] += 3000
				Fill(a[i*n:][:i], math.NaN())
			}
			var factors mat.Cholesky
			factors.Factorize(mat.NewSymDense(n, a))
			u, upper, lower, pivots := factors.RawU(), matrix(t, rng, k, n, n), matrix(t, rng, k, n, n), make([]Pivot, k)
			Eliminate(upper, lower, a, n, pivots)
			for p, pivot := range pivots {
				root, squares := u.At(p, p), 0.0
				off := math.Abs(pivot.Inverse*root*root+1) + MaxAbs(lower[p*n+p&^3:p*n+p+1])
				for j := p + 1; j < n; j++ {
					off += math.Abs(upper[p*n+j]-root*u.At(p, j)) + math.Abs(lower[p*n+j]+u.At(p, j)/root)
					squares += lower[p*n+j] * lower[p*n+j]
				}
				if !(off+math.Abs(squares-pivot.Squares) < 1e-10) {
					t.Fatalf("order %d: pivot %d is off by %g, with %+v", n, p, off, pivot)
				}
			}
		}
	})
}

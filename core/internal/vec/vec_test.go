package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/internal/tests/floattest"
)

func eachBackEnd(t *testing.T, test func(t *testing.T)) {
	defer func() { accelerated = Accelerated() }()
	for _, accelerated = range slices.Compact([]bool{false, Accelerated()}) {
		t.Run(fmt.Sprint("assembly=", accelerated), test)
	}
}

// matrix returns rows×n small integers, on which every order of summation is
// exact, with NaNs all round and between the rows.
func matrix(t *testing.T, rng *rand.Rand, rows, n, ld int) []float64 {
	a := floattest.Guarded(t, max(0, (rows-1)*ld+n), rng.IntN(4))
	for i := range a {
		if i%ld < n {
			a[i] = float64(rng.IntN(199) - 99)
		}
	}
	return a
}

func same(a, b float64) bool { return a == b || (math.IsNaN(a) && math.IsNaN(b)) }

func TestVectors(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for n := range 70 {
			vector := func() []float64 { return matrix(t, rng, 1, n, n) }
			a, b := vector(), vector()
			Prefetch(a)
			want := []float64{0, 0, 0, math.Inf(-1), 0, 0}
			for i := range n {
				want = []float64{want[0] + a[i]*b[i], want[1] + a[i], max(want[2], math.Abs(a[i])), max(want[3], a[i]),
					want[4] + math.Abs(a[i])*b[i], max(want[5], math.Abs(a[i]*b[i]))}
			}
			if got := []float64{Dot(a, b), Sum(a), MaxAbs(a), Max(a), DotAbs(a, b), MaxAbsProduct(a, b)}; !slices.Equal(got, want) {
				t.Errorf("n = %d: reductions %v, want %v", n, got, want)
			}
			for name, c := range map[string]struct {
				run  func(dst []float64)
				want func(old float64, i int) float64
			}{
				"Axpy":      {func(d []float64) { Axpy(d, 3, a) }, func(old float64, i int) float64 { return old + 3*a[i] }},
				"AddScaled": {func(d []float64) { AddScaled(d, a, -2, b) }, func(_ float64, i int) float64 { return a[i] - 2*b[i] }},
				"in place":  {func(d []float64) { AddScaled(d, a, 5, d) }, func(old float64, i int) float64 { return a[i] + 5*old }},
				"Scale":     {func(d []float64) { Scale(d, 0.5, a) }, func(_ float64, i int) float64 { return a[i] / 2 }},
				"Fill":      {func(d []float64) { Fill(d, 7) }, func(float64, int) float64 { return 7 }},
			} {
				dst := vector()
				old := slices.Clone(dst)
				c.run(dst)
				for i, got := range dst {
					if got != c.want(old[i], i) {
						t.Fatalf("%s, n = %d: element %d is %v, want %v", name, n, i, got, c.want(old[i], i))
					}
				}
			}
		}
	})
}

func TestMaximaSeeEveryElement(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		for i := range 50 {
			for _, v := range []float64{math.NaN(), math.Inf(1), -9, -1} {
				a := slices.Repeat([]float64{-5}, 50)
				a[i] = v
				if !same(Max(a), max(v, -5)) || !same(MaxAbs(a), max(math.Abs(v), 5)) {
					t.Errorf("%v at %d among −5: Max %v, MaxAbs %v", v, i, Max(a), MaxAbs(a))
				}
			}
		}
	})
}

func TestRoundingIgnoresAlignment(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		a := floattest.Random(131, 1)
		whole := slices.Clone(a)
		Axpy(whole, 0.3, a)
		for shift := 1; shift < 8; shift++ {
			b := append(make([]float64, shift, shift+len(a)), a...)[shift:]
			if Sum(a) != Sum(b) || Dot(a, a) != Dot(b, b) {
				t.Errorf("a shift of %d changes a sum", shift)
			}
			Axpy(b[:shift], 0.3, a)
			Axpy(b[shift:], 0.3, a[shift:])
			if !slices.Equal(b, whole) {
				t.Errorf("a cut at %d changes Axpy", shift)
			}
		}
	})
}

func TestMatrices(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 3))
		for _, n := range []int{0, 4, 6, 8, 12, 16, 20, 24, 28, 40, 52} {
			for m := range 11 {
				k, ldc, lda, ldb := (m+n/4)%7, n+rng.IntN(3), m+rng.IntN(3), n+rng.IntN(3)
				c, a, b := matrix(t, rng, m, n, ldc), matrix(t, rng, k, m, lda), matrix(t, rng, k, n, ldb)
				x, y := matrix(t, rng, 1, n, n), matrix(t, rng, 1, m, m)
				check := func(name string, got []float64, run func(), add func(want []float64, i, j int)) {
					want := slices.Clone(got)
					for ij := range m * n {
						add(want, ij/n, ij%n)
					}
					if run(); !slices.EqualFunc(got, want, same) {
						t.Errorf("%s, m = %d, n = %d, k = %d: got %v, want %v", name, m, n, k, got, want)
					}
				}
				check("MulAddT", c, func() { MulAddT(c, ldc, a, lda, b, ldb, m, n, k) }, func(want []float64, i, j int) {
					for l := range k {
						want[i*ldc+j] += a[l*lda+i] * b[l*ldb+j]
					}
				})
				if m <= n {
					check("MulAddUpperT", c, func() { MulAddUpperT(c, ldc, a, lda, b, ldb, m, n, k) }, func(want []float64, i, j int) {
						for l := 0; l < k && j >= i&^3; l++ {
							want[i*ldc+j] += a[l*lda+i] * b[l*ldb+j]
						}
					})
				}
				check("MulVec", y, func() { MulVec(y, c, ldc, x, m, n) }, func(want []float64, i, j int) { want[i] += c[i*ldc+j] * x[j] })
				check("MulVecT", x, func() { MulVecT(x, y, c, ldc, n, m) }, func(want []float64, i, j int) { want[j] += y[i] * c[i*ldc+j] })
			}
		}
	})
}

func TestResidual(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 4))
		f := Residual{Constant: 3, Base: 2, Alpha: -5, Scale: 0.5}
		for n := 1; n < 40; n++ {
			r, x, dx, w := matrix(t, rng, 1, n, n), matrix(t, rng, 1, n, n), matrix(t, rng, 1, n, n), matrix(t, rng, 1, n, n)
			var want []float64
			var wantSum, wantLargest float64
			for i := range r {
				want = append(want, (r[i]+3-2*x[i]+5*dx[i])/2)
				wantSum += w[i] * math.Abs(want[i])
				wantLargest = max(wantLargest, math.Abs(want[i]))
			}
			if sum, largest := f.Close(r, x, dx, w); !slices.Equal(r, want) || sum != wantSum || largest != wantLargest {
				t.Errorf("got %v with norms %v and %v, want %v with %v and %v", r, sum, largest, want, wantSum, wantLargest)
			}
			x[n/2] = math.NaN()
			if sum, largest := f.Close(r, x, dx, w); !math.IsNaN(sum) || !math.IsNaN(largest) {
				t.Errorf("n = %d: the norms %v and %v hide a NaN", n, sum, largest)
			}
		}
	})
}

func TestScatter(t *testing.T) {
	records := floattest.Guarded(t, 15, 0)
	Scatter(records, 3, []int{2, 0}, []float64{1, 2, 3, 4, 5, -1, 6, 7, 8, 9, 10}, 6, 5)
	if want := []float64{6, 0, 1, 7, 0, 2, 8, 0, 3, 9, 0, 4, 10, 0, 5}; !slices.Equal(records, want) {
		t.Errorf("got %v, want %v", records, want)
	}
}

func TestShortSlicesPanic(t *testing.T) {
	eachBackEnd(t, func(t *testing.T) {
		v, short := make([]float64, 16), make([]float64, 15, 16)
		for i, call := range []func(){
			func() { Dot(v, short) },
			func() { Axpy(v, 1, short) },
			func() { Scale(v, 1, short) },
			func() { MulAddT(short, 4, v, 4, v, 4, 4, 4, 4) },
			func() { MulAddT(v, 4, short, 4, v, 4, 4, 4, 4) },
			func() { MulAddT(v, 4, v, 4, short, 4, 4, 4, 4) },
			func() { MulVecT(short, v, v, 16, 16, 1) },
			func() { MulVec(v, short, 4, v, 4, 4) },
		} {
			if !floattest.Panics(call) {
				t.Errorf("call %d did not panic", i)
			}
		}
	})
}

func BenchmarkVectors(b *testing.B) {
	for _, n := range []int{65, 1025} {
		x, y := make([]float64, n), make([]float64, n)
		for _, c := range []struct {
			name string
			run  func()
		}{{"Dot", func() { Dot(x, y) }}, {"MaxAbs", func() { MaxAbs(x) }}, {"Axpy", func() { Axpy(y, 2, x) }}} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					c.run()
				}
			})
		}
	}
}

func BenchmarkMatrices(b *testing.B) {
	for _, n := range []int{4, 8, 16, 40} {
		x, y, z := make([]float64, n*n), make([]float64, n*n), make([]float64, n*n)
		for _, c := range []struct {
			name string
			run  func()
		}{
			{"MulAddT", func() { MulAddT(z, n, x, n, y, n, n, n, n) }},
			{"MulVecT", func() { MulVecT(z, x, y, n, n, n) }},
			{"MulVec", func() { MulVec(z, x, n, y, n, n) }},
		} {
			b.Run(fmt.Sprint(c.name, "/", n), func(b *testing.B) {
				for b.Loop() {
					c.run()
				}
			})
		}
	}
}

package traj

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func node(k, n int) float64 { return math.Pow(math.Sin(math.Pi*float64(k)/float64(2*n)), 2) }

func column(n int, f func(float64) float64) []float64 {
	c := make([]float64, n+1)
	for k := range c {
		c[k] = f(node(k, n))
	}
	return c
}

// over holds one column as a state and as a control in [−1, 1], on [2, 3].
func over(c []float64) *Trajectory {
	return &Trajectory{
		N: len(c) - 1, T0: 2, Tf: 3, State: [][]float64{c}, Control: [][]float64{c},
		ControlMin: []float64{-1}, ControlMax: []float64{1},
	}
}

func stateAt(path *Trajectory, s float64) float64 {
	var x [1]float64
	path.At(2+s, x[:], nil, nil)
	return x[0]
}

func TestSmoothAccuracy(t *testing.T) {
	for _, c := range []struct {
		name string
		n    int
		f    func(float64) float64
		tol  float64
	}{
		{"wave", 64, func(s float64) float64 { return math.Sin(7*s) * math.Exp(-s) }, 1e-8},
		{"cubic start", 64, func(s float64) float64 { return s * s * s }, 1e-8},
		{"near a pole", 64, func(s float64) float64 { return 1 / (1 + 4*s*s) }, 1e-8},
		{"77 turns", 4096, func(s float64) float64 { return math.Sin(2 * math.Pi * 77 * s) }, 1e-9},
		{"constant", 4, func(float64) float64 { return 0.1 }, 0},
	} {
		coarse := column(c.n, c.f)
		path, worst := over(coarse), 0.0
		for i := range 5001 {
			s := float64(i) / 5000
			worst = max(worst, math.Abs(stateAt(path, s)-c.f(s)))
		}
		fine := make([]float64, 4*c.n+1)
		Resample(fine, coarse)
		for k, v := range fine {
			worst = max(worst, math.Abs(v-c.f(node(k, 4*c.n))))
		}
		if !(worst <= c.tol) {
			t.Errorf("%s: error %.2g, want at most %g", c.name, worst, c.tol)
		}
	}
}

// A switch has one fractional node. Wherever it falls, the interpolant must be
// monotone and have the integral that the nodes have.
func TestSwitch(t *testing.T) {
	const n, ratio = 64, 64
	trapezoid := func(c []float64) (sum float64) {
		for _, v := range c {
			sum += v
		}
		return (sum - (c[0]+c[len(c)-1])/2) / float64(len(c)-1)
	}
	for i := range 41 {
		coarse := make([]float64, n+1)
		for k := range coarse {
			coarse[k] = 1 + min(max(float64(k-30)+float64(i)/40, 0), 1)
		}
		fine := make([]float64, n*ratio+1)
		Resample(fine, coarse)
		if !slices.IsSorted(fine) {
			t.Errorf("fraction %d/40: not monotone", i)
		}
		if got, want := trapezoid(fine), trapezoid(coarse); math.Abs(got-want) > 1e-12 {
			t.Errorf("fraction %d/40: integral %.12f, want %.12f", i, got, want)
		}
	}
}

func TestKinkDoesNotOvershoot(t *testing.T) {
	for i := range 200 {
		corner := 0.3 + float64(i)/2000
		f := func(s float64) float64 { return min(3*(s-corner), 0) - 1 }
		fine := make([]float64, 1025)
		Resample(fine, column(64, f))
		if top := slices.Max(fine); top > -1 {
			t.Errorf("corner at %g: overshoot %.2g", corner, top+1)
		}
	}
}

func TestEndsClippingAndContinuity(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	c := column(32, func(float64) float64 { return 2 * rng.NormFloat64() })
	path := over(c)
	if stateAt(path, -5) != c[0] || stateAt(path, math.Inf(1)) != c[32] || !math.IsNaN(stateAt(path, math.NaN())) {
		t.Error("a time outside the horizon must be clamped, and NaN must give NaN")
	}
	var u [1]float64
	for k := range c {
		for _, nudge := range []float64{-1e-14, 0, 1e-14} {
			s := node(k, 32) + nudge
			if got := stateAt(path, s); math.Abs(got-c[k]) > 1e-4 {
				t.Errorf("node %d%+g: %g, want %g", k, nudge, got, c[k])
			}
			if path.At(2+s, nil, u[:], nil); math.Abs(u[0]) > 1 {
				t.Errorf("node %d: control %g is outside its bounds", k, u[0])
			}
		}
	}
}

func TestResample(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, f := range map[string]func(float64) float64{
		"spiky":   func(float64) float64 { return math.Exp(20 * rng.NormFloat64()) },
		"grazing": func(s float64) float64 { return math.Abs((s-0.52)*(s-0.52) - 1e-4) },
	} {
		for _, ratio := range []int{1, 2, 512} {
			coarse := column(32, f)
			fine, parts, back := make([]float64, 32*ratio+1), make([]float64, 32*ratio+1), make([]float64, 33)
			if n := testing.AllocsPerRun(1, func() { Resample(fine, coarse) }); n != 0 {
				t.Errorf("%s ×%d: %g allocations", name, ratio, n)
			}
			if low := slices.Min(fine); !(low > 0) {
				t.Errorf("%s ×%d: positive data gave %g", name, ratio, low)
			}
			if Resample(back, fine); !slices.Equal(back, coarse) {
				t.Errorf("%s ×%d: the round trip changed the nodes", name, ratio)
			}
			for from := 0; from < len(parts); from += 37 {
				ResampleRange(parts, coarse, from, min(from+37, len(parts)))
			}
			if !slices.Equal(parts, fine) {
				t.Errorf("%s ×%d: the result depends on the split", name, ratio)
			}
		}
	}
}

func BenchmarkResample(b *testing.B) {
	fine := make([]float64, 1<<20+1)
	for _, n := range []int{1 << 12, 1 << 17, 1 << 19} {
		coarse := column(n, func(s float64) float64 { return math.Sin(480 * s) })
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				Resample(fine, coarse)
			}
		})
	}
}

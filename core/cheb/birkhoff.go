package cheb

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// In θ, the interpolant of v is a cosine series, and dτ = sin θ·dθ. So if
// v·sin θ = Σ b[k]·sin kθ, for k from 1 to N+1, the integral from τ = −1 is
// Σ b[k]·(1 − cos kθ)/k. On the grid, cos (N+1)θ is an alias of cos (N−1)θ.

// Integrate sets dst to Bᵃv: at each node, the integral from −1 of the
// polynomial through v. It is the paper's FastBV.
func (g *Grid) Integrate(dst, v, scratch []float64) {
	g.check(dst, v)
	n := g.n
	g.table.Cosine(dst, v, scratch)
	// The last coefficient reaches only the term N−1: once directly, and once
	// through the alias. This is what is left of the two.
	dst[n] /= float64(n + 1)
	top := scratch[:4]
	top[0], top[1], top[2], top[3] = dst[n-2], dst[n-1], dst[n], 0
	dst[0] = -2 * g.integrateSeries(dst, top, float64(n), 0.25/float64(n))
	dst[n] *= 2
	g.table.Cosine(dst, dst, scratch)
	dst[0] = 0
}

// IntegrateFromEnd sets dst to Bᵇv: at each node, the integral from +1 of the
// polynomial through v.
func (g *Grid) IntegrateFromEnd(dst, v, scratch []float64) {
	g.Integrate(dst, v, scratch)
	total := dst[g.n]
	for j := range dst {
		dst[j] -= total
	}
}

// IntegrateTranspose sets dst to Bᵃᵀv.
func (g *Grid) IntegrateTranspose(dst, v, scratch []float64) {
	g.check(dst, v)
	copy(dst, v)
	g.transpose(dst, scratch, false)
}

// IntegrateAdjoint sets dst to W⁻¹BᵃᵀWv, the adjoint of Integrate in the inner
// product of the weights. For a smooth v it is close to the integral from each
// node to +1. It is as accurate at the ends as in the middle.
func (g *Grid) IntegrateAdjoint(dst, v, scratch []float64) {
	g.check(dst, v)
	g.multiply(dst[:g.n], v, g.weights)
	dst[g.n] = v[g.n] * g.weights[g.n]
	g.transpose(dst, scratch, true)
}

func (g *Grid) transpose(u, scratch []float64, overWeights bool) {
	u[0] *= 2
	u[g.n] *= 2
	g.table.Cosine(u, u, scratch)
	g.finishTranspose(u, scratch, overWeights)
}

// finishTranspose turns the cosine transform of a vector u into Bᵃᵀu. With
// s[k] = Σ u[j]·(1 − cos kθ[j])/(kN), element j of that is
//
//	sin θ[j]·2·Σ s[k]·sin kθ[j] + (−1)^j·((s[N−1] + s[N+1])/2 + s[N]·cos θ[j]),
//
// halved at the ends. Transposing Integrate step by step was rejected: it ends
// in a cosine transform, whose rounding is as large at the ends as elsewhere.
// Dividing that by a weight of 1e-12 leaves noise near 1e-9 at N = 2^20. Here
// sin θ shrinks the rounding along with the weights.
func (g *Grid) finishTranspose(s, scratch []float64, overWeights bool) {
	n := g.n
	g.divideByIndex(s[1:], s[0], 0.5/float64(n))
	alpha, beta := s[n-1]*float64(n)/float64(n+1), s[n]
	s[0], s[n] = 0, 0
	g.table.Sine(s, s, scratch)

	arc := len(g.sines)
	divisors := func(j int) []float64 { return g.weights[j:] }
	if !overWeights {
		vec.Fill(scratch[:arc], 1)
		divisors = func(int) []float64 { return scratch }
	}
	for j := 0; j < n/2; j += arc {
		sin, cos := math.Sincos(g.theta(j))
		g.unfold(s[j:j+arc], s[n+1-j-arc:n+1-j], divisors(j), g.sines, g.cosines, sin, cos, alpha, beta)
	}
	s[0] /= 2
	s[n] /= 2
	// In the middle sin θ is 1 and cos θ is 0.
	s[n/2] = (s[n/2] + alpha*float64(1-n&2)) / divisors(n / 2)[0]
}

// Midpoint sets dst to B̃v, the lower triangular approximation of Bᵃv: the
// midpoint rule, with the weights as its steps. It is the paper's FastBccV.
func (g *Grid) Midpoint(dst, v []float64) {
	g.check(dst, v)
	sum := 0.0
	for j, w := range g.weights {
		step := w * v[j]
		dst[j] = sum + step/2
		sum += step
	}
}

// MidpointAdjoint sets dst to W⁻¹B̃ᵀWv, which is Midpoint run from the end.
func (g *Grid) MidpointAdjoint(dst, v []float64) {
	g.check(dst, v)
	sum := 0.0
	for j, w := range slices.Backward(g.weights) {
		step := w * v[j]
		dst[j] = sum + step/2
		sum += step
	}
}

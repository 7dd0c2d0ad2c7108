// Package cheb holds the Chebyshev grid and the Birkhoff products on it.
package cheb

import (
	"fmt"
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/fft"
)

// Grid is an immutable Chebyshev-Gauss-Lobatto grid.
type Grid struct {
	n              int
	nodes, weights []float64
	dct            *fft.DCT1
}

// GridLen returns the number of floats that NewGridIn needs.
func GridLen(n int) int { return 2*(n+1) + fft.DCT1Len(n) }

// ScratchLen returns the number of floats of scratch that a product needs.
func ScratchLen(n int) int { return 2 * n }

// NewGrid returns the grid of n = 2^k intervals.
func NewGrid(n int) (*Grid, error) {
	if n < 2 || n > fft.MaxN || n&(n-1) != 0 {
		return nil, fmt.Errorf("cheb: n = %d is not a power of two from 2 to 2^26", n)
	}
	return NewGridIn(n, make([]float64, GridLen(n)))
}

// NewGridIn is NewGrid over the caller's memory.
func NewGridIn(n int, mem []float64) (*Grid, error) {
	dct, err := fft.NewDCT1In(n, mem[2*(n+1):])
	if err != nil {
		return nil, err
	}
	g := &Grid{n: n, nodes: mem[: n+1 : n+1], weights: mem[n+1 : 2*(n+1) : 2*(n+1)], dct: dct}
	w := g.weights
	for j := range g.nodes {
		s := math.Sin(math.Pi * float64(j) / float64(2*n))
		g.nodes[j] = s * s
		w[j] = float64(1-j&1) * 2 / float64(n)
		if j != 1 {
			w[j] /= 1 - float64(j)*float64(j)
		}
	}
	dct.Transform(w, w)
	w[0] = 1 / (float64(n)*float64(n) - 1)
	w[n] = w[0]
	return g, nil
}

// N returns the number of intervals.
func (g *Grid) N() int { return g.n }

// Nodes returns (1+τ)/2 at each node.
func (g *Grid) Nodes() []float64 { return g.nodes }

// Weights returns the Clenshaw-Curtis weights.
func (g *Grid) Weights() []float64 { return g.weights }

// Coefficients is Fastv2a.
func (g *Grid) Coefficients(dst, values, scratch []float64) {
	g.dct.TransformWith(dst, values, scratch)
	f := 1 / float64(g.n)
	for k := range g.n + 1 {
		dst[k] *= f
		f = -f
	}
	dst[0] /= 2
	dst[g.n] /= 2
}

// Values is Fasta2v.
func (g *Grid) Values(dst, coefficients, scratch []float64) {
	f := 0.5
	for k := range g.n + 1 {
		dst[k] = f * coefficients[k]
		f = -f
	}
	dst[0] *= 2
	dst[g.n] *= 2
	g.dct.TransformWith(dst, dst, scratch)
}

// Integrate sets dst to Bᵃv.
func (g *Grid) Integrate(dst, v, scratch []float64) {
	n := g.n
	g.Coefficients(dst, v, scratch)
	before, last := 2*dst[0], dst[n]
	dst[0] = 0
	for k := 1; k < n; k++ {
		before, dst[k] = dst[k], (before-dst[k+1])/float64(2*k)
	}
	dst[n] = before / float64(2*n)
	dst[n-1] += last / float64(2*n+2)
	g.Values(dst, dst, scratch)
	first := dst[0]
	for j := range n + 1 {
		dst[j] -= first
	}
}

// IntegrateFromEnd sets dst to Bᵇv.
func (g *Grid) IntegrateFromEnd(dst, v, scratch []float64) {
	g.Integrate(dst, v, scratch)
	last := dst[g.n]
	for j := range g.n + 1 {
		dst[j] -= last
	}
}

// IntegrateTranspose sets dst to Bᵃᵀv.
func (g *Grid) IntegrateTranspose(dst, v, scratch []float64) {
	n := g.n
	sum := 0.0
	for j := 1; j <= n; j++ {
		dst[j] = v[j]
		sum += v[j]
	}
	dst[0] = -2 * sum
	dst[n] *= 2
	g.dct.TransformWith(dst, dst, scratch)
	c := scratch[:n+1]
	c[0] = 0
	for k := 1; k <= n; k++ {
		c[k] = dst[k] / float64(4*k*n)
	}
	last := dst[n-1] / float64(4*(n+1)*n)
	dst[0] = -2 * c[1]
	for k := 1; k < n; k++ {
		dst[k] = c[k-1] - c[k+1]
	}
	dst[n] = c[n-1] - last
	g.dct.TransformWith(dst, dst, scratch)
	dst[0] /= 2
	dst[n] /= 2
}

// IntegrateAdjoint sets dst to W⁻¹BᵃᵀWv.
func (g *Grid) IntegrateAdjoint(dst, v, scratch []float64) {
	for j, w := range g.weights {
		dst[j] = w * v[j]
	}
	g.IntegrateTranspose(dst, dst, scratch)
	for j, w := range g.weights {
		dst[j] /= w
	}
}

// Midpoint sets dst to B̃v.
func (g *Grid) Midpoint(dst, v []float64) {
	sum := 0.0
	for j, w := range g.weights {
		step := w * v[j]
		dst[j] = sum + step/2
		sum += step
	}
}

// MidpointAdjoint sets dst to W⁻¹B̃ᵀWv.
func (g *Grid) MidpointAdjoint(dst, v []float64) {
	sum := 0.0
	for j, w := range slices.Backward(g.weights) {
		step := w * v[j]
		dst[j] = sum + step/2
		sum += step
	}
}

package cheb

import (
	"fmt"
	"math"

	"github.com/birkhoff/birkhoff/fft"
)

// maxArc is the most nodes in an arc: a run of nodes whose sines come from one
// call of math.Sincos, a short table and the addition formulas.
const maxArc = 1024

// Grid is a Chebyshev-Gauss-Lobatto grid. It never changes, so any number of
// goroutines can use it at once, each with its own scratch.
type Grid struct {
	n              int
	nodes, weights []float64
	sines, cosines []float64 // of θ[j] in the first arc
	table          *fft.Table
	*kernels
}

func validSize(n int) bool { return n >= 2 && fft.TableLen(n) > 0 }

func arcLen(n int) int { return min(n/2, maxArc) }

// wholeLines rounds a number of floats up to whole cache lines.
func wholeLines(floats int) int { return (floats + 7) &^ 7 }

// GridLen returns the number of floats that [NewGridIn] needs, about 2.2n at
// n = 2^20. It returns 0 for an n that NewGridIn refuses.
func GridLen(n int) int {
	if !validSize(n) {
		return 0
	}
	return wholeLines(n+1) + 2*arcLen(n) + ScratchLen(n) + fft.TableLen(n)
}

// ScratchLen returns the number of floats of scratch that a [Grid]'s methods
// need, about 1.07n at n = 2^20.
func ScratchLen(n int) int { return fft.ScratchLen(n) }

// NewGrid returns the grid of n intervals. n must be a power of two, from 2 to
// [fft.MaxN].
func NewGrid(n int) (*Grid, error) { return NewGridIn(n, make([]float64, GridLen(n))) }

// NewGridIn is [NewGrid] in the first GridLen(n) floats of mem, which need not
// be zeroed and which belong to the grid from then on.
func NewGridIn(n int, mem []float64) (*Grid, error) {
	if !validSize(n) {
		return nil, fmt.Errorf("cheb: the number of intervals must be a power of two from 2 to %d, not %d", fft.MaxN, n)
	}
	if len(mem) < GridLen(n) {
		return nil, fmt.Errorf("cheb: a grid of %d intervals needs %d floats of memory, but got %d", n, GridLen(n), len(mem))
	}
	take := func(count int) []float64 {
		part := mem[:count:count]
		mem = mem[count:]
		return part
	}
	g := &Grid{n: n, kernels: chooseKernels(n)}
	g.weights = take(wholeLines(n + 1))[: n+1 : n+1]
	g.sines, g.cosines = take(arcLen(n)), take(arcLen(n))
	// The nodes' room serves first as the scratch for finding the weights.
	scratch := take(ScratchLen(n))
	g.nodes = scratch[: n+1 : n+1]
	var err error
	if g.table, err = fft.NewTableIn(n, mem); err != nil {
		return nil, err
	}
	for j := range g.sines {
		g.sines[j], g.cosines[j] = math.Sincos(g.theta(j))
	}
	g.fillWeights(scratch)
	g.fillNodes()
	return g, nil
}

// N returns the number of intervals.
func (g *Grid) N() int { return g.n }

// Nodes returns (1+τ)/2 at each node, rising from 0 to 1. Unlike τ, it keeps
// its relative accuracy where the nodes crowd near the start. The caller must
// not change it.
func (g *Grid) Nodes() []float64 { return g.nodes }

// Weights returns the Clenshaw-Curtis weights, which sum to 2. Each is
// accurate to a few units in its last place. The caller must not change them.
func (g *Grid) Weights() []float64 { return g.weights }

func (g *Grid) theta(j int) float64 { return math.Pi * float64(j) / float64(g.n) }

// fillWeights finds the last row of Bᵃ, as Bᵃᵀ times the last unit vector. The
// usual cosine series was rejected: it cancels near the ends, where it loses a
// factor of n in relative accuracy.
func (g *Grid) fillWeights(scratch []float64) {
	w, n := g.weights, g.n
	for k := range w {
		w[k] = float64(2 - 4*(k&1))
	}
	g.finishTranspose(w, scratch, false)
	w[0] = 1 / (float64(n)*float64(n) - 1)
	for j := range n / 2 {
		w[n-j] = w[j]
	}
}

// fillNodes uses the addition formula of h(θ) = sin²(θ/2), which does not
// cancel: h(a+b) = h(a) + h(b)·cos a + sin a·sin b/2.
func (g *Grid) fillNodes() {
	haversine := func(j int) float64 {
		s := math.Sin(g.theta(j) / 2)
		return s * s
	}
	firstArc := g.nodes[:len(g.sines)]
	for j := range firstArc {
		firstArc[j] = haversine(j)
	}
	for start := 0; start < g.n/2; start += len(firstArc) {
		h := haversine(start)
		sin, cos := math.Sincos(g.theta(start))
		for j, offset := range firstArc {
			node := h + (offset*cos + sin/2*g.sines[j])
			g.nodes[start+j], g.nodes[g.n-start-j] = node, 1-node
		}
	}
	g.nodes[g.n/2] = 0.5
}

func (g *Grid) check(dst, src []float64) {
	if len(dst) != g.n+1 || len(src) != g.n+1 {
		panic(fmt.Sprintf("cheb: vectors of %d and %d elements on a grid of %d nodes", len(dst), len(src), g.n+1))
	}
}

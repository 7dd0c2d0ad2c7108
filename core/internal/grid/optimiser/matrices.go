package optimiser

import (
	"math/bits"

	"github.com/birkhoff/birkhoff/core/cheb"
	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Up to 2^maxDenseLog intervals, a product with the matrix itself beats two transforms.
const maxDenseLog = 6

// folded is B or B* on a small grid. Both have M[N−j][N−l] = w[l] − M[j][l], so the first half of
// their rows is enough, applied to a column's even and odd parts.
type folded struct {
	// Row l has what nodes l and N−l add to each of the first N/2+1, and then, in even, their weight.
	even, odd []float64
	filled    bool
}

// matrices holds each small grid's pair, filled at their first use, and room for their products.
type matrices struct {
	pairs           [maxDenseLog + 1][2]folded
	parts, products []float64
}

func foldedStride(n int) int { return (n/2 + 5) &^ 3 }

func (o *Optimiser) carveMatrices(a *arena.Arena, top int) {
	top = min(top, 1<<maxDenseLog)
	for log := 2; 1<<log <= top; log++ {
		size := (1<<log/2 + 1) * foldedStride(1<<log)
		for i := range 2 {
			o.pairs[log][i] = folded{even: a.Floats(size), odd: a.Floats(size)}
		}
	}
	o.parts, o.products = a.Floats(2*o.States*(top/2+1)), a.Floats(2*o.States*foldedStride(top))
}

func (o *Optimiser) isDense() bool { return o.N <= 1<<maxDenseLog && !o.goal.Midpoint }

// integrateDense multiplies the states' columns by B, or from first = States on, the costates' by B*.
// It leaves their quadratures in sums.
func (o *Optimiser) integrateDense(c Columns, first int, sums []float64) {
	nx, half, stride := o.States, o.N/2+1, foldedStride(o.N)
	m := &o.pairs[bits.TrailingZeros(uint(o.N))][first/nx]
	if !m.filled {
		m.fill(o.Grid, first > 0, o.workers[0].steps, o.lanes[0])
	}
	columns, distance := c.Data[first*ColumnStride(o.N):], ColumnStride(o.N)
	for l := range half {
		fold(o.parts[2*nx*l:][:2*nx], columns[l:], columns[o.N-l:], distance)
	}
	products := o.products[:2*nx*stride]
	clear(products)
	vec.MulAddT(products, stride, o.parts, 2*nx, m.even, stride, nx, stride, half)
	vec.MulAddT(products[nx*stride:], stride, o.parts[nx:], 2*nx, m.odd, stride, nx, stride, half)
	for i := range nx {
		sums[i] = products[i*stride+half]
		unfold(columns[i*distance:][:o.N+1], products[i*stride:], products[(nx+i)*stride:][:half], sums[i])
	}
}

// fold writes the sums of the columns' values at two mirrored nodes, and then their differences.
func fold(parts, left, right []float64, distance int) {
	even := parts[:len(parts)/2]
	odd, left := parts[len(even):][:len(even)], left[:len(right)]
	for i, at := 0, uint(0); i < len(even) && at < uint(len(right)); i, at = i+1, at+uint(distance) {
		even[i], odd[i] = left[at]+right[at], left[at]-right[at]
	}
}

func unfold(column, even, odd []float64, whole float64) {
	even = even[:len(odd)]
	low, high := column[:len(odd)], column[len(column)-len(odd):]
	for j, k := 0, len(high)-1; j < len(odd) && k >= 0; j, k = j+1, k-1 {
		e, v := even[j], odd[j]
		high[k], low[j] = whole-e+v, e+v
	}
}

func (m *folded) fill(g *cheb.Grid, adjoint bool, room, scratch []float64) {
	n, stride := g.N(), foldedStride(g.N())
	product := g.Integrate
	if adjoint {
		product = g.IntegrateAdjoint
	}
	clear(m.even)
	clear(m.odd)
	for l := range n/2 + 1 {
		for i, rows := range [...][]float64{m.even, m.odd} {
			column := room[:n+1]
			clear(column)
			if column[l], column[n-l] = 0.5, 0.5-float64(i); 2*l == n {
				column[l] = 0.5 - 0.5*float64(i)
			}
			whole := vec.Dot(column, g.Weights())
			product(column, column, scratch)
			copy(rows[l*stride:], column[:n/2+1])
			rows[l*stride+n/2+1] = whole
		}
	}
	m.filled = true
}

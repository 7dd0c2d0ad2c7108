package front

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// A pivot must be at least this share of the largest entry of its row. A multiplier can
// afford to wait, since its pivot grows with each stage that acts on its condition. A
// control's does not, and its threshold is near the one that Ipopt gives its solvers.
const (
	primalThreshold     = 1e-7
	multiplierThreshold = 1e-4
)

// pivoting is the scratch of an elimination. Rows are brought up to date only when they
// are tried as pivots, so a refusal costs one row and nothing is ever swapped.
type pivoting struct {
	upper, lower []float64 // the pivots' rows, and the same times inverse
	inverse      []float64 // negated: for each pivot its diagonal entry, and the one it shares with the next
	leading      int       // the pivots that were taken in order, from the first unknown on
	inOrder      []vec.Pivot
	taken        []int32
	done         []bool
	weights      []float64
}

func (p *pivoting) carve(a *arena.Arena, w int) {
	p.upper, p.inverse, p.weights, p.inOrder = a.Floats((w+1)*w), a.Floats(2*w), a.Floats(w), arena.Of[vec.Pivot](a, w)
	p.taken, p.done = arena.Of[int32](a, w), arena.Of[bool](a, w)
}

func (c *Chain) threshold(p int) float64 {
	if c.nextIDs[p] >= c.FirstMultiplier {
		return multiplierThreshold
	}
	return primalThreshold
}

// eliminateLeading takes the first count unknowns as pivots, up to one that may be unstable.
// Nearly always that is all of them, so they are factored first and judged afterwards.
func (c *Chain) eliminateLeading(count int) {
	vec.Eliminate(c.upper, c.lower, c.nextMatrix, Pad(len(c.nextIDs)), c.inOrder[:count])
	for p, pivot := range c.inOrder[:count] {
		if threshold := c.threshold(p); !(pivot.Squares*threshold*threshold <= 1) {
			break
		}
		if c.accept(p, pivot.Inverse, 0); pivot.Inverse > 0 {
			c.negative++
		}
	}
	c.leading = len(c.taken)
}

// eliminate takes the pivots of the stage that is open.
func (c *Chain) eliminate(local int, all bool) bool {
	n := len(c.nextIDs)
	c.taken, c.lower = c.taken[:0], c.floats[len(c.floats):cap(c.floats)]
	if c.full = len(c.lower) < n*Pad(n); c.full {
		return false
	}
	clear(c.done[:n])
	c.eliminateLeading(local)
	allowed := c.size.Delays
	if all {
		allowed = 0
	}
	for ease, paired := 1.0, false; ; {
		before, waiting := len(c.taken), 0
		for p := c.leading; p < n; p++ {
			if c.nextSummed[p] && !c.done[p] && !c.try(p, ease, paired) {
				waiting++
			}
		}
		progress := len(c.taken) > before
		if waiting == 0 || paired && waiting <= allowed {
			break
		}
		if paired && !progress {
			if ease *= 1e-4; ease < 1e-40 {
				return false
			}
		}
		paired = true
	}
	return c.finish()
}

// row writes row p, as the pivots so far have left it, in place k of upper.
func (c *Chain) row(p, k int) []float64 {
	ld := Pad(len(c.nextIDs))
	row, from := c.upper[k*ld:][:ld], c.leading&^3
	copy(row[p:], c.nextMatrix[p*ld+p:])
	for q := from; q < p; q++ {
		row[q] = c.nextMatrix[q*ld+p]
	}
	weights := c.weights[:len(c.taken)]
	for i := range weights {
		weights[i] = c.lower[i*ld+p]
	}
	vec.MulVecT(row[from:], weights, c.upper[from:], ld, ld-from, len(weights))
	for _, q := range c.taken {
		row[q] = 0
	}
	return row
}

// try eliminates p, alone or if allowed with a partner, unless that would be unstable.
func (c *Chain) try(p int, ease float64, paired bool) bool {
	k, threshold := len(c.taken), ease*c.threshold(p)
	row := c.row(p, k)
	pivot := row[p]
	row[p] = 0
	if size := math.Abs(pivot); size > 0 && size >= threshold*vec.MaxAbs(row) {
		vec.Scale(c.lower[k*len(row):][:len(row)], -1/pivot, row)
		c.accept(p, -1/pivot, 0)
		if pivot < 0 {
			c.negative++
		}
		return true
	}
	partner, link := -1, 0.0
	for q := 0; paired && q < len(c.nextIDs); q++ {
		if c.nextSummed[q] && math.Abs(row[q]) > math.Abs(link) {
			partner, link = q, row[q]
		}
	}
	return partner >= 0 && c.tryPair(p, partner, pivot, row, ease*multiplierThreshold)
}

func (c *Chain) tryPair(p, q int, a float64, first []float64, threshold float64) bool {
	k, ld := len(c.taken), len(first)
	second := c.row(q, k+1)
	b, d := first[q], second[q]
	first[q], second[p], second[q] = 0, 0, 0
	det := a*d - b*b
	s, t := vec.MaxAbs(first), vec.MaxAbs(second)
	growth := max(math.Abs(d)*s+math.Abs(b)*t, math.Abs(b)*s+math.Abs(a)*t)
	if !(math.Abs(det) > threshold*growth && math.Abs(det) > 1e-3*b*b) {
		return false
	}
	one, other := c.lower[k*ld:][:ld], c.lower[(k+1)*ld:][:ld]
	vec.Scale(one, -d/det, first)
	vec.Axpy(one, b/det, second)
	vec.Scale(other, -a/det, second)
	vec.Axpy(other, b/det, first)
	c.accept(p, -d/det, b/det)
	c.accept(q, -a/det, 0)
	if det < 0 {
		c.negative++
	} else if a < 0 {
		c.negative += 2
	}
	return true
}

func (c *Chain) accept(p int, diagonal, shared float64) {
	k := len(c.taken)
	c.inverse[2*k], c.inverse[2*k+1], c.done[p] = diagonal, shared, true
	c.taken = append(c.taken, int32(p))
}

// finish stores the stage's factors, and makes what is left the front.
func (c *Chain) finish() bool {
	k, n, s := len(c.taken), len(c.nextIDs), &c.stages[len(c.stages)-1]
	ld := Pad(n)
	s.factors, s.inverses = c.take(k*ld), c.take(Pad(2*k)) // lower is in its place already
	s.ids, s.pivots, s.leading = c.keep(c.nextIDs), c.keep(c.taken[c.leading:]), c.leading
	if c.full {
		return false
	}
	if from := c.leading &^ 3; k > 0 && k < n {
		vec.MulAddUpperT(c.nextMatrix[from*ld+from:], ld, c.lower[from:], ld, c.upper[from:], ld, n-from, ld-from, k)
	}
	copy(within(c.floats, s.inverses), c.inverse)
	for _, id := range c.ids {
		c.place[id] = 0
	}
	left := c.moved[:0]
	c.ids = c.ids[:0]
	for p := c.leading; p < n; p++ {
		if id := c.nextIDs[p]; !c.done[p] {
			c.summed[len(left)], c.place[id] = c.nextSummed[p], int32(len(left)+1)
			left, c.ids = append(left, int32(p)), append(c.ids, id)
		}
	}
	// Mirroring also removes the skew part of rounding, which unstable dynamics would amplify.
	sum, matrix, stride := 0.0, c.matrix, c.stride
	for i, p := range left {
		from, diagonal := c.nextMatrix[int(p)*ld:][:ld], i*stride+i
		for j, q := range left[i:] {
			matrix[diagonal+j], matrix[diagonal+j*stride] = from[q], from[q]
		}
		sum += from[p]
	}
	return !math.IsNaN(sum - sum)
}

// Largest returns the largest diagonal entry of the front, in size.
func (c *Chain) Largest() (largest float64) {
	for i := range c.ids {
		largest = max(largest, math.Abs(c.matrix[i*c.stride+i]))
	}
	return largest
}

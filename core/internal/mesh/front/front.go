// Package front factors a symmetric indefinite system whose unknowns lie along a chain.
//
// It is a Riccati sweep in the form of a frontal method (Duff and Reid, ACM TOMS 9, 1983).
// The front is the cost-to-go: a dense matrix over the unknowns that the stages done so
// far share with those to come. An unknown is eliminated once it has a stable pivot, and is
// carried on until then. So a condition that the nearest controls can hardly meet waits for
// earlier ones, and conditions at any knot cost no more than those at the end.
//
// Nothing here allocates after Carve.
package front

import "github.com/birkhoff/birkhoff/core/internal/arena"

// Size is the room that a factorisation may take.
type Size struct {
	Unknowns, Stages int
	Width            int // the most unknowns in the front at once
	Delays           int // the most that may wait for a pivot
	Floats, Indices  int // of the factors
}

// Chain holds the front, and the factors of the stages behind it.
type Chain struct {
	// Unknowns from FirstMultiplier on are multipliers.
	FirstMultiplier int32

	size   Size
	stride int // of matrix
	// The front: its unknowns, whether each has all of its entries, and those entries.
	ids    []int32
	summed []bool
	matrix []float64
	place  []int32 // of each unknown in the front, counted from 1

	next
	pivoting
	stages                 []record
	floats                 []float64
	indices                []int32
	negative, entered      int // pivots, and multipliers that have joined the front
	full                   bool
	gathered, old, atExits []float64 // the scratch of a solve
}

// record is what the solves need of one stage.
type record struct {
	// The stage's unknowns, the exits, where the rest of the old front went, and the pivots
	// that followed the leading ones.
	ids, exits, moved, pivots span
	leading, width            int  // width is that of F
	f, exitRows               span // the second has the old front's rows for the exits
	factors, inverses         span // both negated
}

type span struct{ from, to int }

func within[T any](all []T, s span) []T { return all[s.from:s.to] }

// Pad rounds a row's length up to the width of the vector kernels.
func Pad(n int) int { return (n + 3) &^ 3 }

// Carve takes the memory from a.
func (c *Chain) Carve(a *arena.Arena, size Size) {
	w := Pad(size.Width)
	c.size, c.stride = size, w
	c.ids, c.nextIDs, c.moved = arena.Of[int32](a, w)[:0], arena.Of[int32](a, w), arena.Of[int32](a, w)
	c.summed, c.nextSummed = arena.Of[bool](a, w), arena.Of[bool](a, w)
	c.matrix, c.nextMatrix, c.product = a.Floats(w*w), a.Floats(w*w), a.Floats(w*w)
	c.gathered, c.old, c.atExits = a.Floats(w), a.Floats(w), a.Floats(w)
	c.carve(a, w)
	c.place, c.stages = arena.Of[int32](a, size.Unknowns), arena.Of[record](a, size.Stages)
	c.floats, c.indices = a.Floats(size.Floats), arena.Of[int32](a, size.Indices)
}

// Reset starts a factorisation of that many unknowns.
func (c *Chain) Reset(unknowns int) {
	clear(c.place[:unknowns])
	c.ids, c.stages, c.floats, c.indices = c.ids[:0], c.stages[:0], c.floats[:0], c.indices[:0]
	c.negative, c.entered, c.full = 0, 0, false
}

func (c *Chain) take(n int) span {
	from := len(c.floats)
	if c.full = c.full || from+n > cap(c.floats); c.full {
		return span{}
	}
	c.floats = c.floats[:from+n]
	return span{from, from + n}
}

func (c *Chain) keep(indices []int32) span {
	from := len(c.indices)
	if c.full = c.full || from+len(indices) > cap(c.indices); c.full {
		return span{}
	}
	c.indices = append(c.indices, indices...)
	return span{from, len(c.indices)}
}

// Full reports that the factors or the front have outgrown their room.
func (c *Chain) Full() bool { return c.full }

// Surplus returns the negative pivots so far, less the multipliers. It ends at 0 for a
// minimum, and once it is positive it stays so.
func (c *Chain) Surplus() int { return c.negative - c.entered }

// join returns the place of an unknown in the front, which it enters if it is new.
func (c *Chain) join(id int32) int {
	if at := c.place[id]; at > 0 {
		return int(at - 1)
	}
	at := len(c.ids)
	if at == c.stride {
		c.full = true
		return 0
	}
	c.ids, c.summed[at], c.place[id] = append(c.ids, id), false, int32(at+1)
	clear(c.matrix[at*c.stride:][:at+1])
	for i := range at {
		c.matrix[i*c.stride+at] = 0
	}
	if id >= c.FirstMultiplier {
		c.entered++
	}
	return at
}

// Add adds v to the entries (i, j) and (j, i), which are one entry when i == j.
func (c *Chain) Add(i, j int32, v float64) {
	p, q := c.join(i), c.join(j)
	if c.matrix[p*c.stride+q] += v; p != q {
		c.matrix[q*c.stride+p] += v
	}
}

// Release says that an unknown has all of its entries, and may be eliminated.
func (c *Chain) Release(id int32) { c.summed[c.join(id)] = true }

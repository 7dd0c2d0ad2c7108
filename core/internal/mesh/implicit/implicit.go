// Package implicit solves the linearised defects of each segment for its states.
//
// Those equations are (S + J)·x + b = 0, where S has the negated slopes of each state's
// polynomial and J the Jacobian of the rates at each point. State by state, S is block diagonal and
// each block of J is itself diagonal. So an LU factorisation by blocks has only those that the
// dynamics fill in, and its order can be planned once. It works on the batches of package lanes.
// A segment that is long for its dynamics may need pivoting, and gets a dense inverse of its own.
//
// Nothing here allocates after Carve.
package implicit

import (
	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// maxGrowth is the most that the squares of a segment's multipliers may add up to without pivoting.
const maxGrowth = 1e6

// Size is the room that the factors may take.
type Size struct {
	States, Degree  int
	Slots, Batches  int
	Blocks, Entries int // the most of any plan, and the columns of the table that the Jacobian starts
	Pivoted         int // the floats for dense inverses, beyond what a mesh leaves of the blocks' room
}

// Solver holds the factors of one mesh.
type Solver struct {
	size     Size
	layout   *lanes.Layout
	jacobian []float64 // stored span by span, as are the blocks
	blocks   []float64 // a table for each of a plan's blocks, and after those the dense inverses
	used     int
	factored []progress // for each batch
	sum      *vec.Products
	dense
}

// progress says whether a batch is factored, and which of the pivoted segments are its.
type progress struct {
	done     bool
	from, to int32
}

// Carve takes the memory from a. jacobian will hold a column for each of the Jacobian's entries.
func (s *Solver) Carve(a *arena.Arena, size Size, layout *lanes.Layout, jacobian []float64) {
	s.size, s.layout, s.jacobian, s.sum = size, layout, jacobian, vec.NewProducts(size.States)
	s.blocks, s.factored = a.Floats(size.Blocks*size.Degree*size.Slots+size.Pivoted), arena.Of[progress](a, size.Batches)
	s.carveDense(a, size)
}

// Forget marks all factors as out of date.
func (s *Solver) Forget() {
	clear(s.factored[:len(s.layout.Batches)])
	s.used, s.pivoted = s.size.Blocks*s.layout.Blocks, s.pivoted[:0]
}

// tables returns the Jacobian and the blocks, from those of a batch on.
func (s *Solver) tables(b *lanes.Batch) (jacobian, blocks lanes.Table) {
	span := &s.layout.Spans[b.Span]
	return span.Columns(s.jacobian, s.size.Entries, b.Slot), span.Blocks(s.blocks, s.size.Blocks, &b.Run)
}

// Prefetch starts to bring a span's factors into the cache.
func (s *Solver) Prefetch(span *lanes.Span) {
	vec.Prefetch(span.Blocks(s.blocks, s.size.Blocks, &span.Runs[0]).Values)
}

// Factor factors a batch, unless it is up to date. If a segment's matrix is singular, its
// solutions are not finite.
func (s *Solver) Factor(p *Plan, batch int) {
	if s.factored[batch].done {
		return
	}
	b := &s.layout.Batches[batch]
	jacobian, blocks := s.tables(b)
	order, column := b.Degree, b.Degree*vec.Lanes
	columns := vec.Walk{Width: order, Count: order, Dst: column, X: column}
	s.sum.Along(columns)
	var growth vec.Cell
	for i := range p.factor {
		t := &p.factor[i]
		block := blocks.Column(t.block)[:order*column]
		if t.pivot {
			copy(block, s.layout.Slopes[b.Block:])
		} else {
			clear(block)
		}
		if t.entry != none {
			for i, diagonal := 0, jacobian.Column(t.entry); i < column; i += vec.Lanes {
				vec.AddCell(block[i*order+i:], diagonal[i:])
			}
		}
		for _, u := range t.updates {
			if upper := blocks.Column(u.upper); u.lower.block == none {
				s.sum.Add(jacobian.Column(u.lower.entry), upper)
			} else {
				vec.MulBlocks(block, block, blocks.Column(u.lower.block), upper, &columns, false)
			}
		}
		if s.sum.To(block, block); t.pivot {
			vec.InvertBlock(block, order, &growth)
		} else if t.inverse != none {
			vec.MulBlocks(block, nil, blocks.Column(t.inverse), block, &columns, false)
			addSquares(&growth, block)
		}
	}
	from := len(s.pivoted)
	for lane, squares := range growth {
		if !(squares <= maxGrowth) {
			s.pivot(p, batch, lane)
		}
	}
	s.factored[batch] = progress{true, int32(from), int32(len(s.pivoted))}
}

// addSquares adds those of each lane of a block, unless all are far too small to matter.
func addSquares(sums *vec.Cell, block []float64) {
	if vec.Dot(block, block) <= maxGrowth/100 {
		return
	}
	for ; len(block) > 0; block = block[vec.Lanes:] {
		vec.AddProduct(sums[:], block, block)
	}
}

// SolveColumns solves one batch in place, for many right-hand sides that lie stride floats apart.
// Each has its states one after the other. spare has the same shape.
func (s *Solver) SolveColumns(p *Plan, batch int, x, spare []float64, stride, count int) {
	r := &s.layout.Batches[batch]
	walk, column := vec.Walk{Width: r.Degree, Count: count, Dst: stride, X: stride}, r.Degree*vec.Lanes
	s.sum.Along(walk)
	jacobian, blocks := s.tables(r)
	for c := 0; c < count && len(s.pivotedIn(batch)) > 0; c++ {
		copy(spare[c*stride:][:s.size.States*column], x[c*stride:])
	}
	s.run(p.plain, x, x, column, 0, jacobian, func(dst, start []float64, block int, x []float64) {
		vec.MulBlocks(dst, start, blocks.Column(block), x, &walk, false)
	})
	for _, segment := range s.pivotedIn(batch) {
		for c := range count {
			s.solvePivoted(segment, x[c*stride:], spare[c*stride:], column, false)
		}
	}
}

// Solve solves every batch of a span, or its transpose. x and b are tables over the slots with a
// column for each state, from the span's first slot on. They must not overlap.
func (s *Solver) Solve(p *Plan, span *lanes.Span, x, b []float64, transposed bool) {
	steps := p.plain
	if transposed {
		steps = p.transposed
	}
	jacobian, blocks := s.tables(&s.layout.Batches[span.Batch])
	s.sum.Flat(span.To - span.First)
	s.run(steps, x, b, s.layout.Stride, span.First-span.From, jacobian, func(dst, start []float64, block int, x []float64) {
		span.MulBlocks(dst, start, blocks.Column(block), x, transposed)
	})
	for batch := span.Batch; len(s.pivoted) > 0 && batch < len(s.layout.Batches) && s.layout.Batches[batch].Slot < span.To; batch++ {
		at := s.layout.Batches[batch].Slot - span.From
		for _, segment := range s.pivotedIn(batch) {
			s.solvePivoted(segment, x[at:], b[at:], s.layout.Stride, transposed)
		}
	}
}

func (s *Solver) pivotedIn(batch int) []pivoted {
	return s.pivoted[s.factored[batch].from:s.factored[batch].to]
}

// run takes the steps of a solve. The states lie stride apart, and their products with the
// Jacobian start at first in each.
func (s *Solver) run(steps []step, x, b []float64, stride, first int, jacobian lanes.Table, mul func(dst, start []float64, block int, x []float64)) {
	for i := range steps {
		t := &steps[i]
		dst := x[t.state*stride:]
		sum := dst
		if t.first {
			sum = b[t.state*stride:]
		}
		for _, term := range t.diagonal {
			s.sum.Add(jacobian.Column(term.factor), x[term.state*stride+first:])
		}
		if len(t.diagonal) > 0 || len(t.dense) == 0 && t.inverse == none {
			s.sum.To(dst[first:], sum[first:])
			sum = dst
		}
		for _, term := range t.dense {
			mul(dst, sum, term.factor, x[term.state*stride:])
			sum = dst
		}
		if t.inverse != none {
			mul(dst, nil, t.inverse, sum)
		}
	}
}

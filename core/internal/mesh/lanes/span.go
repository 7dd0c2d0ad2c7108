package lanes

import (
	"sort"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Span is some batches of like phases.
type Span struct {
	Batch, Phase int // its first batch, and the first of the like phases
	// Its slots are [From, To). The batches start at First, which is beyond From if it has the left ends.
	From, First, To int
	Runs            []Run
	// A table may be stored span by span. For each column, the spans before this one then take
	// before floats, and it takes stride. For each block they take block, and it takes blocks.
	before, stride, block, blocks int
}

// Table is a part of some columns, which are Stride floats apart.
type Table struct {
	Values []float64
	Stride int
}

// Column returns the part of one, and what follows it.
func (t Table) Column(i int) []float64 { return t.Values[i*t.Stride:] }

// Columns returns the span's part, from a slot on, of so many columns that are stored span by span.
func (s *Span) Columns(all []float64, count, slot int) Table {
	if count == 0 {
		return Table{}
	}
	return Table{all[count*s.before:][slot-s.From : count*s.stride], s.stride}
}

// Blocks is Columns for tables of blocks, from those of a run on.
func (s *Span) Blocks(all []float64, count int, r *Run) Table {
	return Table{all[count*s.block:][r.Block-s.block : count*s.blocks], s.blocks}
}

// MulBlocks is vec.MulBlocks over the span's batches. The columns dst, start and x are given from
// slot From on, and the blocks from the span's first.
func (s *Span) MulBlocks(dst, start, blocks, x []float64, transposed bool) {
	for _, r := range s.Runs {
		from, at, step := start, r.Slot-s.From, r.Degree*lanes
		if start != nil {
			from = start[at:]
		}
		walk := vec.Walk{Width: r.Degree, Count: r.Count, Dst: step, A: r.Degree * step, X: step}
		vec.MulBlocks(dst[at:], from, blocks[r.Block-s.block:], x[at:], &walk, transposed)
	}
}

// Own returns the span's part of one table of blocks.
func (s *Span) Own(blocks []float64) []float64 { return blocks[s.block:][:s.blocks] }

// SpanOf returns the span that has a slot.
func (l *Layout) SpanOf(slot int) *Span {
	return &l.Spans[sort.Search(len(l.Spans), func(i int) bool { return slot < l.Spans[i].To })]
}

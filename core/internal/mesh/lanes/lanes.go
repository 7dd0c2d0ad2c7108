// Package lanes lays a mesh's nodes out so that four segments are worked on at once, one in
// each lane of a vector.
//
// The segments of a phase, or of a row of like phases, are sorted by degree and taken four at a time,
// as a batch. A batch has a cell for each point of its highest degree, and so four slots. The slots that
// no node fills are padding: they stand in for a node where the model is evaluated, and have no share in
// any sum. Before the batches come the phases' left ends. The left ends of other arcs have no slot.
//
// The slots are cut into spans, so that what is done to one finds its data in the cache.
//
// Nothing here allocates after Carve.
package lanes

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	lanes = vec.Lanes
	// A span ends with the batch that takes it to spanSlots.
	spanSlots = 256
	// line is a cache line in floats.
	line = 8
)

// spaced returns a distance between columns that keeps them from evicting each other: an odd number of lines.
func spaced(length int) int { return (length+line-1)&^(line-1) | line }

// Run is some batches in a row that have one degree.
type Run struct {
	Degree, Count int
	// Slot is their first, and Block the place of their first block in a table of blocks.
	Slot, Block int
}

// Batch is a Run of one.
type Batch struct {
	Run
	Phase, Span int // the first is its span's
	Filled      int // lanes
	Segments    [lanes]int32
	// Entries has the slot whose state each segment starts from.
	Entries [lanes]int32
}

// Stretch is some cells in a row, from one slot up to another, in which each lane stays on one arc.
type Stretch struct {
	From, To int
	Arcs     [lanes]int32
}

// Layout is that of one mesh.
type Layout struct {
	// Stride is the distance between the columns of a table over the slots, and Blocks the
	// length of a table that has a block for each batch.
	Slots, Stride, Blocks int
	Spans                 []Span
	// Starts has the slot of the left end of each phase that is not flown.
	Starts    []int
	Batches   []Batch
	Stretches []Stretch
	// Lane has, for each segment, four times its batch plus its lane.
	Lane []int32
	// Node has the node of each slot, and Slot the slot of each node, or else one of Padding.
	Node, Slot, Padding []int32
	// Slopes is a table of blocks, and Lead a column. They give the negated slope of a state
	// along its arc from its values at the points, and from that at the entry.
	Slopes, Lead []float64

	runs []Run
}

// MaxSlots returns the most floats that a column may take. Padding fills at most three lanes up to
// the highest degree at the end of a phase, and as much again in all where the degree falls.
func MaxSlots(nodes, phases, degree int) int {
	slots := nodes + phases*(lanes+2*(lanes-1)*degree)
	return slots + 2*line*(slots/spanSlots+phases)
}

// MaxBatches returns the most that a mesh may have.
func MaxBatches(nodes, phases int) int { return mesh.MaxSegments(nodes)/lanes + phases }

// Carve takes from a the memory for meshes of up to that many nodes and that degree.
func (l *Layout) Carve(a *arena.Arena, nodes, phases, degree int) {
	slots := MaxSlots(nodes, phases, degree)
	spans := slots/spanSlots + phases
	l.Spans, l.Starts, l.runs = make([]Span, spans), arena.Of[int](a, phases), arena.Of[Run](a, phases*degree+spans)
	l.Batches, l.Lane = arena.Of[Batch](a, MaxBatches(nodes, phases)), arena.Of[int32](a, mesh.MaxSegments(nodes))
	l.Node, l.Slot, l.Padding = arena.Of[int32](a, slots), arena.Of[int32](a, nodes), arena.Of[int32](a, slots-nodes+phases*lanes)
	l.Stretches = arena.Of[Stretch](a, MaxBatches(nodes, phases)+phases)
	l.Slopes, l.Lead = a.Floats(slots*degree), a.Floats(slots)
}

// Arrange lays out a mesh. like has, for each phase, the first of the row of like ones that it is in.
func (l *Layout) Arrange(m *mesh.Mesh, like []int) {
	l.Spans, l.Starts = l.Spans[:0], l.Starts[:0]
	l.Slots, l.Blocks, l.Slot, l.Node = 0, 0, l.Slot[:m.Nodes], l.Node[:cap(l.Node)]
	l.Batches, l.Stretches, l.runs, l.Padding = l.Batches[:0], l.Stretches[:0], l.runs[:0], l.Padding[:0]
	for from, to := 0, 1; from < m.ArcCount(); from, to = to, to+1 {
		for to < m.ArcCount() && like[m.Arcs[to].Phase] == like[m.Arcs[from].Phase] {
			to++
		}
		start := l.Slots
		l.placeLeftEnds(m, from, to)
		l.placeBatches(m, from, to, start)
	}
	l.Node, l.Stride = l.Node[:l.Slots], spaced(l.Slots)
	for i := range l.Batches {
		b := &l.Batches[i]
		for lane, index := range b.Segments {
			b.Entries[lane] = l.Slot[m.Entry(&m.Segments[index])]
		}
	}
}

// placeLeftEnds gives whole cells to those of the phases on some arcs, with at least one slot of padding.
func (l *Layout) placeLeftEnds(m *mesh.Mesh, fromArc, toArc int) {
	var arcs [lanes]int32
	add := func(arc int) {
		if arcs[l.Slots%lanes], l.Slots = int32(arc), l.Slots+1; l.Slots%lanes == 0 {
			l.stretch(l.Slots-lanes, arcs)
		}
	}
	for arc := fromArc; arc < toArc; arc++ {
		if node := m.Of(arc)[0].First; m.Arcs[arc].Knot == mesh.PhaseStart {
			l.Slot[node], l.Node[l.Slots], l.Starts = int32(l.Slots), int32(node), append(l.Starts, l.Slots)
			add(arc)
		}
	}
	for first := l.Slots; l.Slots == first || l.Slots%lanes != 0; add(fromArc) {
		l.pad(l.Slots, m.Of(fromArc)[0].First+1)
	}
	for arc := fromArc; arc < toArc; arc++ {
		if m.Arcs[arc].Knot != mesh.PhaseStart {
			l.Slot[m.Of(arc)[0].First] = int32(l.Slots - 1)
		}
	}
}

// placeBatches places the segments of some arcs, in spans that begin at the slot start.
func (l *Layout) placeBatches(m *mesh.Mesh, fromArc, toArc, start int) {
	first, firstBatch := m.Arcs[fromArc].First, len(l.Batches)
	segments := m.Segments[first:m.Arcs[toArc].First]
	var next [radau.MaxDegree + 1]int // the place of the next segment of each degree
	for i := range segments {
		next[segments[i].Degree-1]++
	}
	for degree := radau.MaxDegree - 1; degree > 0; degree-- {
		next[degree] += next[degree+1]
	}
	l.Batches = l.Batches[:firstBatch+(len(segments)+lanes-1)/lanes]
	for i := range segments {
		at := firstBatch*lanes + next[segments[i].Degree]
		next[segments[i].Degree]++
		l.Lane[first+i], l.Batches[at/lanes].Segments[at%lanes] = int32(at), int32(first+i)
	}
	phase := m.Arcs[fromArc].Phase
	span := l.addSpan(phase, firstBatch, start)
	for i := firstBatch; i < len(l.Batches); i++ {
		// The last few batches are not worth a span of their own.
		if l.Slots-span.First >= spanSlots && i+4 <= len(l.Batches) {
			span = l.addSpan(phase, i, l.Slots)
		}
		b := &l.Batches[i]
		b.Run = Run{m.Segments[b.Segments[0]].Degree, 1, l.Slots, l.Blocks}
		b.Phase, b.Span, b.Filled = phase, len(l.Spans)-1, min(lanes, len(segments)-(i-firstBatch)*lanes)
		l.Slots, l.Blocks = l.Slots+b.Degree*lanes, l.Blocks+b.Degree*b.Degree*lanes
		if last := len(span.Runs) - 1; last >= 0 && span.Runs[last].Degree == b.Degree {
			span.Runs[last].Count++
		} else {
			span.Runs, l.runs = append(span.Runs, b.Run), l.runs[:len(l.runs)+1]
		}
		span.To, span.stride, span.blocks = l.Slots, spaced(l.Slots-span.From), l.Blocks-span.block
		l.stretch(b.Slot, l.fill(m, b))
	}
}

// addSpan starts one at a slot. Its batches start after the slots so far.
func (l *Layout) addSpan(phase, batch, from int) *Span {
	s := Span{Phase: phase, Batch: batch, From: from, First: l.Slots, Runs: l.runs[len(l.runs):], block: l.Blocks}
	if last := len(l.Spans) - 1; last >= 0 {
		s.before = l.Spans[last].before + l.Spans[last].stride
	}
	l.Spans = append(l.Spans, s)
	return &l.Spans[len(l.Spans)-1]
}

func (l *Layout) pad(slot, node int) {
	l.Node[slot], l.Lead[slot], l.Padding = int32(node), 0, append(l.Padding, int32(slot))
}

// stretch notes the arcs of the last slots so far, from one on.
func (l *Layout) stretch(from int, arcs [lanes]int32) {
	if last := len(l.Stretches) - 1; last >= 0 && l.Stretches[last].Arcs == arcs {
		l.Stretches[last].To = l.Slots
	} else {
		l.Stretches = append(l.Stretches, Stretch{from, l.Slots, arcs})
	}
}

// fill places a batch's nodes, writes its slopes, and returns its arcs.
func (l *Layout) fill(m *mesh.Mesh, b *Batch) (arcs [lanes]int32) {
	order := b.Degree
	block := l.Slopes[b.Block:][:order*order*lanes]
	clear(block)
	for lane := range lanes {
		degree := 0
		if lane >= b.Filled {
			b.Segments[lane] = b.Segments[0]
		}
		s := &m.Segments[b.Segments[lane]]
		if lane < b.Filled {
			degree = s.Degree
		}
		rule := radau.Of(s.Degree)
		arcs[lane] = int32(s.Arc)
		for i := range degree {
			slot, node, scale := b.Slot+i*lanes+lane, s.First+1+i, -1/(rule.Weights[i+1]*(s.To-s.From))
			l.Node[slot], l.Slot[node], l.Lead[slot] = int32(node), int32(slot), scale*rule.Slope[i+1][0]
			for j, slope := range rule.Slope[i+1][1 : degree+1] {
				block[(j*order+i)*lanes+lane] = scale * slope
			}
		}
		// A padded point stands alone, with a pivot that its rates will seldom come near.
		for i := degree; i < order; i++ {
			l.pad(b.Slot+i*lanes+lane, s.First+s.Degree)
			block[(i*order+i)*lanes+lane] = -1e3 * math.Pi / (s.To - s.From)
		}
	}
	return arcs
}

// First returns the slot of a segment's first point. The others follow a cell apart.
func (l *Layout) First(segment int) int {
	at := int(l.Lane[segment])
	return l.Batches[at/lanes].Slot + at%lanes
}

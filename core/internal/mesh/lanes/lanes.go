// Package lanes lays a mesh's nodes out so that four segments are worked on at once, one in
// each lane of a vector.
//
// A phase's segments are sorted by degree and taken four at a time, as a batch. A batch has a
// cell for each point of its highest degree, and so four slots. The slots that no node fills are
// padding: they stand in for a node where the model is evaluated, and have no share in any sum.
// Each phase starts with one more cell, whose first slot is its left end. Other left ends have none.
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

const lanes = vec.Lanes

// Run is some batches in a row that have one degree.
type Run struct {
	Degree, Count int
	// Slot is their first, and Block the place of their first block in a table of blocks.
	Slot, Block int
}

// Batch is a Run of one.
type Batch struct {
	Run
	Phase    int
	Filled   int // lanes
	Segments [lanes]int32
	// Entries has the slot whose state each segment starts from.
	Entries [lanes]int32
}

// Stretch is some cells in a row, from one slot up to another, in which each lane stays on one arc.
type Stretch struct {
	From, To int
	Arcs     [lanes]int32
}

// Phase is the part of the layout that belongs to one phase.
type Phase struct {
	// From is the slot of its left end, First that of its first batch, and To one past its last.
	From, First, To int
	Runs            []Run
}

// Layout is that of one mesh.
type Layout struct {
	// Stride is the distance between the columns of a table over the slots, and Blocks the
	// length of a table that has a block for each batch.
	Slots, Stride, Blocks int
	Phases                []Phase // of which those that are flown are empty
	Batches               []Batch
	Stretches             []Stretch
	// Lane has, for each segment, four times its batch plus its lane.
	Lane []int32
	// Node has the node of each slot, and Slot the slot of each node, or else one of Padding.
	Node, Slot, Padding []int32
	// Slopes is a table of blocks, and Lead a column. They give the negated slope of a state
	// along its arc from its values at the points, and from that at the entry.
	Slopes, Lead []float64

	runs []Run
}

// MaxSlots returns the most that Stride can be. Padding fills at most three lanes up to the highest
// degree at the end of a phase, and as much again in all where the degree falls.
func MaxSlots(nodes, phases, degree int) int { return nodes + phases*(lanes+2*(lanes-1)*degree) + 16 }

// MaxBatches returns the most that a mesh may have.
func MaxBatches(nodes, phases int) int { return mesh.MaxSegments(nodes)/lanes + phases }

// Carve takes from a the memory for meshes of up to that many nodes and that degree.
func (l *Layout) Carve(a *arena.Arena, nodes, phases, degree int) {
	slots := MaxSlots(nodes, phases, degree)
	l.Phases, l.runs = make([]Phase, phases), arena.Of[Run](a, phases*degree)
	l.Batches, l.Lane = arena.Of[Batch](a, MaxBatches(nodes, phases)), arena.Of[int32](a, mesh.MaxSegments(nodes))
	l.Node, l.Slot, l.Padding = arena.Of[int32](a, slots), arena.Of[int32](a, nodes), arena.Of[int32](a, slots-nodes+phases*lanes)
	l.Stretches = arena.Of[Stretch](a, MaxBatches(nodes, phases)+phases)
	l.Slopes, l.Lead = a.Floats(slots*degree), a.Floats(slots)
}

// Arrange lays out a mesh.
func (l *Layout) Arrange(m *mesh.Mesh) {
	clear(l.Phases)
	l.Slots, l.Blocks, l.Slot, l.Node = 0, 0, l.Slot[:m.Nodes], l.Node[:cap(l.Node)]
	l.Batches, l.Stretches, l.runs, l.Padding = l.Batches[:0], l.Stretches[:0], l.runs[:0], l.Padding[:0]
	for from, to := 0, 1; from < m.ArcCount(); from, to = to, to+1 {
		for m.Arcs[to].Phase == m.Arcs[from].Phase {
			to++
		}
		l.arrangePhase(m, from, to)
	}
	// An odd number of cache lines keeps the columns from evicting each other.
	l.Node, l.Stride = l.Node[:l.Slots], (l.Slots+7)&^7|8
	for i := range l.Batches {
		b := &l.Batches[i]
		for lane, index := range b.Segments {
			b.Entries[lane] = l.Slot[m.Entry(&m.Segments[index])]
		}
	}
}

func (l *Layout) arrangePhase(m *mesh.Mesh, fromArc, toArc int) {
	first, start, firstBatch := m.Arcs[fromArc].First, l.Slots, len(l.Batches)
	segments := m.Segments[first:m.Arcs[toArc].First]
	for arc := fromArc; arc < toArc; arc++ {
		l.Slot[m.Of(arc)[0].First] = int32(start + 1)
	}
	l.Slot[segments[0].First], l.Node[start] = int32(start), int32(segments[0].First)
	for slot := start + 1; slot < start+lanes; slot++ {
		l.pad(slot, segments[0].First+1)
	}
	l.Slots += lanes
	l.stretch(start, [lanes]int32{int32(fromArc), int32(fromArc), int32(fromArc), int32(fromArc)})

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
	firstRun := len(l.runs)
	for i := firstBatch; i < len(l.Batches); i++ {
		b := &l.Batches[i]
		b.Run = Run{m.Segments[b.Segments[0]].Degree, 1, l.Slots, l.Blocks}
		b.Phase, b.Filled = m.Arcs[fromArc].Phase, min(lanes, len(segments)-(i-firstBatch)*lanes)
		l.Slots, l.Blocks = l.Slots+b.Degree*lanes, l.Blocks+b.Degree*b.Degree*lanes
		if last := len(l.runs) - 1; last >= firstRun && l.runs[last].Degree == b.Degree {
			l.runs[last].Count++
		} else {
			l.runs = append(l.runs, b.Run)
		}
		l.stretch(b.Slot, l.fill(m, b))
	}
	l.Phases[m.Arcs[fromArc].Phase] = Phase{start, start + lanes, l.Slots, l.runs[firstRun:]}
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

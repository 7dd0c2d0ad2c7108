// Package mesh holds what the stages of a solve on Radau segments pass to each other: the
// mesh, a point on it, the scales, and the problem as one solve poses it. Each stage is a
// package below this one, and docs/architecture.md lists them.
package mesh

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
)

// Knot says why an arc starts where it does.
type Knot uint8

// The kinds of knot between arcs.
const (
	PhaseStart Knot = iota
	// Corner is a fixed time, at which the model is not smooth.
	Corner
	// Switch is a jump in a control. Its time is an unknown.
	Switch
	// HeldSwitch is one whose time is fixed for now.
	HeldSwitch
	// Anchored is where the path rounds an obstacle. Its time is an unknown, which its Anchor settles.
	Anchored
)

// Arc is a run of segments that stretch together. It has a node for its left end, so a
// control may jump there.
type Arc struct {
	Phase int
	First int     // its first segment
	Start float64 // its time, counted from the epoch
	Knot  Knot
	// Anchor is that of an Anchored knot.
	Anchor Anchor
}

// IsFree reports whether the arc starts inside a phase, at a time that is an unknown.
func (a *Arc) IsFree() bool { return a.Knot == Switch || a.Knot == Anchored }

// Segment is one polynomial.
type Segment struct {
	Arc, Degree int
	First       int     // the node at its left end
	From, To    float64 // as fractions of its arc
	Pins        Pins
	// Keep protects its right end, which lies on a limit's peak, from a merge.
	Keep bool
	// Spare says that a degree less would do, and a replan may take that.
	Spare bool
}

// Pins lists the rows of the problem's Path that hold as equalities on a segment. Beside a
// free switch they must, or the optimiser would move it to feed on the mesh's error.
type Pins struct {
	rows  [7]int32
	count int32
}

// Rows returns the rows.
func (p *Pins) Rows() []int32 { return p.rows[:p.count] }

// Has reports whether a row is pinned.
func (p *Pins) Has(row int) bool { return slices.Contains(p.Rows(), int32(row)) }

// Add pins a row, if there is room.
func (p *Pins) Add(row int) {
	if int(p.count) < len(p.rows) && !p.Has(row) {
		p.rows[p.count] = int32(row)
		p.count++
	}
}

// Remove unpins a row.
func (p *Pins) Remove(row int) {
	if i := slices.Index(p.Rows(), int32(row)); i >= 0 {
		p.count--
		copy(p.rows[i:], p.rows[i+1:])
		p.rows[len(p.rows)-1] = 0
	}
}

// Mesh is a chain of arcs. Times are counted from Epoch, so that a late clock costs no precision.
type Mesh struct {
	Epoch float64
	// Arcs ends with an entry that holds only the end time and the number of segments.
	Arcs     []Arc
	Segments []Segment
	Nodes    int

	maxNodes int
	overflow bool
}

// MaxSegments is the most segments that a mesh of that many nodes may have.
func MaxSegments(nodes int) int { return nodes/3 + 2 }

// MaxArcs is the most arcs, beside one for each phase.
func MaxArcs(nodes int) int { return nodes/5 + 2 }

// Carve takes from a the memory for that many nodes.
func (m *Mesh) Carve(a *arena.Arena, nodes, phases int) {
	m.maxNodes = nodes
	m.Arcs, m.Segments = arena.Of[Arc](a, MaxArcs(nodes)+phases), arena.Of[Segment](a, MaxSegments(nodes))
	m.Arcs, m.Segments = m.Arcs[:0], m.Segments[:0]
}

// MaxNodes returns the most nodes that there is room for.
func (m *Mesh) MaxNodes() int { return m.maxNodes }

// Begin empties the mesh. Add arcs and their segments in order of time, and then call End.
func (m *Mesh) Begin(epoch float64) {
	m.Epoch, m.Arcs, m.Segments, m.Nodes, m.overflow = epoch, m.Arcs[:0], m.Segments[:0], 0, false
}

// AddArc starts an arc.
func (m *Mesh) AddArc(phase int, start float64, knot Knot) {
	if m.overflow = m.overflow || len(m.Arcs)+2 > cap(m.Arcs); !m.overflow {
		m.Arcs = append(m.Arcs, Arc{Phase: phase, First: len(m.Segments), Start: start, Knot: knot})
		m.Nodes++
	}
}

// CopyArc starts an arc like one of another mesh.
func (m *Mesh) CopyArc(a *Arc) {
	if m.AddArc(a.Phase, a.Start, a.Knot); !m.overflow {
		m.Arcs[len(m.Arcs)-1].Anchor = a.Anchor
	}
}

// Add appends a segment to the last arc. Only its To, Degree, Pins and Keep are read.
func (m *Mesh) Add(s Segment) {
	if m.overflow = m.overflow || len(m.Segments) == cap(m.Segments) || m.Nodes+s.Degree > m.maxNodes; m.overflow {
		return
	}
	if s.Arc, s.First, s.From = len(m.Arcs)-1, m.Nodes-1, 0; len(m.Segments) > m.Arcs[s.Arc].First {
		s.From = m.Segments[len(m.Segments)-1].To
	}
	m.Segments, m.Nodes = append(m.Segments, s), m.Nodes+s.Degree
}

// End closes the mesh at a time, and reports whether it had room.
func (m *Mesh) End(end float64) bool {
	m.Arcs = append(m.Arcs, Arc{Phase: -1, First: len(m.Segments), Start: end})
	return !m.overflow
}

// ArcCount returns the number of arcs.
func (m *Mesh) ArcCount() int { return len(m.Arcs) - 1 }

// Of returns the segments of an arc.
func (m *Mesh) Of(arc int) []Segment { return m.Segments[m.Arcs[arc].First:m.Arcs[arc+1].First] }

// Span returns the length of an arc.
func (m *Mesh) Span(arc int) float64 { return m.Arcs[arc+1].Start - m.Arcs[arc].Start }

// Horizon returns the length of the whole.
func (m *Mesh) Horizon() float64 { return m.Arcs[len(m.Arcs)-1].Start - m.Arcs[0].Start }

// Length returns the length of a segment.
func (m *Mesh) Length(s *Segment) float64 { return (s.To - s.From) * m.Span(s.Arc) }

// At returns the time, from the epoch, of a fraction of a segment.
func (m *Mesh) At(s *Segment, fraction float64) float64 {
	return m.Arcs[s.Arc].Start + (s.From+fraction*(s.To-s.From))*m.Span(s.Arc)
}

// Lean returns how long before the end of a segment its last node is taken. At a jump in the model that
// node belongs to what comes before, even when a late clock rounds its time.
func (m *Mesh) Lean(s *Segment) float64 {
	if s.To < 1 || m.Arcs[s.Arc+1].Knot != Corner {
		return 0
	}
	return 1e-11*m.Span(s.Arc) + 1e-15*math.Abs(m.Epoch)
}

// Entry returns the node whose state a segment starts from. At a knot inside a phase that
// is the last node before it, of which the arc's own left end is a copy.
func (m *Mesh) Entry(s *Segment) int {
	if s.From == 0 && m.Arcs[s.Arc].Knot != PhaseStart {
		return s.First - 1
	}
	return s.First
}

// CopyMesh makes m the same mesh as from.
func (m *Mesh) CopyMesh(from *Mesh) {
	m.Epoch, m.Nodes = from.Epoch, from.Nodes
	m.Arcs, m.Segments = append(m.Arcs[:0], from.Arcs...), append(m.Segments[:0], from.Segments...)
}

// HasSwitches reports whether any knot is a free switch.
func (m *Mesh) HasSwitches() bool {
	return slices.ContainsFunc(m.Arcs, func(a Arc) bool { return a.Knot == Switch })
}

// HasAnchors reports whether any knot is Anchored.
func (m *Mesh) HasAnchors() bool {
	return slices.ContainsFunc(m.Arcs, func(a Arc) bool { return a.Knot == Anchored })
}

// Before returns the last node before an arc, which lies on its knot.
func (m *Mesh) Before(arc int) int { return m.Segments[m.Arcs[arc].First].First - 1 }

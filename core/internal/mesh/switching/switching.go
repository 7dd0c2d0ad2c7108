// Package switching puts knots where a solution is not smooth: at the model's corners in
// time, at the jumps of its controls, and where it touches a limit. It reads the jumps from the
// limits that are active, pins those on the arcs between, and leaves the jumps' times to the optimiser, after
// Agamawi, Hager and Rao (arXiv 1905.11895). It takes back what the next solution contradicts.
package switching

import (
	"cmp"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
)

// knot is one that a new mesh is to have. Times are from the epoch.
type knot struct {
	time     float64
	from, to float64 // the stretch over which the old mesh smeared it
	phase    int
	kind     mesh.Knot
	fresh    bool // the old mesh has no such knot
	reversal bool // it is fresh, and a thrust reverses at it
}

// sharpKnot returns a knot that no mesh has smeared.
func sharpKnot(time float64, phase int, kind mesh.Knot, fresh bool) knot {
	return knot{time: time, from: time, to: time, phase: phase, kind: kind, fresh: fresh}
}

// keepInside leaves no node at an end of the smear on the knot itself.
func (k *knot) keepInside() {
	k.time = min(max(k.time, k.from+(k.to-k.from)/20), k.to-(k.to-k.from)/20)
}

// pin is a stretch over which a limit is to be pinned.
type pin struct {
	row      int
	from, to float64
}

// Finder finds the knots of one problem's solutions.
type Finder struct {
	// Stated returns the limit of the user's that a row stands for, or −1.
	Stated func(row int) int
	// Angles marks the controls that are periodic in 2π.
	Angles []bool

	batch     *sample.Batch
	in        *mesh.Instance
	knots     []knot
	pins      []pin
	cuts      []cut
	transfers []transfer
	fresh     []mesh.Arc // the anchored arcs that a new mesh is to gain
	// nodes lists the collocation points between two knots that are no switches, and gaps
	// has how far one limit is from them.
	nodes    []int32
	gaps     []float64
	rowGaps  []float64 // for each row at each node
	turn     []float64 // of a limit's gradient along the path, in each variable of a node
	uniforms []float64
	signs    [3][]float64
}

// Carve takes from a the memory for meshes of up to that many nodes.
func (f *Finder) Carve(a *arena.Arena, batch *sample.Batch, in *mesh.Instance, nodes int) {
	f.batch, f.in = batch, in
	f.knots, f.pins = arena.Of[knot](a, nodes+len(batch.Phases)), arena.Of[pin](a, nodes)
	f.cuts, f.fresh, f.turn = arena.Of[cut](a, maxCuts)[:0], arena.Of[mesh.Arc](a, maxCuts)[:0], a.Floats(batch.States+batch.Controls+1)
	f.transfers = arena.Of[transfer](a, 2*mesh.MaxArcs(nodes))[:0]
	f.nodes, f.gaps, f.rowGaps = arena.Of[int32](a, nodes), a.Floats(nodes), a.Floats(batch.Most.General*nodes)
	f.uniforms, f.signs = a.Floats(batch.Uniforms()), [3][]float64{a.Floats(maxCorners), a.Floats(maxCorners), a.Floats(maxCorners)}
}

func (f *Finder) add(k knot) {
	if len(f.knots) < cap(f.knots) {
		f.knots = append(f.knots, k)
	}
}

func byTime(a, b knot) int { return cmp.Or(cmp.Compare(a.phase, b.phase), cmp.Compare(a.time, b.time)) }

// keepKnots starts the list with those of a mesh's knots that keep accepts.
func (f *Finder) keepKnots(m *mesh.Mesh, keep func(arc int) bool) {
	f.knots = f.knots[:0]
	for i, arc := range m.Arcs[:m.ArcCount()] {
		if arc.Knot == mesh.PhaseStart || keep(i) {
			f.add(sharpKnot(arc.Start, arc.Phase, arc.Knot, false))
		}
	}
}

// change is what a rebuilt mesh has that the old has not, beside its knots.
type change uint8

const (
	knotsOnly change = iota
	listedPins
	noSpareDegrees
)

// rebuild makes in next a mesh with the listed knots, that ends at a time and is otherwise
// like old, but for what change says.
func (f *Finder) rebuild(next, old *mesh.Mesh, end float64, change change) bool {
	slices.SortStableFunc(f.knots, byTime)
	next.Begin(old.Epoch)
	cursor := 0
	for i, start := range f.knots {
		stop := knot{time: end, from: end}
		if i+1 < len(f.knots) {
			stop = f.knots[i+1]
		}
		if start.kind == mesh.Anchored {
			next.CopyArc(f.anchoredAt(old, start.time))
		} else {
			next.AddArc(start.phase, start.time, start.kind)
		}
		span, last := stop.time-start.time, start.time
		for cursor = old.Seek(cursor, start.phase, start.time); ; cursor++ {
			s := old.Segments[cursor]
			edge, length := old.At(&s, 1), old.Length(&s)
			final := edge >= stop.time || cursor+1 == len(old.Segments) || old.Arcs[old.Segments[cursor+1].Arc].Phase != start.phase
			if !final {
				following := old.Length(&old.Segments[cursor+1])
				// An old knot goes if it lies in a smeared jump, or would leave a sliver.
				sliver := min(edge-last, stop.time-edge) < collapsed*max(length, following) || length < 1e-7*span
				if edge <= start.to || edge >= stop.from || edge-last < 0.3*length || stop.time-edge < 0.3*following || sliver {
					continue
				}
				s.To = (edge - start.time) / span
			} else {
				s.To, edge = 1, stop.time
			}
			middle := &old.Segments[old.Seek(max(cursor-8, 0), start.phase, (last+edge)/2)]
			if s.Pins = middle.Pins; change == listedPins {
				s.Pins = f.pinsOver(last, edge)
			}
			if s.Spare && change == noSpareDegrees {
				s.Degree--
			}
			s.Spare = false
			next.Add(s)
			if last = edge; final {
				break
			}
		}
	}
	return next.End(end)
}

// pinsOver returns the listed pins that cover a stretch. They are in order of their ends.
func (f *Finder) pinsOver(from, to float64) (pins mesh.Pins) {
	first, _ := slices.BinarySearchFunc(f.pins, to, func(p pin, to float64) int { return cmp.Compare(p.to, to) })
	for _, p := range f.pins[first:min(first+64, len(f.pins))] {
		if p.from <= from {
			pins.Add(p.row)
		}
	}
	return pins
}

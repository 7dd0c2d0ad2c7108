package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

// A path that touches an obstacle gains by cutting into it between two nodes. So the cost has a
// dip at each gap, and a touch that should come much later or earlier creeps there, one mesh at a
// time. With a free knot pinned to the limit, the nodes move with the touch and there are no dips.

const (
	// touchForce is the least scaled multiplier of a limit that is touched, and touchShare the share
	// of its greatest from which a node takes part.
	touchForce, touchShare = 1e-3, 0.05
	// A limit that is active on touchNodes or more is ridden, and holds no knot in place.
	touchNodes = 8
	// touchRoom is the share of the horizon that a touch must keep from other knots.
	touchRoom = 0.01
)

// AddTouches makes in next a mesh with a free knot wherever p touches a limit on the states, and
// reports whether it does anywhere.
func (f *Finder) AddTouches(next *mesh.Mesh, p *mesh.Point) bool {
	f.keepKnots(&p.Mesh, func(int) bool { return true })
	f.pins = f.pins[:0]
	for index := f.in.Flown; index < len(f.batch.Phases); index++ {
		phase := &f.batch.Phases[index]
		for r := range phase.General {
			if limit := &phase.Limits[r]; !limit.Equal && !phase.Steered[r] {
				f.searchTouches(p, index, limit.Row)
			}
		}
	}
	if len(f.pins) == 0 || !f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly) {
		return false
	}
	for _, pin := range f.pins {
		if i := slices.IndexFunc(next.Arcs, func(a mesh.Arc) bool { return a.Knot == mesh.Touch && a.Start == pin.from }); i >= 0 {
			next.Arcs[i].Pins.Add(pin.row)
		}
	}
	return true
}

// searchTouches lists a knot and a pin for each short run of nodes on which a limit pushes.
func (f *Finder) searchTouches(p *mesh.Point, phase, row int) {
	span, most := &p.Path.Phases[phase], 0.0
	for k := span.First + 1; k < span.Last; k++ {
		most = max(most, p.Force(row, k))
	}
	first, last, peak := -1, -1, -1
	for k := span.First + 1; k <= span.Last && most >= touchForce; k++ {
		switch force := p.Force(row, k); {
		case force > touchShare*most:
			if first < 0 {
				first, peak = k, k
			}
			if last = k; force > p.Force(row, peak) {
				peak = k
			}
		case first >= 0 && k > last+2:
			if last-first < touchNodes {
				f.addTouch(p, phase, row, p.Path.Time(peak)-p.Epoch)
			}
			first = -1
		}
	}
}

func (f *Finder) addTouch(p *mesh.Point, phase, row int, time float64) {
	room := touchRoom * p.Horizon()
	crowded := p.Arcs[p.ArcCount()].Start-time < room || slices.ContainsFunc(f.knots, func(k knot) bool { return math.Abs(k.time-time) < room })
	if !crowded && p.Epoch+time > max(f.in.Fence, f.in.SoftUntil[row]) && len(f.pins) < cap(f.pins) {
		f.add(sharpKnot(time, phase, mesh.Touch, true))
		f.pins = append(f.pins, pin{row, time, time})
	}
}

// DropTouches makes in next a mesh without the knots at p's touches, and reports whether there were any.
func (f *Finder) DropTouches(next *mesh.Mesh, p *mesh.Point) bool { return f.drop(next, p, mesh.Touch) }

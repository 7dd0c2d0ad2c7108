package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// A path that rounds an obstacle gains by cutting into it between two nodes. On nodes at fixed times the cost
// therefore has a dip at each gap, which traps the touch, or draws it out of the segments that were refined for it.
// An anchored knot comes when the path passes the obstacle, whenever that is, and takes the nodes beside it along.

const (
	maxCuts = 64
	// anchorRoom is the share of the horizon that an anchor must keep from any knot but a switch.
	anchorRoom = 0.01
	// leastBend is for findPlane's result. A blunter obstacle leaves dips too shallow to matter.
	leastBend = 30
	// An obstacle whose normal has timeShare in the time hardly depends on the path. A fixed knot serves it.
	timeShare = 0.999
	// leastCrossing is the least speed through an anchor's plane, in scales for each horizon.
	leastCrossing = 0.03
)

// cut is where the path is deepest in an obstacle.
type cut struct {
	segment, row int
	at           float64
}

// ForgetCuts empties the list that NoteCut adds to.
func (f *Finder) ForgetCuts() { f.cuts = f.cuts[:0] }

// NoteCut records that a limit on the states is broken most at a fraction of a segment.
func (f *Finder) NoteCut(segment, row int, at float64) {
	if len(f.cuts) < cap(f.cuts) {
		f.cuts = append(f.cuts, cut{segment, row, at})
	}
}

// AddAnchors makes in next a mesh with an anchored knot on each cut at which the obstacle bends sharply away
// from the path, and reports whether p lacked any.
func (f *Finder) AddAnchors(next *mesh.Mesh, p *mesh.Point) bool {
	f.keepKnots(&p.Mesh, func(int) bool { return true })
	f.fresh = f.fresh[:0]
	for _, c := range f.cuts {
		s, room := &p.Segments[c.segment], anchorRoom*p.Horizon()
		arc := mesh.Arc{Phase: p.Arcs[s.Arc].Phase, Start: p.At(s, c.at), Knot: mesh.Anchored}
		crowded := p.Arcs[p.ArcCount()].Start-arc.Start < room || slices.ContainsFunc(f.knots, func(k knot) bool {
			return math.Abs(k.time-arc.Start) < room/100 || math.Abs(k.time-arc.Start) < room && !isSwitch(k.kind)
		})
		if crowded || p.Epoch+arc.Start <= max(f.in.Fence, f.in.SoftUntil[c.row]) || !(f.findPlane(&arc.Anchor, p, c) > leastBend) {
			continue
		}
		switch {
		case math.Abs(p.ScaledAcross(&arc.Anchor, mesh.Clock)) > timeShare*p.NormalLength(&arc.Anchor):
			if f.mayStretch() {
				f.add(sharpKnot(arc.Start, arc.Phase, mesh.Corner, true))
			}
		case passes(&arc.Anchor, p, nodeAfter(s, c.at)):
			f.fresh = append(f.fresh, arc)
			f.add(sharpKnot(arc.Start, arc.Phase, mesh.Anchored, true))
		}
	}
	return len(f.knots) > p.ArcCount() && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly)
}

// mayStretch reports whether any phase's start or end is free.
func (f *Finder) mayStretch() bool {
	return !slices.Equal(f.in.Earliest[f.in.Flown:], f.in.Latest[f.in.Flown:])
}

// passes reports whether the path goes steadily through an anchor's plane, just before a node and on both sides
// of it. One that winds round the obstacle does not.
func passes(a *mesh.Anchor, p *mesh.Point, node int) bool {
	t := &p.Path
	span, speed := &t.Phases[t.PhaseOf(node)], crossing(a, p, node-1, node)
	before, _ := slices.BinarySearch(t.Nodes, t.Nodes[node]-anchorRoom)
	after, _ := slices.BinarySearch(t.Nodes, t.Nodes[node]+anchorRoom)
	return speed > 3*leastCrossing && min(crossing(a, p, max(before-1, span.First), node), crossing(a, p, node-1, min(after, span.Last))) > speed/2
}

// TurnAnchors gives p's anchors the planes that suit where it now passes their obstacles, and returns the
// most by which that changes the scaled force of any.
func (f *Finder) TurnAnchors(p *mesh.Point) (change float64) {
	for i := range p.Arcs {
		arc := &p.Arcs[i]
		if arc.Knot != mesh.Anchored {
			continue
		}
		turned := mesh.Anchor{Node: arc.Anchor.Node}
		c, found := f.findCut(p, &arc.Anchor)
		if !found || !(f.findPlane(&turned, p, c) > leastBend) {
			continue
		}
		turned.Offset = p.At(&p.Segments[c.segment], c.at) - arc.Start
		var both, difference float64
		for axis := mesh.Clock; axis < len(p.Path.State); axis++ {
			both += p.ScaledAcross(&turned, axis) * p.ScaledAcross(&arc.Anchor, axis)
		}
		turned.Pull = arc.Anchor.Pull * both / math.Pow(p.NormalLength(&turned), 2)
		for axis := mesh.Clock; axis < len(p.Path.State); axis++ {
			difference = math.Hypot(difference, turned.Pull*p.ScaledAcross(&turned, axis)-arc.Anchor.Pull*p.ScaledAcross(&arc.Anchor, axis))
		}
		arc.Anchor, change = turned, max(change, difference/p.Scales.Cost)
	}
	return change
}

// findCut returns the cut beside an anchor, or else the node that touches the limit there.
func (f *Finder) findCut(p *mesh.Point, a *mesh.Anchor) (c cut, found bool) {
	row := int(a.Row)
	for _, c := range f.cuts {
		if c.row == row && math.Abs(p.At(&p.Segments[c.segment], c.at)+p.Epoch-p.Path.Time(int(a.Node))) < anchorRoom*p.Horizon() {
			return c, true
		}
	}
	node := touch(p, a)
	if node < 0 {
		return c, false
	}
	segment, _ := slices.BinarySearchFunc(p.Segments, node, func(s mesh.Segment, node int) int { return s.First + s.Degree - node })
	s := &p.Segments[segment]
	return cut{segment, row, radau.Of(s.Degree).Points[node-s.First]}, true
}

// touch returns the node beside an anchor at which its limit pushes hardest, or −1.
func touch(p *mesh.Point, a *mesh.Anchor) (node int) {
	t, most := &p.Path, 0.0
	span, knot := &t.Phases[t.PhaseOf(int(a.Node))], t.Nodes[a.Node]
	first, _ := slices.BinarySearch(t.Nodes, knot-anchorRoom)
	node = -1
	for k := max(first, span.First+1); k <= span.Last && t.Nodes[k] < knot+anchorRoom; k++ {
		if force := t.PathMultiplier[a.Row][k] * t.Weights[k]; force > most {
			node, most = k, force
		}
	}
	return node
}

// anchoredAt returns the anchored arc that starts at a time: one of old's, or else a fresh one.
func (f *Finder) anchoredAt(old *mesh.Mesh, time float64) *mesh.Arc {
	starts := func(a mesh.Arc) bool { return a.Knot == mesh.Anchored && a.Start == time }
	if i := slices.IndexFunc(old.Arcs, starts); i >= 0 {
		return &old.Arcs[i]
	}
	return &f.fresh[slices.IndexFunc(f.fresh, starts)]
}

// crossing returns how fast the path crosses an anchor's plane between two nodes, in scales for each horizon.
func crossing(a *mesh.Anchor, p *mesh.Point, from, to int) float64 {
	return (p.LevelAt(a, to) - p.LevelAt(a, from)) / p.NormalLength(a) / (p.Path.Nodes[to] - p.Path.Nodes[from])
}

// DropAnchors makes in next a mesh without some of p's anchored knots, and reports whether there were any. Unless
// all are to go, they are those whose planes the path only grazes: it may do so only to reach them.
func (f *Finder) DropAnchors(next *mesh.Mesh, p *mesh.Point, all bool) bool {
	f.keepKnots(&p.Mesh, func(i int) bool {
		arc := &p.Arcs[i]
		return arc.Knot != mesh.Anchored || !all && min(crossing(&arc.Anchor, p, p.Before(i)-1, p.Before(i)), crossing(&arc.Anchor, p, p.Before(i), p.Before(i)+2)) > leastCrossing
	})
	return len(f.knots) < p.ArcCount() && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly)
}

package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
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
	// leastCrossing is the least speed through an anchor's plane, in scales for each horizon.
	leastCrossing = 0.03
	// kinkWidth is the rounding that gives the corner of a polygon a curvature.
	kinkWidth = 1e-3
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
		after := s.First + 1 + slices.IndexFunc(radau.Of(s.Degree).Points[1:], func(at float64) bool { return at >= c.at })
		if crossing(&arc.Anchor, p, after-1, after) > 3*leastCrossing {
			f.fresh = append(f.fresh, arc)
			f.add(sharpKnot(arc.Start, arc.Phase, mesh.Anchored, true))
		}
	}
	return len(f.fresh) > 0 && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly)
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
		var both, square, difference float64
		for j, scale := range p.Path.StateScale {
			both, square = both+turned.Across(j)*arc.Anchor.Across(j)*scale*scale, square+turned.Across(j)*turned.Across(j)*scale*scale
		}
		turned.Pull = arc.Anchor.Pull * both / square
		for j, scale := range p.Path.StateScale {
			difference = math.Hypot(difference, (turned.Pull*turned.Across(j)-arc.Anchor.Pull*arc.Anchor.Across(j))*scale)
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

// stateAt returns state j at a fraction of a segment.
func stateAt(p *mesh.Point, j int, s *mesh.Segment, at float64) (sum float64) {
	var basis radau.Values
	radau.Of(s.Degree).StateBasis(&basis, at)
	for i, v := range p.Variable(j)[s.First:][:s.Degree+1] {
		sum += basis[i] * v
	}
	return sum
}

// function returns the place of a limit among the functions of the batch's phase, or −1 if it is a bound.
func (f *Finder) function(row int) int {
	b := f.batch
	for r, limit := range b.Phase.Limits[:b.Phase.General] {
		if limit.Row == row && !limit.Equal {
			return b.States + b.Phase.Integrands + r
		}
	}
	return -1
}

// findPlane gives an anchor the normal in which the limit's gradient turns as the path passes a cut: across a
// wall, or from one face of a corner to the other. It returns the square of the path's speed over the
// obstacle's radius, in scales and horizons.
func (f *Finder) findPlane(a *mesh.Anchor, p *mesh.Point, c cut) (bend float64) {
	b, s, width := f.batch, &p.Segments[c.segment], p.Path.Rounding
	p.Path.Rounding = max(width, kinkWidth)
	b.Enter(p, p.Arcs[s.Arc].Phase)
	p.Path.Rounding = width
	function := f.function(c.row)
	if function < 0 {
		return 0
	}
	b.SetNode(0, s.First+1+min(int(c.at*float64(s.Degree)), s.Degree-1))
	for j := range b.States {
		b.Set(0, j, stateAt(p, j, s, c.at))
	}
	b.SetTime(0, p.At(s, c.at))
	b.Multipliers[function][0] = 1
	b.Evaluate(1)
	b.Differentiate(1)
	turn, slope := f.turn, 0.0
	clear(turn)
	for e, at := range b.Phase.HessianEntries {
		if at.Column >= b.States {
			continue
		}
		if turn[at.Row] -= b.Curvatures[e][0] * b.Values[at.Column][0]; at.Row != at.Column {
			turn[at.Column] -= b.Curvatures[e][0] * b.Values[at.Row][0]
		}
	}
	for e := b.Phase.Starts[function]; e < b.Phase.Starts[function+1]; e++ {
		if b.Phase.JacobianEntries[e].Column < b.States {
			slope = math.Hypot(slope, b.Slopes[e][0])
		}
	}
	// The spring may join only states that the Hessian joins. The first is the one that crosses the plane fastest.
	apart := func(i, j int) bool {
		return !slices.Contains(b.Phase.HessianEntries, program.Entry{Row: min(i, j), Column: max(i, j)})
	}
	for a.Row = int32(c.row); int(a.Count) < len(a.States); a.Count++ {
		best, most := -1, 0.0
		for j, size := range turn {
			if a.Count == 0 {
				size *= b.Values[j][0]
			} else {
				size = math.Abs(size)
			}
			if size > most && !apart(j, j) && !slices.ContainsFunc(a.States[:a.Count], func(i int32) bool { return int(i) == j || apart(int(i), j) }) {
				best, most = j, size
			}
		}
		if best < 0 {
			break
		}
		a.States[a.Count], a.Normal[a.Count] = int32(best), turn[best]/p.Scales.Variable[best]
		bend += turn[best] * b.Values[best][0]
	}
	horizon := p.Horizon() / p.Scales.Time
	return bend * horizon * horizon / slope
}

// crossing returns how fast the path crosses an anchor's plane between two nodes, in scales and horizons.
func crossing(a *mesh.Anchor, p *mesh.Point, from, to int) float64 {
	across, length := 0.0, 0.0
	for i, j := range a.States[:a.Count] {
		x := p.Path.State[j]
		across, length = across+a.Normal[i]*(x[to]-x[from]), math.Hypot(length, a.Normal[i]*p.Scales.Variable[j])
	}
	return across / length / (p.Path.Nodes[to] - p.Path.Nodes[from])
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

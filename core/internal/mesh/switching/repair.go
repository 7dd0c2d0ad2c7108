package switching

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// collapsed is the share of the longer of its neighbours below which an arc has vanished.
const collapsed = 1e-4

func isSwitch(k mesh.Knot) bool { return k == mesh.Switch || k == mesh.HeldSwitch }

// DropCollapsed makes in next a mesh without the arcs of p that have shrunk to nothing, and
// reports whether there were any.
func (f *Finder) DropCollapsed(next *mesh.Mesh, p *mesh.Point) bool {
	vanished := func(arc int) bool {
		if arc < 0 || p.Arcs[arc].Knot == mesh.PhaseStart && p.Arcs[arc+1].Knot == mesh.PhaseStart {
			return false
		}
		longer := 0.0
		for other := max(arc-1, 0); other <= min(arc+1, p.ArcCount()-1); other++ {
			longer = max(longer, p.Span(other))
		}
		return p.Span(arc) < collapsed*longer
	}
	f.keepKnots(&p.Mesh, func(arc int) bool {
		switch kind := p.Arcs[arc].Knot; {
		case kind == mesh.Corner: // it gives way only to an end that is pressed against it
			pressed := vanished(arc) && p.Arcs[arc+1].Knot == mesh.PhaseStart || vanished(arc-1) && p.Arcs[arc-1].Knot == mesh.PhaseStart
			return !pressed
		case kind == mesh.Anchored: // a switch gives way to it, and so does an earlier anchor
			before := p.Arcs[arc-1].Knot
			return (!vanished(arc) || isSwitch(p.Arcs[arc+1].Knot)) && (!vanished(arc-1) || isSwitch(before) || before == mesh.Anchored)
		case vanished(arc):
			return false
		case vanished(arc - 1): // one knot stays for both, if the limits still change there
			return isSwitch(p.Arcs[arc-1].Knot) && p.Segments[p.Arcs[arc-1].First-1].Pins != p.Of(arc)[0].Pins
		}
		return true
	})
	return len(f.knots) < p.ArcCount() && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly)
}

// DropHeld makes in next a mesh without p's held switches, and reports whether there were any.
func (f *Finder) DropHeld(next *mesh.Mesh, p *mesh.Point) bool {
	f.keepKnots(&p.Mesh, func(arc int) bool { return p.Arcs[arc].Knot != mesh.HeldSwitch })
	return len(f.knots) < p.ArcCount() && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly)
}

// gain returns the scaled cost that releasing a segment's pins could save: their multipliers
// of the wrong sign, times a whole scale of the limit.
func gain(p *mesh.Point, s *mesh.Segment) (sum float64) {
	for _, row := range s.Pins.Rows() {
		multipliers := p.Path.PathMultiplier[row]
		for k := s.First + 1; k <= s.First+s.Degree; k++ {
			wrong, width := max(-multipliers[k], 0), p.Path.Weights[k]/2
			// At a true switch the multiplier is 0 but for the mesh's error. At a steep ramp that was taken
			// for one it is not. So only the triangle counts that lies below zero.
			if k == s.First+s.Degree && s.To == 1 && wrong > 0 {
				width = (p.Path.Nodes[k] - p.Path.Nodes[k-1]) * wrong / (wrong + max(multipliers[k-1], 0)) / 2
			}
			sum += wrong * width * p.Horizon() * p.Scales.Row[row]
		}
	}
	return sum / p.Scales.Cost
}

// WrongSigns returns the scaled cost that releasing all of p's pins could save.
func WrongSigns(p *mesh.Point) (sum float64) {
	for i := range p.Segments {
		sum += gain(p, &p.Segments[i])
	}
	return sum
}

// Release makes in next a mesh in which each arc that could save more than least by leaving
// its pins is free to, with its knots held and the segments at fault split. It reports whether there was room.
func Release(next *mesh.Mesh, p *mesh.Point, least float64) bool {
	wrong := func(arc int) bool {
		sum := 0.0
		for i := range p.Of(arc) {
			sum += gain(p, &p.Of(arc)[i])
		}
		return sum > least
	}
	next.Begin(p.Epoch)
	before := false
	for a, arc := range p.Arcs[:p.ArcCount()] {
		here := wrong(a)
		if arc.Knot == mesh.Switch && (here || before) {
			arc.Knot = mesh.HeldSwitch
		}
		next.CopyArc(&arc)
		for _, s := range p.Of(a) {
			if here {
				faulty := least > 0 && gain(p, &s) > least/10
				if s.Pins = (mesh.Pins{}); faulty {
					s.Degree = min(s.Degree, 4)
					for _, share := range [...]float64{1.0 / 3, 2.0 / 3} {
						next.Add(mesh.Segment{To: s.From + share*(s.To-s.From), Degree: s.Degree})
					}
				}
			}
			next.Add(s)
		}
		before = here
	}
	return next.End(p.Arcs[p.ArcCount()].Start)
}

// Advance makes in next what is left of a mesh from a time on, which lies inside the given phase.
func (f *Finder) Advance(next, old *mesh.Mesh, phase int, now float64) bool {
	f.knots = append(f.knots[:0], sharpKnot(now, phase, mesh.PhaseStart, true))
	for i, arc := range old.Arcs[:old.ArcCount()] {
		if arc.Phase > phase || arc.Phase == phase && arc.Knot != mesh.PhaseStart && arc.Start > now+collapsed*old.Span(i) {
			f.add(sharpKnot(arc.Start, arc.Phase, arc.Knot, false))
		}
	}
	return f.rebuild(next, old, old.Arcs[old.ArcCount()].Start, noSpareDegrees)
}

// ListSwitches records in p's trajectory each knot inside a phase at which a control jumps.
func (f *Finder) ListSwitches(p *mesh.Point) {
	t := &p.Path
	t.Switches = t.Switches[:0]
	measured := false
	for a := 1; a < p.ArcCount(); a++ {
		node, jump := p.Of(a)[0].First-1, 0.0
		for j, column := range t.Control {
			jump = max(jump, math.Abs(column[node+1]-column[node])/t.ControlScale[j])
		}
		if p.Arcs[a].Knot == mesh.PhaseStart || jump < leastJump {
			continue
		}
		if !measured {
			f.measureRows(p)
			measured = true
		}
		// The limit that starts is named before one that ends.
		found, best := traj.Switch{Node: node, Limit: -1}, 0.0
		f.eachLimit(p, p.Arcs[a].Phase, func(l limit) {
			before, after := l.gap(node), l.gap(node+2)
			score := 0.0
			if after < activeGap && before > leastJump {
				score = 2
			} else if before < activeGap && after > leastJump {
				score = 1
			}
			if score > best && f.Stated(l.row) >= 0 {
				found.Limit, best = l.row, score
			}
		})
		for index, r := p.Arcs[a].Phase, 0; r < f.batch.Phases[index].General && found.Limit < 0; r++ {
			if row := f.batch.Phases[index].Limits[r].Row; f.Stated(row) >= 0 && f.crosses(p, index, r, node, node+2) {
				found.Limit = row
			}
		}
		t.Switches = append(t.Switches, found)
	}
}

package driver

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/refine"
	"github.com/birkhoff/birkhoff/core/internal/mesh/switching"
)

const (
	// stateShare is by how much a state may be further off between the nodes than the cost may be.
	// That error does not add up from segment to segment.
	stateShare = 10
	// mergeRounds is the number of rounds after a change of knots in which segments may be joined.
	mergeRounds = 4
	// maxIdleRounds is how many refinements may leave the error where it was.
	maxIdleRounds = 4
	// Anchors are added and turned maxSlides times at most, and added only while the error of the states is below anchorGate.
	maxSlides, anchorGate = 5, 0.1
	// slowGate is the gate for jumps after a slow solve that rides a limit on the states.
	slowGate = 2e-3
	// largeMesh is the number of nodes from which room may run out.
	largeMesh = 1000
	// Among more than manyArcs, the few that fail are no reason to hold the rest.
	manyArcs = 50
)

// assessment is what is wrong with a solution, and what is allowed.
type assessment struct {
	errors, allowed refine.Errors
	// broken is the worst violation between the nodes over what is allowed, and wrong the scaled
	// cost that taking pins back could save.
	broken, wrong float64
}

// assess estimates the errors of s.point.
func (s *Solver) assess(c *course, at *standing) (a assessment) {
	p, accuracy, unit := s.point, s.accuracy()/c.strictness, costUnit(s.point)
	if s.unwrap(p) {
		c.settled = false
	}
	share, verified := float64(stateShare), s.VerifyTol/4/math.Sqrt(c.strictness)
	if c.careful { // where each solve is dear, only the cost is held to the accuracy
		share *= 10
	}
	a.errors, a.allowed = s.refiner.Estimate(p), refine.Errors{
		State:   min(share*accuracy, verified) / c.forFlight,
		Control: max(math.Sqrt(accuracy)*share/1e3, accuracy),
		Cost:    s.attainable(c, at) / c.strictness * unit / 2,
	}
	s.peaks.ofCost = 2 * a.allowed.Cost
	a.broken = s.findPeaks(p, min(share*share/stateShare*accuracy, verified), min(math.Sqrt(s.Accuracy), s.VerifyTol)/4/math.Sqrt(c.strictness))
	a.broken, a.wrong = max(a.broken, s.findDips(p, a.allowed.Cost)), switching.WrongSigns(p)
	unsmooth := max(a.broken, a.errors.Control/a.allowed.Control)
	c.note(max(a.errors.State/a.allowed.State, a.errors.Cost/a.allowed.Cost, unsmooth), p.HasSwitches())
	if c.roughness = a.errors.State; s.unprice(c.roughness) {
		c.settled, c.trusted = false, false
	}

	if c.eluded++; !c.slow || c.roughness < firstGate {
		c.eluded = 0
	}

	ofCost := (a.errors.Cost+at.levelling*a.errors.Stairs+a.wrong+s.peaks.gain+3*at.barrier)/unit + at.reliefGain + at.roundingGain
	if at.estimate = max(a.errors.State/share, ofCost, accuracy*unsmooth/2); !at.clear {
		at.estimate = max(at.estimate, s.Accuracy/5) // no series shows the error beside a junction, and two meshes may share it
	}
	if !math.IsNaN(at.change) {
		at.estimate = max(at.estimate, at.change)
	}
	return a
}

// chooseMove assesses s.point, and makes the next mesh in s.next.
func (s *Solver) chooseMove(c *course, at *standing) move {
	defer s.charge(&s.result.Transfer, s.Clock())
	p, next := s.point, &s.next.Mesh
	final := at.barrier <= 1.5*max(s.finalBarrier(p), c.leastBarrier) && (c.leastRelief > 0 || at.relief <= 1.5*at.barrier) && !c.cutShort
	a := s.assess(c, at)
	turned := s.finder.TurnAnchors(p) > s.VerifyTol/4
	if kind := s.moveKnots(c, at, &a); kind != done && s.nlp.Fits(next) {
		return kind
	}
	// The confirmation raises every degree, which mends a small excess too.
	if nearly := !c.trusted && math.IsNaN(at.change) && c.excess < 3 && a.broken <= 1; !nearly && c.idle < maxIdleRounds {
		if kind := s.refineMesh(c, at, a.allowed); kind == refined || kind == noRoom && final {
			return kind
		}
	}
	switch {
	case !final && (!at.clear || at.barrier > 10*replanBarrier) || !c.settled || s.isBlunt(c, at) || s.mustClose():
		next.CopyMesh(&p.Mesh)
		return tightened
	case turned && c.turns < maxSlides:
		c.turns++
		next.CopyMesh(&p.Mesh)
		return tightened
	case c.trusted && final:
		s.refiner.MarkSpare(p, a.allowed)
		return done
	case !s.refiner.Confirm(next, &p.Mesh) || !s.nlp.Fits(next):
		return noRoom
	}
	return confirmed
}

// refineMesh makes the next mesh if any segment's error is too large. The error falls by steps,
// since a rough solution says little of where a fine one needs nodes.
func (s *Solver) refineMesh(c *course, at *standing, allowed refine.Errors) move {
	loosen := 1.0
	if c.excess > 1 { // what is nearly too large would be the next round's work
		loosen = max(0.25, min(c.excess/1e3, 1e-4/(s.accuracy()/c.strictness)))
	}
	// Knots need room too, and so do the errors that the next solution will show.
	most, merge := s.nodes, c.round < c.reshaped+mergeRounds && c.setbacks == 0 && !c.careful
	if s.nodes > largeMesh {
		most -= max(s.nodes-s.point.Nodes-largeMesh/10, 0) / 3
		merge = (merge || s.point.Nodes > s.nodes/2 && c.excess > 100) && (s.point.Nodes <= largeMesh || s.point.HasSwitches())
	}
	s.refiner.Knotless, s.refiner.Smooth = c.setbacks >= maxSetbacks, c.round == 0 && at.clear && s.peaks.worst == 0
	for next := &s.next.Mesh; ; loosen *= 4 {
		switch needed, room := s.refiner.Refine(next, s.point, allowed, loosen, merge); {
		case needed && room && s.nlp.Fits(next) && next.Nodes <= most:
			return refined
		case !needed && loosen > 1:
			return noRoom
		case !needed:
			return done
		}
	}
}

// moveKnots makes the next mesh if the knots of s.point need a change, and else returns done.
func (s *Solver) moveKnots(c *course, at *standing, a *assessment) move {
	p, next, free := s.point, &s.next.Mesh, c.setbacks < maxSetbacks
	gate := c.gate
	if p.Nodes > s.nodes/2 { // a finer mesh would leave the knots no room
		gate *= 3
	}
	// Each release that has not lasted makes the next less worth its cost.
	contradicted := a.wrong > max(a.allowed.Cost/2*(1+4*c.setbacks*c.setbacks), 10*a.errors.Cost, a.errors.State*a.errors.State)
	// Free knots do harm by stretching segments. Where solves are dear, no other fault is worth their loss.
	harmful := c.excess > 3 && (!c.careful || a.errors.State > a.allowed.State)
	switch {
	case s.finder.DropAnchors(next, p, c.adrift):
		c.adrift = false
		return repaired
	case c.last != slid && c.last != repaired && c.slides < maxSlides && c.roughness < anchorGate && s.finder.AddAnchors(next, p):
		c.slides++
		return slid
	case c.broke && p.HasSwitches() && switching.Release(next, p, -1):
		return released
	case s.finder.DropCollapsed(next, p):
		c.setbacks += part(p.ArcCount()-next.ArcCount(), p.ArcCount())
		return repaired
	case s.extendFence(next, p), c.dissolve && s.finder.DropHeld(next, p):
		return repaired
	case !free && (harmful || contradicted) && p.ArcCount() <= manyArcs && p.HasSwitches() && switching.Release(next, p, -1):
		return released
	case c.setbacks < 2*maxSetbacks && s.finder.AddCorners(next, p):
		return repaired
	case c.fresh && c.excess > 30 && c.roughness > 30*s.Accuracy: // new knots are judged on a mesh that fits them
	case contradicted && c.setbacks < 2*maxSetbacks && switching.Release(next, p, a.wrong/4/float64(p.ArcCount())):
		c.setbacks += part(held(next)-held(&p.Mesh), p.ArcCount())
		return released
	case !free || c.fruitless:
	case c.excess > 1 && at.barrier < searchBarrier/2 && c.roughness < gate && (!c.slow || c.roughness < slowGate || s.peaks.gain == 0) && s.finder.AddJumps(next, p):
		c.reshaped = c.round
		return jumps
	case c.excess <= 1 && c.gate > 0 && !c.trusted && s.finder.AddJumps(next, p):
		c.setbacks++
		return jumps
	}
	return done
}

// part returns what a setback for some of the arcs counts as.
func part(some, all int) float64 { return min(max(4*float64(some)/float64(all), 0.34), 1) }

func held(m *mesh.Mesh) (count int) {
	for _, arc := range m.Arcs {
		if arc.Knot == mesh.HeldSwitch {
			count++
		}
	}
	return count
}

// mustClose reports a hidden control that stays above its term, and has its cone closed.
func (s *Solver) mustClose() bool {
	if s.in.Closed || len(s.lifted.Cones) == 0 || s.lifted.Slack(&s.point.Path) <= s.VerifyTol/100 {
		return false
	}
	s.in.Closed = true
	return true
}

// unwrap removes whole turns between neighbouring nodes of each unbounded angle, and reports
// whether there were any. They do not change the solution, but would ruin its interpolation.
func (s *Solver) unwrap(p *mesh.Point) (changed bool) {
	t := &p.Path
	for j, column := range t.Control {
		if !s.angles[j] || !math.IsInf(t.ControlMin[j], 0) || !math.IsInf(t.ControlMax[j], 0) {
			continue
		}
		previous, turned := 0.0, false
		for k, v := range column {
			if t.Weights[k] == 0 {
				continue
			}
			if gap := v - previous; math.Abs(gap) > math.Pi {
				column[k], turned = v-2*math.Pi*math.Round(gap/(2*math.Pi)), true
			}
			previous = column[k]
		}
		changed = changed || turned
	}
	if changed {
		p.FillLeftEnds()
	}
	return changed
}

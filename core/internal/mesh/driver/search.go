package driver

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/guess"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/switching"
)

const (
	firstBarrier     = 0.1
	searchBarrier    = 1e-4
	searchTol        = 1e-3
	searchIterations = 400
	firstSegments    = 12
	maxRefits        = 6
	// boundless is the growth of a scale that counts as growth without limit.
	boundless = 1e12
)

// start is one way to set out from a guess.
type start struct {
	barrier  float64
	nudge    float64 // breaks its symmetry
	stretch  float64 // of the free durations: a longer flight is more often feasible
	density  int     // of the mesh
	simulate bool    // the states come from the dynamics
	closed   bool    // no equality is relaxed to a convex set
	cross    bool    // steps may cross a pole
	long     bool    // the horizon starts well beyond that of the failures, and comes down by steps
}

// starts has the guess as it is, and then the last resorts.
var starts = [...]start{
	{barrier: firstBarrier, stretch: 1, density: 1},
	{barrier: 0.01, nudge: 0.02, stretch: 2, density: 2},
	{barrier: firstBarrier, nudge: 0.02, stretch: 1, density: 2, simulate: true, closed: true},
	{barrier: 0.01, nudge: 0.3, stretch: 0.6, density: 4, cross: true},
	{barrier: firstBarrier, density: 1, long: true},
	{barrier: firstBarrier, nudge: 0.02, density: 1, long: true},
}

// search solves from a guess, or the problem's own for nil.
func (s *Solver) search(from *job.Guess) (ending, standing) {
	best, least, infeasibles, longest := stalled, math.Inf(1), 0, 0.0
	var bestAt standing
	defer s.scaler.Remember(nil)
	order := [len(starts)]int{0, 1, 2, 3, 4, 5}
	for i := 0; i < len(order); i++ {
		way := starts[order[i]]
		if way.long {
			if way.stretch = s.longStretch(from, longest); way.stretch == 0 {
				continue
			}
		}
		s.roughTol = searchTol
		end := s.place(from, way, order[i])
		if end == solved {
			s.fenceEasing()
			if way.long {
				longest = max(longest, s.next.Horizon())
				end = s.descendLong(way)
			} else {
				end = s.descendConvex(way)
			}
		}
		if end == infeasible && s.softenAll(math.Inf(1)) {
			s.fenceEasing()
			end = s.descend(way.cross, firstBarrier)
		}
		end, at := s.pursue(end)
		if end == exhausted && way.long && at.barrier == 0 { // the earlier failures say more
			break
		}
		if end.final() || s.kept.fresh || end == notFinite && i == 0 || end == unbounded && best == unbounded {
			return end, at
		}
		if s.program.Kinked && s.rounding == 0 && (end == stalled || end == unrefined) {
			s.rounding = widestRounding
			i--
			continue
		}
		if end == outpaced { // the densest meshes come next
			slices.SortFunc(order[i+1:], func(a, b int) int { return starts[b].density - starts[a].density })
			end = unrefined
		}
		if end != unbounded {
			s.scaler.Remember(s.point)
			if s.point.Horizon() > longest {
				longest = s.point.Horizon()
			}
		}
		violation := s.nlp.Method.Infeasibility()
		switch end {
		case unrefined:
			violation = -1 / (1 + at.estimate)
		case unbounded:
			violation = 0
		case infeasible:
			infeasibles++
		default:
			violation += 1e3
		}
		if (violation < least || i == 0) && s.point.Nodes <= s.spare.MaxNodes() {
			best, least, bestAt = end, violation, at
			s.spare.CopyFrom(s.point, s.in)
		} else if i == 0 {
			return end, at
		}
	}
	if s.point.CopyFrom(s.spare, s.in); best == infeasible && infeasibles < 2 {
		best = stalled
	}
	return best, bestAt
}

// pursue refines s.next if it is solved, and checks the verdict if it is infeasible. The result is in s.point.
func (s *Solver) pursue(end ending) (ending, standing) {
	for again := false; ; again = true {
		if end == infeasible {
			end = s.confirmInfeasible()
		}
		if end != solved {
			s.point, s.next = s.next, s.point
			return end, standing{}
		}
		at := s.accept()
		s.dropRedundant(&at)
		refined, at := s.refine(at)
		if refined == ajar {
			end = s.descendClosed()
			continue
		}
		if refined != infeasible {
			return refined, at
		}
		if again {
			return unrefined, at
		}
		end, s.roughTol = infeasible, min(searchTol, s.nlp.Method.Infeasibility()/30) // the search's tolerance hid it
	}
}

// descendConvex first lets the controls of each sphere move inside it. That set is convex, and
// the best controls mostly lie on its surface anyway.
func (s *Solver) descendConvex(way start) ending {
	s.in.Closed, s.in.Open = way.closed, !way.closed && len(s.in.Spheres) > 0
	end := s.descend(way.cross, way.barrier)
	if open := s.in.Open; open {
		if s.in.Open = false; end == solved {
			s.lifted.Project(&s.next.Path, s.Constants)
			return s.descend(way.cross, searchBarrier)
		}
	}
	return end
}

// descendClosed goes on from s.point with its cones as equalities. The thrust must then point
// to one side or the other of where it did, and a nudge chooses.
func (s *Solver) descendClosed() ending {
	s.in.Closed = true
	if !switching.Release(&s.next.Mesh, s.point, -1) {
		return stalled
	}
	s.next.Interpolate(s.point, s.in)
	guess.Nudge(s.next, 0.1, 0)
	return s.descend(false, firstBarrier)
}

// descend solves s.next roughly, with new scales whenever the old are outgrown. At the
// search's last barrier, it keeps the multipliers that it finds.
func (s *Solver) descend(cross bool, barrier float64) ending {
	a := attempt{
		Settings: collocation.Settings{Relief: min(mostRelief, s.roughTol/100), CrossPoles: cross, Search: true, LeastHorizon: s.leastHorizon},
		goal:     interior.Goal{Barrier: min(searchBarrier, s.roughTol/10), Tol: s.roughTol, MaxIterations: searchIterations},
		barrier:  barrier, cold: barrier > searchBarrier,
	}
	for growth, nudges, refits, room := 1.0, 0, 0, 3*s.next.Nodes; ; {
		a.watch = s.next.Nodes < room
		end := s.optimise(a)
		switch a.cold, a.barrier = barrier > searchBarrier, barrier; {
		case end == outpaced:
			s.point, s.next = s.next, s.point
			s.next.CopyMesh(&s.saved)
			s.next.Interpolate(s.point, s.in)
			a.cold, a.barrier = false, s.nlp.Method.Mu
		case end == misfit:
			before := s.next.Scales.Cost
			s.scaler.Refit(s.next)
			if refits++; refits > maxRefits {
				room = 0
			}
			a.cold, a.barrier = false, min(max(s.nlp.Method.Mu*before/s.next.Scales.Cost, searchBarrier), firstBarrier)
		case end == solved && nudges < 2 && !s.nlp.Method.IsMinimum():
			guess.Nudge(s.next, 0.1, nudges)
			nudges++
		case end == unbounded:
			var factor float64
			s.runaway, factor = s.scaler.Grow(s.next)
			if growth *= max(factor, 10); growth > boundless {
				if s.nlp.Method.Primal > 0.1*factor {
					return stalled
				}
				return unbounded
			}
		default:
			return end
		}
	}
}

// confirmInfeasible goes on from a minimum of the violation, on a finer mesh and with scales
// of its own. Only a minimum that survives both shows anything about the problem.
func (s *Solver) confirmInfeasible() ending {
	for range 2 {
		before := s.nlp.Method.Violation()
		s.point, s.next = s.next, s.point
		s.refiner.Estimate(s.point)
		s.findPeaks(s.point, math.Inf(1), math.Inf(1))
		if !s.refiner.Halve(&s.next.Mesh, &s.point.Mesh) || !s.nlp.Fits(&s.next.Mesh) {
			s.point, s.next = s.next, s.point
			return stalled
		}
		s.next.Interpolate(s.point, s.in)
		s.scaler.Grow(s.next)
		if end := s.descend(false, firstBarrier); end != infeasible || s.nlp.Method.Violation() > 0.7*before {
			return end
		}
	}
	return stalled
}

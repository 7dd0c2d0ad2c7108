package driver

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/guess"
)

// place puts a guess in s.next, on a mesh that can follow it, and scales it.
func (s *Solver) place(from *job.Guess, way start, seed int) ending {
	defer s.charge(&s.result.Transfer, s.Clock())
	g, phases := s.guesser, len(s.stated.Phases)-s.in.Flown
	g.PlanTimes(from, way.stretch)
	most := (s.nodes - 2*phases) / (guess.FirstDegree + 1)
	if most > 64 {
		most /= 2 // refinement needs room too
	}
	least := min(max(1, firstSegments/phases), 3, max(1, most/phases/2))
	for segments := min(firstSegments, most); !s.clock.Stop(); {
		if !s.fill(from, segments, least) && !s.fill(from, 0, 1) {
			return limited
		}
		factor := g.Coarseness(s.next)
		if factor <= 1 || segments >= most {
			if way.density > 1 && !s.fill(from, min(segments*way.density, most), min(least*way.density, max(1, most/phases/2))) {
				s.fill(from, segments, least)
			}
			break
		}
		segments = min(int(float64(segments)*min(max(factor, 1.2), 8)), most)
	}
	if s.clock.Stop() {
		return stopped
	}
	p := s.next
	if way.simulate {
		g.Simulate(p, true, 10)
	}
	guess.Nudge(p, way.nudge, seed)
	if s.softenBroken(); s.refuseStart() {
		return refused
	}
	s.refiner.Usual = p.Horizon() / float64(len(p.Segments))
	s.priceInvariants()
	return s.findDefined()
}

// fill puts a guess on an even mesh, with knots on the model's corners, and scales it.
func (s *Solver) fill(from *job.Guess, segments, least int) bool {
	s.next.Path.Rounding = s.rounding
	g := s.guesser
	if !g.EvenMesh(&s.next.Mesh, segments, least, guess.FirstDegree) {
		return false
	}
	s.next.Scales.Reset()
	if s.next.Lay(s.in); s.finder.AddCorners(&s.point.Mesh, s.next) {
		s.next.CopyMesh(&s.point.Mesh)
	}
	p := s.next
	g.Fill(p, from, len(s.stated.Controls))
	if s.lifted.Guess(&p.Path); s.stated.Simulate && from == nil {
		g.Simulate(p, false, math.MaxFloat64)
	}
	s.scaler.FromGuess(p)
	return true
}

// findDefined moves s.next to a point nearby if the model is not finite there: a guess of zero
// often lies on the tip of a square root.
func (s *Solver) findDefined() ending {
	s.point.CopyFrom(s.next, s.in)
	for seed, size := range [...]float64{0, 0.01, 0.01, 0.3, 0.3, 2, 2} {
		guess.Nudge(s.next, size, seed)
		s.nlp.Load(s.next, s.in, collocation.Settings{Relief: s.Tol, MissPrice: branchPrice})
		if s.nlp.Method.IsFinite() {
			return solved
		}
		s.next.CopyFrom(s.point, s.in)
	}
	return notFinite
}

package driver

import "math"

// take solves on the mesh in s.next, from s.point. If that converges, it becomes s.point.
func (s *Solver) take(kind move, c *course, at *standing) ending {
	first := s.nlp.Method.Iterations
	end, settled := s.solveNext(kind, c, at)
	c.adapt(s.nlp.Method.Iterations - first - s.next.Nodes/nodesPerIteration)
	// Free knots are there to make solves few and quick. A slow one must at least halve the error.
	if c.slow && kind == refined && s.next.HasSwitches() && s.next.ArcCount() <= manyArcs && (end != solved || s.refiner.Estimate(s.next).State > c.roughness/2) {
		c.setbacks++
	}
	if end != solved {
		return end
	}
	// Free knots can lower the cost by stretching a segment until it is wrong.
	gain := (s.point.Cost - s.next.Cost) / s.point.Scales.Cost / costUnit(s.point)
	if s.next.HasSwitches() && gain > max(3*at.estimate, 1e-2) && s.refiner.Estimate(s.next).State > max(5*c.roughness, 1e-2) {
		return unrefined
	}
	c.settled = settled
	s.advance(kind, c, at)
	return solved
}

// solveNext tries twice at most, and reports whether the scales have settled.
func (s *Solver) solveNext(kind move, c *course, at *standing) (end ending, settled bool) {
	s.saved.CopyMesh(&s.next.Mesh)
	end = stalled
	for try := 0; try < 2 && !end.final() && (try == 0 || kind != jumps && kind != slid && c.roughness < hopeless); try++ {
		start := s.Clock()
		s.next.CopyMesh(&s.saved)
		if s.next.Interpolate(s.point, s.in); kind == jumps {
			s.finder.Sharpen(s.next, s.point)
		}
		s.next.Path.Rounding = s.chooseRounding(kind, c, at, try > 0)
		settled = c.trusted || s.scaler.FromSolution(s.next)
		s.charge(&s.result.Transfer, start)
		if try > 0 {
			s.softenSoon()
		}
		a := s.plot(kind, c, at, try > 0)
		for growth := 0; ; growth++ {
			if end = s.optimise(a); end != unbounded || growth == 3 {
				break
			}
			s.scaler.Grow(s.next)
			settled, a.barrier = false, retryBarrier
		}
		if end == stalled && s.feeds(c) {
			c.levelling = 1
		}
	}
	return end, settled
}

// advance accepts s.next, and learns from how it differs from the last solution.
func (s *Solver) advance(kind move, c *course, at *standing) {
	before, cost, widening := *at, s.point.Cost, 1.0 // the relief is a share of each limit's scale
	for row, scale := range s.next.Scales.Row {
		widening = max(widening, scale/s.point.Scales.Row[row])
	}
	*at, c.cutShort = s.accept(), s.nlp.Method.CutShort
	at.change, at.estimate = before.change, before.estimate
	// Any other limit shows that it leaves no room by a gain that does not fall with the relief.
	if at.relief*widening < before.relief/2 && at.reliefGain > tightRatio*at.relief && kind != jumps {
		if c.roomy = at.reliefGain < before.reliefGain/2; !c.roomy && at.reliefGain > s.VerifyTol {
			c.leastRelief, c.leastBarrier = at.relief, max(c.leastBarrier, waryBarrier)
		}
	}
	if at.kktError > 10*max(tolerance(at.barrier), s.Tol) && s.point.Path.Rounding < s.next.Path.Rounding { // its curvature has begun to magnify noise
		c.leastRounding = s.point.Path.Rounding
	}
	if kind == confirmed && s.point.Path.Rounding == s.next.Path.Rounding {
		at.change = math.Abs(s.point.Cost-cost) / s.point.Scales.Cost / costUnit(s.point)
		if c.trusted = s.paying || c.strictness > 1e2 || at.change <= s.attainable(c, at)*max(1, min(c.excess, 100)); !c.trusted {
			c.strictness, c.idle = 10*c.strictness, 0
		}
	}
}

// feeds reports whether a solve that has failed was gaining from controls that the mesh cannot follow.
// That pays where the cost is flat, as when only the fuel burnt matters, and not when it is burnt.
func (s *Solver) feeds(c *course) bool {
	return !s.next.HasSwitches() && math.Abs(s.next.Cost-s.point.Cost) < searchTol*s.point.Scales.Cost &&
		s.refiner.Estimate(s.next).State > 10*max(c.roughness, s.Accuracy)
}

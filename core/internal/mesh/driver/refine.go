package driver

const (
	maxRounds = 50
	// A solution that stays rough on maxEluded slow meshes in a row lives on their error, and another start does better.
	maxEluded = 5
	// wideSlack is more than a barrier leaves in a cone that the optimum would close.
	wideSlack = 1e-2
)

// refine carries s.point from mesh to mesh until its error is within the accuracy and it is
// verified. If a mesh fails, s.point is still the last that converged.
func (s *Solver) refine(at standing) (ending, standing) {
	s.examiner.Forget()
	for c := newCourse(&at, s.nlp.Method.Iterations); c.round < maxRounds; c.round++ {
		if !s.in.Closed && len(s.lifted.Cones) > 0 && at.barrier < searchBarrier/5 && s.lifted.Slack(&s.point.Path) > wideSlack {
			return ajar, at
		}
		c.last = s.chooseMove(&c, &at)
		switch found := s.findCause(&c); {
		case s.clock.Stop():
			return stopped, at
		case found && c.last != done:
			return explained, at
		case c.last == refined && c.eluded > maxEluded:
			return unrefined, at
		case c.last == done || c.last == noRoom:
			if end, over := s.judge(&c, at); over {
				return end, at
			}
			continue
		case s.job.Deadline != 0 && at.estimate < s.VerifyTol:
			s.verify(at)
		}
		if end := s.take(c.last, &c, &at); end != solved {
			if end = s.recover(end, &c, &at); end != solved {
				return end, at
			}
		}
	}
	return unrefined, at
}

// judge verifies s.point, and reports whether the refinement is over.
func (s *Solver) judge(c *course, at standing) (end ending, over bool) {
	switch s.verify(at); {
	case !s.result.Verified:
		return stopped, true
	case c.last == noRoom:
		return limited, true
	}
	return solved, s.result.Report.Passed || s.loose || at.saddle || !c.tighten(&s.result.Report, s.VerifyTol, held(&s.point.Mesh) > 0)
}

// recover follows a move that has failed. It returns solved if there is another way to go on from s.point.
func (s *Solver) recover(end ending, c *course, at *standing) ending {
	switch {
	case end == stopped || end == exhausted:
		return end
	case c.roughness >= hopeless:
		return outpaced
	case c.last == slid:
		c.slides = maxSlides
	case c.last == jumps:
		c.postponeJumps()
	case c.last == tightened && s.isBlunt(c, at):
		c.leastRounding = s.point.Path.Rounding
	case c.last == tightened && at.barrier <= usableBarrier && c.leastBarrier == 0:
		c.leastBarrier = at.barrier
	case !c.broke && s.point.HasSwitches():
		c.setbacks, c.broke = max(c.setbacks, maxSetbacks), true
	case !c.adrift && s.point.HasAnchors():
		c.adrift = true
	case end == infeasible:
		return end
	default:
		return unrefined
	}
	c.last = done
	return solved
}

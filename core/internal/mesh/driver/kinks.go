package driver

import "math"

// A model's kinks are rounded only once a solve has failed on it as it is. The rounding then narrows
// from one solve to the next, until it no longer moves the cost.

const (
	widestRounding = 1e-2
	// retryRounding is the least with which a solve that has failed is tried again.
	retryRounding = 1e-3
	narrowing     = 4
)

// isBlunt reports whether the rounding of s.point is still to narrow.
func (s *Solver) isBlunt(c *course, at *standing) bool {
	width := s.point.Path.Rounding
	return width > max(s.Tol, c.leastRounding) && (width > s.VerifyTol || at.roundingGain > s.accuracy()/2)
}

// chooseRounding returns the rounding for the solve that follows a move.
func (s *Solver) chooseRounding(kind move, c *course, at *standing, retry bool) float64 {
	width := s.point.Path.Rounding
	switch {
	case !s.program.Kinked:
		return 0
	case retry && kind == tightened && s.isBlunt(c, at):
		return width / math.Sqrt(narrowing)
	case retry:
		return max(min(narrowing*width, widestRounding), retryRounding)
	case kind == tightened && s.isBlunt(c, at), kind == refined && s.isBlunt(c, at) && at.roundingGain > at.estimate/4:
		return width / narrowing
	}
	return width
}

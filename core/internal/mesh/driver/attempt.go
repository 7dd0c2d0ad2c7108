package driver

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
)

const (
	smoothing = 0.2 // for collocation.Settings
	// A watched attempt looks at its iterate every watchInterval iterations, once its violation is below watchViolation.
	watchInterval, watchViolation = 25, 0.1
)

// attempt is one run of the optimiser on s.next.
type attempt struct {
	collocation.Settings
	goal    interior.Goal
	barrier float64 // at the start
	// leeway, times the tolerance, is an error at which a stall is put down to noise, as at a cone's tip.
	leeway float64
	cold   bool
	watch  bool // it ends if the iterate outpaces the mesh, or belies the scales
}

// optimise runs an attempt, and leaves its last iterate in s.next.
func (s *Solver) optimise(a attempt) ending {
	m, p := &s.nlp.Method, s.next
	before := m.Counts
	a.goal.MaxIterations = min(a.goal.MaxIterations, s.MaxIterations-m.Iterations)
	if a.MissPrice = tokenPrice; a.cold {
		a.MissPrice = branchPrice
	}
	if a.Smoothing = smoothing; p.Path.Rounding > 0 {
		a.goal.MoreBacktracks = int(math.Log2(widestRounding / p.Path.Rounding))
	}
	s.nlp.Load(p, s.in, a.Settings)
	if a.cold {
		m.StartCold(a.goal, a.barrier)
	} else {
		m.StartWarm(a.goal, a.barrier)
	}
	outcome, seen := s.iterate(a)
	s.count(p.Nodes-1, before)
	switch {
	case outcome == interior.Converged:
		return solved
	case s.clock.Stop():
		return stopped
	case m.Iterations >= s.MaxIterations:
		return exhausted
	case outcome == interior.Stalled && m.Mu <= a.goal.Barrier && m.Error(0) <= a.leeway*s.Tol && s.Tol >= literalTol:
		return solved
	case outcome == interior.Paused:
		return seen
	case outcome == interior.NotFinite:
		return notFinite
	case outcome == interior.Infeasible:
		return infeasible
	case outcome == interior.Outgrown:
		return unbounded
	}
	return stalled
}

// iterate runs the optimiser. It would find and use any stretch that the mesh cannot follow, so
// a watched attempt looks for those now and then, and for scales that the guess got wrong. It ends
// Paused if it has seen either.
func (s *Solver) iterate(a attempt) (outcome interior.Outcome, seen ending) {
	m := &s.nlp.Method
	for goal, limit := a.goal, m.Iterations+a.goal.MaxIterations; ; {
		if goal.MaxIterations = limit - m.Iterations; a.watch {
			goal.Pause = watchInterval
		}
		outcome = m.Solve(goal)
		if s.nlp.Store(); outcome != interior.Paused {
			return outcome, solved
		}
		switch {
		case m.Violation() >= watchViolation:
		case s.guesser.SplitFast(&s.saved, s.next) && s.nlp.Fits(&s.saved):
			return outcome, outpaced
		case s.scaler.Misfit(s.next):
			return outcome, misfit
		}
	}
}

// count adds the work since before to the result's levels.
func (s *Solver) count(n int, before interior.Counts) {
	levels, now := s.result.Levels, s.nlp.Method.Counts
	if last := len(levels) - 1; last < 0 || levels[last].N != n && len(levels) < cap(levels) {
		levels = append(levels, job.Level{})
	}
	last := &levels[len(levels)-1]
	last.N, last.Iterations, last.KKTSolves = n, last.Iterations+now.Iterations-before.Iterations, last.KKTSolves+now.Solves-before.Solves
	s.result.Levels = levels
}

// accept makes the point in work the last that converged.
func (s *Solver) accept() standing {
	m := &s.nlp.Method
	at := standing{barrier: m.Mu, kktError: m.Error(0), estimate: math.NaN(), change: math.NaN(), saddle: !m.IsMinimum(), clear: m.Clearance() > 1e-3}
	if s.paying {
		at.kktError /= easingPrice
	}
	gain, cornered := s.nlp.ReliefGain()
	at.relief, at.reliefGain, at.cornered = s.nlp.Relief, gain/costUnit(s.next), cornered > gain/2
	at.levelling = smoothing * s.nlp.Levelling
	at.roundingGain = s.nlp.Unround() / costUnit(s.next)
	s.point, s.next = s.next, s.point
	return at
}

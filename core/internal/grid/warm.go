package grid

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/grid/climb"
	"github.com/birkhoff/birkhoff/core/internal/grid/ladder"
	"github.com/birkhoff/birkhoff/core/internal/grid/optimiser"
	"github.com/birkhoff/birkhoff/core/internal/grid/search"
	"github.com/birkhoff/birkhoff/core/internal/grid/start"
	"github.com/birkhoff/birkhoff/core/internal/grid/verdict"
)

const (
	warmIterations = 25
	// replanBarrier rounds the limits enough for a few nodes to join or leave them.
	replanBarrier = 1e-6
	retryBarrier  = 1e-3
	// directN is the finest grid on which a warm start needs no coarser one first.
	directN = 256
)

// warmSource returns what the job starts from, and whether that has costates.
func (s *Solver) warmSource() (from start.Source, warm bool) {
	switch last := &s.Keeper.Last.Path; {
	case s.job.From != nil:
		return start.Source{Guess: s.job.From}, s.job.From.Costates
	case s.job.State != nil && last.N > 0:
		return start.Source{Plan: last, Free: s.Keeper.Last.Free}, true
	}
	return from, false
}

// solveWarm solves the Birkhoff system straight from an earlier plan.
func (s *Solver) solveWarm(from start.Source) climb.Outcome {
	l := s.Ladder
	if s.placeWarm(from); l.Stop() {
		return ended(verdict.Stopped)
	}
	trusted := from.Plan != nil && slices.Equal(l.U.Constants, from.Plan.Constants)
	measured := s.Easer.Inspect(s.job.NoEasing)
	if s.breach = measured.Breach; s.breach.Amount > 0 {
		return ended(verdict.Breached)
	}
	if measured.Outside {
		return s.solveEased(1e-2, trusted)
	}
	end, mayRetry := s.solveDirectly(from)
	if mayRetry && !end.Final() {
		end = s.solveRecentred(from)
	}
	if mayRetry && !end.Final() && s.job.State != nil {
		expected := min(max(l.Primal, 1e-3), 0.1) // what could not be removed
		s.placeWarm(from)
		return s.solveEased(expected, trusted)
	}
	if end != verdict.Solved {
		return ended(end)
	}
	return s.Run(trusted)
}

// solveRecentred starts again with a larger barrier, for when the limits in force have changed
// by more than a small one can follow.
func (s *Solver) solveRecentred(from start.Source) verdict.Ending {
	l, goal := s.Ladder, s.Searcher.Goal(0)
	s.placeWarm(from)
	if l.Recentre(max(l.Mu, retryBarrier)); s.job.State == nil {
		return s.Searcher.Descend(goal)
	}
	// A replan that stalls may only need a limit eased, so it does not wait long.
	goal.FailFast, goal.MaxIterations = true, 2*warmIterations
	if end := s.Searcher.Descend(goal); end != verdict.Solved {
		return end
	}
	return s.solveExactly(true)
}

// solveEased replans from the iterate, with the limits eased as far as they have to be.
func (s *Solver) solveEased(expected float64, scalesTrusted bool) climb.Outcome {
	t0, tf := s.Ladder.Span(s.Ladder.U)
	outcome := ended(s.Easer.Minimise(expected))
	if outcome.Ending != verdict.Solved {
		return outcome
	}
	// A wider margin is tried only if the plan is too abrupt for the grid.
	for _, margin := range [...]float64{0.03, 0.08, 0.15, 0.25} {
		end := s.Easer.Descend(margin, tf-t0)
		if end == verdict.Solved && margin < 0.1 && s.Easer.Needed() {
			end = s.solveExactly(true)
		}
		if outcome = ended(end); end == verdict.Solved {
			outcome = s.Run(scalesTrusted)
		}
		if present := &s.Keeper.Present; !s.Easer.Needed() || outcome.Final() && (!present.Verified || present.Report.Passed) {
			break
		}
	}
	return outcome
}

func (s *Solver) solveDirectly(from start.Source) (end verdict.Ending, mayRetry bool) {
	l := s.Ladder
	mayRetry = l.Slacks > 0 && l.N <= ladder.SmallN
	if l.Recentre(l.Mu); l.CanRelax() {
		if end = l.Ending(l.Relax(s.nearGoal(false))); end != verdict.Stalled {
			return end, false
		}
		s.placeWarm(from)
		l.Recentre(l.Mu)
	}
	end = s.solveExactly(mayRetry)
	return end, mayRetry && end != verdict.NotFinite
}

func (s *Solver) nearGoal(failFast bool) optimiser.Goal {
	l := s.Ladder
	goal := optimiser.Goal{Barrier: climb.FinalBarrier(l), Tol: s.Tol, MaxIterations: l.Allowed(warmIterations), FailFast: failFast, Near: true}
	if !failFast {
		goal.MaxIterations = l.Allowed(2 * warmIterations)
	}
	return goal
}

// solveExactly solves the Birkhoff system on the present grid.
func (s *Solver) solveExactly(failFast bool) verdict.Ending {
	l := s.Ladder
	end := l.Ending(l.Solve(s.nearGoal(failFast)))
	if end == verdict.Solved && l.N < s.Top {
		l.Save(s.Centred) // for a failure on a finer grid to go back to
	}
	return end
}

// placeWarm puts a warm start on its first grid, with scales and a barrier.
func (s *Solver) placeWarm(from start.Source) {
	l := s.Ladder
	if from.Guess != nil {
		// A saved plan has costates but no other multipliers.
		s.starter.Place(s.warmGrid(s.Searcher.FirstGrid(from)), from, 1)
		l.PushInside(replanBarrier) // a plan's rounding may have put it on a bound
		s.starter.SeedIntegrals()
		if l.Mu = climb.FinalBarrier(l); l.Slacks > 0 {
			l.Mu = search.Barrier
		}
		return
	}
	// Keeping the last plan's scales keeps the tolerances meaningful as the time to go nears zero.
	last := &s.Keeper.Last
	s.starter.Place(s.warmGrid(last.Entry), from, 1)
	copy(l.U.Point[l.At.Integral:l.At.Costate], last.Uniforms.Point[l.At.Integral:])
	copy(l.U.Point[l.At.Kappa:], last.Uniforms.Point[l.At.Kappa:])
	l.RestoreScales(last.Snapshot)
	t0, tf := l.Span(l.U)
	l.Remaining = min(1, (tf-t0)/last.Span)
	if l.Mu = climb.FinalBarrier(l); l.Slacks > 0 && !last.Free {
		l.Mu = max(l.Mu, replanBarrier)
	}
}

func (s *Solver) warmGrid(coarsest int) int {
	if s.job.FineOnly || s.Top <= directN {
		return s.Top
	}
	return coarsest
}

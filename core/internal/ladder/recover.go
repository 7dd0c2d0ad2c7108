package ladder

import "math"

// nearlyFeasible is the infeasibility below which a stalled iterate is worth verifying.
const nearlyFeasible = 1e-6

// recover goes back to the last good point after a failure on the grid n, and
// searches again from there, on a finer grid if there is one.
func (l *Ladder) recover(n int, cause ending, failures int) ending {
	o := l.o
	if failures > 3 || failures > 1 && n == l.Top {
		if l.exact && o.Primal < nearlyFeasible && o.Error(0) < searchTol {
			return unfinished
		}
		return l.diagnose(cause)
	}
	n = l.finer(2 * n)
	if cause == tooCoarse {
		l.moveUp(n)
	} else {
		l.restore(&l.centred, n)
		o.Recentre(max(o.Mu, searchBarrier))
	}
	end := l.descend(l.searchGoal(0))
	if end == stalled {
		l.restore(&l.centred, n)
		o.Recentre(firstBarrier)
		end = l.yield(1e-3)
	}
	if end == solved {
		l.unwrap()
		l.centred.save(o)
	}
	return end
}

// diagnose tells a problem that is infeasible by too little for the search to
// notice from one that the method cannot finish, and leaves the best point that it can.
func (l *Ladder) diagnose(cause ending) ending {
	o := l.o
	if o.N > smallN || cause != stalled {
		return cause
	}
	l.restore(&l.centred, o.N)
	o.Recentre(searchBarrier)
	previous := math.NaN()
	for _, softness := range [...]float64{1e-6, 1e-7} {
		goal := l.goal(1e-6, 1e-6, levelIterations)
		goal.Softness = softness
		if end := l.endingOf(o.Solve(goal)); end != solved {
			return end
		}
		// What merely yields to the price shrinks with it.
		violation := math.Max(o.Violations(l.sample.rows))
		if violation > 1e-5 && violation > 0.7*previous {
			return infeasible
		}
		previous = violation
	}
	if o.Begin(l.goal(o.Mu, l.Tol, 0)); o.Primal < 10*nearlyFeasible {
		l.exact = true
		return unfinished
	}
	return stalled
}

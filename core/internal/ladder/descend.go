package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/optimiser"
)

func (l *Ladder) searchGoal(softness float64) optimiser.Goal {
	return optimiser.Goal{
		Midpoint: true, Softness: softness, Barrier: searchBarrier, Tol: searchTol,
		MaxIterations: l.allowed(searchIterations), Search: true,
	}
}

// allowed limits a number of iterations to those that the solve has left.
func (l *Ladder) allowed(iterations int) int {
	return min(iterations, l.MaxIterations-l.iterations-l.o.Iterations)
}

// descend solves the search's problem, with new scales whenever the old are outgrown.
func (l *Ladder) descend(goal optimiser.Goal) ending {
	o, growth := l.o, 1.0
	l.exact = false
	for {
		goal.MaxIterations = l.allowed(goal.MaxIterations)
		outcome := o.Solve(goal)
		if outcome != optimiser.Outgrown {
			return l.endingOf(outcome)
		}
		copy(l.sample.y, o.U.StateScale)
		copy(l.sample.y[o.States:], o.U.GlobalScale)
		copy(l.sample.y[o.States+o.Globals:], o.U.ControlScale)
		l.rescale(1)
		most := 1.0
		for j, old := range l.sample.y {
			if ratio := *l.scaleOf(j) / old; ratio > most {
				most, l.runaway = ratio, j
			}
		}
		if growth *= most; growth > boundless {
			if o.Begin(l.searchGoal(0)); o.Primal < 0.1 {
				return unbounded
			}
			return stalled
		}
		if most == 1 {
			return stalled
		}
	}
}

// yield lets the constraints give way at a price, and raises the price. Either they
// come to hold, or what is left is the least violation nearby.
func (l *Ladder) yield(softness float64) ending {
	o, previous := l.o, math.Inf(1)
	for ; softness > 1e-9; softness /= 10 {
		// The barrier stays high while the price rises, to keep the iterate off the limits.
		goal := l.searchGoal(softness)
		goal.Barrier, goal.Tol = 1e-2, min(0.1, previous/10)
		goal.MaxIterations /= 2
		end := l.descend(goal)
		if end == solved {
			end = l.leaveSaddle(goal)
		}
		if end != solved && (end != stalled || o.Defect > 1e-2) {
			return end
		}
		violation := math.Max(o.Violations(l.sample.rows))
		if violation < 2e-2 && violation <= previous/2 {
			l.spare.save(o)
			if end = l.descend(l.searchGoal(0)); end != stalled || o.N > searchN {
				return end
			}
			l.restore(&l.spare, o.N)
		} else if softness < 1e-4 && violation > 0.8*previous {
			if end == stalled {
				return end
			}
			return infeasible
		}
		previous = violation
	}
	return stalled
}

// leaveSaddle pushes the iterate off a stationary point that is no minimum, which
// a symmetric guess can lead to.
func (l *Ladder) leaveSaddle(goal optimiser.Goal) ending {
	o := l.o
	for seed := 0; seed < 2 && !o.IsMinimum(); seed++ {
		l.nudge(0.1, seed)
		l.pushInside(1e-2)
		o.Recentre(firstBarrier)
		if end := l.descend(goal); end != solved {
			return end
		}
	}
	return solved
}

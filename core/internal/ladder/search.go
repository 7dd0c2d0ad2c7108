package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/optimiser"
)

// The search gets from a rough guess to a point on the barrier's path. It works on
// the midpoint rule, where a Newton step costs one Riccati sweep.

var knob = optimiser.Knob

const (
	firstN           = 64
	firstBarrier     = 1e-2
	searchBarrier    = 1e-4
	searchTol        = 1e-3
	searchIterations = 200
	// boundless is the growth of a scale that counts as growth without limit.
	boundless = 1e12
)

// firstGrid scales the guess, and picks a grid that can follow its dynamics.
func (l *Ladder) firstGrid(from source) int {
	l.fill(min(l.Top, 2*probes), from)
	l.scaleGuess()
	if l.job.FineOnly {
		return l.Top
	}
	n := int(knob("n0", firstN))
	for n < searchN/2 && float64(n) < knob("pace", 4)*math.Pi*l.scaler.pace {
		n *= 2
	}
	return min(n, l.Top)
}

// search tries ever more patient ways to a solution, until one works.
func (l *Ladder) search() ending {
	from := fromProblem
	if l.job.From != nil && !l.result.ColdStart {
		from = fromRequest
	}
	n, verdict := l.firstGrid(from), stalled
	for attempt := range 4 {
		if attempt == 2 && n < searchN {
			n = l.finer(4 * n) // the grid may have been too coarse
		}
		if end := l.startCold(n, from, attempt/2); end != solved {
			return end
		}
		var end ending
		if attempt%2 == int(knob("first", 0)) {
			end = l.descend(0)
		} else {
			end = l.yield()
		}
		if end == solved {
			end = l.leaveSaddle()
		}
		if end == solved {
			l.unwrap()
			l.rescale(1e-2)
		}
		// A proof of failure counts once it has been found twice.
		if end.final() || end == verdict && end != stalled {
			return end
		}
		if end != stalled {
			verdict = end
		}
	}
	return verdict
}

// startCold puts the guess on the grid n. Where the model is not finite there, it tries
// points nearby: a guess of zero often lies on the tip of a square root.
func (l *Ladder) startCold(n int, from source, variant int) ending {
	o := l.o
	for seed, size := range [...]float64{0, 0.01, 0.01, 0.3, 0.3, 2, 2} {
		l.fill(n, from)
		if l.stop() {
			return stopped
		}
		l.scaleGuess()
		if size > 0 {
			l.nudge(size, seed-1+2*variant)
			l.scaleGuess()
		}
		l.pushInside(knob("push", 1e-2))
		l.tieEnds()
		l.easeLimits()
		l.seedIntegrals()
		o.Mu = knob("mu0", firstBarrier)
		o.Centre(knob("push", 1e-2))
		if o.EstimateMultipliers(l.searchGoal(0)) {
			return solved
		}
	}
	l.fill(n, from)
	l.pushInside(0)
	return notFinite
}

// seedIntegrals gives each integral the multiplier that the cost alone asks for.
func (l *Ladder) seedIntegrals() {
	o := l.o
	_, slopes := o.EvaluateEnds()
	for k, e := range o.Ends.Jacobian {
		if e.Row == 0 && e.Column >= o.At.Integral && !math.IsNaN(slopes[k]-slopes[k]) {
			o.U.Point[o.At.Kappa+e.Column-o.At.Integral] = slopes[k]
		}
	}
}

func (l *Ladder) searchGoal(softness float64) optimiser.Goal {
	return optimiser.Goal{
		Midpoint: true, Softness: softness, Barrier: knob("sb", searchBarrier), Tol: knob("st", searchTol),
		MaxIterations: l.allowed(int(knob("sit", searchIterations))), Watch: true,
	}
}

// allowed limits a number of iterations to those that the solve has left.
func (l *Ladder) allowed(iterations int) int {
	return min(iterations, l.MaxIterations-l.iterations-l.o.Iterations)
}

// descend solves the search's problem, with new scales whenever the old are outgrown.
func (l *Ladder) descend(softness float64) ending {
	o, growth := l.o, 1.0
	l.exact = false
	for {
		outcome := o.Solve(l.searchGoal(softness))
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
func (l *Ladder) yield() ending {
	o, previous := l.o, math.Inf(1)
	for softness := knob("soft", 1e-2); softness > 1e-9; softness /= knob("softstep", 30) {
		end := l.descend(softness)
		if end != solved && (end != stalled || o.Defect > 1e-2) {
			return end
		}
		violation := math.Max(o.Violations(l.sample.rows))
		if violation < 1e-2 && violation < previous/3 {
			l.centred.save(o)
			if end = l.descend(0); end != stalled || o.N > smallN {
				return end
			}
			l.resume(o.N)
		} else if softness < 1e-4 && violation > 0.7*previous {
			return infeasible
		}
		previous = violation
	}
	return stalled
}

// leaveSaddle pushes the iterate off a stationary point that is no minimum, which
// a symmetric guess can lead to.
func (l *Ladder) leaveSaddle() ending {
	o := l.o
	for seed := 0; seed < 2 && !o.IsMinimum(); seed++ {
		l.nudge(0.1, seed)
		l.pushInside(1e-2)
		o.Mu = firstBarrier
		o.Recentre()
		if end := l.descend(0); end != solved {
			return end
		}
	}
	return solved
}

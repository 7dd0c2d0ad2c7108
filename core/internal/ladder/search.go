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
	for n < searchN/2 && float64(n) < knob("pace", 1.5)*math.Pi*l.scaler.pace {
		n *= 2
	}
	return min(n, l.Top)
}

// tactic is one way to search. No one of them suits every problem, and each is cheap.
type tactic struct {
	softness float64 // at first; zero holds the constraints from the start
	barrier  float64
	nudge    float64 // breaks the symmetry of a guess
	stretch  float64 // of a free horizon: a longer one is more often feasible
	finer    bool
	fly      bool // take the states from the dynamics, not from their guess
}

var tactics = [...]tactic{
	{softness: knob("s0", 0), barrier: knob("mu0", 0.1), stretch: 1, fly: knob("f0", 0) > 0},
	{softness: knob("s1", 1e-2), barrier: knob("mu1", 0.1), stretch: 1, fly: knob("f1", 1) > 0},
	{softness: 1e-2, barrier: 0.1, nudge: 0.1, stretch: 2},
	{barrier: 0.1, nudge: 0.1, stretch: 1, finer: true},
	{softness: 1, barrier: 0.1, nudge: 0.3, stretch: 0.6},
	{softness: 1e-3, barrier: 1, nudge: 0.02, stretch: 4},
}

// finding is the best that the tactics have come to so far. Its point is in l.centred.
type finding struct {
	end       ending
	solutions int
	// For a solution, its cost and its gap from the Birkhoff system. For an
	// infeasible point, the cost is its violation.
	cost, gap float64
}

// search tries the tactics in turn, until one works. If that one had to cross ground
// that is far from convex, there may be better optima nearby, and where the grid is
// small it asks for second opinions.
func (l *Ladder) search() ending {
	const opinions, roughGround, cheapN = 3, 5, 128
	from := fromProblem
	if l.job.From != nil && !l.result.ColdStart {
		from = fromRequest
	}
	n, best := l.firstGrid(from), finding{end: stalled}
	for i, t := range tactics[:int(knob("nt", 6))] {
		if t.finer && n < searchN && best.solutions == 0 {
			n = l.finer(2 * n)
		}
		end := l.attempt(n, from, t, i)
		if end == stopped || end == notFinite && i == 0 || end == unbounded && best.end == unbounded {
			return end
		}
		if end == solved && best.solutions == 0 && (l.o.Indefinite < roughGround || n > cheapN || l.job.Deadline != 0) {
			return solved
		}
		if l.weigh(&best, end); end == exhausted && best.end == stalled {
			return end
		}
		if end == exhausted || best.solutions == opinions {
			break
		}
	}
	if best.end != solved && best.end != infeasible {
		return stalled
	}
	l.resume(l.centred.columns.N)
	l.o.Begin(l.searchGoal(0))
	return best.end
}

func (l *Ladder) attempt(n int, from source, t tactic, seed int) ending {
	end := l.startCold(n, from, t, seed)
	switch {
	case end != solved:
	case t.softness == 0:
		end = l.descend(l.searchGoal(0))
	default:
		end = l.yield(t.softness)
	}
	if end == solved {
		end = l.leaveSaddle()
	}
	if end == solved {
		l.unwrap()
		l.rescale(1e-2)
	}
	return end
}

// weigh keeps the end of an attempt if it beats the best.
func (l *Ladder) weigh(best *finding, end ending) {
	o := l.o
	switch {
	case o.N > smallN:
	case end == solved:
		// A coarse grid has false optima, which feed on its own error.
		o.Begin(l.goal(o.Mu, l.Tol, 0))
		best.solutions++
		if best.solutions == 1 || o.Cost < best.cost-1e-3**o.U.CostScale && o.Defect < max(10*coarseDefect, best.gap) {
			*best = finding{solved, best.solutions, o.Cost, o.Defect}
			l.centred.save(o)
		}
	case best.end == solved:
	case end == infeasible:
		if violation := math.Max(o.Violations(l.sample.rows)); best.end != infeasible || violation < best.cost {
			*best = finding{end: infeasible, cost: violation}
			l.centred.save(o)
		}
	case end == unbounded:
		best.end = unbounded
	}
}

// startCold puts the guess on the grid n. Where the model is not finite there, it tries
// points nearby: a guess of zero often lies on the tip of a square root.
func (l *Ladder) startCold(n int, from source, t tactic, variant int) ending {
	o := l.o
	for seed, size := range [...]float64{0, 0.01, 0.01, 0.3, 0.3, 2, 2} {
		l.stretch = t.stretch
		l.fill(n, from)
		l.stretch = 1
		if l.stop() {
			return stopped
		}
		l.scaleGuess()
		if size += t.nudge; size > 0 {
			l.nudge(size, seed+variant)
		}
		l.pushInside(knob("push", 0.1))
		if t.fly {
			l.fly()
		}
		l.tieEnds()
		l.easeLimits()
		l.seedIntegrals()
		o.Mu = t.barrier
		o.Centre(knob("push", 0.1))
		if o.EstimateMultipliers(l.searchGoal(t.softness)) {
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
	for ; softness > 1e-9; softness /= knob("softstep", 10) {
		// The barrier stays high while the price rises, to keep the iterate off the limits.
		goal := l.searchGoal(softness)
		goal.Barrier, goal.Tol = 1e-2, min(0.1, previous/10)
		goal.MaxIterations /= 2
		end := l.descend(goal)
		if end != solved && (end != stalled || o.Defect > 1e-2) {
			return end
		}
		violation := math.Max(o.Violations(l.sample.rows))
		if violation < knob("yv", 2e-2) && violation <= previous/2 {
			l.spare.save(o)
			if end = l.descend(l.searchGoal(0)); end != stalled || o.N > searchN {
				return end
			}
			l.spare.restoreSmall(o)
			l.moveFrom(l.spare.columns, o.N)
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
func (l *Ladder) leaveSaddle() ending {
	o := l.o
	for seed := 0; seed < 2 && !o.IsMinimum(); seed++ {
		l.nudge(0.1, seed)
		l.pushInside(1e-2)
		o.Mu = firstBarrier
		o.Recentre()
		if end := l.descend(l.searchGoal(0)); end != solved {
			return end
		}
	}
	return solved
}

package ladder

import "math"

// The search gets from a rough guess to a point on the barrier's path. It works on
// the midpoint rule, where a Newton step costs one Riccati sweep.

const (
	firstN = 64
	// firstRoom is how far inside its limits, scaled, a search starts.
	firstRoom        = 0.1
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
	const stepAngle = 0.67 // radians of the fastest motion from one node to the next
	n := firstN
	for n < searchN/2 && math.Pi*l.scaler.pace > stepAngle*float64(n) {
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
	{barrier: 0.1, stretch: 1},
	{softness: 1e-2, barrier: 0.1, stretch: 1, fly: true},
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
	from := l.coldSource()
	n, best := l.firstGrid(from), finding{end: stalled}
	for i, t := range tactics {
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
		if end == exhausted || best.solutions == opinions || best.solutions > 0 && l.iterations+l.o.Iterations > 2*searchIterations {
			break
		}
	}
	if best.end != solved && best.end != infeasible {
		return stalled
	}
	l.restore(&l.centred, l.centred.columns.N)
	l.o.Begin(l.searchGoal(0))
	return best.end
}

func (l *Ladder) coldSource() source {
	if l.job.From != nil && !l.result.ColdStart {
		return fromRequest
	}
	return fromProblem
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
		end = l.leaveSaddle(l.searchGoal(0))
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

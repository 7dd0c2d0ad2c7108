package driver

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
)

// The barrier rounds every corner of a solution. So it falls in step with the error of the mesh,
// and each solve is a small change from the last, after Weiser, "Interior point methods in
// function space", SIAM J. Control Optim. 44 (2005). A problem that proves easy takes longer strides.

const (
	// A solve of more than slowSolve iterations shortens the stride, and one of at most quickSolve lengthens it.
	quickSolve, slowSolve = 12, 30
	// A large mesh has more limits that cut a step short, so it may take more iterations and not be slow.
	nodesPerIteration = 500
	// slowSearch is the number of iterations of a search after which the strides start short.
	slowSearch              = 90
	shortStride, longStride = 10, 1e5
	// While the mesh is rough, the barrier is the states' error times boldShare, or carefulShare once
	// a solve has been slow, but at least roughBarrier. A slow one raises it to slowShare of that error.
	boldShare, carefulShare, slowShare, roughBarrier = 1e-3, 0.1, 1e-2, 1e-6
	// These are for interior.Goal.WarmBarrier.
	boldWarmBarrier, carefulWarmBarrier = 1e-2, 1e-3
	// A solve on a new mesh starts at no less than leastStart, and its second try on a rough one at restartBarrier.
	leastStart, restartBarrier = 1e-7, 1e-2
	// slideBarrier keeps the nodes beside a new anchor off the limit, while it finds its time.
	slideBarrier = 1e-5
	// roundIterations is when a solve gives way to a second try.
	roundIterations = 250
	// firstLeeway is that of a solve that can still be tried again.
	firstLeeway = 10
	// enoughShare of the states' error is KKT error enough, where solves are slow and the mesh is not the last.
	enoughShare = 0.2
	// slightLevelling, times the accuracy, keeps a control that hardly matters from ringing between its limits,
	// which would ask for mesh after mesh. More than mostLevelling would show in Pontryagin's conditions.
	slightLevelling, mostLevelling = 1e3, 0.03
	// mostRelief is by how much the limits are widened at most.
	mostRelief = 1e-5
	// tightRatio is the gain for a unit of relief above which that is taken away with care.
	tightRatio = 200
	// waryBarrier is the lowest for a slow problem whose mesh is not yet good enough.
	waryBarrier = 1.5e-7
	// A solution whose states are further off than hopeless may owe its existence to the mesh.
	hopeless = 0.5
	// usableBarrier is the highest that is worth verifying, if no lower one can be reached.
	usableBarrier = 2e-5
)

// pace is how a refinement lowers the barrier.
type pace struct {
	stride  float64 // the factor by which it may fall in one solve
	roomy   bool    // the gain from the relief falls with it
	slow    bool    // the last solve was
	careful bool    // a solve has been slow
	// leastBarrier and leastRelief are above zero once going lower has proved useless.
	leastBarrier, leastRelief float64
}

func newPace(searchIterations int) pace {
	if searchIterations > slowSearch {
		return pace{stride: shortStride, careful: true, slow: true}
	}
	return pace{stride: longStride}
}

// adapt learns from a solve of that many iterations.
func (p *pace) adapt(iterations int) {
	if p.slow = iterations > slowSolve; p.slow {
		p.stride, p.careful = max(math.Sqrt(p.stride), shortStride), true
	} else if iterations <= quickSolve {
		p.stride = min(4*p.stride, longStride)
	}
}

// costUnit is the scaled change in the cost that counts as a relative error of 1.
func costUnit(p *mesh.Point) float64 { return min(max(math.Abs(p.Cost)/p.Scales.Cost, 1e-3), 1) }

// finalBarrier is low enough for the barrier to move the cost by a small part of the accuracy.
func (s *Solver) finalBarrier(p *mesh.Point) float64 {
	if s.paying {
		return max(easedBarrier, s.Tol/10)
	}
	return max(min(s.Tol/10, s.Accuracy*costUnit(p)/30), min(s.Tol/10, 1e-13))
}

// plot returns the attempt on s.next that follows a move.
func (s *Solver) plot(kind move, c *course, at *standing, retry bool) attempt {
	now := min(at.barrier*s.point.Scales.Cost/s.next.Scales.Cost, searchBarrier)
	final := max(s.finalBarrier(s.next), c.leastBarrier)
	untouched := at.clear && s.peaks.worst == 0
	if at.clear {
		c.stride = longStride
	}
	goal, share, warm := max(final, now/c.stride), boldShare, boldWarmBarrier
	if c.careful {
		share, warm = carefulShare, carefulWarmBarrier
	}
	if untouched { // no limit is near enough to cut a step short
		warm = 0
	}
	// New knots are change enough for one solve, and the limits that its steps would meet are pinned.
	if kind == jumps {
		goal, warm = max(goal, now/shortStride), warm/100
	}
	if kind == slid {
		goal = max(goal, slideBarrier)
	}
	switch {
	case retry && kind != tightened:
		goal = max(now, final)
	case retry:
		goal = max(now/3, final)
	case kind != tightened && kind != confirmed && c.excess > 100 && !c.trusted && (!untouched || c.roughness >= 1e-2):
		most := max(now/3, min(now, roughBarrier))
		if c.slow {
			most = max(now, min(slowShare*c.roughness, searchBarrier))
		}
		goal = max(goal, min(max(c.roughness*share, roughBarrier), most))
	}
	if c.careful && kind != tightened && c.excess > 1 {
		goal = max(goal, min(now, waryBarrier))
	}
	// Where a bound can be reached only ever more slowly, the cost grows on and on as the relief is taken away.
	if at.cornered && c.leastRelief == 0 && at.reliefGain > max(s.VerifyTol, tightRatio*at.relief) {
		c.leastRelief, c.leastBarrier = at.relief, max(c.leastBarrier, waryBarrier)
	}
	relief := max(min(goal, mostRelief)/min(c.strictness*c.strictness, 1e3), c.leastRelief)
	if c.leastRelief > 0 {
		relief = c.leastRelief
	} else if !c.roomy && at.reliefGain > tightRatio*at.relief {
		relief = max(relief, at.relief/3)
	}
	a := attempt{
		Settings: collocation.Settings{Relief: relief, Search: c.roughness > 1e-2, Levelling: c.levelling},
		goal:     interior.Goal{Barrier: goal, Tol: tolerance(goal), MaxIterations: roundIterations, WarmBarrier: warm},
		barrier:  max(now, goal, leastStart), leeway: firstLeeway,
	}
	if c.careful && c.roughness < firstGate {
		a.Levelling = max(a.Levelling, min(slightLevelling*s.attainable(c, at), mostLevelling)/c.strictness*costUnit(s.point))
	}
	if retry || s.next.Path.Rounding > 0 {
		a.leeway = acceptable
	}
	// The last iterations are wasted on a mesh that is still to change, and they are the ones that stall.
	if c.careful && c.excess > 10 && kind != tightened && kind != confirmed {
		a.goal.Enough = min(searchTol, c.roughness*enoughShare)
	}
	if s.in.Measured != nil && !s.paying {
		a.goal.MaxIterations = 2 * warmIterations
	}
	switch {
	case retry && c.roughness > 1e-3 && !s.next.HasSwitches(): // free knots would wander off
		a.barrier, a.cold, a.Search, a.goal.MaxIterations = restartBarrier, true, true, searchIterations
	case retry:
		a.barrier, a.goal.MaxIterations = max(30*a.barrier, searchBarrier), roundIterations
	case kind == released && c.setbacks < maxSetbacks: // new arcs need room to open
		a.barrier = max(a.barrier, 10*roughBarrier)
	case untouched && kind != released:
		a.barrier = goal
	}
	return a
}

// attainable returns the relative error in the cost that is worth refining for.
func (s *Solver) attainable(c *course, at *standing) float64 {
	floor := c.leastBarrier / costUnit(s.point)
	if c.leastRelief > 0 {
		floor = max(floor, at.reliefGain/10)
	}
	return max(s.accuracy(), floor)
}

func (s *Solver) accuracy() float64 {
	if s.paying {
		return max(s.Accuracy, easedAccuracy)
	}
	return s.Accuracy
}

// tolerance returns the KKT error that is enough at a barrier.
func tolerance(barrier float64) float64 { return max(10*barrier, 1e-11) }

package optimiser

import "math"

const (
	// maxRelief is the most, scaled, by which the barrier widens a limit on the states.
	maxRelief = 1e-3
	// trustCredit is the number of steps that may pass the filter on trust before the error halves.
	trustCredit = 3
	// linearShare is the least that a step leaves of μ or a slack, for Optimiser.LinearBarrier.
	linearShare = 0.1
)

func (o *Optimiser) setBarrier(mu float64) {
	o.Mu, *o.U.Barrier = mu, mu**o.U.CostScale
	if *o.U.Floor = min(0.01, max(mu, 1e-4)); o.LinearBarrier {
		*o.U.Floor = linearShare
	}
	if *o.U.LeastProduct = 0; o.goal.Softness == 0 && !o.goal.Search {
		*o.U.LeastProduct = *o.U.Barrier / 100
	}
	o.filter.Clear()
	o.bestError, o.factoredAt = math.Inf(1), 0
	// A state may start, end or coast exactly on its limit, which leaves the barrier no
	// interior. Widening the limit in step with μ keeps such multipliers moderate.
	for i, row := range o.Row {
		if row.IsStateLimit() {
			o.U.Relief[i] = min(mu/10, maxRelief) * o.U.RowScale[i]
		}
		if o.goal.Elastic != nil && o.goal.Elastic[i] {
			o.U.Relief[i] = 0
		}
	}
}

// lowerBarrier lowers μ, superlinearly, for as long as the iterate solves its problem.
func (o *Optimiser) lowerBarrier() {
	before := o.Mu
	if o.mostProduct <= 0 && o.Mu > o.goal.Barrier { // there is no inequality
		o.setBarrier(o.goal.Barrier)
	}
	// A short step is no sign that the barrier has done its work, nor is a guess.
	ready := o.Alpha > 0.1 || o.Alpha == 0 && !o.goal.Search
	// Near a solution the barrier only lets nodes join or leave a limit, which a whole step has done.
	// The multipliers need not settle too, since they will move again.
	if o.goal.Near && o.Alpha == 1 && o.Mu > o.goal.Barrier && o.Mu <= 1e-6 && o.Primal <= 100*o.Mu {
		o.setBarrier(o.goal.Barrier)
	}
	for ready && o.Mu > o.goal.Barrier && o.Error(o.Mu) <= min(10*o.Mu, max(o.Mu, 1)) {
		next := min(o.Mu/5, math.Pow(o.Mu, 1.5))
		if o.LinearBarrier {
			next, ready = linearShare*o.Mu, false
		}
		o.setBarrier(max(o.goal.Barrier, next))
	}
	// The limits have narrowed, by less than a tenth of the old barrier.
	if o.Mu < before && o.relieved && (!o.goal.Near || o.Primal < before) {
		o.measure()
	}
	if o.idle++; o.Error(o.Mu) < o.bestError/2 {
		o.bestError, o.credit, o.idle = o.Error(o.Mu), trustCredit, 0
	}
}

// raiseBarrier raises μ when the search crawls along the limits, because the barrier is too
// weak for the forces on it.
func (o *Optimiser) raiseBarrier(backtracks int) {
	if o.blockedSteps++; backtracks > 0 || o.Alpha > 0.1 {
		o.blockedSteps = 0
	}
	if o.goal.Search && o.blockedSteps >= 2 && o.Mu < 1 {
		o.blockedSteps = 0
		o.setBarrier(5 * o.Mu)
		o.measure()
	}
}

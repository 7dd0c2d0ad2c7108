package ladder

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/nlp"
)

const (
	warmIterations = 25
	// replanBarrier rounds the limits enough for a few nodes to join or leave them.
	replanBarrier = 1e-6
	retryBarrier  = 1e-3
	// directN is the finest grid on which a warm start needs no coarser one first.
	directN = 256
)

func (l *Ladder) hasWarmStart() bool {
	if l.job.From != nil {
		return l.job.From.Costates
	}
	return l.job.State != nil && l.kept.columns.N > 0
}

// startWarm solves the Birkhoff system straight from an earlier plan.
func (l *Ladder) startWarm() ending {
	o := l.o
	if !l.placeWarm(0) {
		return stopped
	}
	l.exact = true
	goal := l.goal(l.finalBarrier(), l.Tol, warmIterations)
	if goal.Hasty = o.Slacks > 0 && o.N <= smallN; !goal.Hasty {
		goal.MaxIterations = l.allowed(2 * warmIterations)
	}
	end := l.endingOf(o.Solve(goal))
	if end == solved && o.N < l.Top {
		l.centred.save(o) // for a failure on a finer grid to go back to
	}
	if end.final() || !goal.Hasty {
		return end
	}
	// The limits in force have changed by more than so small a barrier can follow.
	if !l.placeWarm(retryBarrier) {
		return stopped
	}
	if l.job.State != nil {
		return l.relax()
	}
	return l.descend(l.searchGoal(0))
}

// placeWarm sets up the warm start, with at least the given barrier.
func (l *Ladder) placeWarm(barrier float64) bool {
	if l.job.From != nil {
		l.fromPlan()
	} else {
		l.fromLast()
	}
	if l.stop() {
		return false
	}
	l.easeLimits()
	l.o.Recentre(max(l.o.Mu, barrier))
	return true
}

// relax searches with soft constraints, to find out whether the measured state is
// bound to cross a limit on the states. One that it crosses by a little is eased.
func (l *Ladder) relax() ending {
	const noticed, tolerated = 1e-5, 0.02
	o := l.o
	goal := l.searchGoal(0)
	for _, goal.Softness = range [...]float64{1e-3, 1e-5, 1e-7} {
		goal.Barrier = max(goal.Softness, 1e-6)
		goal.Tol, goal.MaxIterations = 10*goal.Barrier, 2*warmIterations
		if end := l.descend(goal); end != solved {
			return end
		}
	}
	if rows, conditions := o.Violations(l.sample.rows); max(rows, conditions) > tolerated {
		return infeasible
	}
	for i, violation := range l.sample.rows {
		if o.Row[i].IsStateLimit() && violation > noticed {
			o.U.Allowance[i] += (3*violation + 10*noticed) * o.U.RowScale[i]
		}
	}
	if !l.placeWarm(retryBarrier) {
		return stopped
	}
	return l.descend(l.searchGoal(0))
}

// fromPlan starts from a saved plan, which has costates but no other multipliers.
func (l *Ladder) fromPlan() {
	o := l.o
	n := l.firstGrid(fromRequest)
	if l.Top <= directN {
		n = l.Top
	}
	l.fill(n, fromRequest)
	l.pushInside(replanBarrier) // a plan's rounding may have put it on a bound
	l.seedIntegrals()
	if o.Mu = l.finalBarrier(); o.Slacks > 0 {
		o.Mu = searchBarrier
	}
}

// fromLast starts from the last verified solution, with its multipliers and scales.
// Keeping the scales keeps the tolerances meaningful as the time to go nears zero.
func (l *Ladder) fromLast() {
	o, k := l.o, &l.kept
	n := k.entry
	if l.job.FineOnly || l.Top <= directN && !l.Auto {
		n = l.Top
	}
	l.fill(n, fromKept)
	old := k.uniforms
	copy(o.U.Point[o.At.Integral:o.At.Costate], old.Point[o.At.Integral:])
	copy(o.U.Point[o.At.Kappa:], old.Point[o.At.Kappa:])
	l.copyScales(old)
	l.scalesTrusted = slices.Equal(o.U.Constants, old.Constants)
	t0, tf := o.Span(o.U)
	o.Remaining = min(1, (tf-t0)/k.span)
	if o.Mu = l.finalBarrier(); o.Slacks > 0 && !k.free {
		o.Mu = max(o.Mu, replanBarrier)
	}
}

func (l *Ladder) copyScales(old *nlp.Uniforms[float64]) {
	u := l.o.U
	copy(u.StateScale, old.StateScale)
	copy(u.ControlScale, old.ControlScale)
	copy(u.GlobalScale, old.GlobalScale)
	copy(u.RowScale, old.RowScale)
	*u.CostScale = *old.CostScale
	copy(l.o.ConditionScale, l.kept.conditionScale)
	copy(l.o.IntegralScale, l.kept.integralScale)
}

// easeLimits makes room for a measured state that lies outside a limit on the states
// alone. No control can mend the past, so the plan leads back inside instead.
func (l *Ladder) easeLimits() {
	o, s := l.o, &l.scaler
	if l.job.State == nil {
		return
	}
	for i, v := range l.job.State {
		o.State(i)[0] = v
	}
	l.probeAt(s.out, 0, 0, 0)
	for i, row := range o.Row {
		probe := s.out[l.rowProbe(i):]
		if !row.IsStateLimit() || !(probe[0] > 0) {
			continue
		}
		drift := 0.0 // per unit of τ
		for j := range o.States {
			drift += probe[1+j] * s.out[j*s.width]
		}
		o.U.Allowance[i] += 1.5*probe[0] + 0.1*max(drift, 0) + 1e-5*o.U.RowScale[i]
	}
}

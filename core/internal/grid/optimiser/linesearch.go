package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// The filter line search is that of Wächter and Biegler, "On the implementation of
// an interior-point filter line-search algorithm", Math. Program. 106 (2006).
const (
	filterMargin  = 1e-5
	armijo        = 1e-4
	maxBacktracks = 12
)

// stepBounds describes o.step.
type stepBounds struct {
	primal, dual float64 // the longest steps that keep slacks and multipliers positive
	slope        float64 // of the scaled barrier objective
}

// measureStep bounds o.step. Where the whole of it is likely to be taken, it tries that in the same
// pass, and says so if the bounds allow it.
func (o *Optimiser) measureStep() (r stepBounds, whole Merit, tried bool) {
	copy(o.U.Step, o.step.border)
	if tried = o.Rows > 0 && o.goal.Near && o.Clears(1e-4); tried {
		o.applying.trial = o.Bounded
		whole = o.try(&o.step, 1, 1)
	} else if o.Rows > 0 {
		o.forBlocks(&o.step, (*Optimiser).limitBlock)
	}
	r = o.boundStep()
	return r, whole, tried && r.primal == 1 && r.dual == 1
}

// boundStep adds the conditions to what the last pass found of the rows.
func (o *Optimiser) boundStep() stepBounds {
	var slack, dual, barrier, slope float64
	if o.Rows > 0 {
		slack, dual, barrier, slope = o.total.maxima[1], o.total.maxima[2], o.total.sums[3], o.total.sums[4]
	}
	for i, c := range o.Condition {
		if !o.Applies[i] {
			continue
		}
		multiplier, change := o.U.Point[o.At.Condition+i], o.U.Step[o.At.Condition+i]
		slope += o.softness(i) * multiplier * change
		if !c.Equal {
			ratio := o.slackStep(i) / o.Slack[i]
			slack, dual, barrier = max(slack, -ratio), max(dual, -change/multiplier), barrier+ratio
		}
	}
	for k, e := range o.Ends.Jacobian {
		if e.Row == 0 {
			slope += o.derivatives[k] * o.U.Step[e.Column]
		}
	}
	share := 1 - *o.U.Floor
	return stepBounds{share / max(share, slack), share / max(share, dual), slope / *o.U.CostScale - o.Mu*barrier}
}

func (o *Optimiser) limitBlock(w *worker) { w.tallyLimits(o.run(w, o.Limits, w.outputs(4, w.n))) }

// tallyLimits uses the places that a trial point leaves free.
func (w *worker) tallyLimits(out [][]float64) {
	w.maxima[1], w.maxima[2] = max(w.maxima[1], vec.MaxAbs(out[0])), max(w.maxima[2], vec.MaxAbs(out[1]))
	w.integrate(w.sums[3:5], out[2:])
}

// trustedLength limits a step of the search to a moderate change in the horizon.
// A horizon that once falls near zero seldom recovers.
func (o *Optimiser) trustedLength() float64 {
	if !o.goal.Search {
		return 1
	}
	t0, tf := o.Span(o.U)
	change := 0.0
	if o.EndTime >= 0 {
		change += o.step.border[o.At.Global+o.EndTime]
	}
	if o.StartTime >= 0 {
		change -= o.step.border[o.At.Global+o.StartTime]
	}
	return 1 / max(1, -change/(tf-t0)/0.35, change/(tf-t0))
}

// tryStep measures the point alpha along o.step.
func (o *Optimiser) tryStep(alpha float64, r stepBounds) Merit {
	dual := r.dual
	if o.goal.Softness > 0 {
		dual = alpha // an elastic row's multiplier is its violation, a primal unknown
	}
	return o.tryPoint(&o.step, alpha, dual)
}

// judge says whether the filter accepts a trial, and whether it must then grow.
func (o *Optimiser) judge(m *Merit, alpha, slope float64) (accepted, grow bool) {
	violation, objective := o.violation, o.objective(&o.Merit)
	trial := o.objective(m) - 1e-14*(1+math.Abs(objective)) // rounding is no reason to refuse
	// The plain filter would trade any violation for a lower cost, and never find its way back.
	moderate := m.violation <= min(o.violationCap, max(2*violation, 0.3)) && m.Primal <= max(2*o.Primal, 1)
	if !moderate || math.IsNaN(trial-trial) || !o.filter.Allows(m.violation, trial) {
		return false, false
	}
	if violation <= 1e-4 && slope < 0 && alpha*math.Pow(-slope, 2.3) > math.Pow(violation, 1.1) {
		return trial <= objective+armijo*alpha*slope, false
	}
	// The margin shrinks with the step: one that a slack cuts very short still frees the next.
	margin := filterMargin * alpha * violation
	return m.violation <= violation-margin || trial <= objective-margin, true
}

// lineSearch moves along o.step, and returns how often it halved the step. When it
// fails, the iterate stands but o.residual does not.
func (o *Optimiser) lineSearch() (backtracks int, ok bool) {
	r, m, tried := o.measureStep()
	alpha := min(r.primal, o.trustedLength())
	if math.IsNaN(alpha + r.slope) {
		return 0, false
	}
	if alpha < 1 && o.projectedStep() {
		return 0, true
	}
	for ; backtracks <= maxBacktracks && !o.stop(); backtracks++ {
		if !tried || alpha < 1 {
			m = o.tryStep(alpha, r)
		}
		accepted, grow := o.judge(&m, alpha, r.slope)
		if !accepted && backtracks == 0 && o.trusts(&m) {
			o.filter.Clear()
			accepted, grow = true, false
		}
		if accepted {
			if grow {
				margin := filterMargin * alpha * o.violation
				o.filter.Add(o.violation-margin, o.objective(&o.Merit)-margin)
			}
			o.Alpha = *o.U.Alpha
			o.accept(&o.step, m)
			return backtracks, true
		}
		alpha /= 2
	}
	return backtracks, false
}

// projectedStep tries the whole step past the slacks that would cut it short, and holds just
// those back. Otherwise the nodes at the edge of a limit would join it one at a
// time, and the count of iterations would grow with N.
func (o *Optimiser) projectedStep() bool {
	if o.goal.Search || o.LinearBarrier || !o.mayTrust() {
		return false
	}
	floor := *o.U.Floor
	*o.U.Floor = 0.01
	m := o.tryPoint(&o.step, 1, 1)
	taken := o.trusts(&m)
	if taken {
		o.filter.Clear()
		o.Alpha = 1
		o.accept(&o.step, m)
	}
	*o.U.Floor = floor
	return taken
}

// trusts lets a few full steps past the filter close to a solution, where the
// constraints' curvature and inexact solves make it refuse good ones. The credit
// returns only when the error falls.
func (o *Optimiser) trusts(m *Merit) bool {
	if !o.mayTrust() || !(m.Primal < 10*o.Error(o.Mu)) || math.IsNaN(o.objective(m)) {
		return false
	}
	o.credit--
	return true
}

// mayTrust is the part of trusts that needs no trial point.
func (o *Optimiser) mayTrust() bool { return o.credit > 0 && o.Error(o.Mu) <= 0.1 }

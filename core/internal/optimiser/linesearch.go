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

// filter holds pairs of violation and objective that a new point must beat.
type filter struct {
	entries [64][2]float64
	n       int
}

func (f *filter) allows(violation, objective float64) bool {
	for _, e := range f.entries[:f.n] {
		if violation >= e[0] && objective >= e[1] {
			return false
		}
	}
	return true
}

func (f *filter) add(violation, objective float64) {
	kept := 0
	for i, e := range f.entries[:f.n] {
		if full := i == 0 && f.n == len(f.entries); !full && (e[0] < violation || e[1] < objective) {
			f.entries[kept] = e
			kept++
		}
	}
	f.entries[kept], f.n = [2]float64{violation, objective}, kept+1
}

// reach describes o.step.
type reach struct {
	primal, dual float64 // the longest steps that keep slacks and multipliers positive
	slope        float64 // of the scaled barrier objective
}

func (o *Optimiser) measureStep() reach {
	copy(o.U.Step, o.step.border)
	var slack, dual, barrier, slope float64
	if o.Rows > 0 {
		o.forBlocks(&o.step, (*Optimiser).limitBlock)
		slack, dual, barrier, slope = o.total.maxima[0], o.total.maxima[1], o.total.sums[0], o.total.sums[1]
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
	return reach{share / max(share, slack), share / max(share, dual), slope / *o.U.CostScale - o.Mu*barrier}
}

func (o *Optimiser) limitBlock(w *worker) {
	out := o.run(w, o.Limits, w.outputs(4, w.n))
	w.maxima[0], w.maxima[1] = max(w.maxima[0], vec.MaxAbs(out[0])), max(w.maxima[1], vec.MaxAbs(out[1]))
	w.integrate(w.sums[:2], out[2:])
}

// trustedLength limits a step of the search to a moderate change in the horizon.
// A horizon that once falls near zero seldom recovers.
func (o *Optimiser) trustedLength() float64 {
	if !o.goal.Watch {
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
func (o *Optimiser) tryStep(alpha float64, r reach) Merit {
	dual := r.dual
	if Knob("dual", 0) == 3 {
		dual = max(alpha, dual)
	}
	if o.goal.Softness > 0 {
		dual = alpha // an elastic row's multiplier is its violation, a primal unknown
	}
	return o.tryPoint(&o.step, alpha, dual)
}

// judge says whether the filter accepts a trial, and whether it must then grow.
func (o *Optimiser) judge(m *Merit, alpha, slope float64) (accepted, grow bool) {
	violation, objective := o.violation, o.objective(&o.Merit)
	trial := o.objective(m) - 1e-14*(1+math.Abs(objective)) // rounding is no reason to refuse
	if !(m.violation <= min(o.violationCap, max(Knob("vg", 2)*violation, Knob("vf", 0.3)))) || m.Primal > max(Knob("pg", 2)*o.Primal, Knob("pf", 1)) || math.IsNaN(trial-trial) || !o.filter.allows(m.violation, trial) {
		return false, false
	}
	if violation <= 1e-4 && slope < 0 && alpha*math.Pow(-slope, 2.3) > math.Pow(violation, 1.1) {
		return trial <= objective+armijo*alpha*slope, false
	}
	return m.violation <= (1-filterMargin)*violation || trial <= objective-filterMargin*violation, true
}

// lineSearch moves along o.step, and returns how often it halved the step. When it
// fails, the iterate stands but o.residual does not.
func (o *Optimiser) lineSearch() (backtracks int, ok bool) {
	r := o.measureStep()
	alpha := min(r.primal, o.trustedLength())
	if math.IsNaN(alpha + r.slope) {
		return 0, false
	}
	for ; backtracks <= maxBacktracks && !o.stop(); backtracks++ {
		m := o.tryStep(alpha, r)
		accepted, grow := o.judge(&m, alpha, r.slope)
		if !accepted && backtracks == 0 && o.trusts(&m) {
			accepted, grow, o.filter.n = true, false, 0
		}
		if accepted {
			if grow {
				o.filter.add((1-filterMargin)*o.violation, o.objective(&o.Merit)-filterMargin*o.violation)
			}
			o.Alpha = *o.U.Alpha
			o.accept(&o.step, m)
			return backtracks, true
		}
		alpha /= 2
	}
	return backtracks, false
}

// trusts lets a few full steps past the filter close to a solution, where the
// constraints' curvature and inexact solves make it refuse good ones. The credit
// returns only when the error falls.
func (o *Optimiser) trusts(m *Merit) bool {
	e := o.Error(o.Mu)
	if o.credit == 0 || e > Knob("trust", 1e-2) || !(m.Primal < 10*e) || math.IsNaN(o.objective(m)) {
		return false
	}
	o.credit--
	return true
}

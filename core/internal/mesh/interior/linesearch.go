package interior

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/filter"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// The constants of §2.3 and §2.4.
const (
	filterMargin   = 1e-5
	armijo         = 1e-8
	maxBacktracks  = 12
	maxCorrections = 4
	// trustCredit is the number of full steps that may pass the filter on trust before
	// the error halves. It does the job of the watchdog of §3.2.
	trustCredit = 3
	// trustError is the error below which they may.
	trustError = 0.1
	// freeViolation is what any step may have. Beyond it, a step may double the violation.
	freeViolation = 0.3
	// wallDepth is how far one step may go into a Wall.
	wallDepth = 0.02
)

// search is the state of the globalisation, for one barrier problem.
type search struct {
	filter       filter.Filter
	violationCap float64
	credit       int
	bestError    float64
	// idle counts the iterations since that halved, or the objective fell well below idleObjective.
	idle          int
	idleObjective float64
	aim           float64 // the share of the violation that the last step was to remove
	shortSteps    int     // in a row
}

// extendFilter bars a return to the iterate, or to anything that is barely better.
func (m *Method) extendFilter() {
	m.filter.Add((1-filterMargin)*m.violation, m.objective(&m.merit)-filterMargin*m.violation)
}

// try measures the point alpha along a step, and leaves its residuals in residual.
func (m *Method) try(step []float64, alpha float64, residual []float64) merit {
	vec.AddScaled(m.trialX, m.X, alpha, step[:m.n])
	m.stepSlacks(alpha)
	if m.problem.Bend(m.trialX, m.X) {
		m.followBend()
	}
	cost := m.problem.Evaluate(m.trialX, m.trialC)
	// A slack takes the room that its row really has, unless that is far less.
	for k := m.bounds; k < len(m.pairs) && !m.Restoring; k++ {
		if p := &m.pairs[k]; m.Kind[p.at]&Priced == 0 && -m.trialC[p.at] > p.trial/2 {
			p.trial = -m.trialC[p.at]
		} else if m.Kind[p.at]&Priced != 0 && p.sign > 0 {
			absorb(p, &m.pairs[k+1], m.trialC[p.at])
		}
	}
	return m.weigh(cost, m.trialX, m.trialC, residual, m.pairs)
}

// followBend moves each bound's trial slack with an unknown that has left the straight step. Any other
// stays as it is, since it may lie below the unknown's rounding.
func (m *Method) followBend() {
	for k := range m.pairs[:m.bounds] {
		p := &m.pairs[k]
		if bent := p.s + float64(p.sign)*(m.trialX[p.at]-m.X[p.at]); math.Abs(bent-p.trial) > 1e-14*(1+math.Abs(m.X[p.at])) && bent > 0 {
			p.trial = bent
		}
	}
}

// absorb lets the larger slack of a priced constraint take up its residual. The step in that
// slack is lost in rounding, since its multiplier is the small difference of two large ones.
func absorb(under, over *pair, c float64) {
	gap, larger := c+under.trial-over.trial, under
	if over.trial > under.trial {
		larger = over
	}
	if taken := larger.trial - float64(larger.sign)*gap; taken > larger.trial/2 {
		larger.trial = taken
	}
}

// unreset measures the last trial again with the slacks that its step gave, so that the
// residuals show the curvature of the limits too.
func (m *Method) unreset(alpha, cost float64) merit {
	m.stepSlacks(alpha)
	return m.weigh(cost, m.trialX, m.trialC, m.trialResidual, m.pairs)
}

// judge says whether the filter accepts a trial, and whether it must then grow.
func (m *Method) judge(trial *merit, alpha, slope float64) (accepted, grow bool) {
	violation, objective := m.violation, m.objective(&m.merit)
	value := m.objective(trial) - 1e-14*(1+math.Abs(objective)) // rounding is no reason to refuse
	// The plain filter would trade any violation for a lower cost, and seldom find its way back.
	moderate := trial.violation <= min(m.violationCap, max(2*violation, freeViolation))
	if !moderate || m.passesWall() || math.IsNaN(value-value+0*trial.Cost) || !m.filter.Allows(trial.violation, value) {
		return false, false
	}
	if violation <= 1e-4 && slope < 0 && alpha*math.Pow(-slope, 2.3) > math.Pow(violation, 1.1) {
		return value <= objective+armijo*alpha*slope, false
	}
	margin := filterMargin * alpha * violation
	return trial.violation <= violation-margin || value <= objective-margin, true
}

// passesWall reports whether the last trial is much further beyond a Wall than the iterate is.
// The filter would hardly see that at a few nodes.
func (m *Method) passesWall() bool {
	depth := wallDepth
	if m.damped > 0 { // to stop the slack of a node that touches it would be to step through
		depth = min(depth, m.Mu)
	}
	for k := m.bounds; k < m.regular; k++ {
		if j := m.pairs[k].at; m.Kind[j]&Wall != 0 && m.trialC[j] > max(m.c[j], 0)+depth {
			return true
		}
	}
	return false
}

// lineSearch moves along the step, and returns how often it halved it.
func (m *Method) lineSearch() (backtracks int, ok bool) {
	m.aim = 1
	r := m.completeStep(m.step, m.residual)
	first := min(r.primal, m.problem.Longest(m.X, m.step))
	if math.IsNaN(first + r.slope) {
		return 0, false
	}
	if m.takeDamped(r) {
		return 0, true
	}
	if share := m.takePartial(r); share > 0 {
		m.aim = share
		return 0, true
	}
	trialResidual := m.trialResidual
	for alpha := first; backtracks <= maxBacktracks+m.goal.MoreBacktracks && !m.host.Stop(); alpha, backtracks = alpha/2, backtracks+1 {
		trial := m.try(m.step, alpha, trialResidual)
		accepted, grow := m.judge(&trial, alpha, r.slope)
		if !accepted && backtracks == 0 {
			if m.trusts(&trial) {
				m.filter.Clear()
				accepted, grow = true, false
			} else if m.correct(m.unreset(alpha, trial.Cost), alpha, r.slope) {
				return 0, true
			}
		}
		if accepted {
			m.accept(m.step, trial, alpha, r.dual, grow)
			return backtracks, true
		}
	}
	return backtracks, false
}

// correct tries the second-order corrections of §2.4 on a refused trial. If none is
// accepted, the step is as it was.
func (m *Method) correct(trial merit, first, slope float64) bool {
	if !(trial.violation >= m.violation) {
		return false
	}
	trialResidual, sum, alpha := m.trialResidual, m.corrected, first
	copy(sum, m.residual)
	for range maxCorrections {
		vec.AddScaled(sum, trialResidual, alpha, sum)
		if !m.solveNewton(m.correction, sum) {
			break
		}
		r := m.completeStep(m.correction, sum)
		alpha = min(r.primal, m.problem.Longest(m.X, m.correction))
		before := trial.violation
		trial = m.try(m.correction, alpha, trialResidual)
		if accepted, grow := m.judge(&trial, first, slope); accepted {
			m.accept(m.correction, trial, alpha, r.dual, grow)
			return true
		}
		if trial = m.unreset(alpha, trial.Cost); !(trial.violation < 0.99*before) || m.host.Stop() {
			break
		}
	}
	m.completeStep(m.step, m.residual)
	return false
}

// trusts lets a few full steps past the filter close to a solution, where rounding and
// the constraints' curvature make it refuse good ones.
func (m *Method) trusts(trial *merit) bool {
	e := m.Error(m.Mu)
	if m.credit == 0 || e > trustError || !(trial.Primal < 10*e) || !(m.objective(trial)+0*trial.Cost < m.objective(&m.merit)+10*e) {
		return false
	}
	m.credit--
	return true
}

// accept makes the last point tried the iterate.
func (m *Method) accept(step []float64, trial merit, alpha, dual float64, grow bool) {
	if grow {
		m.extendFilter()
	}
	m.X, m.trialX, m.c, m.trialC = m.trialX, m.X, m.trialC, m.c
	copy(m.residual, m.trialResidual)
	vec.Axpy(m.Y, alpha, step[m.n:])
	m.acceptPairs(alpha, dual)
	m.merit, m.Alpha = trial, alpha
	m.differentiate()
}

// acceptPairs moves each slack to its trial, and its multiplier along the step.
func (m *Method) acceptPairs(alpha, dual float64) {
	pairs, floor, damped, mu := m.pairs, m.floor(), m.damped, m.Mu
	for k := range pairs {
		p := &pairs[k]
		z := atLeast(p.z+dual*p.dz, floor*p.z)
		// A row that has turned out to have far more room no longer stands for a force.
		if stepped := atLeast(p.s+alpha*p.ds, damped*p.s); p.trial > 10*stepped {
			z *= 10 * stepped / p.trial
		}
		// No multiplier strays far from the barrier's curve (§2.2).
		if product, target := z*p.trial, mu*p.weight; product < target*1e-10 {
			z = target / p.trial * 1e-10
		} else if product > target*1e10 {
			z = target / p.trial * 1e10
		}
		p.s, p.z = p.trial, z
	}
	for k := m.bounds; k < len(pairs) && !m.Restoring; k++ {
		if p := &pairs[k]; m.Kind[p.at]&Priced == 0 {
			m.Y[p.at] = p.z
		}
	}
}

// atLeast is max, without the cost of its care for signed zeros.
func atLeast(v, least float64) float64 {
	if v < least {
		return least
	}
	return v
}

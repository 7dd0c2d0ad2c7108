package interior

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Goal says how well to solve.
type Goal struct {
	// Barrier is where μ ends, and Tol the KKT error that is then enough. The error is
	// the true problem's if Barrier is below Tol, and else the barrier problem's.
	Barrier, Tol  float64
	MaxIterations int
	// Enough is an error of the last barrier problem that ends the solve too.
	Enough float64
	// Pause, if positive, is the number of iterations after which Solve returns where it can go on.
	Pause int
	// WarmBarrier is the least barrier of a warm start, for a unit of violation.
	WarmBarrier float64
	// MoreBacktracks are allowed where a function bends within a far shorter distance than a step.
	MoreBacktracks int
	// NoRestoration ends the solve where the restoration phase would begin: the caller
	// has a better way to go on.
	NoRestoration bool
}

// Outcome is how a solve ended.
type Outcome uint8

// The outcomes.
const (
	Converged  Outcome = iota
	Stopped            // by the host
	Exhausted          // its iterations
	Paused             // as the goal asked
	Stalled            // with no step that helps
	NotFinite          // at the iterate itself
	Infeasible         // at a minimum of the violation
	Outgrown           // an unknown has become far larger than its scale
)

const (
	// A solve is restored after this many very short steps in a row, and has stalled
	// after this many iterations near a solution that do not halve the error.
	maxShortSteps = 8
	maxIdle       = 60
	outgrownSize  = 1e3
	// Mean multipliers above jamMultiplier show constraints that are at odds.
	jamMultiplier = 100
	// roundedViolation is one that rounding alone may leave.
	roundedViolation = 1e-11
	// barrierTol, times μ, is the error at which μ falls.
	barrierTol = 10
)

// Solve iterates toward a goal, from a start or from the end of another Solve.
func (m *Method) Solve(goal Goal) Outcome {
	defer m.finish()
	m.goal, m.CutShort = goal, false
	for first, limit, pause := m.Cost, m.Iterations+goal.MaxIterations, m.Iterations+goal.Pause; ; {
		switch {
		case m.host.Stop():
			return Stopped
		case !m.finite():
			return NotFinite
		case goal.Pause > 0 && m.Iterations >= pause && m.Iterations < limit:
			return Paused
		}
		m.host.Iterated()
		switch {
		case m.converged():
			return Converged
		case m.Mu <= goal.Barrier && m.Error(m.Mu) <= goal.Enough && m.mostProduct <= 10*m.Mu && m.Alpha > 0:
			m.CutShort = true
			return Converged
		case m.Iterations >= limit:
			return Exhausted
		case vec.MaxAbs(m.X) > outgrownSize || math.Abs(m.Cost-first) > outgrownSize/10 && m.Multipliers > 10:
			return Outgrown
		case m.idle >= maxIdle && m.Primal < 1e-5:
			return Stalled
		}
		m.lowerBarrier(goal.Barrier)
		jammed := (m.shortSteps >= maxShortSteps || m.Levenberg > 1 && m.Multipliers > jamMultiplier && m.Alpha < 0.5) && m.Primal > goal.Tol
		room := len(m.pairs)+2*m.m <= cap(m.pairs) // for the restoration phase
		if (!jammed || !room) && m.iterate() {
			continue
		}
		if m.host.Stop() {
			return Stopped
		}
		if goal.NoRestoration || !room || m.Primal <= goal.Tol/100 {
			// A warm start may bring multipliers that are wrong enough to spoil every step.
			if m.problem.Evaluate(m.X, m.c); m.Alpha == 0 && !m.estimated && m.Primal <= goal.Tol {
				m.estimateMultipliers()
				m.caution = 0
				continue
			}
			return Stalled
		}
		if outcome := m.restore(limit); outcome != Converged {
			return outcome
		}
	}
}

func (m *Method) converged() bool {
	if m.Mu > m.goal.Barrier && m.mostProduct > 0 {
		return false
	}
	if m.goal.Barrier < m.goal.Tol/2 {
		return m.Error(0) <= m.goal.Tol && m.mostProduct <= 10*m.goal.Barrier
	}
	return m.Error(m.Mu) <= m.goal.Tol
}

// lowerBarrier lowers μ, superlinearly, for as long as the iterate solves its problem (§2.1).
func (m *Method) lowerBarrier(least float64) {
	before := m.Mu
	if m.mostProduct == 0 { // there is no inequality
		m.Mu = least
	}
	// A guess is no sign that the barrier has done its work.
	ready := m.Alpha > 0 || m.Mu < 1e-3
	for ready && m.Mu > least && m.Error(m.Mu) <= max(barrierTol*m.Mu, m.goal.Tol) {
		if m.Levenberg > leastLevenberg && m.Alpha > 0 { // Newton's pace is not to be had
			m.Mu = max(least, m.Mu/5)
			break
		}
		m.Mu = max(least, min(m.Mu/5, math.Pow(m.Mu, 1.5)))
	}
	if m.Mu < before {
		if m.Mu < 3*least {
			m.Mu = least
		}
		m.filter.Clear()
		if m.bestError = math.Inf(1); m.Restoring {
			m.reweigh()
			m.measureDual()
		}
	}
	if m.idle++; m.Error(m.Mu) < m.bestError/2 {
		m.bestError, m.credit, m.idle = m.Error(m.Mu), trustCredit, 0
	}
	// An iterate that follows a long valley keeps its error, but is not idle.
	if value := m.objective(&m.merit); m.idle == 0 || m.Primal < 1e-2 && value < m.idleObjective-3*m.Mu {
		m.idle, m.idleObjective = 0, value
	}
}

// iterate takes one step, and tries a more cautious one if the line search fails.
func (m *Method) iterate() bool {
	m.Iterations++
	for attempt := 0; attempt < 2 && m.findDirection(); attempt++ {
		if !m.Restoring && m.Alpha > 0.5 {
			m.stiffen()
		}
		backtracks, ok := m.lineSearch()
		if !ok {
			if m.violation < roundedViolation { // the filter's entries then differ by chance, and no restoration could help
				m.filter.Clear()
			}
			m.caution = max(1e-2, 100*m.Levenberg)
			continue
		}
		if m.shortSteps++; m.Alpha >= 0.02 && m.Alpha*m.aim > 0.005 {
			m.shortSteps = 0
		}
		// The Levenberg term serves as a trust region too.
		if backtracks >= 2 {
			m.caution = max(min(firstLevenberg, m.Error(m.Mu)), 4*m.Levenberg)
		} else if backtracks == 0 && m.Alpha < 1 {
			m.caution = max(m.caution/10, m.Levenberg/3)
		} else if backtracks == 0 {
			m.caution = max(m.caution/10, m.Levenberg/10)
		}
		return true
	}
	return false
}

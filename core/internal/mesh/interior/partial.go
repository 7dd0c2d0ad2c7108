package interior

import (
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Far from a solution the limits may leave no room to remove the whole violation. The Newton step
// is then huge, and the sliver of it that fits does nothing to keep the slacks off zero, so the
// iterate jams. A step that aims at only a part of the violation can be taken nearly whole, as
// in Hinder and Ye, "A one-phase interior point method for nonconvex optimization" (arXiv 1801.03072).

const (
	// A partial step is tried if less than blockedStep of the whole one fits. It aims at partialAim
	// times that share of the violation, and must go partialGain times as far.
	blockedStep, partialAim, partialGain = 0.1, 4, 3
	// partialGrowth is by what factor it may raise the violation.
	partialGrowth = 3
)

// takePartial returns the share of the violation that a partial step aimed at, or 0 if it took none.
func (m *Method) takePartial(r reach) float64 {
	if m.Restoring || r.primal > blockedStep || m.violation < m.Mu {
		return 0
	}
	share := partialAim * r.primal
	vec.Scale(m.corrected, share, m.residual)
	if m.solveNewton(m.correction, m.corrected) {
		partial := m.completeStep(m.correction, m.corrected)
		alpha := min(partial.primal, m.problem.Longest(m.X, m.correction))
		for tries := 0; tries < 3 && alpha > partialGain*r.primal; tries, alpha = tries+1, alpha/2 {
			trial := m.try(m.correction, alpha, m.trialResidual)
			if accepted, grow := m.judge(&trial, alpha*share, partial.slope/share); accepted && trial.violation < partialGrowth*m.violation {
				m.accept(m.correction, trial, alpha, partial.dual, grow)
				return share
			}
		}
	}
	m.completeStep(m.step, m.residual)
	return 0
}

package interior

import "math"

// One node that nears its limit would cut the whole step short, and more often the finer the mesh.
// So a step may be longer, and stop only those nodes. This is the pointwise damping of Schiela, "An
// interior point method in function space for the efficient solution of state constrained optimal
// control problems", Math. Program. 138 (2013).

// Damping may hold back heldShare of a step, and leaves dampedShare of each slack that it stops.
const heldShare, dampedShare = 0.1, 0.05

// stepSlacks sets each slack's trial, and holds back the unknowns whose bounds a damped step would cross.
func (m *Method) stepSlacks(alpha float64) {
	for k, pairs := 0, m.pairs; k < len(pairs); k++ {
		p := &pairs[k]
		p.trial = p.s + alpha*p.ds
	}
	for k := 0; k < len(m.pairs) && m.damped > 0; k++ {
		p := &m.pairs[k]
		over := m.damped*p.s - p.trial
		if over <= 0 {
			continue
		}
		if p.trial = m.damped * p.s; k >= m.bounds {
			continue
		}
		m.trialX[p.at] = m.X[p.at] + float64(p.sign)*(p.trial-p.s)
		if other := k + int(p.sign); other >= 0 && other < m.bounds && m.pairs[other].at == p.at {
			m.pairs[other].trial = m.pairs[other].s + p.s - p.trial
		}
	}
}

// longestDamped returns the longest of a few steps in which damping holds back only a small part of the whole.
func (m *Method) longestDamped() float64 {
	var held [6]float64
	whole, longest := 0.0, m.problem.Longest(m.X, m.step)
	for k := range m.pairs {
		p := &m.pairs[k]
		whole += p.weight * math.Abs(p.ds)
		if p.s+p.ds > 0 {
			continue
		}
		if p.weight >= 1 || k >= m.bounds && m.Kind[p.at]&Hard != 0 {
			longest = min(longest, -(1-m.floor())*p.s/p.ds)
		}
		for i, alpha := 0, 1.0; i < len(held) && p.s+alpha*p.ds < 0; i, alpha = i+1, alpha/2 {
			held[i] -= p.weight * (p.s + alpha*p.ds)
		}
	}
	for i, alpha := 0, 1.0; i < len(held); i, alpha = i+1, alpha/2 {
		if held[i] <= heldShare*alpha*whole {
			return min(alpha, longest)
		}
	}
	return 0
}

// takeDamped tries damped steps, if the limits would cut the plain one short.
func (m *Method) takeDamped(r reach) (taken bool) {
	if r.primal > 0.7 || !m.warm {
		return false
	}
	m.damped = dampedShare
	for alpha, tries := m.longestDamped(), 0; alpha > 1.4*r.primal && tries < 3 && !taken; alpha, tries = alpha/3, tries+1 {
		trial := m.try(m.step, alpha, m.trialResidual)
		accepted, grow := m.judge(&trial, alpha, r.slope)
		if taken = accepted && trial.violation < max(m.violation, 100*m.Mu) && m.objective(&trial)+m.charge(m.trialResidual) < m.objective(&m.merit)+m.charge(m.residual); taken {
			m.accept(m.step, trial, alpha, max(r.dual, alpha), grow)
		}
	}
	m.damped = 0
	return taken
}

// charge returns the exact penalty on residuals. It keeps damped steps from buying a lower
// cost with a violation at a few nodes, which the filter would hardly see.
func (m *Method) charge(residual []float64) (sum float64) {
	for j, r := range residual {
		sum += math.Abs(r) * max(math.Abs(m.Y[j]), math.Abs(m.Y[j]+m.step[m.n+j]))
	}
	return 2 * sum
}

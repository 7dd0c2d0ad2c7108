package interior

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// merit is what the line search knows of a point.
type merit struct {
	Cost float64
	// Primal is the largest residual of a constraint, and violation their weighted sum.
	Primal, violation float64
	logs              float64 // the weighted sum of the slacks' logarithms
	penalty           float64 // the priced slacks, and the restoration phase's proximal term
}

// Measure is what is known of an iterate. Errors are maxima, for a unit of weight.
type Measure struct {
	merit
	Dual float64
	// Multipliers is their weighted mean size.
	Multipliers               float64
	mostProduct, leastProduct float64 // of a slack and its multiplier
}

// Error is the KKT error of the problem with the barrier mu, which is 0 for the true one.
func (m *Measure) Error(mu float64) float64 {
	// Large multipliers round in proportion. The cap keeps diverging ones from passing.
	e := max(m.Primal, m.Dual/min(max(1, m.Multipliers/10), 1e3))
	if m.mostProduct > 0 {
		e = max(e, m.mostProduct-mu, mu-m.leastProduct)
	}
	return e
}

func (m *Method) finite() bool { return !math.IsNaN(0 * (m.Error(0) + m.Cost)) }

// objective is the barrier objective.
func (m *Method) objective(at *merit) float64 { return m.sigma()*at.Cost + at.penalty - m.Mu*at.logs }

// proximity is the weight of the restoration phase's pull toward where it began.
func (m *Method) proximity() float64 {
	if m.Restoring {
		return math.Sqrt(m.Mu)
	}
	return 0
}

// weigh measures a point whose slacks are the pairs' trials, and leaves the residuals of
// its constraints in residual.
func (m *Method) weigh(cost float64, x, c, residual []float64, pairs []pair) merit {
	at := merit{Cost: cost}
	copy(residual, c)
	bounds, priced := m.logarithms.sum(pairs[:m.bounds])
	at.logs, at.penalty = m.logarithms.sum(pairs[m.bounds:])
	at.logs += bounds - priced
	for k := m.bounds; k < len(pairs); k++ {
		p := &pairs[k]
		residual[p.at] += float64(p.sign) * p.trial
	}
	setAt(residual, m.unused, 0)
	at.violation = vec.DotAbs(residual, m.Weight[m.n:])
	at.Primal = vec.MaxAbs(residual) + 0*at.violation
	if zeta := m.proximity(); zeta > 0 && len(pairs) > m.regular {
		for i, v := range x {
			at.penalty += zeta / 2 * m.Weight[i] * (v - m.anchor[i]) * (v - m.anchor[i])
		}
	}
	return at
}

// reweigh measures the iterate's merit again, after a change in what is solved.
func (m *Method) reweigh() {
	for k := range m.pairs {
		m.pairs[k].trial = m.pairs[k].s
	}
	m.merit = m.weigh(m.Cost, m.X, m.c, m.residual, m.pairs)
}

func (m *Method) remeasure() {
	m.reweigh()
	m.differentiate()
}

// differentiate completes the measure of an iterate that was the last point evaluated.
func (m *Method) differentiate() {
	m.problem.Differentiate(m.X, m.Y, m.sigma(), m.gradient)
	for _, i := range m.pinned {
		m.Force[i], m.gradient[i] = -m.gradient[i], 0
	}
	m.measureDual()
}

// fillDualResidual writes the negated residual of stationarity in the unknowns.
func (m *Method) fillDualResidual(dst []float64) {
	m.fillDescent(dst)
	bounds, mu := m.pairs[:m.bounds], m.Mu
	for k := range bounds {
		p := &bounds[k]
		dst[p.at] += float64(p.sign) * (p.z - mu*p.price)
	}
}

// fillDescent writes −∇L, with the proximal term and without the bounds.
func (m *Method) fillDescent(dst []float64) {
	vec.Scale(dst[:m.n], -1, m.gradient)
	if zeta := m.proximity(); zeta > 0 {
		for i, v := range m.X {
			dst[i] -= zeta * m.Weight[i] * (v - m.anchor[i])
		}
	}
}

func (m *Method) measureDual() {
	residual := m.correction[:m.n]
	m.fillDualResidual(residual)
	dual, most, least, pairs := vec.MaxAbsProduct(residual, m.perWeight), 0.0, math.Inf(1), m.pairs
	for k := range pairs {
		p := &pairs[k]
		product := p.s * p.z / p.weight
		if product > most {
			most = product
		}
		if product < least {
			least = product
		}
	}
	for k := m.bounds; k < len(pairs); k++ {
		p := &pairs[k]
		if r := math.Abs(p.price + float64(p.sign)*m.Y[p.at] - p.z); r > dual*p.weight || math.IsNaN(r) {
			dual = r / p.weight
		}
	}
	m.Dual, m.mostProduct, m.leastProduct = dual+0*dual, most, least
	m.Multipliers = vec.DotAbs(m.Y, m.isDefect) / max(m.defectWeight, 1)
}

// Clearance returns the least slack of an inequality.
func (m *Method) Clearance() float64 {
	least := math.Inf(1)
	for k := range m.pairs {
		least = min(least, m.pairs[k].s)
	}
	return least
}

// Shift evaluates the iterate again, after a change in the problem. It returns the change in the cost, and
// that in the constraints times their multipliers.
func (m *Method) Shift() (cost, constraints float64) {
	cost = m.problem.Evaluate(m.X, m.trialC) - m.Cost
	for j, kind := range m.Kind {
		if kind != 0 {
			constraints += m.Y[j] * (m.trialC[j] - m.c[j])
		}
	}
	return cost, constraints
}

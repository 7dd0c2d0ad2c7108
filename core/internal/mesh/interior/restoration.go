package interior

import (
	"math"
)

const (
	// restorationPrice is that of a unit of violation. Theirs is 1000, which here would drown the
	// barrier, and press a speed onto zero, where no steering has any effect.
	restorationPrice = 10
	// The phase ends once wantedShare of the violation is left. More would leave the iterate where it jammed.
	wantedShare = 0.2
)

// addElastic gives constraint j a slack on each side, of which an inequality's first is
// free. They take the values that minimise the barrier objective at the present point.
func (m *Method) addElastic(j int, price float64) {
	w := m.Weight[m.n+j]
	under := pair{weight: w, price: price * w, sign: 1, at: int32(j)}
	over := under
	if over.sign = -1; m.Kind[j]&AtMost != 0 {
		under.price = 0
	}
	m.pairs = append(m.pairs, under, over)
	m.balance(&m.pairs[len(m.pairs)-2], &m.pairs[len(m.pairs)-1])
}

// balance sets the two slacks of one constraint, by equation (33).
func (m *Method) balance(under, over *pair) {
	c, mu := m.c[under.at], m.Mu*under.weight
	half := mu / (under.price + over.price)
	root := math.Hypot(c/2, half)
	small := half + half*half/(root+math.Abs(c)/2)
	under.s, over.s = small+max(-c, 0), small+max(c, 0)
	under.z, over.z = mu/under.s, mu/over.s
	m.Y[under.at] = under.z - under.price
}

// rebalance makes every elastic constraint hold, through its slacks.
func (m *Method) rebalance() {
	next := m.regular
	for k := m.bounds; k < m.regular; k++ {
		if p := &m.pairs[k]; m.Kind[p.at]&(Hard|Priced) == 0 {
			m.balance(p, &m.pairs[next])
			next++
		}
	}
	for ; next < len(m.pairs); next += 2 {
		m.balance(&m.pairs[next], &m.pairs[next+1])
	}
}

// restore is the restoration phase of §3.3. It minimises the violation near the present
// point, until the filter accepts an iterate. Converged means that it did.
func (m *Method) restore(limit int) Outcome {
	m.extendFilter()
	outer, mu, wanted := m.search, m.Mu, wantedShare*m.violation
	m.enterRestoration()
	outcome := Exhausted
	for m.Iterations < limit {
		if m.host.Stop() {
			outcome = Stopped
			break
		}
		m.host.Iterated()
		if m.Mu <= m.goal.Tol*restorationPrice/100 && m.Error(m.Mu) <= 10*m.Mu || m.idle >= maxIdle {
			outcome = m.restorationEnd()
			break
		}
		m.lowerBarrier(m.goal.Tol * restorationPrice / 100)
		if !m.iterate() {
			if m.Primal < 1e-12 || !m.finite() {
				outcome = m.restorationEnd()
				break
			}
			m.problem.Evaluate(m.X, m.c)
			m.rebalance()
			m.filter.Clear()
			m.remeasure()
			continue
		}
		at := m.weigh(m.Cost, m.X, m.c, m.trialResidual, m.pairs[:m.regular])
		if at.violation <= wanted && outer.filter.Allows(at.violation, at.Cost+at.penalty-mu*at.logs) {
			outcome = Converged
			break
		}
	}
	if m.search = outer; outcome == Converged && m.Infeasibility() <= m.goal.Tol {
		m.filter.Clear()
	}
	if raised := min(0.1*m.Violation(), 1e-2); raised > 3*mu && outcome == Converged {
		m.filter.Clear()
		mu, m.bestError = raised, math.Inf(1) // the iterate is far from any solution again
	}
	m.leaveRestoration(mu, outcome == Converged)
	return outcome
}

// restorationEnd says what it means that the restoration phase can go no further.
func (m *Method) restorationEnd() Outcome {
	switch {
	case m.Infeasibility() <= m.goal.Tol:
		return Converged
	case m.Error(0) <= 1e-3*restorationPrice:
		return Infeasible
	}
	return Stalled
}

// Infeasibility returns the largest violation of a constraint that has no price.
func (m *Method) Infeasibility() (largest float64) {
	for j, kind := range m.Kind {
		if kind&(Equal|Priced) == Equal {
			largest = max(largest, math.Abs(m.c[j]))
		} else if kind&(AtMost|Priced) == AtMost {
			largest = max(largest, m.c[j])
		}
	}
	return largest
}

func (m *Method) enterRestoration() {
	size := m.Primal
	if m.warm { // a large barrier would throw away what the start knew
		size = min(size, m.violation) / 100
	}
	m.Restoring, m.Mu = true, max(m.Mu, min(size, 1e3))
	m.problem.Evaluate(m.X, m.c)
	copy(m.anchor, m.X)
	for k := range m.pairs[:m.regular] {
		p := &m.pairs[k]
		if p.z = min(p.z, restorationPrice*p.weight); k < m.bounds {
			continue
		}
		if m.Kind[p.at]&(Hard|Priced) == 0 {
			m.pairs = append(m.pairs, pair{weight: p.weight, price: restorationPrice * p.weight, sign: -1, at: p.at})
		}
	}
	for j, kind := range m.Kind {
		if kind&(Equal|Hard|Priced) == Equal {
			m.addElastic(j, restorationPrice)
		}
	}
	m.rebalance()
	for j, kind := range m.Kind {
		if kind&(Equal|Priced) == Equal {
			m.Y[j] = 0
		}
	}
	m.remeasure()
	m.caution, m.lastInertia, m.Alpha = 0, 0, 0
	m.search = search{violationCap: 1e4, bestError: math.Inf(1)}
}

func (m *Method) leaveRestoration(mu float64, restored bool) {
	m.Restoring, m.Mu, m.pairs = false, mu, m.pairs[:m.regular]
	m.caution, m.lastInertia, m.shortSteps, m.Alpha = 0, 0, 0, 0
	for k := range m.pairs {
		p := &m.pairs[k]
		if p.z = mu * p.weight / p.s; k >= m.bounds {
			m.Y[p.at] = float64(p.sign) * (p.z - p.price)
		}
	}
	m.Cost = m.problem.Evaluate(m.X, m.c)
	if m.reweigh(); restored {
		m.estimateMultipliers()
	} else {
		m.differentiate()
	}
}

// Violation returns the weighted sum of the violations of the constraints that have no price.
func (m *Method) Violation() (sum float64) {
	for j, kind := range m.Kind {
		if kind&(Equal|Priced) == Equal {
			sum += m.Weight[m.n+j] * math.Abs(m.c[j])
		} else if kind&(AtMost|Priced) == AtMost {
			sum += m.Weight[m.n+j] * max(m.c[j], 0)
		}
	}
	return sum
}

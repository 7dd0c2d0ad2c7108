package interior

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// The inertia correction of §3.1.
const (
	firstLevenberg = 1e-4
	leastLevenberg = 1e-11
	maxLevenberg   = 1e12
	// leastCompliance keeps redundant equalities from making the system singular, and
	// defectCompliance gives the sweep feedback on a mode that no control reaches.
	leastCompliance  = 1e-11
	defectCompliance = 1e-10
	// The equalities give once the infeasibility is below givingPrimal, at first by firstGive times that.
	givingPrimal, firstGive = 1e-2, 1e-3
)

// regularisation is what the choice of the next Newton matrix remembers.
type regularisation struct {
	lastInertia float64 // the last Levenberg term that the inertia asked for
	caution     float64 // the least Levenberg term, raised by steps that had to be cut
	estimated   bool    // the multipliers have been, since the start
	unstable    bool
	give        float64 // the compliance of the equalities, for a unit of infeasibility
}

// fillDiagonal writes the Newton matrix's diagonal, with the slacks eliminated.
func (m *Method) fillDiagonal(levenberg float64) {
	diagonal, compliance, weights := m.diagonal, m.diagonal[m.n:], m.Weight[m.n:]
	vec.Scale(diagonal[:m.n], levenberg+m.proximity(), m.Weight)
	setAt(diagonal, m.pinned, math.Inf(1))
	clear(compliance)
	setAt(compliance, m.unused, math.Inf(1))
	// Equalities that are nearly redundant disagree by about the infeasibility. Letting a
	// step leave them short keeps their multipliers moderate, as in stabilised SQP.
	give := leastCompliance
	if m.gives() {
		give = m.give * m.Primal
	}
	for _, j := range m.equalities {
		if m.Kind[j]&Hard != 0 {
			compliance[j] = leastCompliance / weights[j]
		} else if !m.Restoring {
			compliance[j] = give / weights[j]
		}
	}
	for _, j := range m.yieldingDefects() {
		compliance[j] = defectCompliance / weights[j]
	}
	bounds, slacks := m.split()
	for k := range bounds {
		p := &bounds[k]
		diagonal[p.at] += p.z / p.s
	}
	for k := range slacks {
		p := &slacks[k]
		compliance[p.at] += p.s / p.z
	}
}

// split returns the pairs of the bounds, and those of the constraints.
func (m *Method) split() (bounds, slacks []pair) { return m.pairs[:m.bounds], m.pairs[m.bounds:] }

func (m *Method) yieldingDefects() []int32 {
	if m.unstable {
		return m.defects
	}
	return nil
}

// findDirection factors with the least Levenberg term that gives the inertia of a
// minimum, and solves for the Newton step.
func (m *Method) findDirection() bool {
	term, corrected := max(m.caution, leastLevenberg), false
	for term <= maxLevenberg {
		m.fillDiagonal(term)
		inertia := m.problem.Factor(m.diagonal, true)
		if inertia == Minimum {
			accurate := m.solveNewton(m.step, m.residual)
			if m.Levenberg = term; corrected {
				m.lastInertia = term
			}
			if accurate {
				return true
			}
		}
		switch {
		case inertia == Failed:
			return false
		case inertia == Unstable && !m.unstable:
			m.unstable = true
			continue
		case m.gives() && term > 1:
			// The cost may curve down steeply across a constraint, and then that must hold.
			m.give, term = m.give/1e3, max(m.caution, leastLevenberg)
			continue
		case corrected && m.lastInertia == 0:
			term *= 30
		case corrected:
			term *= 8
		case m.lastInertia == 0:
			term = max(min(firstLevenberg, m.Error(m.Mu)), 8*term)
		default:
			term = max(m.lastInertia/3, 4*term)
		}
		corrected = true
	}
	return false
}

// solveNewton writes the step that removes a residual of the constraints.
func (m *Method) solveNewton(step, residual []float64) bool {
	m.Solves++
	m.fillDescent(step)
	rhs, mu := step[m.n:], m.Mu
	vec.Scale(rhs, -1, residual)
	bounds, slacks := m.split()
	for k := range bounds {
		p := &bounds[k]
		step[p.at] += float64(p.sign) * mu * (p.weight/p.s - p.price)
	}
	for k := range slacks {
		p := &slacks[k]
		sign := float64(p.sign)
		rhs[p.at] -= sign * (mu*p.weight - p.s*(p.price+sign*m.Y[p.at])) / p.z
	}
	return m.problem.Solve(step)
}

// reach describes a step.
type reach struct {
	primal, dual float64 // the longest that keep the slacks and their multipliers positive
	slope        float64 // of the barrier objective
}

// completeStep finds the pairs' part of a step that removes the given residual.
func (m *Method) completeStep(step, residual []float64) reach {
	dy := step[m.n:]
	// The cost's slope is ∇L·dx − y·J·dx, and J·dx is what the slacks leave of the residual.
	slope := vec.Dot(m.gradient, step) + vec.Dot(m.Y, residual)
	if zeta := m.proximity(); zeta > 0 {
		for i, dx := range step[:m.n] {
			slope += zeta * m.Weight[i] * (m.X[i] - m.anchor[i]) * dx
		}
	} else {
		for _, list := range [...][]int32{m.equalities, m.yieldingDefects()} {
			for _, j := range list {
				slope -= m.Y[j] * m.diagonal[m.n+int(j)] * dy[j]
			}
		}
	}
	primal, dual, mu := 0.0, 0.0, m.Mu
	// note takes in a pair's step, of which each unit costs price.
	note := func(p *pair, ds, dz, ratio, price float64) {
		p.ds, p.dz = ds, dz
		if slope += price*ds - mu*p.weight*ratio; -ratio > primal {
			primal = -ratio
		}
		if -dz > dual*p.z {
			dual = -dz / p.z
		}
	}
	bounds, slacks := m.split()
	for k := range bounds {
		p := &bounds[k]
		ds := float64(p.sign) * step[p.at]
		note(p, ds, (mu*p.weight-p.z*ds)/p.s-p.z, ds/p.s, mu*p.price)
	}
	for k := range slacks {
		p := &slacks[k]
		sign, y := float64(p.sign), m.Y[p.at]
		z := p.price + sign*(y+dy[p.at])
		ds := (mu*p.weight - p.s*z) / p.z
		note(p, ds, z-p.z, ds/p.s, p.price+sign*y)
	}
	share := 1 - m.floor()
	return reach{share / max(share, primal), share / max(share, dual), slope}
}

// floor is the least share of a slack or its multiplier that a step leaves (§2.2).
func (m *Method) floor() float64 { return min(0.01, max(m.Mu, 1e-4)) }

// IsMinimum reports whether the iterate meets the second-order conditions, with some
// slack for directions in which the cost is flat.
func (m *Method) IsMinimum() bool {
	const flat = 1e-3
	if m.Alpha > 0 && m.Levenberg <= flat { // the last step's factors have shown it
		return true
	}
	return m.Refactor(flat)
}

// Refactor factors the Newton matrix with a Levenberg term, and reports whether it has
// the inertia of a minimum.
func (m *Method) Refactor(levenberg float64) bool {
	m.fillDiagonal(levenberg)
	inertia := m.problem.Factor(m.diagonal, true)
	if inertia == Unstable && !m.unstable {
		m.unstable = true
		return m.Refactor(levenberg)
	}
	return inertia == Minimum
}

// Diagonal returns the Newton matrix's diagonal with a Levenberg term, for the caller to change.
func (m *Method) Diagonal(levenberg float64) []float64 {
	m.fillDiagonal(levenberg)
	return m.diagonal
}

// stiffen lowers the equalities' give if it leaves most of the infeasibility in place.
func (m *Method) stiffen() {
	for _, j := range m.equalities {
		if at := m.n + int(j); m.Kind[j]&Hard == 0 && math.Abs(m.diagonal[at]*m.step[at]) > m.Primal/2 {
			m.give /= 10
			return
		}
	}
}

func (m *Method) gives() bool {
	return !m.Restoring && m.Primal < givingPrimal && m.give*m.Primal > leastCompliance
}

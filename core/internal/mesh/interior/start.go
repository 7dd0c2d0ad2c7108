package interior

import "math"

const (
	// boundPush is how far inside its limits a cold start lies (§3.6).
	boundPush = 1e-2
	// damping, times μ, is the price of the distance from a lone bound, which the barrier
	// would otherwise push to infinity where nothing else acts (§3.7).
	damping = 1e-2
	// maxEstimate is the largest estimate of the multipliers that is believed (§3.6).
	maxEstimate = 1e3
)

// StartCold sets out from X alone, at the barrier mu. It reports whether the problem is
// finite there.
func (m *Method) StartCold(goal Goal, mu float64) bool {
	clear(m.Y)
	m.warm = false
	clear(m.Force)
	if !m.start(goal, mu, func(room, _ float64) float64 { return max(room, boundPush) }) {
		return false
	}
	m.estimateMultipliers()
	return m.finite()
}

// StartWarm sets out from X, Y and Force. Each slack and its multiplier move to the curve
// s·z = mu and keep their difference, so that a limit that was active stays so.
// The barrier is raised in step with the violation, or the slacks would cut every step short.
func (m *Method) StartWarm(goal Goal, mu float64) bool {
	for i, v := range m.X {
		m.X[i] = min(max(v, m.Lower[i]), m.Upper[i])
	}
	m.warm = true
	m.problem.Bend(m.X, m.X)
	m.problem.Evaluate(m.X, m.c)
	if raised := min(goal.WarmBarrier*m.Violation(), 0.1); raised > mu {
		mu = raised
	}
	return m.start(goal, mu, func(room, force float64) float64 {
		lead := max(room, 0) - max(force, 0)
		root := math.Sqrt(lead*lead + 4*mu)
		if lead < 0 {
			return 2 * mu / (root - lead)
		}
		return (lead + root) / 2
	})
}

// start builds the pairs. slack chooses a slack from the room that a limit has, and its
// multiplier for a unit of weight.
func (m *Method) start(goal Goal, mu float64, slack func(room, force float64) float64) bool {
	m.goal, m.Mu, m.Alpha, m.Levenberg, m.Restoring = goal, mu, 0, 0, false
	m.regularisation, m.pairs = regularisation{give: firstGive}, m.pairs[:0]
	m.takeRoster()
	for i := range m.X {
		m.placeInBounds(i, slack)
	}
	m.bounds = len(m.pairs)
	if copy(m.trialX, m.X); m.problem.Bend(m.X, m.X) {
		for k := range m.pairs {
			p := &m.pairs[k]
			p.s = max(p.s+float64(p.sign)*(m.X[p.at]-m.trialX[p.at]), 1e-14*p.s)
			p.z = mu * p.weight / p.s
		}
	}
	m.Cost = m.problem.Evaluate(m.X, m.c)
	for j, kind := range m.Kind {
		w, c := m.Weight[m.n+j], m.c[j]
		switch {
		case kind == 0:
			m.Y[j] = 0
		case kind&Priced != 0:
			m.addElastic(j, m.problem.Price(j)/w)
		case kind&AtMost != 0:
			// A slack as large as its violation lets the first step remove much of that.
			s := max(slack(-c, m.Y[j]/w), min(c, 1))
			if kind&Hard != 0 && c < 0 && (m.Y[j] == 0 || s > -c) {
				s = -c
			}
			m.Y[j] = mu * w / s
			m.pairs = append(m.pairs, pair{s: s, z: m.Y[j], weight: w, sign: 1, at: int32(j)})
		}
	}
	m.regular = len(m.pairs)
	m.remeasure()
	m.search = search{violationCap: 1e4 * max(1, m.violation), credit: trustCredit, bestError: math.Inf(1)}
	return m.finite()
}

func (m *Method) placeInBounds(i int, slack func(room, force float64) float64) {
	lower, upper, w := m.Lower[i], m.Upper[i], m.Weight[i]
	hasLower, hasUpper := lower > -math.MaxFloat64, upper < math.MaxFloat64
	if lower == upper {
		m.X[i] = lower
		return
	}
	if !hasLower && !hasUpper {
		m.Force[i] = 0
		return
	}
	// The nearer bound places the unknown. Its slack is kept apart from it, since it may
	// come to lie below the unknown's rounding.
	below, above, width := m.X[i]-lower, upper-m.X[i], upper-lower
	if below <= above {
		s := min(slack(below, -m.Force[i]/w), max(below, width/10))
		m.X[i], below, above = lower+s, s, width-s
	} else {
		s := min(slack(above, m.Force[i]/w), max(above, width/10))
		m.X[i], below, above = upper-s, width-s, s
	}
	price := 0.0
	if hasLower != hasUpper {
		price = damping * w
	}
	if hasLower {
		m.pairs = append(m.pairs, pair{s: below, z: m.Mu * w / below, weight: w, price: price, sign: 1, at: int32(i)})
	}
	if hasUpper {
		m.pairs = append(m.pairs, pair{s: above, z: m.Mu * w / above, weight: w, price: price, sign: -1, at: int32(i)})
	}
}

// estimateMultipliers sets the equalities' multipliers to those that come nearest to
// stationarity. Without them the first Hessian would be empty.
func (m *Method) estimateMultipliers() {
	m.estimated = true
	for j, kind := range m.Kind {
		if kind&(Equal|Priced) == Equal {
			m.Y[j] = 0
		}
	}
	m.differentiate()
	m.fillDiagonal(1)
	if !m.finite() || m.problem.Factor(m.diagonal, false) != Minimum {
		return
	}
	m.fillDualResidual(m.step)
	clear(m.step[m.n:])
	m.Solves++
	m.problem.Solve(m.step)
	dy := m.step[m.n:]
	for j, kind := range m.Kind {
		if kind&Equal != 0 && !(math.Abs(dy[j]) <= maxEstimate*m.Weight[m.n+j]) {
			return
		}
	}
	for j, kind := range m.Kind {
		if kind&(Equal|Priced) == Equal {
			m.Y[j] = dy[j]
		}
	}
	m.differentiate()
}

// finish leaves the bounds' multipliers in Force.
func (m *Method) finish() {
	for _, p := range m.pairs[:m.bounds] {
		m.Force[p.at] = 0
	}
	for _, p := range m.pairs[:m.bounds] {
		m.Force[p.at] -= float64(p.sign) * p.z
	}
}

// IsFinite reports whether the problem and its derivatives are finite where a cold start would be.
func (m *Method) IsFinite() bool {
	for j, kind := range m.Kind {
		if m.Y[j] = 0; kind&Equal != 0 {
			m.Y[j] = m.Weight[m.n+j]
		}
	}
	return m.start(Goal{}, 1, func(room, _ float64) float64 { return max(room, boundPush) })
}

// Package interior is the primal-dual interior-point method of Wächter and Biegler, "On
// the implementation of an interior-point filter line-search algorithm for large-scale
// nonlinear programming", Math. Program. 106 (2006). Section numbers below are theirs.
//
// It departs from them in one way throughout: each unknown and constraint has a weight,
// its node's share of the horizon, so that no parameter depends on the mesh.
//
// Nothing here allocates after Carve.
package interior

import "github.com/birkhoff/birkhoff/core/internal/arena"

// Problem is a scaled nonlinear programme with the Lagrangian L = σ·f + yᵀc.
type Problem interface {
	// Evaluate writes the constraints at x, and returns the cost. That is NaN where the
	// problem is undefined, or across a pole from the point last differentiated.
	Evaluate(x, c []float64) float64
	// Differentiate writes ∇L at the point last evaluated, and keeps its derivatives.
	Differentiate(x, y []float64, sigma float64, gradient []float64)
	// Factor factors [H + diag, Jᵀ; J, −diag] for a diagonal over the unknowns and then
	// the constraints, in which +Inf leaves an entry out. H is ∇²L, or 0 without curvature.
	Factor(diagonal []float64, curvature bool) Inertia
	// Solve overwrites a right-hand side with the solution, and reports whether that is accurate.
	Solve(b []float64) bool
	// Bend may move a trial, which lies on a straight step from x, by a term of second order,
	// within the bounds. It reports whether what it may move has any. For a start, trial is x.
	Bend(trial, x []float64) (bounded bool)
	// Longest returns how much of a step from x may be tried, up to 1.
	Longest(x, step []float64) float64
	// Price returns the cost of a unit of violation of a Priced constraint.
	Price(constraint int) float64
}

// Inertia is what a factorisation shows.
type Inertia uint8

// The outcomes of a factorisation.
const (
	Minimum Inertia = iota
	Indefinite
	// Unstable means that an error in the dynamics grows beyond what the sweep can follow.
	Unstable
	Failed // for lack of room, or because the solve must stop
)

// Kind describes a constraint. The zero Kind is one that does not apply.
type Kind uint8

// A constraint is Equal or AtMost, and may be any of the rest too.
const (
	Equal  Kind = 1 << iota // c = 0
	AtMost                  // c ≤ 0
	Hard                    // it is linear, and holds in the restoration phase too
	Defect                  // it is an equation of the dynamics
	Priced                  // it may be broken, at a price
	Wall                    // from far beyond it, its slope may not show the way back
)

// Host is the solve that the method is a part of.
type Host interface {
	Stop() bool
	// Iterated is called before each iteration, and after the last.
	Iterated()
}

// Programme is what the caller fills in before Start, and reads after Solve.
type Programme struct {
	// Equal bounds fix an unknown.
	X, Lower, Upper []float64
	// Force is the multiplier of each unknown's upper bound, less that of its lower.
	Force []float64
	Y     []float64
	Kind  []Kind
	// Weight has the unknowns' and then the constraints'.
	Weight []float64
}

// Method holds an iterate and the means to improve it.
type Method struct {
	Programme
	Measure
	// Mu is the barrier parameter, Alpha the length of the last step, and Levenberg the
	// multiple of the identity that it added to the Hessian.
	Mu, Alpha, Levenberg float64
	Counts
	// Restoring says that the iterate is one of the restoration phase.
	Restoring bool
	// CutShort says that the last Solve met only Goal.Enough.
	CutShort bool

	problem Problem
	host    Host
	goal    Goal
	n, m    int
	damped  float64 // the least share of itself that the step in work leaves of a slack
	warm    bool    // the start was

	c, gradient              []float64 // the second is 0 for a fixed unknown, which has its own in Force
	trialX, trialC           []float64
	diagonal                 []float64
	step, correction         []float64 // over the unknowns and the constraints
	residual                 []float64 // of the constraints, as the step is to remove it
	anchor                   []float64 // where the restoration phase began
	trialResidual, corrected []float64

	// pairs has the bounds, then up to regular the inequalities' slacks, and then those
	// of the restoration phase.
	pairs           []pair
	bounds, regular int

	roster
	logarithms logarithms
	search
	regularisation
}

// pair is a slack s ≥ 0 and its multiplier z. For a bound, s = sign·(x − bound), and each
// unit of s costs μ·price. For a constraint, c + sign·s = 0, and each unit costs price.
type pair struct {
	s, z, ds, dz, trial float64
	weight, price       float64
	sign                float32
	at                  int32
}

// Counts is the work done.
type Counts struct {
	Iterations, Solves int
}

// Carve takes from a the memory for n unknowns, m constraints and that many slacks. The
// restoration phase needs two more for each constraint, and is left out where those do not fit.
func (m *Method) Carve(a *arena.Arena, n, constraints, slacks int) {
	for _, v := range [...]*[]float64{&m.X, &m.Lower, &m.Upper, &m.Force, &m.gradient, &m.trialX, &m.anchor} {
		*v = a.Floats(n)
	}
	for _, v := range [...]*[]float64{&m.Y, &m.c, &m.trialC, &m.residual, &m.trialResidual, &m.corrected} {
		*v = a.Floats(constraints)
	}
	for _, v := range [...]*[]float64{&m.Weight, &m.diagonal, &m.step, &m.correction} {
		*v = a.Floats(n + constraints)
	}
	m.Kind, m.pairs = arena.Of[Kind](a, constraints), arena.Of[pair](a, slacks)
	m.carveRoster(a, n, constraints)
	m.logarithms.carve(a)
}

// Pose sizes the Programme for a problem, for the caller to fill in.
func (m *Method) Pose(problem Problem, host Host, n, constraints int) {
	m.problem, m.host, m.n, m.m = problem, host, n, constraints
	for _, v := range [...]*[]float64{&m.X, &m.Lower, &m.Upper, &m.Force, &m.gradient, &m.trialX, &m.anchor} {
		*v = (*v)[:n]
	}
	for _, v := range [...]*[]float64{&m.Y, &m.c, &m.trialC, &m.residual, &m.trialResidual, &m.corrected} {
		*v = (*v)[:constraints]
	}
	for _, v := range [...]*[]float64{&m.Weight, &m.diagonal, &m.step, &m.correction} {
		*v = (*v)[:n+constraints]
	}
	m.Kind = m.Kind[:constraints]
}

// Constraints returns their values at the iterate.
func (m *Method) Constraints() []float64 { return m.c }

// sigma is the weight of the cost in the Lagrangian.
func (m *Method) sigma() float64 {
	if m.Restoring {
		return 0
	}
	return 1
}

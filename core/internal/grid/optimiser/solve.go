package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/filter"
)

// Goal says what to solve on the present grid, and how well.
type Goal struct {
	// Midpoint puts the midpoint rule in the place of Birkhoff's matrix. Its Newton
	// systems need no Krylov steps, which suits the search from a poor guess.
	Midpoint bool
	// Softness, if positive, lets constraints give way: each costs violation²/(2·Softness), scaled.
	Softness float64
	// Elastic, if not nil, marks the only rows that Softness applies to.
	Elastic []bool
	// Barrier is where μ ends, and Tol the KKT error that is then enough. The error
	// is the true problem's if Barrier is below Tol, and else the barrier problem's.
	Barrier, Tol  float64
	MaxIterations int
	// MaxKrylov, if positive, limits the Krylov steps of any one Newton step.
	MaxKrylov int
	// Search says that the start may be far from a solution. Steps are then held back,
	// the barrier may rise again, and the solve ends if an unknown outgrows its scale.
	Search bool
	// Near says that the start is the solution of a problem much like this one.
	Near bool
	// FailFast makes each very short step count for more, and for good: the caller has a
	// better way to go on than to wait.
	FailFast bool
}

// Outcome is how a solve on one grid ended.
type Outcome uint8

// The outcomes.
const (
	Converged Outcome = iota
	Stopped           // by the host
	Exhausted         // its iterations
	Stalled           // with no step that helps
	NotFinite         // at the iterate itself
	Outgrown
)

// A solve has stalled after this many very short steps in a row, or iterations near
// a solution that do not halve the error, or once its multipliers are this large.
const (
	maxShortSteps  = 15
	maxIdle        = 100
	maxMultipliers = 1e9
)

// control is the state of the globalisation.
type control struct {
	filter         filter.Filter
	violationCap   float64
	credit         int     // steps that may still pass the filter on trust
	bestError      float64 // at this barrier
	idle           int     // iterations since that fell
	leastLevenberg float64 // the least Levenberg term, raised by short steps
	lastInertia    float64 // the last Levenberg term that the inertia asked for
	settled        float64 // the size of the multipliers when they were last estimated
	damping        float64 // of the equalities
	factoredAt     float64 // the error where the factors were made, or 0 if they are stale
	stale          bool    // the factors are too old to meet the equations at single nodes
	opened         float64 // the error before a first step whose residual was not measured
	borderMu       float64 // the barrier for which o.residual has the iterate's border, or 0
	shortSteps     int
	blockedSteps   int // steps in a row that the slacks cut short
}

// Solve iterates from the present point.
func (o *Optimiser) Solve(goal Goal) Outcome {
	o.Begin(goal)
	return o.Continue()
}

// Begin measures the present point against a goal.
func (o *Optimiser) Begin(goal Goal) {
	defer o.chargeModel(o.host.Now(), o.Spent)
	o.pose(goal)
	o.measureFirst()
	o.settled, o.violationCap = max(1, o.Multipliers), 1e4*max(1, o.violation)
}

func (o *Optimiser) pose(goal Goal) {
	o.goal, o.control, o.Alpha, o.exact = goal, control{}, 0, !goal.Midpoint
	if !goal.Near {
		o.opening = 0
	}
	o.Levenberg = math.Inf(1) // nothing is known of the inertia yet
	o.setWeights()
	o.setBarrier(max(o.Mu, goal.Barrier))
	o.resetRadius()
}

// Exact reports whether the iterate has been measured on Birkhoff's system since it was last
// moved to a grid or searched from.
func (o *Optimiser) Exact() bool { return o.exact }

// Tighten carries a solve on to a smaller barrier and tolerance.
func (o *Optimiser) Tighten(goal Goal) Outcome {
	o.goal, o.factoredAt = goal, 0
	return o.Continue()
}

// Continue is the main loop. It iterates toward the goal that Begin was given.
func (o *Optimiser) Continue() Outcome {
	for iteration := 0; ; iteration++ {
		switch {
		case o.stop():
			return Stopped
		case !o.finite():
			return NotFinite
		}
		o.host.Iterated()
		switch {
		case o.converged():
			return Converged
		case iteration >= o.goal.MaxIterations:
			return Exhausted
		case o.goal.Search && o.outgrown():
			return Outgrown
		case o.shortSteps >= maxShortSteps, o.Multipliers > maxMultipliers, !o.goal.Search && o.idle >= maxIdle:
			return Stalled
		}
		if !o.iterate() && !o.stop() {
			return Stalled
		}
	}
}

// iterate takes one step, more cautiously each time that the line search fails.
func (o *Optimiser) iterate() bool {
	defer o.chargeModel(o.host.Now(), o.Spent)
	if o.goal.Search && o.Levenberg > 1 && o.Multipliers > 30*o.settled {
		o.resetMultipliers()
	}
	o.lowerBarrier()
	o.Iterations++
	if o.defectsLost {
		o.measure()
	}
	o.setDamping(o.Primal)
	for attempt := range 4 {
		if !o.reuseFactors() && !o.factorConvex() {
			return false
		}
		if o.Levenberg > 0.1 {
			o.Indefinite++
		}
		if o.Mu != o.borderMu {
			o.iterateBorder()
		}
		o.borderMu = 0
		before := o.KrylovSteps
		if o.solveNewton(o.krylovTarget()); o.goal.MaxKrylov > 0 && o.KrylovSteps-before > o.goal.MaxKrylov {
			return false
		}
		primal := o.Primal
		if backtracks, ok := o.lineSearch(); ok {
			o.adaptLevenberg(backtracks, primal)
			o.raiseBarrier(backtracks)
			switch short := o.Alpha < 0.02; {
			case short && o.goal.FailFast:
				o.shortSteps += 3
			case short:
				o.shortSteps++
			case !o.goal.FailFast:
				o.shortSteps = 0
			}
			return true
		}
		if o.leastLevenberg = max(1e-3, 100*o.Levenberg); attempt == 1 {
			o.filter.Clear()
		}
		o.measure()
	}
	return false
}

// reuseFactors reports whether the last factors will do for one more step. They will if the
// system has barely changed since, and no limit is near enough for its stiffness to have. An equality
// along the path is always that stiff.
func (o *Optimiser) reuseFactors() bool {
	const near = 1e-3
	e := o.Error(o.Mu)
	same := o.factoredAt < near && o.factoredAt*e < o.goal.Tol/20
	alike := o.refines() && e < alikeLimit(o.factoredAt)
	reuse := o.Alpha == 1 && o.Levenberg == 0 && o.leastLevenberg == 0 && !o.goal.Search &&
		o.factoredAt > 0 && (same || alike) && o.Rows == o.Slacks && o.Clears(1e-4)
	if o.factoredAt, o.stale = e, reuse && !same; reuse {
		o.factoredAt = 0
	}
	return reuse
}

// alikeError is about the largest error from which one step converges.
const alikeError = 1e-4

// alikeLimit returns the most that a whole step may leave of an error, for the system to count as
// alike at its two ends. The share that it leaves is about how much the system changed.
func alikeLimit(before float64) float64 { return min(alikeError, 1e-2*before) }

func (o *Optimiser) finite() bool { return !math.IsNaN(0 * (o.Error(0) + o.Cost)) }

func (o *Optimiser) converged() bool {
	if o.goal.Barrier < o.goal.Tol {
		return o.Error(0) <= o.goal.Tol && (o.Mu <= o.goal.Tol || !o.relieved)
	}
	return (o.Mu <= o.goal.Barrier || o.mostProduct <= 0) && o.Error(o.Mu) <= o.goal.Tol
}

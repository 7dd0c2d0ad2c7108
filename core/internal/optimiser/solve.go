package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Goal says what to solve on the present grid, and how well.
type Goal struct {
	// Midpoint puts the midpoint rule in the place of Birkhoff's matrix. Its Newton
	// systems need no Krylov steps, which suits the search from a poor guess.
	Midpoint bool
	// Softness, if positive, lets constraints yield: each costs violation²/(2·Softness), scaled.
	Softness float64
	// Barrier is where μ ends, and Tol the KKT error that is then enough. The error
	// is the true problem's if Barrier is below Tol, and else the barrier problem's.
	Barrier, Tol  float64
	MaxIterations int
	// Watch ends the solve when an unknown outgrows its scale.
	Watch bool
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

const (
	maxLevenberg  = 1e10
	outgrownScale = 1e3
)

// control is the state of the globalisation.
type control struct {
	filter       filter
	violationCap float64
	credit       int     // steps that may still pass the filter on trust
	bestError    float64 // at this barrier
	caution      float64 // the least Levenberg term, raised by short steps
	lastInertia  float64 // the last Levenberg term that the inertia asked for
	shortSteps   int
	settled      float64 // the size of the multipliers when they were last estimated
	damping      float64
	jams         int // steps in a row that the slacks cut short
}

// Solve iterates from the present point.
func (o *Optimiser) Solve(goal Goal) Outcome {
	o.Begin(goal)
	return o.Continue()
}

// Continue iterates toward the goal that Begin was given.
func (o *Optimiser) Continue() Outcome {
	goal := o.goal
	for iteration := 0; ; iteration++ {
		o.trace()
		switch {
		case o.stop():
			return Stopped
		case math.IsNaN(0 * (o.Error(0) + o.Cost)):
			return NotFinite
		}
		o.host.Iterated()
		switch {
		case o.converged():
			return Converged
		case iteration >= goal.MaxIterations:
			return Exhausted
		case goal.Watch && o.outgrown():
			return Outgrown
		}
		if goal.Watch && o.Levenberg > Knob("rlev", 1) && o.Multipliers > Knob("rmult", 30)*o.settled {
			o.resetMultipliers()
		}
		o.lowerBarrier()
		o.Iterations++
		if !o.iterate() && !o.stop() {
			return Stalled
		}
	}
}

// Tighten carries a converged solve on to a smaller barrier and tolerance.
func (o *Optimiser) Tighten(barrier, tol float64) Outcome {
	o.goal.Barrier, o.goal.Tol = barrier, tol
	return o.Continue()
}

// Begin measures the present point against a goal.
func (o *Optimiser) Begin(goal Goal) {
	o.goal, o.control, o.Alpha = goal, control{}, 0
	o.Levenberg = math.Inf(1) // nothing is known of the inertia yet
	o.setWeights()
	o.setBarrier(max(o.Mu, goal.Barrier))
	if *o.U.Reach = 0; goal.Watch {
		*o.U.Reach = Knob("reach", 0.3)
	}
	o.measure()
	o.settled = max(1, o.Multipliers)
	o.violationCap = Knob("cap", 1e4) * max(1, o.violation)
}

// setWeights derives the tapes' weights from the scales and the goal.
func (o *Optimiser) setWeights() {
	o.setUnits()
	for i, row := range o.Row {
		if o.U.Softness[i] = o.goal.Softness * o.rowCompliance(i); row.Hard {
			o.U.Softness[i] = 0
		}
	}
	o.setDamping(0)
}

// setDamping lets a step leave each constraint short by a share of its multiplier's
// step. Redundant constraints, whose linear models disagree by about the present
// infeasibility, would otherwise be given huge multipliers.
func (o *Optimiser) setDamping(infeasibility float64) {
	o.damping = Knob("stab", 1e-3) * min(1, infeasibility)
	for i, row := range o.Row {
		switch compliance := o.rowCompliance(i); {
		case row.Slack < 0:
			o.U.Damping[i] = max(o.damping, 1e-9) * compliance
		case row.Hard:
			o.U.Damping[i] = 0
		default:
			o.U.Damping[i] = max(o.damping*Knob("stabi", 0), 1e-14) * compliance
		}
	}
}

func (o *Optimiser) rowCompliance(i int) float64 {
	return o.U.RowScale[i] * o.U.RowScale[i] / *o.U.CostScale
}

func (o *Optimiser) converged() bool {
	if o.goal.Barrier < o.goal.Tol {
		return o.Error(0) <= o.goal.Tol && (o.Mu <= o.goal.Tol || !o.relieved)
	}
	return (o.Mu <= o.goal.Barrier || o.mostProduct <= 0) && o.Error(o.Mu) <= o.goal.Tol
}

func (o *Optimiser) setBarrier(mu float64) {
	o.Mu, *o.U.Barrier = mu, mu**o.U.CostScale
	*o.U.Floor = min(0.01, max(mu, Knob("floor", 1e-4)))
	o.filter.n, o.bestError = 0, math.Inf(1)
	// A state may start, end or coast exactly on its limit, which leaves the barrier no
	// interior. Widening the limit by μ keeps such multipliers of order 1.
	for i, row := range o.Row {
		if row.Slack >= 0 && row.StateOnly {
			o.U.Relief[i] = min(mu*Knob("rel", 1), Knob("relmax", 1e-3)) * o.U.RowScale[i]
		}
	}
}

func (o *Optimiser) lowerBarrier() {
	before := o.Mu
	for (o.Alpha > 0.1 || o.Alpha == 0 && !o.goal.Watch || o.mostProduct <= 0) && o.Mu > o.goal.Barrier && (o.Error(o.Mu) <= min(Knob("keps", 10)*o.Mu, max(o.Mu, Knob("kcap", 1))) || o.mostProduct <= 0) {
		o.setBarrier(max(o.goal.Barrier, min(o.Mu*Knob("kmu", 0.2), math.Pow(o.Mu, Knob("tmu", 1.5)))))
	}
	if o.Mu < before && o.relieved {
		o.measure()
	}
	if e := o.Error(o.Mu); e < o.bestError/2 {
		o.bestError, o.credit = e, 3
	}
}

// iterate takes one step, more cautiously each time that the line search fails.
func (o *Optimiser) iterate() bool {
	o.setDamping(o.Primal)
	for attempt := range 4 {
		if !o.factorConvex() {
			return false
		}
		target := o.krylovTarget()
		o.iterateBorder()
		if o.Levenberg > 0.1 {
			o.Indefinite++
		}
		o.solveNewton(target)
		if backtracks, ok := o.lineSearch(); ok {
			return o.adapt(backtracks)
		}
		o.caution = max(1e-3, 100*o.Levenberg)
		if attempt == 1 {
			o.filter.n = 0
		}
		o.measure()
	}
	return false
}

// krylovTarget is the linear residual that a Newton step may leave.
func (o *Optimiser) krylovTarget() float64 {
	e := min(1, o.Error(o.Mu))
	target := min(Knob("eta", 1e-2), e) * e
	if o.Slacks > 0 {
		// What is left acts as a defect, and the slacks have no more room than μ to absorb it.
		target = min(target, Knob("eta2", 1e-2)*max(o.Primal, o.Mu))
	}
	return max(target, min(o.goal.Tol, 10*o.Mu)*Knob("tf", 0.05))
}

// adapt sets the next step's caution from how this one went, and reports whether to go on.
func (o *Optimiser) adapt(backtracks int) bool {
	switch {
	case backtracks >= int(Knob("bt", 2)):
		o.caution = max(Knob("c0", 1e-4), Knob("cup", 4)*o.Levenberg)
		if o.goal.Watch {
			*o.U.Reach = Knob("reach", 0.3)
		}
	case backtracks == 0:
		if o.caution /= Knob("cdown", 10); o.caution < 1e-6 {
			o.caution = 0
		}
		if o.Alpha == 1 {
			*o.U.Reach = *o.U.Reach / 2
		}
	}
	if o.jams++; backtracks > 0 || o.Alpha > Knob("jam", 0.1) {
		o.jams = 0
	}
	// The barrier is too weak for the forces on it, so the iterate crawls along the limits.
	if o.goal.Watch && o.jams >= int(Knob("njam", 2)) && o.Mu < Knob("mumax", 1) {
		o.jams = 0
		o.setBarrier(o.Mu * Knob("muup", 5))
		o.measure()
	}
	if o.shortSteps++; o.Alpha > Knob("short", 0.02) {
		o.shortSteps = 0
	}
	return o.shortSteps < int(Knob("nshort", 15)) && o.Multipliers < 1e9
}

// factorConvex factors with the least Levenberg term that gives the inertia of a minimum.
func (o *Optimiser) factorConvex() bool {
	term := o.caution
	for try := 0; term <= maxLevenberg && !o.stop(); try++ {
		o.Levenberg, *o.U.Levenberg = term, term
		if o.factor() {
			if try > 0 {
				o.lastInertia = term
			}
			return true
		}
		switch {
		case try == 0 && o.lastInertia == 0:
			term = max(1e-4, 8*term)
		case try == 0:
			term = max(1e-10, o.lastInertia/3, 4*term)
		default:
			term *= 8
		}
	}
	return false
}

func (o *Optimiser) outgrown() bool {
	for i, scale := range o.U.StateScale {
		if vec.MaxAbs(o.State(i)) > outgrownScale*scale {
			return true
		}
	}
	for i, scale := range o.U.ControlScale {
		if vec.MaxAbs(o.Control(i)) > outgrownScale/10*scale && !o.Model.Controls[i].Angle {
			return true
		}
	}
	for i, scale := range o.U.GlobalScale {
		if math.Abs(o.U.Point[o.At.Global+i]) > outgrownScale*scale {
			return true
		}
	}
	return false
}

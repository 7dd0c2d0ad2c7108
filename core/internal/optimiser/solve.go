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
	aliasWeight   = 0.11 // between 1/π² and 1/6: see nlp's short-wave terms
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
	correcting   bool // the Newton system's constraints are shifted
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
	*o.U.Reach = Knob("reach", 0.1)
	o.measure()
	o.violationCap = Knob("cap", 1e4) * max(1, o.violation)
}

// setWeights derives the tapes' weights from the scales and the goal.
func (o *Optimiser) setWeights() {
	o.setUnits()
	if *o.U.Alias = 0; !o.goal.Midpoint {
		*o.U.Alias = Knob("alias", aliasWeight)
	}
	for i, row := range o.Row {
		compliance := o.rowCompliance(i)
		o.U.Softness[i], o.U.Damping[i] = o.goal.Softness*compliance, Knob("damp", 1e-14)*compliance
		if row.Hard {
			o.U.Softness[i], o.U.Damping[i] = 0, 0
		}
		if row.Slack < 0 {
			o.U.Damping[i] = 1e-9 * compliance
		}
	}
}

func (o *Optimiser) rowCompliance(i int) float64 {
	return o.U.RowScale[i] * o.U.RowScale[i] / *o.U.CostScale
}

func (o *Optimiser) converged() bool {
	if o.goal.Barrier < o.goal.Tol {
		return o.Error(0) <= o.goal.Tol
	}
	return (o.Mu <= o.goal.Barrier || o.mostProduct <= 0) && o.Error(o.Mu) <= o.goal.Tol
}

func (o *Optimiser) setBarrier(mu float64) {
	o.Mu, *o.U.Barrier = mu, mu**o.U.CostScale
	*o.U.Floor = min(0.01, max(mu, Knob("floor", 1e-4)))
	o.filter.n, o.bestError = 0, math.Inf(1)
}

func (o *Optimiser) lowerBarrier() {
	for o.Mu > o.goal.Barrier && (o.Error(o.Mu) <= Knob("keps", 10)*o.Mu || o.mostProduct <= 0) {
		o.setBarrier(max(o.goal.Barrier, min(o.Mu*Knob("kmu", 0.2), math.Pow(o.Mu, Knob("tmu", 1.5)))))
	}
	if e := o.Error(o.Mu); e < o.bestError/2 {
		o.bestError, o.credit = e, 3
	}
}

// iterate takes one step, more cautiously each time that the line search fails.
func (o *Optimiser) iterate() bool {
	for attempt := range 4 {
		if !o.factorConvex() {
			return false
		}
		e := o.Error(o.Mu)
		target := max(min(Knob("eta", 1e-2), e)*min(1, e), o.goal.Tol/20)
		o.iterateBorder()
		if o.Corrections {
			copy(o.origin.Data, o.residual.Data)
		}
		o.solveNewton(target)
		if backtracks, ok := o.lineSearch(target); ok {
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

// adapt sets the next step's caution from how this one went, and reports whether to go on.
func (o *Optimiser) adapt(backtracks int) bool {
	switch {
	case backtracks >= int(Knob("bt", 3)):
		o.caution = max(Knob("c0", 1e-4), Knob("cup", 4)*o.Levenberg)
		*o.U.Reach = max(*o.U.Reach, 0.1)
	case backtracks == 0:
		if o.caution /= Knob("cdown", 10); o.caution < 1e-6 {
			o.caution = 0
		}
		if o.Alpha == 1 {
			*o.U.Reach = max(1e-3, *o.U.Reach/2)
		}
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

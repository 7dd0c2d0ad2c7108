// Package optimiser solves a problem on one grid, with a primal-dual
// interior-point method whose Newton steps are found matrix-free.
//
// With B the integration matrix and B* = W⁻¹BᵀW its adjoint, the conditions are
//
//	X = x(t0) + B·V(X, U),   Λ = λ(tf) + B*·∂H/∂x,   ∂H/∂u = 0,
//
// with the rows at each node and the border's equations. Nothing here allocates.
package optimiser

import (
	"slices"
	"time"

	"github.com/birkhoff/birkhoff/core/cheb"
	"github.com/birkhoff/birkhoff/core/internal/dense"
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/grid/nlp"
	"github.com/birkhoff/birkhoff/core/internal/krylov"
	"github.com/birkhoff/birkhoff/core/internal/pool"
)

// Host is the optimiser's view of the solve that it is a part of.
type Host interface {
	// Stop reports that work must end. Any worker may call it, and it stays true.
	Stop() bool
	Now() time.Time
	// Iterated is called before each iteration, and after the last.
	Iterated()
}

// Counts is the work done on a grid.
type Counts struct {
	Iterations, Solves, KrylovSteps int
	// Indefinite counts the iterations whose Hessian was far from convex.
	Indefinite int
}

// Times is the time spent on each kind of work.
type Times struct{ Model, Transform, Sweep, Krylov time.Duration }

// Optimiser holds an iterate and the means to improve it.
type Optimiser struct {
	*nlp.Program
	At nlp.Border
	// U holds the scales and the border of the iterate, among the tapes' inputs.
	U    *nlp.Uniforms[float64]
	Grid *cheb.Grid
	Level
	// Point is the nodal part of the iterate, in the order of nlp.Columns.Point.
	Point Columns
	// Slack, Applies and ConditionScale have an entry for each condition.
	Slack          []float64
	Applies        []bool
	ConditionScale []float64
	IntegralScale  []float64
	// LinearBarrier lowers the barrier and the slacks by small factors only, as a row that is
	// divided by a slack needs.
	LinearBarrier bool
	// Remaining is the horizon over the one that the scales were chosen for.
	Remaining float64

	// Measure describes the iterate.
	Measure
	Counts
	Spent Times
	// Mu is the scaled barrier parameter.
	Mu float64
	// Alpha is the length of the last step, and Levenberg the term that it needed.
	Alpha, Levenberg float64

	host Host
	stop func() bool
	pool *pool.Pool
	goal Goal
	memory
	ends
	control
	sweeper     blockPass
	columner    columnPass
	vectorer    vectorPass
	factors     *dense.LDL
	hessen      *krylov.Hessenberg
	terminal    []float64 // the sweep's ρ
	unit        []float64 // the scale of each of the border's unknowns
	gradient    []float64 // of the sweep's cost-to-go
	places      []int     // of its entries in the border
	increment   []float64 // the border of the preconditioner's answer
	applying    application
	defectsLost bool // o.residual lacks those of the states
	exact       bool
	opening     float64 // the share of the error that the first sweep of the last solve left, if that was near
	relieved    bool    // some row is widened by the barrier
}

// New returns an optimiser that has no memory for a grid yet.
func New(p *nlp.Program, host Host) *Optimiser {
	at := p.Border()
	o := &Optimiser{
		Program: p, At: at, U: nlp.NewUniforms[float64](p.Sizes), host: host, stop: host.Stop,
		Slack: make([]float64, p.Conditions), Applies: make([]bool, p.Conditions),
		ConditionScale: make([]float64, p.Conditions), IntegralScale: make([]float64, p.Integrals),
		factors: dense.NewLDL(at.Len), hessen: krylov.NewHessenberg(MaxBasis),
		terminal: make([]float64, p.States), unit: make([]float64, at.Len),
		gradient: make([]float64, 2*p.States+p.Globals+p.Integrals), increment: make([]float64, at.Len),
		ends: newEnds(p), places: sweepPlaces(at),
	}
	o.relieved = slices.ContainsFunc(p.Row, nlp.Row.IsStateLimit)
	// A cone's row is divided by its hidden control, which is a slack.
	o.LinearBarrier = slices.ContainsFunc(p.Corners, func(term expr.Node) bool { return p.Model.Graph.Op(term) == expr.Sqrt })
	o.sweeper.o, o.columner.o = o, o
	return o
}

// UsePool spreads the work over p, which has at most the workers given to CarveShared.
func (o *Optimiser) UsePool(p *pool.Pool) { o.pool = p }

// State returns the column of state i.
func (o *Optimiser) State(i int) []float64 { return o.Point.Column(i) }

// Costate returns the column of costate i.
func (o *Optimiser) Costate(i int) []float64 { return o.Point.Column(o.States + i) }

// Control returns the column of control i.
func (o *Optimiser) Control(i int) []float64 { return o.Point.Column(2*o.States + i) }

// Multiplier returns the column of row i's multiplier, per unit of τ.
func (o *Optimiser) Multiplier(i int) []float64 { return o.Point.Column(o.StepColumns() + i) }

// charge adds the time since start to one of o.Spent.
func (o *Optimiser) charge(account *time.Duration, start time.Time) {
	*account += o.host.Now().Sub(start)
}

// chargeModel gives the model all the time since start that no other account has had since before.
// On a small grid, reading the clock for each pass would take a good part of the pass.
func (o *Optimiser) chargeModel(start time.Time, before Times) {
	o.charge(&o.Spent.Model, start)
	o.Spent.Model -= o.Spent.Transform - before.Transform + o.Spent.Sweep - before.Sweep + o.Spent.Krylov - before.Krylov
}

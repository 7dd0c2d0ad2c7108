// Package verify checks a solution by means that share no discretisation with
// the solver: it flies the interpolated control with an adaptive Runge-Kutta
// method, searches the constraints between the nodes, and tests Pontryagin's
// conditions with derivatives of its own. docs/verification.md defines each error.
package verify

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/pool"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// The checks, in the order of Report's fields.
const (
	propagation = iota
	constraints
	hamiltonian
	stationarity
	transversality
	multipliers
	checks
)

// maxChunks limits the parts that the nodes are split into. Each part has its own
// sums, which are added in order, so results do not depend on the workers.
const maxChunks = 32

// Verifier checks solutions of one problem, one at a time.
type Verifier struct {
	problem   *model.Problem
	phases    []phase
	legendre  *tape.Tape
	timeNames []string
	// most is the largest that any phase needs.
	most struct{ rows, integrands, averaged, outputs, watched, breaks, scratch, limitScratch int }

	flight   flight
	ends     ends
	workers  []worker
	tallies  [maxChunks]tally
	balances []balance // of H, and then each costate
	ledger   ledger

	// The run in progress, or the last one.
	path       *traj.Trajectory
	leg        leg
	tol        float64
	stop       func() bool
	stopped    atomic.Bool
	chunks     int
	found      [checks]finding
	report     Report
	timeDigits int
	scratch    []float64
}

// New returns a Verifier for use with pools of up to that many workers.
func New(p *model.Problem, workers int) *Verifier {
	v := &Verifier{problem: p, phases: compile(p), legendre: compileLegendre(), workers: make([]worker, max(workers, 1))}
	most, times := &v.most, 0
	most.scratch = v.legendre.ScratchLen()
	v.timeNames = []string{"t0"}
	for i := range v.phases {
		ph := &v.phases[i]
		most.rows, most.integrands = max(most.rows, len(ph.rows)), max(most.integrands, len(ph.integrals))
		most.averaged, times = max(most.averaged, v.averaged(ph)), max(times, len(ph.times))
		most.scratch = max(most.scratch, ph.rates.ScratchLen(), ph.nodes.ScratchLen())
		most.watched = max(most.watched, len(ph.watched))
		if ph.conditions > 0 {
			most.breaks, most.scratch = max(most.breaks, ph.conditions*(1+len(ph.times))), max(most.scratch, ph.breaks.ScratchLen())
		}
		for _, m := range slices.Concat(ph.limits, ph.signals) {
			if !m.clipped {
				most.outputs, most.limitScratch = max(most.outputs, m.outputs()), max(most.limitScratch, m.tape.ScratchLen(), m.noise.ScratchLen())
			}
		}
		v.timeNames = append(v.timeNames, "the end time of "+p.Phases[i].Name)
	}
	most.scratch = max(most.scratch, most.limitScratch)
	v.timeNames[len(v.phases)] = "tf"

	n, l := len(p.States), &v.leg
	l.state, l.costate, l.control = make([][]float64, n), make([][]float64, n), make([][]float64, len(p.Controls))
	l.multiplier = make([][]float64, most.rows)
	l.uniforms = make([]float64, len(p.Constants)+len(p.Parameters)+len(p.Variables())+3+times+most.integrands+4*most.rows)
	v.balances = make([]balance, 1+n)
	v.report = Report{Limits: make([]Excess, len(p.Path)), Conditions: make([]Excess, len(p.Once)), Drift: make([]Excess, n)}
	v.ends.init(p)
	v.flight.init(v)
	for i := range v.workers {
		v.workers[i].init(v)
	}
	return v
}

// ScratchLen returns the number of floats that Run needs, whatever the grid.
func (v *Verifier) ScratchLen() int {
	a := arena.Counter()
	v.layout(&a)
	v.scratch = nil
	return a.Used()
}

func (v *Verifier) layout(a *arena.Arena) {
	v.flight.layout(a)
	v.ends.layout(a)
	v.ledger.layout(a, v)
	for i := range v.workers {
		v.workers[i].layout(a)
	}
	for i := range v.tallies {
		v.tallies[i].layout(a, v)
	}
}

// Run checks t against the tolerance tol, without allocating. The pool and stop
// may be nil. Any worker may call stop, and the run ends soon after it is true.
func (v *Verifier) Run(t *traj.Trajectory, tol float64, scratch []float64, pl *pool.Pool, stop func() bool) Report {
	v.begin(t, tol, scratch, stop)
	v.checkEndConditions()
	v.ledger.reset()
	v.flight.begin(false)
	for i := t.Flown; i < len(v.phases) && !v.stopped.Load(); i++ {
		v.enter(i)
		v.leg.cutDuals(t)
		v.checkLeg(pl)
	}
	if f := &v.flight; !(f.worst.size <= tol) && f.worst.kind != flightTooLong {
		f.begin(true)
		for i := t.Flown; i < len(v.phases); i++ {
			v.enter(i)
			f.flyLeg()
		}
	}
	if v.stopped.Load() {
		nan := math.NaN()
		return Report{false, nan, nan, nan, nan, nan, nan, true, nil, nil, nil}
	}
	v.found[propagation].keep(v.flight.worst)
	v.checkPontryagin()

	f := &v.found
	r := Report{
		true, f[propagation].size, f[constraints].size, f[hamiltonian].size,
		f[stationarity].size, f[transversality].size, f[multipliers].size, false,
		v.report.Limits, v.report.Conditions, v.report.Drift,
	}
	for i := range f {
		r.Passed = r.Passed && f[i].size <= tol
	}
	return r
}

// carve lays the scratch out, unless it is the same as last time.
func (v *Verifier) carve(scratch []float64) {
	if len(v.scratch) == 0 || &scratch[0] != &v.scratch[0] {
		a := arena.Over(scratch)
		v.layout(&a)
		v.scratch = scratch
	}
}

func (v *Verifier) begin(t *traj.Trajectory, tol float64, scratch []float64, stop func() bool) {
	v.carve(scratch)
	clear(v.report.Limits)
	clear(v.report.Conditions)
	v.path, v.tol, v.stop = t, tol, stop
	v.stopped.Store(false)
	v.found, v.timeDigits = [checks]finding{}, t.TimeDigits(6)
}

func (v *Verifier) checkLeg(pl *pool.Pool) {
	if v.chunks = 2; v.leg.chebyshev() {
		v.chunks = min(max(v.leg.n/tape.Block, 1), maxChunks)
	}
	if pl != nil && v.leg.n > tape.Block {
		pl.Run(1+v.chunks, (*job)(v))
	} else {
		for task := range 1 + v.chunks {
			(*job)(v).Do(task, 0)
		}
	}
	total := &v.tallies[0]
	for i := 1; i < v.chunks; i++ {
		total.add(&v.tallies[i])
	}
	v.found[constraints].keep(total.violation)
	v.found[stationarity].keep(total.unseen)
	for i, row := range v.leg.rows {
		v.report.Limits[row].keep(total.excess[i])
	}
	v.closeLeg(total)
}

func (v *Verifier) interrupted() bool {
	if v.stopped.Load() {
		return true
	}
	if v.stop == nil || !v.stop() {
		return false
	}
	v.stopped.Store(true)
	return true
}

// job is the Verifier as the pool sees it. The flight cannot be split, so it
// goes first and the other workers take the nodes meanwhile.
type job Verifier

// Do runs one task.
func (j *job) Do(task, worker int) {
	v := (*Verifier)(j)
	if task == 0 {
		v.flight.flyLeg()
		return
	}
	sums, w := &v.tallies[task-1], &v.workers[worker]
	sums.reset()
	w.search.begin(sums, v.tol, nil)
	switch {
	case v.leg.chebyshev():
		span := v.leg.n / v.chunks
		for k := (task - 1) * span; k < task*span && !v.interrupted(); k += tape.Block {
			n := min(tape.Block, span)
			w.atNodes(sums, k, n)
			w.search.alongGrid(k, n)
		}
	case task == 1:
		w.atSegments(sums)
	default:
		w.search.alongSegments()
	}
}

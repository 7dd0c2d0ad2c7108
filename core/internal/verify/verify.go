// Package verify checks a solution by means that share no discretisation with
// the solver: it flies the interpolated control with an adaptive Runge-Kutta
// method, samples the constraints between the nodes, and tests Pontryagin's
// conditions with derivatives of its own. docs/verification.md defines each error.
package verify

import (
	"math"
	"sync/atomic"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/pool"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// Report is the outcome of a run. Each error is relative to a scale.
type Report struct {
	Passed              bool
	PropagationError    float64
	ConstraintViolation float64
	HamiltonianError    float64
	StationarityError   float64
	TransversalityError float64
	MultiplierError     float64
	// Stopped means that the run was interrupted, and the errors are NaN.
	Stopped bool
}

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
	problem *model.Problem
	tapes   tapes
	flight  flight
	ends    ends
	workers []worker
	tallies [maxChunks]tally

	// The run in progress, or the last one.
	path     *traj.Trajectory
	tol      float64
	stop     func() bool
	stopped  atomic.Bool
	chunks   int
	eased    bool
	uniforms []float64
	found    [checks]finding
}

// New returns a Verifier for use with pools of up to that many workers.
func New(p *model.Problem, workers int) *Verifier {
	v := &Verifier{problem: p, tapes: compile(p), workers: make([]worker, max(workers, 1))}
	v.uniforms = make([]float64, v.tapes.uniforms)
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
	return a.Used()
}

func (v *Verifier) layout(a *arena.Arena) {
	v.flight.layout(a)
	v.ends.layout(a, v)
	for i := range v.workers {
		v.workers[i].layout(a)
	}
	for i := range v.tallies {
		v.tallies[i].layout(a, v.problem)
	}
}

// Run checks t against the tolerance tol, without allocating. The pool and stop
// may be nil. Any worker may call stop, and the run ends soon after it is true.
func (v *Verifier) Run(t *traj.Trajectory, tol float64, scratch []float64, pl *pool.Pool, stop func() bool) Report {
	a := arena.Over(scratch)
	v.layout(&a)
	v.begin(t, tol, stop)
	v.checkEndConditions()
	if pl != nil && t.N > tape.Block {
		pl.Run(1+v.chunks, (*job)(v))
	} else {
		for task := range 1 + v.chunks {
			(*job)(v).Do(task, 0)
		}
	}
	if v.stopped.Load() {
		nan := math.NaN()
		return Report{false, nan, nan, nan, nan, nan, nan, true}
	}
	total := &v.tallies[0]
	for i := 1; i < v.chunks; i++ {
		total.add(&v.tallies[i])
	}
	v.found[propagation].keep(v.flight.worst)
	v.found[constraints].keep(total.violation)
	v.checkPontryagin(total)

	f := &v.found
	r := Report{
		true, f[propagation].size, f[constraints].size, f[hamiltonian].size,
		f[stationarity].size, f[transversality].size, f[multipliers].size, false,
	}
	for i := range f {
		r.Passed = r.Passed && f[i].size <= tol
	}
	return r
}

func (v *Verifier) begin(t *traj.Trajectory, tol float64, stop func() bool) {
	v.path, v.tol, v.stop = t, tol, stop
	v.stopped.Store(false)
	v.found = [checks]finding{}
	v.chunks = min(max(t.N/tape.Block, 1), maxChunks)
	v.eased = false
	for _, allowance := range t.PathAllowance {
		v.eased = v.eased || allowance != 0
	}
	v.fillUniforms()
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
		v.flight.run()
		return
	}
	sums, w := &v.tallies[task-1], &v.workers[worker]
	sums.reset()
	span := v.path.N / v.chunks
	for k := (task - 1) * span; k < task*span && !v.interrupted(); k += tape.Block {
		n := min(tape.Block, span)
		w.atNodes(sums, k, n)
		w.betweenNodes(sums, k, n)
	}
}

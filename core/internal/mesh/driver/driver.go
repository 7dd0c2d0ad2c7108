// Package driver runs a whole solve on a mesh. It poses the problem, finds a rough solution
// from a guess or from the last plan, refines that until its error is small and confirmed,
// and gives the verdict. After Attach, nothing here allocates.
package driver

import (
	"sync/atomic"
	"time"

	"github.com/birkhoff/birkhoff/core/internal/explain"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/lift"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/diagnose"
	"github.com/birkhoff/birkhoff/core/internal/mesh/guess"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/mesh/refine"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
	"github.com/birkhoff/birkhoff/core/internal/mesh/scaling"
	"github.com/birkhoff/birkhoff/core/internal/mesh/switching"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/pool"
	"github.com/birkhoff/birkhoff/core/internal/verify"
)

// Solver solves one problem, again and again.
type Solver struct {
	job.Config
	Constants *model.Constants

	stated   *model.Problem
	lifted   *lift.Lifted
	program  *program.Program
	angles   []bool
	rounding float64 // with which a search starts
	in       *mesh.Instance

	nlp       collocation.NLP
	batch     sample.Batch
	scaler    *scaling.Scaler
	guesser   *guess.Guesser
	refiner   refine.Refiner
	finder    switching.Finder
	examiner  diagnose.Examiner
	verifier  *verify.Verifier
	prober    *verify.Verifier // of the problem as it is solved, for the peaks of its limits
	explainer *explain.Explainer
	corners   string // advice on those that could not be lifted, or empty
	pool      *pool.Pool

	// point is the last that converged, and next the one in work. spare is the best of a search.
	point, next, spare *mesh.Point
	kept               plan
	memory

	clock        clock
	job          job.Job
	result       job.Result
	view         lift.View
	peaks        peaks
	began        float64 // the true start of the phase that a replan starts in
	cause        diagnose.Finding
	invariants   []diagnose.Invariant
	roughTol     float64 // the KKT error at which a search ends
	leastHorizon float64 // of a search, or 0
	runaway      int     // the variable that grew the most
	paying       bool    // a soft limit is broken, or may be
	loose        bool    // a hidden control stayed above its term
}

// standing is what is known of a point that has converged.
type standing struct {
	barrier, kktError float64
	// estimate is its relative error, and change how much the last confirmation moved its cost.
	estimate, change float64
	// relief is by how much its limits are widened, and reliefGain the relative cost that this saves.
	relief, reliefGain float64
	cornered           bool    // that gain comes from bounds on which their states must end
	roundingGain       float64 // the relative cost by which the rounding of its kinks may be off
	levelling          float64 // the charge on its controls' variance
	saddle             bool
	clear              bool // it touches no limit but those that are pinned
}

// plan is the last solution that passed verification, from which a replan starts.
type plan struct {
	*mesh.Point
	standing
	report verify.Report
	exists bool
	closed bool      // its cones were held as equalities
	fresh  bool      // it is from the solve in progress
	began  float64   // the true start of the phase that it starts in
	ends   []float64 // of its phases
	source job.Guess
	gainN  int
}

// ending is how a part of a solve ended.
type ending uint8

const (
	solved ending = iota
	stopped
	exhausted
	limited   // by the room for nodes
	refused   // the result says why
	explained // s.cause makes refinement useless
	unrefined // a finer mesh did not converge
	notFinite
	stalled
	infeasible
	unbounded
	ajar     // a cone is wide open, and the search must go on with it closed
	misfit   // a watched attempt has found a scale far off
	outpaced // the motion has become too fast for the mesh, which after a watched attempt is finer in s.saved
)

// final reports whether there is no point in trying another way.
func (e ending) final() bool { return e <= explained }

// Solve does a job. The result is valid until the next.
func (s *Solver) Solve(j job.Job) *job.Result {
	s.job, s.kept.fresh, s.cause, s.loose, s.paying = j, false, diagnose.Finding{}, false, false
	s.rounding = 0
	s.clock.start(s)
	s.result.Reset()
	s.nlp.ModelTime, s.nlp.SweepTime, s.nlp.Method.Counts = 0, 0, interior.Counts{}
	if s.pose() {
		s.conclude(s.run())
	}
	s.result.Spent = job.Times{Model: s.nlp.ModelTime, Sweep: s.nlp.SweepTime}
	s.result.Elapsed, s.job = s.Clock().Sub(s.clock.started), job.Job{}
	return &s.result
}

// run tries a warm start if there is one, and then a cold one.
func (s *Solver) run() (ending, standing) {
	from := s.job.From
	if from != nil && from.Costates || from == nil && s.in.Measured != nil && s.mayCarry() {
		end, at := s.startWarm()
		if end == solved {
			end, at = s.refine(at)
		}
		if end.final() || s.kept.fresh {
			return end, at
		}
		s.result.ColdStart, from = true, nil
	} else if from == nil && s.in.Measured != nil {
		s.result.ColdStart = true
	}
	return s.search(from)
}

// clock is the Solver as the optimiser sees it.
type clock struct {
	s                 *Solver
	started, deadline time.Time
	stopped           atomic.Bool
	stop              func() bool
}

func (c *clock) start(s *Solver) {
	c.started = s.Clock()
	c.deadline = c.started.Add(s.job.Deadline)
	c.stopped.Store(false)
}

func (c *clock) Now() time.Time { return c.s.Clock() }

func (c *clock) Stop() bool {
	if j := &c.s.job; !c.stopped.Load() && (j.Cancel != nil && j.Cancel.Load() || j.Deadline != 0 && !c.Now().Before(c.deadline)) {
		c.stopped.Store(true)
	}
	return c.stopped.Load()
}

func (c *clock) Iterated() {
	s, m := c.s, &c.s.nlp.Method
	if s.Progress != nil {
		s.Progress(job.Progress{
			N: s.next.Nodes - 1, Iteration: m.Iterations, Objective: s.signed(s.nlp.Cost()),
			Infeasibility: m.Primal, KKTError: m.Error(0), Barrier: m.Mu, Step: m.Alpha,
		})
	}
}

func (s *Solver) signed(cost float64) float64 {
	if s.stated.Maximize {
		return -cost
	}
	return cost
}

func (s *Solver) charge(account *time.Duration, start time.Time) { *account += s.Clock().Sub(start) }

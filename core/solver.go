package core

import (
	"errors"
	"fmt"
	"github.com/birkhoff/birkhoff/core/internal/rated"
	"math"

	"github.com/birkhoff/birkhoff/core/internal/beyond"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/internal/files/textfile"
)

// Solver solves one problem, as often as asked, out of one arena. It is not safe
// for concurrent use; Request.Cancel is the way to reach it from elsewhere.
type Solver struct {
	engine    engine
	solving   rated.Solver // the engine, converted once: a conversion now and then allocates
	constants *model.Constants
	problem   *Problem
	rated     *rated.Adapter
	watch     *beyond.Watch
	solution  Solution
	levels    []Level
}

// SetConstant changes one of the problem's constants for later solves. Those that
// are defined in terms of it follow.
func (s *Solver) SetConstant(name string, v float64) error {
	return setConstant(s.problem.model, s.constants, name, v)
}

func setConstant(p *model.Problem, constants *model.Constants, name string, v float64) error {
	i, ok := constants.Index(name)
	if !ok {
		known := convertAll(p.Constants, func(c model.Constant) string { return c.Name })
		return fmt.Errorf("the problem has no constant %q%s", name, textfile.Suggest(name, known))
	}
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return fmt.Errorf("the constant %s must be finite, not %v", name, v)
	}
	constants.Set(i, v)
	return nil
}

// Constant returns the present value of constant i of Problem.Constants.
func (s *Solver) Constant(i int) float64 { return s.constants.Values[i] }

// Check reports what makes the problem meaningless under the present constants,
// such as a min above its max. A solve would end at once as Infeasible.
func (s *Solver) Check() error { return checkConstants(s.constants) }

func checkConstants(constants *model.Constants) error {
	if message, faulty := constants.AppendFault(nil); faulty {
		return errors.New(string(message))
	}
	return nil
}

// ArenaBytes returns the size of the arena.
func (s *Solver) ArenaBytes() int64 { return 8 * int64(s.engine.Floats()) }

// Close stops the solver's workers. It may be called twice, and a solve after it runs on one thread.
func (s *Solver) Close() { s.engine.Close() }

// Solve solves the problem from its own guess, or from r.From.
func (s *Solver) Solve(r Request) *Solution { return s.solve(r, 0, nil) }

// Replan solves for the rest of the flight, from the state measured at time t.
// There, t0, start(x) and integral(…) refer to the new start, and conditions on the
// start alone are dropped.
//
// It sets out from the last usable solution, or from r.From, and falls back on the
// problem's guess by itself. A replan that fails leaves that last solution in place
// for the next. If the measured state lies outside a limit on the states, the limit
// is eased so that the plan can lead back inside, and the message says so.
func (s *Solver) Replan(t float64, state []float64, r Request) *Solution {
	if state == nil {
		state = []float64{}
	}
	return s.solve(r, t, state)
}

func (s *Solver) solve(r Request, t float64, state []float64) *Solution {
	result := s.rated.Solve(s.solving, job.Job{
		Deadline: r.Deadline, Cancel: r.Cancel, From: (*job.Guess)(r.From), FineOnly: r.FineOnly, Time: t, State: state,
		Phase: r.Phase, PhaseStart: r.PhaseStart, NoEasing: r.NoEasing,
	})
	s.watch.Remark(result)
	s.levels = s.levels[:0]
	for _, level := range result.Levels {
		s.levels = append(s.levels, Level(level))
	}
	spent := result.Spent
	s.solution = Solution{
		Status: Status(result.Status), Objective: result.Objective, T0: math.NaN(), Tf: math.NaN(),
		KKTError: result.KKTError, EstimatedError: result.EstimatedError,
		Levels: s.levels, Elapsed: result.Elapsed, ColdStart: result.ColdStart, GainN: result.GainN,
		Phases: Phases{
			Model: spent.Model, Transform: spent.Transform, Sweep: spent.Sweep, Krylov: spent.Krylov,
			Transfer: result.Transfer, Verify: result.Verify,
		},
		path: s.rated.Empty(s.engine.Empty()), report: &result.Report, gains: result.Gains, message: result.Message, phased: s.problem.model.Phases[0].Name != "",
	}
	if path := result.Path; path != nil {
		sol := &s.solution
		sol.path, sol.N, sol.T0, sol.Tf, sol.Parameters = path, path.N, path.T0, path.Tf, path.Parameters
	}
	if report := result.Report; result.Verified {
		s.solution.Verification = Verification{
			Ran: true, Passed: report.Passed,
			PropagationError: report.PropagationError, ConstraintViolation: report.ConstraintViolation,
			HamiltonianError: report.HamiltonianError, StationarityError: report.StationarityError,
			TransversalityError: report.TransversalityError, MultiplierError: report.MultiplierError,
		}
	}
	return &s.solution
}

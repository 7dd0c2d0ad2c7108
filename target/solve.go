package target

import (
	"encoding/binary"
	"errors"
	"time"

	"github.com/birkhoff/birkhoff/core"
	"github.com/birkhoff/birkhoff/flightsw/plan"
	"github.com/birkhoff/birkhoff/internal/planconv"
	"github.com/birkhoff/birkhoff/internal/sysmem"
	"github.com/birkhoff/birkhoff/internal/wire"
)

// solve runs a SOLVE or a REPLAN.
func (s *Service) solve(job *wire.Job, r *request, dst []byte) ([]byte, *wire.Refusal) {
	l, replan := s.loaded, job.Kind == wire.Replan
	settings := r.settings
	if replan {
		settings = settings.over(s.store.settings)
		if refusal := l.readState(r.state); refusal != nil {
			return nil, refusal
		}
	}
	request := core.Request{Cancel: &job.Cancel, FineOnly: r.fineOnly}
	if len(r.from) > 0 {
		var err error
		if request.From, err = s.guess(r.from); err != nil {
			return nil, refuse(wire.BadInput, "the plan to start from: %v", err)
		}
	}
	if refusal := s.prepare(r, settings.sizing, !replan); refusal != nil {
		return nil, refusal
	}
	if replan && request.From == nil && !l.warm && len(s.store.plan) > 0 {
		request.From, _ = s.guess(s.store.plan) // without it the replan starts cold, and says so
	}

	s.job.Store(job)
	request.Deadline = s.startClock(job, r)
	var solution *core.Solution
	if replan {
		solution = l.solver.Replan(r.time, l.state, request)
	} else {
		solution = l.solver.Solve(request)
	}
	solution.Elapsed -= time.Duration(s.clock.ahead.Swap(0))
	l.warm = l.warm || solution.Usable()
	s.message = solution.AppendMessage(s.message[:0])
	status, encoded := s.encode(solution, r, settings.planTol)
	s.mustEnd.Store(0)
	s.setProgress(core.Progress{})
	s.store.finishJob(l.pins, settings, encoded)

	dst = wire.AppendUint(s.appendRevision(dst), wire.ResultStatus, status)
	dst = appendSolution(dst, solution)
	dst = wire.AppendUint(dst, wire.ResultArena, l.solver.ArenaBytes())
	if len(s.message) > 0 {
		dst = wire.AppendBytes(dst, wire.ReplyMessage, wire.Clip(s.message, maxMessage))
	}
	if !replan {
		dst = appendProfile(dst, solution.Phases)
	}
	if encoded != nil {
		dst = s.appendPlan(dst)
	}
	return dst, nil
}

func (l *loaded) readState(f wire.Fields) *wire.Refusal {
	if n := f.ListLen(); n != len(l.state) {
		return refuse(wire.BadInput, "the replan gives %d states, and the problem has %d", n, len(l.state))
	}
	for i := range l.state {
		if l.state[i] = f.NextFloat(); !finite(l.state[i]) {
			return refuse(wire.BadInput, "the replan's state %s is %g", l.problem.States()[i].Name, l.state[i])
		}
	}
	return nil
}

func (s *Service) guess(data []byte) (*core.Guess, error) {
	if err := s.start.Load(data); err != nil {
		return nil, err
	}
	return s.loaded.guesser.Guess(s.start)
}

// encode returns a usable solution's plan, in the store's spare buffer. If that
// fails it returns the status to report in place of the solver's.
func (s *Service) encode(solution *core.Solution, r *request, tolerance float64) (core.Status, []byte) {
	if !solution.Usable() {
		return solution.Status, nil
	}
	began := time.Now()
	encoded, err := s.loaded.encoder.Append(s.store.spare[:0], s.loaded.solver, solution, planconv.Options{
		Tolerance: tolerance, Costates: r.costates, Gains: r.gains, MaxBytes: maxPlan, Stop: s.stop,
	})
	// A slow encoding is remembered for a while. That of a coarser grid says nothing.
	if solution.Status == core.Optimal || err != nil {
		s.encodeTime = max(time.Since(began), s.encodeTime*7/8, 1)
	}
	if err == nil {
		return solution.Status, encoded
	}
	status, why := core.NumericalError, "its plan could not be encoded"
	switch {
	case errors.Is(err, plan.ErrStopped):
		s.encodeTime *= 2
		status, why = core.Deadline, "the deadline passed while its plan was encoded: allow more time, or loosen the plan tolerance"
	case errors.Is(err, plan.ErrTooLarge):
		status, why = core.OutOfMemory, "its plan exceeds the board's limit: loosen the plan tolerance"
	}
	s.message = append(append(s.message[:0], "a trajectory was found, but "...), why...)
	if status == core.NumericalError {
		s.message = append(append(s.message, ": "...), err.Error()...)
	}
	return status, nil
}

func appendSolution(dst []byte, s *core.Solution) []byte {
	v := &s.Verification
	dst = wire.AppendUint(dst, wire.ResultMarks,
		wire.Bit(v.Ran, wire.MarkVerified)|wire.Bit(v.Passed, wire.MarkPassed)|wire.Bit(s.ColdStart, wire.MarkColdStart))
	dst = wire.AppendFloats(dst, wire.ResultObjective, s.Objective)
	dst = wire.AppendUint(dst, wire.ResultN, s.N)
	dst = wire.AppendFloats(dst, wire.ResultSpan, s.T0, s.Tf)
	if len(s.Parameters) > 0 {
		dst = wire.AppendFloats(dst, wire.ResultParameters, s.Parameters...)
	}
	dst = wire.AppendFloats(dst, wire.ResultErrors, s.KKTError, s.EstimatedError, v.PropagationError,
		v.ConstraintViolation, v.HamiltonianError, v.StationarityError, v.TransversalityError, v.MultiplierError)
	dst = wire.AppendUint(dst, wire.ResultElapsed, s.Elapsed)
	for _, level := range s.Levels {
		counts := [...]int{level.N, level.Iterations, level.KKTSolves, level.KrylovSteps}
		dst = wire.AppendHeader(dst, wire.ResultLevel, 4*len(counts))
		for _, n := range counts {
			dst = binary.BigEndian.AppendUint32(dst, uint32(n))
		}
	}
	return dst
}

// appendProfile adds what a replan has no time on the wire for.
func appendProfile(dst []byte, p core.Phases) []byte {
	times := [...]time.Duration{p.Model, p.Transform, p.Sweep, p.Krylov, p.Transfer, p.Verify}
	dst = wire.AppendHeader(dst, wire.ResultPhases, 8*len(times))
	for _, d := range times {
		dst = binary.BigEndian.AppendUint64(dst, uint64(d))
	}
	return wire.AppendUint(dst, wire.ResultPeakResident, sysmem.Peak())
}

package driver

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/diagnose"
)

// acceptable is how many times the tolerance a KKT error that has stalled may be, in an optimal solution.
// A tolerance below literalTol was asked for with a purpose, and must be met.
const acceptable, literalTol = 200, 1e-9

// verify checks s.point, and keeps it if it passes.
func (s *Solver) verify(at standing) {
	start := s.Clock()
	p, r, k := s.point, &s.result, &s.kept
	s.finder.ListSwitches(p)
	s.finder.AbsorbPulls(p)
	defer s.finder.RestorePulls(p)
	s.lifted.Show(&s.view, &p.Path)
	r.Report = s.verifier.Run(&s.view.Flown, s.VerifyTol, s.verifyScratch, s.pool, s.clock.stop)
	for _, twin := range s.lifted.Twins {
		if limits := r.Report.Limits; len(limits) > 0 && limits[twin.Row].Amount > limits[twin.Of].Amount {
			limits[twin.Of] = limits[twin.Row]
		}
	}
	if s.loose = s.lifted.Slack(&p.Path) > s.VerifyTol/100; s.loose || at.saddle {
		r.Report.Passed = false
	}
	s.charge(&r.Verify, start)
	if r.Verified = !r.Report.Stopped; !r.Verified || !r.Report.Passed {
		return
	}
	k.CopyFrom(p, s.in)
	k.report.CopyFrom(&r.Report)
	k.closed = s.in.Closed
	if k.standing, k.exists, k.fresh, k.began = at, true, true, s.began; s.in.Measured == nil {
		k.began = p.Path.T0
	}
	for i, phase := range p.Path.Phases {
		k.ends[i] = phase.Tf
	}
	k.source.T0, k.source.Tf, k.source.PhaseEnds, k.source.Parameters = p.Path.T0, p.Path.Tf, k.ends, k.Path.Parameters
	s.saved.CopyMesh(&s.next.Mesh)
	s.findGains()
	s.next.CopyMesh(&s.saved)
}

// show makes a point the result's trajectory.
func (s *Solver) show(p *mesh.Point) {
	s.lifted.Show(&s.view, &p.Path)
	s.result.Path, s.result.Objective = &s.view.Stated, s.signed(p.Cost)
}

// handOver makes the kept plan the result.
func (s *Solver) handOver() {
	r, k := &s.result, &s.kept
	s.show(k.Point)
	r.KKTError, r.EstimatedError, r.Report, r.Verified, r.GainN = k.kktError, k.estimate, k.report, true, k.gainN
	for i := 0; i < len(r.Gains) && k.gainN > 0; i++ {
		r.Gains[i] = s.gains[i*(k.gainN+1):][:k.gainN+1]
	}
}

// conclude turns the way that a solve ended into its result.
func (s *Solver) conclude(end ending, at standing) {
	r := &s.result
	converged := at.barrier > 0
	if end == refused {
		return
	}
	if end != solved && s.clock.stopped.Load() {
		s.concludeStopped()
		return
	}
	if converged && (end == unrefined || end == exhausted || end == explained) {
		s.refiner.Estimate(s.point)
		s.findPeaks(s.point, s.VerifyTol, s.VerifyTol)
		s.verify(at)
	}
	if s.show(s.point); !converged {
		r.Verified = false
		s.concludeFailed(end)
		return
	}
	r.KKTError, r.EstimatedError = at.kktError, at.estimate
	passed := r.Report.Passed
	if v := s.contradiction(at); v != nil {
		s.sayContradiction(v)
		s.kept.exists = s.kept.exists && !s.kept.fresh
		return
	}
	if s.cause.Kind == diagnose.None && (end != solved || !passed) {
		s.cause = s.examiner.FindPole(s.point)
	}
	switch {
	case s.cause.Kind != diagnose.None:
		r.Status = job.Feasible
		s.sayCause(s.cause)
	case s.loose && at.barrier < replanBarrier: // a higher one leaves a slack of its own
		r.Refuse(job.NumericalError).Text("the optimiser gains by overstating an abs(…) or sqrt(…) of the controls, ").
			Text("which it had taken for a cost: write that term with controls that need no corner, such as a size and a direction")
	case at.saddle:
		r.Refuse(job.Feasible).Text("this point is stationary but no minimum: try another guess")
	case end == exhausted:
		r.Refuse(job.IterationLimit).Text("the ").Integer(s.MaxIterations).Text(" iterations ran out during refinement")
	case end == unrefined:
		r.Refuse(job.Feasible).Text("converged on ").Integer(s.point.Nodes).Text(" nodes, but a finer mesh did not, so the estimated error of ").
			Digits(at.estimate, 2).Text(" is not confirmed")
	case at.kktError > acceptable*s.Tol || at.kktError > 1.5*s.Tol && s.Tol < literalTol:
		r.Refuse(job.Feasible).Text("the KKT error stalled at ").Digits(at.kktError, 2).Text(", far above --tol")
	case end == solved && !s.paying && at.reliefGain <= s.VerifyTol && at.change > max(s.VerifyTol, 10*s.Accuracy):
		r.Refuse(job.Feasible).Text("the objective has not settled: the last finer mesh moved it by ").Digits(at.change, 2).Text(" of its size")
	case at.roundingGain > s.VerifyTol/10:
		r.Refuse(job.Feasible).Text("converged only with the model's kinks rounded, which moves the objective by ").Digits(at.roundingGain, 2).Text(" of its size")
	case !passed:
		r.Refuse(job.Feasible).Text("converged on ").Integer(s.point.Nodes).Text(" nodes")
	default:
		if r.Status = job.Optimal; at.kktError > 1.5*s.Tol {
			r.Say().Text("the KKT error stalled at ").Digits(at.kktError, 2).Text(", a little above --tol, and the estimated error allows for that")
		}
	}
	if r.Status != job.Optimal && s.point.Path.Rounding > 0 {
		s.sayCorners()
	}
	if end == limited && s.cause.Kind == diagnose.None {
		s.sayLimit(at)
	}
	if at.reliefGain > s.VerifyTol {
		r.Say().Text("a limit leaves the solution no room, so the objective depends on how exactly it is kept: it is crossed by ").
			Digits(at.relief, 2).Text(" of its scale, and the estimated error allows for that")
	}
	if !passed && !s.loose && !at.saddle && r.Verified {
		r.Say().Text("it is not verified: ")
		r.Message = s.verifier.AppendFailure(r.Message)
	}
	if s.kept.fresh {
		if !passed {
			r.Say().Text("this is the verified plan from an earlier mesh")
		}
		s.handOver()
	}
	s.sayCaveats()
}

func (s *Solver) sayLimit(at standing) {
	w := s.result.Say()
	if s.point.Nodes < s.nodes/8 {
		w.Text("refinement stopped at its shortest segments, with an estimated error of ").Digits(at.estimate, 2)
		return
	}
	w.Text("refinement stopped at the limit of ").Integer(s.nodes-1).Text(" intervals, with an estimated error of ").
		Digits(at.estimate, 2).Text(": raise --max-n for more")
}

func (s *Solver) concludeStopped() {
	r := &s.result
	r.Verified = false
	if s.job.Cancel != nil && s.job.Cancel.Load() {
		r.Refuse(job.Cancelled).Text("cancelled")
	} else {
		r.Refuse(job.Deadline).Text("the deadline came")
	}
	if !s.kept.fresh {
		r.Write().Text(" before any plan was verified")
		return
	}
	r.Write().Text(": this is the verified plan from a mesh of ").Integer(s.kept.Nodes).Text(" nodes")
	s.handOver()
	s.sayCaveats()
}

// sayCaveats mentions what a user could miss about a solution.
func (s *Solver) sayCaveats() {
	r, t := &s.result, s.result.Path
	if t.Tf-t.T0 < 1e-5*s.point.Scales.FirstTime && s.in.Measured == nil {
		r.Say().Text("the horizon has collapsed to zero: give the end time a min if that is not meant")
	}
	for _, e := range t.Eased[:min(len(t.Eased), 4)] {
		r.Say().Text("the measured state cannot keep to ").Text(s.stated.Path[e.Row].Text).
			Text(", so the plan leaves that limit by up to ").Digits(e.Amount, 3).Text(", until t = ").Digits(e.Until, 12)
	}
}

func (s *Solver) concludeFailed(end ending) {
	r := &s.result
	pole := s.examiner.FindPole(s.point)
	switch {
	case pole.Kind != diagnose.None && end != notFinite && end != infeasible:
		r.Refuse(job.NumericalError).Text("not solved")
		s.sayCause(pole)
	case end == infeasible:
		s.showFlown()
		said := len(r.Message)
		r.Refuse(job.Infeasible).Text("no trajectory near the guess meets every constraint: ")
		before := len(r.Message)
		if r.Message = s.explainer.AppendViolations(r.Message, r.Path); len(r.Message) == before { // only the dynamics are broken
			r.Status, r.Message = job.NumericalError, r.Message[:said]
			s.sayStalled()
		}
	case end == unbounded:
		s.sayRunaway()
	case end == exhausted:
		r.Refuse(job.IterationLimit).Text("not solved in ").Integer(s.MaxIterations).Text(" iterations")
		s.sayCorners()
	default:
		var found bool
		if r.Status = job.NumericalError; end == notFinite {
			r.Objective = math.NaN()
		}
		if r.Message, found = s.explainer.AppendNaN(r.Message, r.Path); !found {
			s.sayStalled()
		}
	}
}

// showFlown replaces the states by those that the controls lead to, if they differ. A point of
// least violation may break the dynamics in place of the limits, which tells the user nothing.
func (s *Solver) showFlown() {
	if s.refiner.EstimateFailed(s.point).State > 1e-3 {
		s.guesser.Fly(s.point)
		s.show(s.point)
	}
}

func (s *Solver) sayStalled() {
	r := &s.result
	r.Say().Text("not solved from this guess or others like it: no step improves the iterate")
	if worst := s.refiner.EstimateFailed(s.point).State; worst > 1e-2 {
		r.Write().Text(", whose states depart most from their rates near t = ").
			Digits(s.point.Epoch+s.point.At(&s.point.Segments[s.refiner.Worst()], 0.5), 4)
	}
	r.Say()
	before := len(r.Message)
	if r.Message = s.explainer.AppendViolations(r.Message, r.Path); len(r.Message) == before {
		r.Write().Text("it meets every constraint at its nodes")
	}
	s.sayCorners()
}

func (s *Solver) sayCorners() {
	if s.corners != "" {
		s.result.Say().Text(s.corners)
	}
}

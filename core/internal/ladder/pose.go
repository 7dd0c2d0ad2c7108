package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/optimiser"
)

// sample holds the primal unknowns at one node, in the order states, globals, controls.
type sample struct {
	variables    []*model.Variable // nil for a free time
	lower, upper []float64
	y            []float64
	costate      []float64
	guess        []float64 // as nlp.Start.Guess gives it
	offset       []float64 // of a replan's measured state from its guess
	rows         []float64
	stages       []float64 // of a Runge-Kutta step
	node         [1]float64
}

func newSample(o *optimiser.Optimiser) sample {
	n := o.States + o.Globals + o.Controls
	floats := func(n int) []float64 { return make([]float64, n) }
	s := sample{
		variables: make([]*model.Variable, n), lower: floats(n), upper: floats(n), y: floats(n),
		costate: floats(o.States), guess: floats(o.States + len(o.Model.Parameters) + o.Controls),
		offset: floats(o.States), rows: floats(o.Rows), stages: floats(4 * o.States),
	}
	for i := range o.States {
		s.variables[i] = &o.Model.States[i].Variable
	}
	for i := range o.Model.Parameters {
		s.variables[o.States+i] = &o.Model.Parameters[i]
	}
	for i := range o.Controls {
		s.variables[o.States+o.Globals+i] = &o.Model.Controls[i]
	}
	return s
}

// pose reads the constants and the job into the optimiser. If they make no sense,
// it says so in the result and returns false.
func (l *Ladder) pose() bool {
	o, c, s, m := l.o, l.Constants, &l.sample, l.o.Model
	var faulty bool
	if l.result.Message, faulty = c.AppendFault(l.result.Message); faulty {
		l.result.Status = Infeasible
		return false
	}
	copy(o.U.Constants, c.Values)
	*o.U.T0, *o.U.Tf = c.ValueOr(m.Start.Value, 0), c.ValueOr(m.End.Value, 0)
	for j, v := range s.variables {
		if v != nil {
			s.lower[j], s.upper[j] = c.ValueOr(v.Min, math.Inf(-1)), c.ValueOr(v.Max, math.Inf(1))
		}
	}
	l.boundTime(o.StartTime, &m.Start)
	l.boundTime(o.EndTime, &m.End)

	replan := l.job.State != nil
	for i, condition := range o.Condition {
		o.Applies[i] = condition.Pin && replan || !condition.Pin && (!replan || !condition.StartOnly)
	}
	clear(o.U.Allowance)
	clear(o.U.Relief)
	o.Remaining = 1
	return l.checkGuess() && (!replan || l.poseReplan())
}

func (l *Ladder) boundTime(global int, t *model.Time) {
	if global >= 0 {
		j := l.o.States + global
		l.sample.lower[j], l.sample.upper[j] = l.Constants.ValueOr(t.Min, math.Inf(-1)), l.Constants.ValueOr(t.Max, math.Inf(1))
	}
}

func (l *Ladder) checkGuess() bool {
	g := l.job.From
	switch {
	case g == nil:
		return true
	case g.At == nil || !(g.Tf > g.T0) || math.IsInf(g.Tf-g.T0, 0):
		l.refuse(NumericalError).text("the guess needs a function At, and a finite Tf after T0")
	case g.Parameters != nil && len(g.Parameters) != len(l.o.Model.Parameters):
		l.refuse(NumericalError).text("the guess has ").integer(len(g.Parameters)).
			text(" parameters, and the problem has ").integer(len(l.o.Model.Parameters))
	default:
		return true
	}
	return false
}

func (l *Ladder) poseReplan() bool {
	o, job := l.o, &l.job
	if len(job.State) != o.States {
		l.refuse(NumericalError).text("the measured state has ").integer(len(job.State)).
			text(" values, and the problem has ").integer(o.States).text(" states")
		return false
	}
	for i, v := range job.State {
		if math.IsNaN(v - v) {
			l.refuse(NumericalError).text("the measured ").text(o.Model.States[i].Name).text(" is ").number(v)
			return false
		}
	}
	latest := *o.U.Tf
	if o.EndTime >= 0 {
		latest = l.sample.upper[o.States+o.EndTime]
	}
	switch {
	case math.IsNaN(job.Time - job.Time):
		l.refuse(NumericalError).text("the time of the replan is ").number(job.Time)
	case job.Time >= latest:
		l.refuse(Infeasible).text("no time is left: the replan starts at t = ").number(job.Time).
			text(", and the problem must end by ").number(latest)
	default:
		*o.U.T0 = job.Time
		copy(o.U.Pin, job.State)
		if o.StartTime >= 0 {
			j := o.States + o.StartTime
			l.sample.lower[j], l.sample.upper[j] = job.Time, job.Time
		}
		return true
	}
	return false
}

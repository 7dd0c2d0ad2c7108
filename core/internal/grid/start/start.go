// Package start puts a starting point on a grid: the problem's guess, the caller's, or an
// earlier solution.
package start

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/grid/ladder"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// Source is where a starting point comes from. The zero value is the problem's own guess.
type Source struct {
	Guess *job.Guess
	// Plan is an earlier solution. It may lack the hidden controls and their rows.
	Plan *traj.Trajectory
	// Columns, if not nil, is read in place of the plan's own.
	Columns Columns
	// Free says that the plan touches no limit, so that its inequalities' multipliers need not be read.
	Free bool
}

// Columns gives a solution's values at any time.
type Columns interface {
	At(t float64, state, control, costate, multiplier []float64)
}

// Starter makes the starting points of one ladder.
type Starter struct {
	l                     *ladder.Ladder
	in, guess             []float64 // of nlp.Start.Guess
	costate, rows, offset []float64
	state, stages         []float64 // of a Runge-Kutta step
	shifter               shifter
}

// New returns a Starter for l.
func New(l *ladder.Ladder) *Starter {
	floats := func(n int) []float64 { return make([]float64, n) }
	return &Starter{
		l: l, in: floats(1 + l.States), guess: floats(l.States + len(l.Model.Parameters) + l.Controls),
		costate: floats(l.States), rows: floats(l.Rows), offset: floats(l.States),
		state: floats(l.States), stages: floats(4 * l.States),
		shifter: newShifter(l.StepColumns() + l.Rows),
	}
}

// Place enters the grid n and puts a starting point on it, with a free horizon made longer by
// the factor stretch. In a replan the states are bent, less and less, to begin as measured.
func (s *Starter) Place(n int, from Source, stretch float64) {
	l := s.l
	defer l.Charge(&l.Transfer, l.Clock())
	l.Enter(n)
	clear(l.U.Point)
	clear(s.in)
	clear(s.rows)
	first, span := s.placeGlobals(from, stretch)
	if s.canShift(from) {
		s.shift(from, first, span)
	} else {
		s.sampleAll(from, first, span)
	}
	if l.Interrupted() {
		return
	}
	if from == (Source{}) && l.Model.Simulate {
		s.simulateUnguessed()
	}
	if len(l.Corners) > 0 && (from.Plan == nil || len(from.Plan.Control) < l.Controls) {
		s.placeHidden()
	}
	l.TieEnds()
}

func (s *Starter) sampleAll(from Source, first, span float64) {
	l := s.l
	s.sample(from, 0, first)
	l.SetOrigins(s.guess)
	if clear(s.offset); l.Measured != nil {
		for i, measured := range l.Measured {
			s.offset[i] = measured - s.guess[i]
		}
	}
	t0, tf := l.Span(l.U)
	for k, node := range l.Grid.Nodes() {
		if k%1024 == 1023 && l.Stop() {
			return
		}
		s.sample(from, node, first+span*node)
		for i, origin := range l.U.Origin {
			l.State(i)[k], l.Costate(i)[k] = s.guess[i]-origin+(1-node)*s.offset[i], s.costate[i]
		}
		for i, v := range s.controls() {
			l.Control(i)[k] = v
		}
		for i, v := range s.rows {
			l.Multiplier(i)[k] = v * (tf - t0) / 2
		}
	}
}

func (s *Starter) controls() []float64 { return s.guess[len(s.guess)-s.l.Controls:] }

// sample reads a source at a node, which stands for its time t.
func (s *Starter) sample(from Source, node, t float64) {
	l := s.l
	switch {
	case from.Columns != nil:
		from.Columns.At(t, s.guess[:l.States], s.controls(), s.costate, s.rows)
	case from.Plan != nil:
		if from.Plan.At(t, s.guess[:l.States], s.controls(), s.costate); !from.Free || l.Rows > l.Slacks {
			from.Plan.MultipliersAt(t, s.rows)
		}
	default:
		clear(s.costate)
		s.in[0] = node
		if l.Eval(l.Start.Guess, s.in, s.guess); from.Guess != nil {
			from.Guess.At(t, s.guess[:l.States], s.controls()[:l.Hidden(0)], s.costate)
		}
	}
}

// placeHidden sets each hidden control to its term.
func (s *Starter) placeHidden() {
	l := s.l
	for k := 0; k <= l.N && (k%1024 < 1023 || !l.Stop()); k++ {
		for i, v := range l.Terms(l.Node(k)) {
			l.Control(l.Hidden(i))[k] = v
		}
	}
}

// placeGlobals sets the free times and the parameters. It returns the part of the
// source's own time axis that is to be spread over the horizon.
func (s *Starter) placeGlobals(from Source, stretch float64) (first, span float64) {
	l, epoch := s.l, *s.l.U.Epoch
	first, last := l.Constants.ValueOr(l.Model.Start.Value, 0), l.Constants.ValueOr(l.Model.End.Value, 0)
	var parameters []float64
	if g := from.Guess; g != nil {
		first, last, parameters = g.T0, g.Tf, g.Parameters
	} else if p := from.Plan; p != nil {
		first, last, parameters = p.T0, p.Tf, p.Parameters
	}
	whole := last - first
	if !(whole > 0) {
		whole = 1
	}
	if l.Measured != nil {
		if first = max(first, min(epoch, last)); from != (Source{}) {
			whole /= 10 // if the old plan has run out, the end is near
		}
	}
	s.placeTimes(first-epoch, last-epoch, whole, stretch)
	l.Eval(l.Start.Guess, s.in, s.guess)
	globals := l.U.Point[l.At.Global:]
	copy(globals[:len(l.Model.Parameters)], s.guess[l.States:])
	for i, v := range parameters {
		if !math.IsNaN(v) {
			globals[i] = v
		}
	}
	return first, last - first
}

// placeTimes puts the free times as near to first and last as their bounds allow, or the
// length whole apart if that leaves no horizon.
func (s *Starter) placeTimes(first, last, whole, stretch float64) {
	l := s.l
	place := func(global int, t float64) float64 {
		lower, upper := l.Bounds(l.States + global)
		l.U.Point[l.At.Global+global] = min(max(t, lower), upper)
		return l.U.Point[l.At.Global+global]
	}
	t0 := 0.0
	if l.StartTime >= 0 {
		if t0 = place(l.StartTime, first); l.EndTime < 0 && t0 >= *l.U.Tf {
			t0 = place(l.StartTime, *l.U.Tf-whole)
		}
	}
	if l.EndTime < 0 {
		return
	}
	tf := place(l.EndTime, last)
	if tf <= t0 {
		tf = place(l.EndTime, t0+whole)
	}
	if stretch != 1 {
		place(l.EndTime, t0+stretch*(tf-t0))
	}
}

// Perturb adds a smooth wave of the given scaled size to each state and control. It
// is a different wave for each seed, and the same on every run.
func (s *Starter) Perturb(size float64, seed int) {
	l := s.l
	for j := range l.Variables {
		if j >= l.States && j < l.States+l.Globals {
			continue
		}
		phase, scale := 2.399963*float64(j+7*seed+1), size**l.Scale(j) // the golden angle spreads phases
		sign := 1 - 2*float64(seed%2)
		column := l.Column(j)
		for k, node := range l.Grid.Nodes() {
			column[k] += sign * scale * (1 + math.Sin(phase+5*node)/2)
		}
	}
}

// SeedIntegrals gives each integral the multiplier that the cost alone asks for.
func (s *Starter) SeedIntegrals() {
	l := s.l
	_, slopes := l.EvaluateEnds()
	for k, e := range l.Ends.Jacobian {
		if e.Row == 0 && e.Column >= l.At.Integral && !math.IsNaN(slopes[k]-slopes[k]) {
			l.U.Point[l.At.Kappa+e.Column-l.At.Integral] = slopes[k]
		}
	}
}

// PlaceMultipliers takes the integrals, and the multipliers that are not nodal, from a solution.
func (s *Starter) PlaceMultipliers(plan *traj.Trajectory) {
	point, at := s.l.U.Point, s.l.At
	copy(point[at.Integral:at.Costate], plan.Integrals)
	copy(point[at.Kappa:at.Condition], plan.IntegralMultiplier)
	copy(point[at.Condition:], plan.OnceMultiplier)
}

package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// source is where a starting point comes from.
type source uint8

const (
	fromProblem source = iota
	fromRequest
	fromKept
)

// column returns the nodal values of y[j], or the one value of a global.
func (l *Ladder) column(j int) []float64 {
	o := l.o
	switch {
	case j < o.States:
		return o.State(j)
	case j < o.States+o.Globals:
		return o.U.Point[o.At.Global+j-o.States:][:1]
	}
	return o.Control(j - o.States - o.Globals)
}

// fill enters the grid n and puts a starting point on it.
func (l *Ladder) fill(n int, from source) { l.fillStretched(n, from, 1) }

// fillStretched is fill with a free horizon made longer by a factor.
func (l *Ladder) fillStretched(n int, from source, stretch float64) {
	defer l.charge(&l.result.Transfer, l.Clock())
	l.enter(n)
	o, s := l.o, &l.sample
	clear(o.U.Point)
	first, span := l.guessGlobals(from, stretch)
	t0, tf := o.Span(o.U)
	nx, controls := o.States, s.guess[len(s.guess)-o.Controls:]
	for k, node := range o.Grid.Nodes() {
		if k%1024 == 1023 && l.stop() {
			return
		}
		clear(s.costate)
		clear(s.rows)
		if from != fromKept {
			l.evaluateGuess(node)
		}
		switch t := first + span*node; from {
		case fromRequest:
			l.job.From.At(t, s.guess[:nx], controls[:len(l.stated.Controls)], s.costate)
		case fromKept:
			l.kept.view.At(t, s.guess[:nx], controls, s.costate)
			l.kept.view.MultipliersAt(t, s.rows)
		}
		if k == 0 {
			if clear(s.offset); l.job.State != nil {
				vec.AddScaled(s.offset, l.job.State, -1, s.guess[:nx])
			}
		}
		for i := range nx {
			o.State(i)[k], o.Costate(i)[k] = s.guess[i]+(1-node)*s.offset[i], s.costate[i]
		}
		for i, v := range controls {
			o.Control(i)[k] = v
		}
		if from != fromKept && l.hidden() > 0 {
			l.guessHidden(k)
		}
		for i, v := range s.rows {
			o.Multiplier(i)[k] = v * (tf - t0) / 2
		}
	}
	l.tieEnds()
}

func (l *Ladder) evaluateGuess(node float64) {
	l.sample.node[0] = node
	l.o.Eval(l.o.Start.Guess, l.sample.node[:], l.sample.guess)
}

// guessGlobals sets the free times and the parameters. It returns the part of the
// source's own time axis that is to be spread over the horizon.
func (l *Ladder) guessGlobals(from source, stretch float64) (first, span float64) {
	o, s, replan := l.o, &l.sample, l.job.State != nil
	t0, tf := *o.U.T0, *o.U.Tf
	last := tf
	var parameters []float64
	switch from {
	case fromRequest:
		first, last, parameters = l.job.From.T0, l.job.From.Tf, l.job.From.Parameters
	case fromKept:
		first, last, parameters = l.kept.view.T0, l.kept.view.Tf, l.kept.view.Parameters
	default:
		first = l.Constants.ValueOr(o.Model.Start.Value, 0)
	}
	whole := last - first
	if !(whole > 0) {
		whole = 1
	}
	if replan {
		first = max(first, min(t0, last))
	}
	globals := o.U.Point[o.At.Global:o.At.Integral]
	place := func(global int, t float64) float64 {
		globals[global] = min(max(t, s.lower[o.States+global]), s.upper[o.States+global])
		return globals[global]
	}
	if o.StartTime >= 0 {
		if t0 = place(o.StartTime, first); o.EndTime < 0 && t0 >= tf {
			t0 = place(o.StartTime, tf-whole)
		}
	}
	if o.EndTime >= 0 && place(o.EndTime, last) <= t0 {
		if replan && from != fromProblem {
			whole /= 10 // the old plan has run out, so the end is near
		}
		place(o.EndTime, t0+whole)
	}
	if o.EndTime >= 0 && stretch != 1 {
		place(o.EndTime, t0+stretch*(globals[o.EndTime]-t0))
	}
	l.evaluateGuess(0)
	copy(globals[:len(o.Model.Parameters)], s.guess[o.States:])
	for i, v := range parameters {
		if !math.IsNaN(v) {
			globals[i] = v
		}
	}
	return first, last - first
}

// tieEnds makes the border's end states those of the columns.
func (l *Ladder) tieEnds() {
	o := l.o
	for i := range o.States {
		o.U.Point[o.At.Start+i], o.U.Point[o.At.End+i] = o.State(i)[0], o.State(i)[o.N]
		o.U.Point[o.At.Costate+i] = o.Costate(i)[o.N]
	}
}

// pushInside moves each unknown inside its bounds by a share of its scale.
func (l *Ladder) pushInside(share float64) {
	s := &l.sample
	for j := range s.y {
		lower, upper := s.lower[j], s.upper[j]
		if math.IsInf(lower, 0) && math.IsInf(upper, 0) {
			continue
		}
		if share > 0 {
			room := share * min(*l.scaleOf(j), upper-lower)
			lower, upper = lower+room, upper-room
		}
		column := l.column(j)
		for k, v := range column {
			column[k] = min(max(v, lower), upper)
		}
	}
}

// nudge adds a smooth wave of the given scaled size to each state and control. It
// is a different wave for each seed, and the same on every run.
func (l *Ladder) nudge(size float64, seed int) {
	o := l.o
	for j := range l.sample.y {
		if j >= o.States && j < o.States+o.Globals {
			continue
		}
		phase, scale := 2.399963*float64(j+7*seed+1), size**l.scaleOf(j) // the golden angle spreads phases
		sign := 1 - 2*float64(seed%2)
		column := l.column(j)
		for k, node := range o.Grid.Nodes() {
			column[k] += sign * scale * (1 + math.Sin(phase+5*node)/2)
		}
	}
}

// unwrap removes whole turns between neighbouring nodes of each unbounded angle.
// They do not change the solution, but would ruin its interpolation.
func (l *Ladder) unwrap() {
	o := l.o
	for i, control := range o.Model.Controls {
		j := o.States + o.Globals + i
		if !control.Angle || !math.IsInf(l.sample.lower[j], 0) || !math.IsInf(l.sample.upper[j], 0) {
			continue
		}
		column, previous := o.Control(i), 0.0
		for k, v := range column {
			if gap := v - previous; math.Abs(gap) > math.Pi {
				column[k] -= 2 * math.Pi * math.Round(gap/(2*math.Pi))
			}
			previous = column[k]
		}
	}
}

package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// fly replaces the guessed states with those that the guessed controls lead to. That
// rescues a guess whose states contradict fast dynamics. Where the flight runs away,
// it returns to the guess.
func (l *Ladder) fly() {
	const runaway = 10
	o, s := l.o, &l.sample
	x, nodes := s.y[:o.States], o.Grid.Nodes()
	for i := range x {
		if x[i] = l.Constants.ValueOr(o.Model.States[i].Start, o.State(i)[0]); l.job.State != nil {
			x[i] = l.job.State[i]
		}
		o.State(i)[0] = x[i]
	}
	for k := range o.N {
		if k%256 == 255 && l.stop() {
			return
		}
		for i := range o.Controls {
			l.scaler.in[1+o.States+i] = (o.Control(i)[k] + o.Control(i)[k+1]) / 2
		}
		l.rungeKutta(x, nodes[k], nodes[k+1]-nodes[k])
		lost := false
		for i, v := range x {
			lost = lost || !(math.Abs(v) <= runaway*o.U.StateScale[i])
		}
		for i := range x {
			if lost {
				x[i] = o.State(i)[k+1]
			}
			o.State(i)[k+1] = x[i]
		}
	}
}

// rungeKutta takes one classical step of the given length, in units of the horizon.
func (l *Ladder) rungeKutta(x []float64, node, length float64) {
	o, in, n := l.o, l.scaler.in, len(x)
	slope := func(i int) []float64 { return l.sample.stages[i*n : (i+1)*n] }
	for i, ahead := range [...]float64{0, 0.5, 0.5, 1} {
		in[0] = node + ahead*length
		if copy(in[1:], x); i > 0 {
			vec.Axpy(in[1:1+n], 2*ahead*length, slope(i-1))
		}
		o.Eval(o.Start.Rates, in, slope(i))
	}
	for i, weight := range [...]float64{1, 2, 2, 1} {
		vec.Axpy(x, weight*length/3, slope(i))
	}
}

package ladder

import (
	"math"
	"time"

	"github.com/birkhoff/birkhoff/core/internal/optimiser"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// smoothTail is the share of a column in its last coefficients below which padding
// them with zeros beats local interpolation. Above it, the column would ring.
const smoothTail = 1e-6

func (l *Ladder) charge(account *time.Duration, start time.Time) { *account += l.Clock().Sub(start) }

// tail returns the largest of the last quarter of a Chebyshev series.
func tail(coefficients []float64) float64 {
	return vec.MaxAbs(coefficients[len(coefficients)*3/4:])
}

// tails returns how far the states, and the controls and costates, are from being
// resolved on the present grid, relative to their scales.
func (l *Ladder) tails() (states, rest float64) {
	defer l.charge(&l.result.Transfer, l.Clock())
	o := l.o
	coefficients, scratch := o.SpareColumn(), o.Lane(0)
	for i := range o.StepColumns() {
		if l.stop() {
			break
		}
		o.Grid.Coefficients(coefficients, o.Point.Column(i), scratch)
		switch size := tail(coefficients); {
		case i < o.States:
			states = max(states, size/o.U.StateScale[i])
		case i < 2*o.States:
			rest = max(rest, size/max(*o.U.CostScale/o.U.StateScale[i-o.States], vec.MaxAbs(coefficients)))
		default:
			rest = max(rest, size/o.U.ControlScale[i-2*o.States])
		}
	}
	return states, rest
}

// mover is the pool job that carries columns to a finer grid.
type mover struct {
	l     *Ladder
	from  optimiser.Columns
	lanes int
}

// moveUp carries the iterate to the grid n.
func (l *Ladder) moveUp(n int) {
	// The finer iterate will cover this one, so it waits at the far end of the level's memory.
	old := l.o.Point
	parked := l.levelMemory[len(l.levelMemory)-len(old.Data):]
	copy(parked, old.Data)
	l.moveFrom(optimiser.Columns{Data: parked, N: old.N}, n)
}

func (l *Ladder) moveFrom(from optimiser.Columns, n int) {
	defer l.charge(&l.result.Transfer, l.Clock())
	l.enter(n)
	l.mover.from, l.mover.lanes = from, 1
	// Where the new columns reach the parked ones, only a single lane reads each before it is covered.
	if n > searchN && len(l.o.Point.Data)+len(from.Data) <= len(l.levelMemory) {
		l.mover.lanes = l.o.Lanes()
	}
	l.pool.Run(l.mover.lanes, &l.mover)
}

// Do moves one lane's share of the columns.
func (m *mover) Do(lane, _ int) {
	l, o := m.l, m.l.o
	for i := lane; i < o.PointColumns() && !l.stop(); i += m.lanes {
		dst, src, scratch := o.Point.Column(i), m.from.Column(i), o.Lane(lane)
		if len(dst) == len(src) {
			copy(dst, src)
			continue
		}
		// Slacks and multipliers must stay positive, which only local interpolation promises.
		if coefficients := dst[:len(src)]; i < o.StepColumns() {
			l.grid(m.from.N).Coefficients(coefficients, src, scratch)
			if tail(coefficients) <= smoothTail*vec.MaxAbs(coefficients) {
				if l.resolvedN > 0 {
					coefficients = coefficients[:min(len(src), l.resolvedN)]
				}
				clear(dst[len(coefficients):])
				o.Grid.Values(dst, dst, scratch)
				continue
			}
		}
		const piece = 1 << 14
		for from := 0; from < len(dst) && !l.stop(); from += piece {
			traj.ResampleRange(dst, src, from, min(len(dst), from+piece))
		}
	}
}

// reserveTime brings the deadline forward by what cannot be cut short on the grid n:
// one product with Birkhoff's matrix, timed on a smaller grid.
func (l *Ladder) reserveTime(n int) {
	if l.job.Deadline == 0 || n <= smallN {
		return
	}
	column, best := l.timingColumn, time.Duration(math.MaxInt64)
	for range 2 {
		clear(column)
		start := l.Clock()
		l.grid(len(column)-1).Integrate(column, column, l.o.Lane(0))
		best = min(best, l.Clock().Sub(start))
	}
	// The factor of three allows for the logarithm, and for falling out of cache.
	l.deadline = l.started.Add(l.job.Deadline - 3*best*time.Duration(n/(len(column)-1)))
}

package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
)

const (
	// A window ends once the dynamics have amplified an error this many times.
	maxGrowth = 100
	// nudge is the scaled distance to the twin flight that measures that growth.
	nudge = 1e-7
	// A flight may take this many steps, and stepsPerInterval more for each interval.
	baseSteps, stepsPerInterval = 200_000, 16
	// A gap of a whole scale has nothing more to tell.
	hopeless = 1
)

// flight integrates the states and the integrals under the interpolated control.
// Its independent variable is the place on the grid, counted in intervals, so
// that a step can end exactly on a node.
type flight struct {
	v *Verifier
	dynamics
	stepper

	place   float64
	y, next []float64 // the states, then the integrals
	rate    []float64 // dy/dplace at place

	windowed       bool
	twin, twinNext []float64
	twinRate       []float64
	growth         float64

	worst           finding
	steps, restarts int
}

func (f *flight) init(v *Verifier) {
	f.v = v
	f.dynamics.init(v)
	f.d = &f.dynamics
}

func (f *flight) layout(a *arena.Arena) {
	size := len(f.v.problem.States) + len(f.v.problem.Integrals)
	for _, vector := range [...]*[]float64{&f.y, &f.next, &f.rate, &f.twin, &f.twinNext, &f.twinRate} {
		*vector = a.Floats(size)
	}
	f.dynamics.layout(a, size)
	f.stepper.layout(a, size)
}

// run flies the whole horizon in one piece. Only if that fails is the growth of
// errors measured, in a second flight that restarts where it is too strong.
func (f *flight) run() {
	f.steps = 0
	f.fly(false, f.v.tol)
	if !(f.worst.size <= f.v.tol) && f.worst.kind != flightTooLong {
		f.fly(true, max(hopeless, f.v.tol))
	}
}

func (f *flight) fly(windowed bool, giveUp float64) {
	v, t := f.v, f.v.path
	f.begin(windowed)
	limit := f.steps + baseSteps + stepsPerInterval*t.N
	for ; f.place < float64(t.N); f.steps++ {
		end := f.nextEnd()
		switch {
		case v.interrupted() || !(f.worst.size <= giveUp):
			return
		case f.steps > limit:
			f.worst = finding{math.Inf(1), flightTooLong, 0, v.timeAt(f.place)}
			return
		case !(end > f.place+1e-15):
			f.worst = finding{math.Inf(1), flightStuck, 0, v.timeAt(f.place)}
			return
		}
		f.advance(end)
	}
	for i, value := range t.Integrals {
		at := len(t.State) + i
		f.worst.keep(finding{size: math.Abs(f.y[at]-value) * f.weight[at], kind: integralGap, index: i})
	}
}

func (f *flight) begin(windowed bool) {
	f.windowed, f.place, f.worst, f.restarts = windowed, 0, finding{}, 0
	f.dynamics.begin()
	f.stepper.begin(f.v.tol, f.v.path.N)
	clear(f.y)
	f.v.trueStart(f.y)
	f.slope(f.rate, 0, f.y)
	clear(f.twin)
	f.growth = 1
	f.placeTwin(0)
}

// nextEnd returns where the next step ends. A step either stays inside one
// interval, or runs from node to node over data with no feature that it could miss.
func (f *flight) nextEnd() float64 {
	k := int(f.place)
	if f.place > float64(k) || f.h < 2 {
		node := float64(k + 1)
		if f.place+1.1*f.h >= node {
			return node
		}
		return f.place + min(f.h, (node-f.place)/2)
	}
	n := f.v.path.N
	span := min(int(f.h), n-k)
	for span > 1 && !f.v.featureless(k, span) {
		span /= 2
	}
	return float64(k + span)
}

// advance tries one step, and takes it if it is accurate.
func (f *flight) advance(end float64) {
	length := end - f.place
	err := f.try(f.next, f.y, f.rate, f.place, end)
	if math.IsNaN(err) && length <= 1 && !f.lenient {
		f.lenient = true
		return
	}
	if err <= 1 {
		if f.windowed {
			f.flyTwin(end)
		}
		f.place, f.y, f.next = end, f.next, f.y
		atNode := end == math.Floor(end)
		restart := f.windowed && f.growth > maxGrowth
		if atNode || restart {
			f.compare(restart)
		}
		if f.stiff || f.windowed {
			f.slope(f.rate, end, f.y)
		} else {
			copy(f.rate, f.lastStage())
		}
		f.lenient = f.lenient && !atNode
	}
	f.adapt(err, length, float64(f.v.path.N)-f.place)
}

// compare notes the gap to the solution here, and for a restart closes it.
func (f *flight) compare(restart bool) {
	solved := f.next[:len(f.v.path.State)]
	f.solutionAt(solved, f.place)
	for i, x := range solved {
		gap := math.Abs(f.y[i]-x) * f.weight[i]
		if f.worst.exceededBy(gap) {
			f.worst = finding{gap, stateGap, i, f.v.timeAt(f.place)}
		}
	}
	if restart {
		copy(f.y, solved)
		f.growth = 1
		f.restarts++
	}
}

// flyTwin repeats the step just made from a nudged state, and updates the growth.
// The twin's direction is kept through restarts, so that it settles on the most
// unstable one, and a growth that is only linear in time causes few restarts.
func (f *flight) flyTwin(end float64) {
	start := f.twinNext
	for i := range start {
		start[i] = f.y[i]
		if i < len(f.v.path.State) {
			start[i] += nudge * f.twin[i] / f.weight[i]
		}
	}
	f.slope(f.twinRate, f.place, start)
	f.try(f.twin, start, f.twinRate, f.place, end)
	size := 0.0
	for i := range f.v.path.State {
		f.twin[i] = (f.twin[i] - f.next[i]) * f.weight[i] / nudge
		size = max(size, math.Abs(f.twin[i]))
	}
	if size > 0 && !math.IsInf(size, 0) {
		f.growth = max(f.growth*size, 1)
		f.placeTwin(1 / size)
		return
	}
	clear(f.twin)
	f.placeTwin(0)
}

// placeTwin scales the twin's direction, and mixes in a little of an arbitrary
// one, lest a mode that turns unstable later has been lost to rounding.
func (f *flight) placeTwin(factor float64) {
	share := 1e-6
	if factor == 0 {
		share = 1
	}
	for i := range f.v.path.State {
		_, arbitrary := math.Modf(float64(i+1) * math.Phi)
		f.twin[i] = factor*f.twin[i] + share*(1-arbitrary/2)
	}
}

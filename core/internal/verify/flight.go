package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
)

const (
	// A flight may take this many steps, and stepsPerInterval more for each interval.
	baseSteps, stepsPerInterval = 200_000, 16
	// A gap of a whole scale has nothing more to tell.
	hopeless = 1
	// sliver is the length of a step or a segment that rounding cannot tell from none.
	sliver = 1e-15
)

// flight integrates the states and the integrals under the interpolated control, leg by leg.
type flight struct {
	v *Verifier
	dynamics
	stepper
	twin   twin
	window window

	place     float64
	y, next   []float64 // the states, then what the leg adds to its integrals
	rate      []float64 // dy/dplace at place
	solved    []float64
	integrals []float64

	windowed     bool
	giveUp       float64
	worst        finding
	steps, limit int
	restarts     int
	pending      int // the next node of a Radau segment to compare
}

func (f *flight) init(v *Verifier) {
	f.v = v
	f.dynamics.init(v)
	f.d = &f.dynamics
}

func (f *flight) layout(a *arena.Arena) {
	size := len(f.v.problem.States) + f.v.most.integrands
	for _, vector := range [...]*[]float64{&f.y, &f.next, &f.rate, &f.twin.start, &f.twin.end, &f.twin.rate} {
		*vector = a.Floats(size)
	}
	f.solved, f.twin.direction = a.Floats(len(f.v.problem.States)), a.Floats(len(f.v.problem.States))
	f.integrals = a.Floats(len(f.v.problem.Integrals))
	f.dynamics.layout(a, size)
	f.stepper.layout(a, size)
}

// begin starts a flight of the whole horizon. The first is in one piece. Only if that fails
// is the growth of errors measured, in a windowed one that restarts where it is too strong.
func (f *flight) begin(windowed bool) {
	f.windowed, f.giveUp, f.worst, f.restarts = windowed, f.v.tol, finding{}, 0
	if windowed {
		f.giveUp = max(hopeless, f.v.tol)
	} else {
		f.steps = 0
	}
	f.limit = f.steps + baseSteps + stepsPerInterval*f.v.path.N
	clear(f.integrals)
	clear(f.v.report.Drift)
	f.v.trueStart(f.y)
	f.twin.begin()
}

func (f *flight) going() bool { return f.worst.size <= f.giveUp && !f.v.interrupted() }

// flyLeg flies on through the current leg.
func (f *flight) flyLeg() {
	if !f.going() {
		return
	}
	v, l, n := f.v, f.leg, len(f.leg.state)
	first := l.index == v.path.Flown
	for _, vector := range [...]*[]float64{&f.y, &f.next, &f.rate, &f.twin.start, &f.twin.end, &f.twin.rate} {
		*vector = (*vector)[:n+len(l.integrals)]
	}
	if !first {
		v.cross(f.y)
	}
	clear(f.y[n:])
	f.dynamics.begin()
	f.stepper.begin(v.tol, v.path.N, l, first)
	f.place = 0
	f.compareNode(f.y, 0)
	if l.chebyshev() {
		f.flyTo(float64(l.n))
	}
	for i := 0; i < len(l.segments) && f.going(); i++ {
		f.enterSegment(i)
		f.place, f.pending = f.left, f.node+1
		if i > 0 && f.node != l.segments[i-1].First+l.segments[i-1].N-l.first {
			f.compareNode(f.y, f.node)
		}
		if f.right-f.left > 4*sliver {
			f.flyTo(f.right)
		}
	}
	for i, integral := range l.integrals {
		f.integrals[integral] += f.y[n+i]
	}
	if l.index == len(v.phases)-1 && f.going() {
		for i, value := range v.path.Integrals {
			f.worst.keep(finding{size: math.Abs(f.integrals[i]-value) * v.integralWeight(i), kind: integralGap, index: i})
		}
	}
}

// flyTo flies to the end of a Chebyshev grid or of a Radau segment.
func (f *flight) flyTo(goal float64) {
	f.slope(f.rate, f.place, f.y)
	copy(f.lookout.start, f.features())
	for ; f.place < goal && f.going(); f.steps++ {
		switch end := f.nextEnd(); {
		case f.steps > f.limit:
			f.worst = finding{math.Inf(1), flightTooLong, 0, f.timeAt(f.place), 0}
		case !(end > f.place+sliver) && end != goal, f.h < sliver/1e3:
			f.worst = finding{math.Inf(1), flightStuck, 0, f.timeAt(f.place), 0}
		default:
			f.advance(end)
		}
	}
}

// fractionAt is fraction, but quick at a node.
func (f *flight) fractionAt(place float64) float64 {
	if k := int(place); float64(k) == place && f.leg.chebyshev() && f.leg.share == 1 {
		return f.leg.places[k]
	}
	return f.fraction(place)
}

func (f *flight) timeAt(place float64) float64 { return f.leg.time(f.fraction(place)) }

// nextEnd returns where the next step ends. It stays inside one segment. On a Chebyshev grid
// it stays inside one interval, or runs from node to node over data with no feature that it
// could miss.
func (f *flight) nextEnd() float64 {
	l, k := f.leg, int(f.place)
	switch {
	case !l.chebyshev() && f.stiff: // which has no dense output
		return f.toward(l.at(f.pending))
	case !l.chebyshev():
		return f.toward(f.right)
	case f.place > float64(k) || f.h < 2:
		return f.toward(float64(k + 1))
	}
	span := min(int(f.h), l.n-k)
	for span > 1 && !f.v.featureless(k, span) {
		span /= 2
	}
	return float64(k + span)
}

func (f *flight) toward(node float64) float64 {
	if f.place+1.1*f.h >= node {
		return node
	}
	return f.place + min(f.h, (node-f.place)/2)
}

// advance tries one step, and takes it if it is accurate.
func (f *flight) advance(end float64) {
	l, length := f.leg, end-f.place
	f.lookout.open()
	err := f.try(f.next, f.y, f.rate, f.place, end)
	if math.IsNaN(err) && length <= 1 && !f.lenient {
		f.lenient = true
		return
	}
	haste := 0.0
	if len(l.watched) > 0 {
		haste = f.lookout.haste(f.fractionAt(end)-f.fractionAt(f.place), f.features())
	}
	if err <= 1 && haste <= 1 {
		atNode := f.compareStep(end)
		if f.windowed {
			f.flyTwin(end)
		}
		f.place, f.y, f.next = end, f.next, f.y
		if f.windowed && f.twin.growth > maxGrowth {
			f.restart()
		}
		if f.stiff || f.windowed {
			f.slope(f.rate, end, f.y)
		} else {
			copy(f.rate, f.lastStage())
		}
		copy(f.lookout.start, f.features())
		f.lenient = f.lenient && !atNode
	}
	remaining := float64(l.n) - f.place
	if !l.chebyshev() {
		remaining = (1-l.offset)/l.share - f.place
	}
	f.adapt(err, length, remaining)
	if haste > 0.1 {
		f.h = min(f.h, length*max(0.7/haste, 0.2))
	}
}

// compareStep compares the step just made with the nodes that it has reached, and reports
// whether there were any. On a Chebyshev grid, those that it passed over are featureless.
func (f *flight) compareStep(end float64) bool {
	l := f.leg
	if l.chebyshev() {
		if end != math.Floor(end) {
			return false
		}
		f.compareNode(f.next, int(end))
		return true
	}
	first := f.pending
	for ; f.pending <= f.node+f.degree; f.pending++ {
		flown := f.next
		if at := l.at(f.pending); at > end {
			break
		} else if at < end && !f.stiff {
			flown = f.solved
			f.within(flown, f.y, f.next, end-f.place, (at-f.place)/(end-f.place))
		}
		f.compareNode(flown, f.pending)
	}
	return f.pending > first
}

func (f *flight) compareNode(flown []float64, k int) {
	for i, column := range f.leg.state {
		if gap := math.Abs(flown[i] - column[k]); !(gap <= f.v.report.Drift[i].Amount) {
			f.note(i, gap, f.leg.time(f.leg.at(k)))
		}
	}
}

func (f *flight) note(state int, gap, time float64) {
	f.v.report.Drift[state].keep(Excess{gap, time, gap * f.weight[state]})
	f.worst.keep(finding{gap * f.weight[state], stateGap, state, time, gap})
}

// restart notes the gap to the solution here, and closes it.
func (f *flight) restart() {
	f.solutionAt(f.solved, f.place)
	for i, x := range f.solved {
		f.note(i, math.Abs(f.y[i]-x), f.timeAt(f.place))
	}
	copy(f.y, f.solved)
	f.twin.growth = 1
	f.restarts++
}

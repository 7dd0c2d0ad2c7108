package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/internal/interp"
)

const (
	// Once a limit's size has been measured nearby, a ripple below this share of the least
	// violation that matters is not measured again, unless it is the largest yet. One that is
	// smaller by the same share again is rounding.
	rippleShare = 1e-3
	// maxWave is the most samples that a wave adds between two others.
	maxWave = 1 << 14
)

// Unseen is the Row of a Peak that breaks no limit, but is a pulse in the model that no node sees.
const Unseen = -1

// Peak is a local maximum of a path constraint's violation.
type Peak struct {
	Segment, Row int
	// From, At and To are the fractions of the segment where the violation starts, peaks and ends.
	From, At, To float64
	// Amount is beyond the limit in force, in its own units, and Relative is what Run compares
	// with its tolerance. Both are +Inf where the constraint has no value.
	Amount, Relative float64
}

// Limits calls visit for each local maximum of a path constraint whose relative size is above
// threshold, as Run finds them, and for each unseen pulse.
// A violation that spans a knot is visited in both segments, and the
// order is not that of time. It reads no costates or multipliers, flies nothing, does not allocate,
// and leaves the last run's report as it is.
func (v *Verifier) Limits(t *traj.Trajectory, threshold float64, scratch []float64, visit func(Peak)) {
	v.carve(scratch)
	stopped := v.stopped.Swap(false)
	v.path, v.stop = t, nil
	w := &v.workers[0].search
	for i := t.Flown; i < len(v.phases); i++ {
		v.enter(i)
		w.begin(nil, threshold, visit)
		if v.leg.chebyshev() {
			w.alongGrid(0, v.leg.n)
		} else {
			w.alongSegments()
		}
	}
	v.stopped.Store(stopped)
}

// search finds the maxima of the path constraints, on one goroutine.
type search struct {
	v *Verifier
	// It keeps the worst in sums, or else hands those above threshold to report.
	sums      *tally
	report    func(Peak)
	threshold float64

	// A block of samples.
	in, out         [][]float64
	places          []float64
	stretches       []stretch
	rises           radau.Values
	table           interp.Table
	pieces, between []float64 // the table's, and the samples that they give

	// The limit and the stretch that are being scanned.
	limit      *limit
	index, row int     // in the leg, and in the problem
	sign       float64 // an equality is scanned as two inequalities
	stretch    stretch
	values     []float64
	ripple     float64 // the violation below which there is no need to measure
	largest    float64 // in this block
	reported   [][2]float64
	// A signal is scanned for where it passes a level, a margin above its values at the nodes.
	level, margin float64
	signal        []float64

	curves          []curve
	point, outputs  []float64
	lineIn, lineOut [][]float64
	scratch         []float64
	pointScratch    []float64
	primed          *limit // in pointScratch
}

func (w *search) init(v *Verifier) {
	inputs := 1 + len(v.problem.States) + len(v.problem.Controls)
	w.v, w.curves = v, make([]curve, inputs-1)
	w.in, w.lineIn = make([][]float64, inputs), make([][]float64, inputs)
	w.out, w.lineOut = make([][]float64, v.most.outputs), make([][]float64, v.most.outputs)
	w.stretches, w.reported = make([]stretch, tape.Block/(perGap+1)), make([][2]float64, 16)
}

func (w *search) layout(a *arena.Arena) {
	for _, columns := range [...][][]float64{w.in, w.out} {
		for i := range columns {
			columns[i] = a.Floats(tape.Block + 1)
		}
	}
	for _, columns := range [...][][]float64{w.lineIn, w.lineOut} {
		for i := range columns {
			columns[i] = a.Floats(len(ladder))
		}
	}
	w.pieces, w.between = a.Floats(interp.Stencil*interp.Span), a.Floats(3*interp.Span)
	w.signal = a.Floats(tape.Block + 1)
	w.pointScratch = a.Floats(w.v.most.limitScratch)
	w.places, w.point, w.outputs = a.Floats(tape.Block+1), a.Floats(len(w.in)), a.Floats(len(w.out))
}

func (w *search) begin(sums *tally, threshold float64, report func(Peak)) {
	w.sums, w.threshold, w.report, w.primed = sums, threshold, report, nil
	for i := range w.curves {
		w.curves[i].fitted = 0
	}
}

// evaluate returns an output of the current limit at the point.
func (w *search) evaluate(output int) float64 {
	if w.primed != w.limit {
		w.primed = w.limit
		w.limit.tape.Prime(w.v.leg.uniforms, w.pointScratch)
	}
	w.limit.tape.EvalPrimed(w.point, w.outputs, w.pointScratch)
	if output == 0 {
		return w.sign*w.outputs[0] - w.level
	}
	return w.outputs[output]
}

func (w *search) valueAt(place float64, output int) float64 {
	w.visit(place)
	return w.evaluate(output)
}

// scanBlock searches the stretches of a block whose inputs are filled in.
func (w *search) scanBlock(points int) {
	l := &w.v.leg
	for i := range l.limits {
		if w.limit = &l.limits[i]; w.limit.clipped {
			continue
		}
		w.index, w.row, w.sign, w.ripple, w.largest = i, l.rows[i], 1, 0, 0
		w.limit.tape.Run(points, l.uniforms, w.in, w.out, w.scratch)
		w.scanStretches()
		if w.limit.equal {
			w.sign = -1
			for k, g := range w.out[0][:points] {
				w.out[0][k] = -g
			}
			w.scanStretches()
		}
	}
	w.scanSignals(points)
}

func (w *search) scanStretches() {
	for _, s := range w.stretches {
		w.scanStretch(s)
	}
}

func (w *search) scanStretch(s stretch) {
	column := func(output int) []float64 { return w.out[output][s.first:][:len(s.places)] }
	w.stretch, w.values, w.reported = s, column(0), w.reported[:0]
	w.scan(s.places, w.values)
	for output := 1; output < w.limit.outputs(); output++ {
		if output <= w.limit.probes {
			w.followProbe(output, column(output))
		} else {
			w.followWave(output, column(output))
		}
	}
}

// floor returns the value that a maximum must exceed to be of any interest.
func (w *search) floor() float64 {
	if w.sums == nil { // the largest amount is not asked for
		return w.ripple
	}
	return max(min(w.ripple, w.largest*(1+peakAccuracy)), rippleShare*w.ripple)
}

// scan climbs from each sample that is a local maximum, if that could break the limit.
func (w *search) scan(places, values []float64) {
	if len(values) < 3 { // rounding has merged the places
		return
	}
	before, rising := math.Inf(-1), false
	for k, g := range values {
		switch {
		case !(g <= math.MaxFloat64):
			w.judge(point{places[k], g})
			g, rising = math.Inf(-1), false
		case g > before:
			rising = true
		case rising:
			w.judge(w.climb(0, around(places, values, k-1), w.floor()))
			rising = false
		}
		before = g
	}
	if rising {
		w.judge(w.climb(0, around(places, values, len(values)-1), w.floor()))
	}
}

// followProbe looks closely wherever the probe's argument could fall well below its sampled minimum.
func (w *search) followProbe(output int, values []float64) {
	places := w.stretch.places
	for k, value := range values {
		if !isPeak(values, k) {
			continue
		}
		r := around(places, values, k)
		if !(r.ceiling() > 0.6*value) || r.ceiling() == value {
			continue
		}
		centre := w.pinpoint(output, r)
		// The feature's width is not known, so every width is tried.
		var at, g [2*rungs + 1]float64
		count := 0
		for i := range at {
			place := centre
			if i < rungs {
				place -= (centre - r.a.at) * ladder[rungs-1-i]
			} else if i > rungs {
				place += (r.c.at - centre) * ladder[i-rungs-1]
			}
			if count == 0 || place > at[count-1] {
				at[count], g[count] = place, w.valueAt(place, 0)
				count++
			}
		}
		w.scan(at[:count], g[:count])
	}
}

// pinpoint returns the place of a probe's maximum, which is 0 at most.
func (w *search) pinpoint(output int, r bracket) float64 {
	for width := r.c.at - r.a.at; r.c.at-r.a.at > ladder[0]*width; {
		best, at := r.best().value, r.next(false).at
		if !(r.ceiling() > (1-peakAccuracy)*best) {
			break
		}
		r.add(point{at, w.valueAt(at, output)})
	}
	return r.best().at
}

// followWave samples again between any two samples that a wave leaves too far apart.
func (w *search) followWave(output int, values []float64) {
	places := w.stretch.places
	for k := 1; k < len(values); k++ {
		if !(math.Abs(values[k]-values[k-1]) > 1) {
			continue
		}
		var at, g [32]float64
		at[0], g[0] = places[k-1], w.values[k-1]
		gap := places[k] - at[0]
		phase, stride, count := values[k-1], gap/4, 1
		for budget := maxWave; at[count-1] < places[k]; budget-- {
			place := min(at[count-1]+stride, places[k])
			value := w.valueAt(place, 0)
			turn := math.Abs(w.outputs[output] - phase)
			if turn > 0.5 && stride > 1e-7*gap && budget > 0 {
				stride /= 2
				continue
			}
			if !(turn > 0.25) || budget <= 0 {
				stride = min(2*stride, gap/4)
			}
			at[count], g[count], phase = place, value, w.outputs[output]
			if count++; count == len(at) || place == places[k] {
				w.scan(at[:count], g[:count])
				copy(g[:], g[count-2:count])
				count = copy(at[:], at[count-2:count])
			}
		}
	}
}

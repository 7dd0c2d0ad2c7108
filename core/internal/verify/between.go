package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/interp"
)

const (
	// On a grid finer than this, one sample in each interval takes the place of three.
	denseGrid = 1 << 12
	// A control that is rough and moves by this much of its scale in one interval switches there.
	switchSize = 0.1
)

// fraction returns the share of the horizon that lies before a place, which is
// counted in intervals.
func fraction(place float64, n int) float64 {
	sin := math.Sin(place * (math.Pi / 2) / float64(n))
	return sin * sin
}

// betweenNodes samples the path constraints inside the n intervals from node k on.
func (w *worker) betweenNodes(sums *tally, k, n int) {
	if len(w.v.tapes.limits) == 0 {
		return
	}
	var places [3]interp.Basis
	bases, batch := places[:], tape.Block/4
	if w.v.path.N > denseGrid {
		bases, batch = places[:1], tape.Block
	}
	for i := range bases {
		bases[i].Set(float64(i+1) / float64(len(bases)+1))
	}
	for first := k; first < k+n; first += batch {
		w.sampleLimits(sums, first, min(batch, n), bases)
	}
}

func (w *worker) sampleLimits(sums *tally, k, n int, bases []interp.Basis) {
	v, t := w.v, w.v.path
	each, points := len(bases), n*len(bases)
	place := func(i int) float64 { return float64(k+i/each) + float64(i%each+1)/float64(each+1) }

	room := cutter[[]float64]{w.columns}
	s := room.take(1)[0][:points]
	if v.tapes.limitsUseS || v.eased {
		for i := range s {
			s[i] = fraction(place(i), t.N)
		}
	} else {
		clear(s)
	}
	easing, _ := w.ease(room.take(2), s)
	in := append(w.in[:0], s, easing)
	for i, values := range room.take(len(v.tapes.limitsUse)) {
		in = append(in, values)
		switch j := i - len(t.State); {
		case !v.tapes.limitsUse[i]:
		case j < 0:
			interpolate(values[:points], t.State[i], k, bases)
		default:
			interpolate(values[:points], t.Control[j], k, bases)
			for at, u := range values[:points] {
				values[at] = t.Clip(j, u)
			}
		}
	}
	violations := room.take(len(v.tapes.limits))
	v.tapes.between.Run(points, v.uniforms, in, violations, w.scratch)

	for i, g := range violations {
		if !sums.violation.exceededBy(vec.Max(g[:points])) {
			continue
		}
		for at, size := range g[:points] {
			if sums.violation.exceededBy(size) && v.tapes.limitSteered[i] {
				size *= v.switchShare(k + at/each)
			}
			if sums.violation.exceededBy(size) {
				sums.violation = finding{size, limitBetweenNodes, v.tapes.limits[i], v.timeAt(place(at))}
			}
		}
	}
}

func interpolate(dst, column []float64, k int, bases []interp.Basis) {
	var piece interp.Piece
	for at := 0; at < len(dst); k++ {
		piece.Fit(column, k)
		for i := range bases {
			dst[at] = piece.At(&bases[i])
			at++
		}
	}
}

// switchShare returns interval k's share of the horizon if a control switches in
// it, and otherwise 1. A thrust that reverses must pass, on any grid, through
// values that a limit such as |u| = 1 forbids. What a finer grid reduces is the
// time that it spends there.
func (v *Verifier) switchShare(k int) float64 {
	t := v.path
	var piece interp.Piece
	for j, column := range t.Control {
		if math.Abs(column[k+1]-column[k]) > switchSize*t.ControlScale[j] && !piece.Fit(column, k) {
			return t.Nodes[k+1] - t.Nodes[k]
		}
	}
	return 1
}

func (v *Verifier) timeAt(place float64) float64 {
	t := v.path
	return t.T0 + (t.Tf-t.T0)*fraction(place, t.N)
}

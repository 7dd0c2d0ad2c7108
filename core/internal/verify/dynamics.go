package verify

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/internal/interp"
)

// dynamics is the differential equation that the interpolated control gives.
type dynamics struct {
	v      *Verifier
	weight []float64 // the reciprocal scale of each state and integral

	// lenient lets the solution's state stand in where the flown one has no rate.
	// A flight that is within tolerance may still stray a hair outside the domain
	// of a root that the solution touches.
	lenient bool

	in, scratch []float64 // the rates' tape's
	pieces      []interp.Piece
	interval    int     // the one that pieces are fitted to
	steered     float64 // the place that in's time and controls are set to
	pace        float64 // dt/dplace there
}

func (d *dynamics) init(v *Verifier) {
	d.v, d.pieces = v, make([]interp.Piece, len(v.problem.Controls))
}

func (d *dynamics) layout(a *arena.Arena, size int) {
	d.weight = a.Floats(size)
	d.in = a.Floats(1 + len(d.v.problem.States) + len(d.pieces))
	d.scratch = a.Floats(d.v.tapes.rates.ScratchLen())
}

func (d *dynamics) begin() {
	t := d.v.path
	for i, scale := range t.StateScale {
		d.weight[i] = 1 / scale
	}
	for i := range t.Integrals {
		d.weight[len(t.State)+i] = d.v.integralWeight(i)
	}
	d.lenient, d.interval, d.steered = false, -1, -1
}

// steer sets the time and the controls to those at a place.
func (d *dynamics) steer(place float64) {
	t := d.v.path
	perInterval := math.Pi / float64(t.N)
	sin, cos := math.Sincos(place * perInterval / 2)
	d.in[0], d.pace, d.steered = sin*sin, (t.Tf-t.T0)*sin*cos*perInterval, place

	k := min(int(place), t.N-1)
	if k != d.interval {
		for j, column := range t.Control {
			d.pieces[j].Fit(column, k)
		}
		d.interval = k
	}
	var basis interp.Basis
	basis.Set(place - float64(k))
	controls := d.in[1+len(t.State):]
	for j := range d.pieces {
		controls[j] = t.Clip(j, d.pieces[j].At(&basis))
	}
}

// rates writes dy/dt at a place.
func (d *dynamics) rates(dst []float64, place float64, y []float64) {
	if place != d.steered {
		d.steer(place)
	}
	state := d.in[1 : 1+len(d.v.path.State)]
	copy(state, y)
	d.v.tapes.rates.Eval(d.v.uniforms, d.in, dst, d.scratch)
	if d.lenient && slices.ContainsFunc(dst, math.IsNaN) {
		d.solutionAt(state, place)
		d.v.tapes.rates.Eval(d.v.uniforms, d.in, dst, d.scratch)
	}
}

// slope writes dy/dplace at a place.
func (d *dynamics) slope(dst []float64, place float64, y []float64) {
	d.rates(dst, place, y)
	for i := range dst {
		dst[i] *= d.pace
	}
}

// solutionAt writes the solution's states at a place.
func (d *dynamics) solutionAt(state []float64, place float64) {
	k := int(place)
	if place == float64(k) {
		for i, column := range d.v.path.State {
			state[i] = column[k]
		}
		return
	}
	var (
		basis interp.Basis
		piece interp.Piece
	)
	basis.Set(place - float64(k))
	for i, column := range d.v.path.State {
		piece.Fit(column, k)
		state[i] = piece.At(&basis)
	}
}

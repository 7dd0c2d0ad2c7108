package verify

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/internal/interp"
)

// dynamics is the differential equation that the interpolated control gives on one leg. Its
// independent variable, the place, is counted in intervals on a Chebyshev grid, so that a step
// can end exactly on a node. On Radau segments it is the fraction of the leg.
type dynamics struct {
	v      *Verifier
	leg    *leg
	weight []float64 // the reciprocal scale of each state and integrand

	// lenient lets the solution's state stand in where the flown one has no rate.
	// A flight that is within tolerance may still stray a hair outside the domain
	// of a root that the solution touches.
	lenient bool

	lookout lookout

	in, out, scratch []float64 // the rates' tape's
	steered          float64   // the place that in's time and controls are set to
	pace             float64   // dt/dplace there

	pieces   []interp.Piece
	tables   []interp.Table
	interval int     // the one that pieces are fitted to
	sin, cos float64 // of half its angle

	// The Radau segment that is being flown.
	controls     []polynomial
	node, degree int
	left, right  float64
	stretch      float64 // dτ/dplace
}

func (d *dynamics) init(v *Verifier) {
	m := len(v.problem.Controls)
	d.v, d.leg, d.pieces, d.controls = v, &v.leg, make([]interp.Piece, m), make([]polynomial, m)
	d.tables = make([]interp.Table, m)
}

func (d *dynamics) layout(a *arena.Arena, size int) {
	d.weight = a.Floats(size)
	d.in = a.Floats(1 + len(d.v.problem.States) + len(d.pieces))
	d.out = a.Floats(size + d.v.most.watched)
	d.lookout.layout(a, d.v.most.watched)
	d.scratch = a.Floats(d.v.most.scratch)
}

func (d *dynamics) begin() {
	d.weight = d.weight[:0]
	for _, scale := range d.v.path.StateScale {
		d.weight = append(d.weight, 1/scale)
	}
	for _, i := range d.leg.integrals {
		d.weight = append(d.weight, d.v.integralWeight(i))
	}
	d.leg.rates.Prime(d.leg.uniforms, d.scratch)
	d.lookout.kinds = d.leg.watched
	d.lenient, d.interval, d.steered, d.pace = false, -1, -1, d.leg.span
}

// enterSegment takes the controls of the leg's Radau segment i.
func (d *dynamics) enterSegment(i int) {
	g := d.leg.segments[i]
	d.node, d.left, d.right = d.leg.bounds(g)
	d.degree, d.steered, d.stretch = g.N, -1, 2/(d.right-d.left)
	for j, column := range d.leg.control {
		d.controls[j].fit(column[d.node:][:g.N+1], asControl)
	}
}

func (d *dynamics) tau(place float64) float64 { return (place-d.left)*d.stretch - 1 }

// fraction returns the share of the leg that lies before a place.
func (d *dynamics) fraction(place float64) float64 {
	if d.leg.chebyshev() {
		return fraction(place, d.leg.n)
	}
	return place
}

// placeOf undoes fraction.
func (d *dynamics) placeOf(s float64) float64 {
	if d.leg.chebyshev() {
		k, u := interp.Locate(d.leg.n, 0, 1, s)
		return float64(k) + u
	}
	return s
}

// steer sets the time and the controls to those at a place.
func (d *dynamics) steer(place float64) {
	l := d.leg
	controls := d.in[1+len(l.state):]
	d.steered = place
	if !l.chebyshev() {
		d.in[0] = l.inside(place, d.left, d.right)
		tau := d.tau(place)
		for j := range controls {
			controls[j] = l.clip(j, d.controls[j].at(tau))
		}
		return
	}
	k, perInterval := min(int(place), l.n-1), math.Pi/float64(l.n)
	if k != d.interval {
		d.fit(k)
		d.interval = k
		d.sin, d.cos = math.Sincos((float64(k) + 0.5) * perInterval / 2)
	}
	// The turn from the middle of the interval is at most π/16, where these series are good to 1e-15.
	x := (place - float64(k) - 0.5) * perInterval / 2
	xx := x * x
	sinX := x + x*xx*(-1.0/6+xx*(1.0/120+xx*(-1.0/5040+xx*(1.0/362880))))
	cosX := 1 + xx*(-1.0/2+xx*(1.0/24+xx*(-1.0/720+xx*(1.0/40320-xx*(1.0/3628800)))))
	sin, cos := d.sin*cosX+d.cos*sinX, d.cos*cosX-d.sin*sinX
	d.in[0], d.pace = min(sin*sin, 1), l.span*sin*cos*perInterval

	var basis interp.Basis
	basis.Set(place - float64(k))
	for j := range controls {
		controls[j] = l.clip(j, d.pieces[j].At(&basis))
	}
}

// fit takes the controls' pieces on interval k. A short grid is visited closely enough to table them all.
func (d *dynamics) fit(k int) {
	for j, column := range d.leg.control {
		if d.leg.n > interp.Span {
			d.pieces[j].Fit(column, k)
			continue
		}
		if d.interval < 0 {
			d.tables[j].Fill(column, 0, d.leg.n)
		}
		d.tables[j].Piece(&d.pieces[j], k)
	}
}

// evaluate returns dy/dt at a place.
func (d *dynamics) evaluate(place float64, y []float64) []float64 {
	if place != d.steered {
		d.steer(place)
	}
	l := d.leg
	state, rates := d.in[1:1+len(l.state)], d.out[:len(y)]
	copy(state, y)
	l.rates.EvalPrimed(d.in, d.out, d.scratch)
	if d.lenient && slices.ContainsFunc(rates, math.IsNaN) {
		d.solutionAt(state, place)
		l.rates.EvalPrimed(d.in, d.out, d.scratch)
	}
	d.lookout.see(d.features())
	return rates
}

// features returns those of the last evaluation.
func (d *dynamics) features() []float64 { return d.out[len(d.weight):][:len(d.leg.watched)] }

// slope writes dy/dplace at a place.
func (d *dynamics) slope(dst []float64, place float64, y []float64) {
	rates := d.evaluate(place, y)
	dst, pace := dst[:len(rates)], d.pace
	for i, rate := range rates {
		dst[i] = rate * pace
	}
}

// solutionAt writes the solution's states at a place.
func (d *dynamics) solutionAt(state []float64, place float64) {
	l, k := d.leg, int(place)
	switch {
	case !l.chebyshev() && place == d.right:
		k = d.node + d.degree
	case !l.chebyshev():
		var p polynomial
		for i, column := range l.state {
			p.fit(column[d.node:][:d.degree+1], asState)
			state[i] = p.at(d.tau(place))
		}
		return
	case place != float64(k):
		var (
			basis interp.Basis
			piece interp.Piece
		)
		basis.Set(place - float64(k))
		for i, column := range l.state {
			piece.Fit(column, k)
			state[i] = piece.At(&basis)
		}
		return
	}
	for i, column := range l.state {
		state[i] = column[k]
	}
}

package plan

// Value returns one channel at time t, clipped to its limits. Outside the span
// it holds the value at the nearer end. A NaN time gives NaN.
func (p *Plan) Value(channel int, t float64) float64 {
	return p.value(channel, p.fraction(t))
}

// At writes the states, controls and costates at time t, as Value gives them.
// A nil slice is skipped, and so is a kind that the plan lacks. Any other slice
// must have room for Count of its kind.
func (p *Plan) At(t float64, state, control, costate []float64) {
	s := p.fraction(t)
	p.fill(state, State, s)
	p.fill(control, Control, s)
	p.fill(costate, Costate, s)
}

// Feedback writes the control for a measured state, u*(t) + K(t)(state − x*(t)),
// clipped to the controls' limits. If the plan has no gains, or the correction
// is not finite, it writes u*(t) alone and returns false.
func (p *Plan) Feedback(t float64, state, control []float64) bool {
	s := p.fraction(t)
	states := p.Count(State)
	control = control[:p.Count(Control)]
	p.fill(control, Control, s)
	if p.Count(Gain) == 0 {
		return false
	}
	for j, measured := range state[:states] {
		drift := measured - p.value(j, s)
		for i := range control {
			control[i] += p.value(p.first[Gain]+i*states+j, s) * drift
		}
	}
	for i, u := range control {
		if !finite(u) {
			p.fill(control, Control, s)
			return false
		}
		c := &p.channels[states+i]
		control[i] = clip(u, c.min, c.max)
	}
	return true
}

// fraction returns the share of the horizon that has passed at time t.
func (p *Plan) fraction(t float64) float64 {
	switch {
	case t <= p.t0:
		return 0
	case t >= p.tf:
		return 1
	}
	return (t - p.t0) / (p.tf - p.t0)
}

func (p *Plan) fill(dst []float64, kind Kind, s float64) {
	if dst == nil {
		return
	}
	for i := range p.Count(kind) {
		dst[i] = p.value(p.first[kind]+i, s)
	}
}

func (p *Plan) value(channel int, s float64) float64 {
	if !finite(s) {
		return s
	}
	c := &p.channels[channel]
	piece, after := c.firstPiece, c.endPiece
	for after-piece > 1 {
		if middle := (piece + after) / 2; p.starts[middle] <= s {
			piece = middle
		} else {
			after = middle
		}
	}
	start, end := p.starts[piece], 1.0
	if after < c.endPiece {
		end = p.starts[after]
	}
	x := 1.0
	if end > start {
		x = 2*(s-start)/(end-start) - 1
	}
	return clip(c.step*sumStored(p.body[p.offsets[piece]:], x), c.min, c.max)
}

// sumStored runs Clenshaw's recurrence straight from a checked piece's bytes,
// which hold the highest term first.
func sumStored(piece []byte, x float64) float64 {
	var b0, b1 float64
	at := 1
	for range piece[0] {
		u := uint64(piece[at])
		at++
		if u >= 0x80 {
			u &= 0x7f
			for shift := 7; piece[at-1] >= 0x80; shift += 7 {
				u |= uint64(piece[at]&0x7f) << shift
				at++
			}
		}
		b0, b1 = float64(unzigzag(u))-b1+2*x*b0, b0
	}
	return b0 - x*b1
}

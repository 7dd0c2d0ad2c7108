package front

import "github.com/birkhoff/birkhoff/core/internal/vec"

// A solve finds the x at which the slope b + A·x is zero. It runs Reduce over the stages in the
// order in which they were taken in, and then Recover and Leave in the other. One vector, indexed
// by unknown, holds b and becomes x. Another gives each exit an offset: exits = F·own + offset.

// gather returns the entries of b at ids, in dst and padded with zeros.
func gather(dst, b []float64, ids []int32) []float64 {
	dst = dst[:Pad(len(ids))]
	if len(dst) > 0 {
		*(*[4]float64)(dst[len(dst)-4:]) = [4]float64{}
	}
	for i, id := range ids {
		dst[i] = b[id]
	}
	return dst
}

// Reduce eliminates a stage's exits and pivots from b.
func (c *Chain) Reduce(stage int, b, offset []float64) {
	s := &c.stages[stage]
	ids, pivots := within(c.indices, s.ids), within(c.indices, s.pivots)
	v, factors, inverse := gather(c.gathered, b, ids), within(c.floats, s.factors), within(c.floats, s.inverses)
	c.substitute(s, v, b, offset)
	reduceLeading(v, factors, s.leading)
	for k, p := range pivots {
		if v[p] != 0 {
			vec.Axpy(v, v[p], factors[(s.leading+k)*len(v):])
		}
	}
	for p := range s.leading {
		v[p] *= inverse[2*p]
	}
	inverse = inverse[2*s.leading:]
	for k := 0; k < len(pivots); k++ {
		p := pivots[k]
		if shared := inverse[2*k+1]; shared == 0 {
			v[p] *= inverse[2*k]
		} else {
			q := pivots[k+1]
			v[p], v[q] = inverse[2*k]*v[p]+shared*v[q], shared*v[p]+inverse[2*k+2]*v[q]
			k++
		}
	}
	for i, id := range ids {
		b[id] = v[i]
	}
}

// substitute moves b to where the exits are at their offsets, and passes their slopes on to v.
func (c *Chain) substitute(s *record, v, b, offset []float64) {
	exits, moved := within(c.indices, s.exits), within(c.indices, s.moved)
	if len(exits) == 0 {
		return
	}
	slopes := c.old[:Pad(len(exits)+len(moved))]
	clear(slopes)
	vec.MulVecT(slopes, gather(c.atExits, offset, exits), within(c.floats, s.exitRows), len(slopes), len(slopes), len(exits))
	for e, id := range exits {
		slopes[e] += b[id]
		b[id] = slopes[e]
	}
	vec.MulVecT(v, slopes, within(c.floats, s.f), s.width, s.width, len(exits))
	for i, to := range moved {
		v[to] += slopes[len(exits)+i]
	}
}

// The leading pivots go four at a time: a small triangle, and a product for the rest of their rows.

func reduceLeading(v, factors []float64, leading int) {
	for q, ld := 0, len(v); q < leading; q += 4 {
		x, rows := (*[4]float64)(v[q:]), min(4, leading-q)
		l := (*[4]float64)(factors[q*ld+q:])
		x1, x2, x3 := x[1]+l[1]*x[0], x[2]+l[2]*x[0], x[3]+l[3]*x[0]
		if rows > 1 {
			l = (*[4]float64)(factors[(q+1)*ld+q:])
			x2, x3 = x2+l[2]*x1, x3+l[3]*x1
		}
		if rows > 2 {
			x3 += factors[(q+2)*ld+q+3] * x2
		}
		if x[1], x[2], x[3] = x1, x2, x3; q+4 < ld {
			vec.MulVecT(v[q+4:], x[:], factors[q*ld+q+4:], ld, ld-q-4, rows)
		}
	}
}

func recoverLeading(v, factors []float64, leading int) {
	for q, ld := Pad(leading)-4, len(v); q >= 0; q -= 4 {
		x, rows := (*[4]float64)(v[q:]), min(4, leading-q)
		if q+4 < ld {
			vec.MulVec(x[:], factors[q*ld+q+4:], ld, v[q+4:], rows, ld-q-4)
		}
		if rows > 2 {
			x[2] += factors[(q+2)*ld+q+3] * x[3]
		}
		if rows > 1 {
			l := (*[4]float64)(factors[(q+1)*ld+q:])
			x[1] = x[1] + l[3]*x[3] + l[2]*x[2]
		}
		l := (*[4]float64)(factors[q*ld+q:])
		x[0] = x[0] + l[3]*x[3] + l[2]*x[2] + l[1]*x[1]
	}
}

// Recover solves for a stage's pivots in x.
func (c *Chain) Recover(stage int, x []float64) {
	s := &c.stages[stage]
	ids, pivots := within(c.indices, s.ids), within(c.indices, s.pivots)
	v, factors := gather(c.gathered, x, ids), within(c.floats, s.factors)
	for k := len(pivots) - 1; k >= 0; k-- {
		p := pivots[k]
		v[p] += vec.Dot(v, factors[(s.leading+k)*len(v):])
		x[ids[p]] = v[p]
	}
	recoverLeading(v, factors, s.leading)
	for p, id := range ids[:s.leading] {
		x[id] = v[p]
	}
}

// Leave follows Recover of the same stage. It solves for the exits in x, and adds the slope of
// the cost-to-go in each to slopes.
func (c *Chain) Leave(stage int, x, offset, slopes []float64) {
	s := &c.stages[stage]
	exits, moved, v := within(c.indices, s.exits), within(c.indices, s.moved), c.gathered
	old := c.old[:Pad(len(exits)+len(moved))]
	clear(old)
	vec.MulVec(old, within(c.floats, s.f), s.width, v, len(exits), s.width)
	for i, to := range moved {
		old[len(exits)+i] = v[to]
	}
	slope := gather(c.atExits, x, exits)
	for e, id := range exits {
		x[id] = old[e] + offset[id]
	}
	vec.MulVec(slope, within(c.floats, s.exitRows), len(old), old, len(exits), len(old))
	for e, id := range exits {
		slopes[id] += slope[e]
	}
}

// Unknowns returns a stage's unknowns, own first.
func (c *Chain) Unknowns(stage int) []int32 { return within(c.indices, c.stages[stage].ids) }

// Package interp is the local interpolation of one column of values on a
// Chebyshev grid. The solution, its verification and the plan encoder share it.
package interp

import "math"

// The nodes are evenly spaced in θ, where τ = −cos θ, and a function of τ is
// even in θ about both ends. So every interval has a centred, evenly spaced
// stencil, found by reflection, and one set of weights serves them all.
const (
	// Reach is the number of nodes used beyond each end of an interval.
	Reach = 4
	// Stencil is the number used in all.
	Stencil = 2*Reach + 2

	// This is the ratio of a sinusoid's eighth difference to its second at 5.6
	// points to the period. Beside a jump or a kink the ratio is two or more.
	roughness = 1.5
)

// Locate returns the interval of an n-interval grid on [t0, tf] that holds the
// time t, and the fraction u of that interval, in θ, that lies before it. From
// tf on, k is n and u is 0. A NaN time gives a NaN fraction.
func Locate(n int, t0, tf, t float64) (k int, u float64) {
	switch {
	case t <= t0:
		return 0, 0
	case t >= tf:
		return n, 0
	}
	// Unlike acos τ, this form keeps its precision at both ends.
	place := math.Atan2(math.Sqrt(t-t0), math.Sqrt(tf-t)) * (2 / math.Pi) * float64(n)
	if !(place > 0) {
		return 0, place
	}
	k = min(int(place), n)
	return k, place - float64(k)
}

// Piece is a column's interpolant on one interval, in Everett's form: the value
// at the left node, the rise to the right one, and then the second, fourth,
// sixth and eighth central differences at each of the two.
type Piece [Stencil]float64

// Basis holds the weights of a Piece's terms at one place in the interval.
type Basis [Stencil]float64

// Set makes b the weights at the fraction u of an interval, measured in θ.
func (b *Basis) Set(u float64) {
	v := 1 - u
	uu, vv := u*u, v*v
	b[0], b[1] = 1, u
	b[2], b[3] = v*(vv-1)*(1.0/6), u*(uu-1)*(1.0/6)
	b[4], b[5] = b[2]*(vv-4)*(1.0/20), b[3]*(uu-4)*(1.0/20)
	b[6], b[7] = b[4]*(vv-9)*(1.0/42), b[5]*(uu-9)*(1.0/42)
	b[8], b[9] = b[6]*(vv-16)*(1.0/72), b[7]*(uu-16)*(1.0/72)
}

// Weights gives the polynomial of smooth data as a sum over the stencil's nodes, at the fraction u.
func Weights(w *[Stencil]float64, u float64) {
	const f = 1.0 / 362880 // 1/9!
	*w = [...]float64{-f, 9 * f, -36 * f, 84 * f, -126 * f, 126 * f, -84 * f, 36 * f, -9 * f, f}
	before, after := 1.0, 1.0
	for i := range w {
		w[i] *= before
		w[Stencil-1-i] *= after
		before, after = before*(u-offsets[i]), after*(u-offsets[Stencil-1-i])
	}
}

var offsets = [Stencil]float64{-4, -3, -2, -1, 0, 1, 2, 3, 4, 5}

// At returns the interpolant at the place that b was set to.
func (p *Piece) At(b *Basis) float64 {
	return p[0] + ((p[1]*b[1] + (p[2]*b[2] + p[3]*b[3])) +
		((p[4]*b[4] + p[5]*b[5]) + (p[6]*b[6] + p[7]*b[7]) + (p[8]*b[8] + p[9]*b[9])))
}

// Fit makes p the interpolant of column between the nodes k and k+1, and
// reports whether the data are smooth there.
//
// Smooth data get the polynomial through ten nodes. Where that would ring, a
// cubic with limited slopes takes its place. Neighbouring cubics share those
// slopes, which makes their integral across a jump the trapezoidal one, as the
// quadrature's is.
func (p *Piece) Fit(column []float64, k int) (smooth bool) {
	var f *[Stencil]float64
	if k >= Reach && k+Reach+1 < len(column) {
		f = (*[Stencil]float64)(column[k-Reach:])
	} else {
		var mirrored [Stencil]float64
		mirror(&mirrored, column, k)
		f = &mirrored
	}
	// a, b, c and d are the differences of order 2, 4, 6 and 8, numbered as f is.
	a1, a2, a3, a4 := second(f[0], f[1], f[2]), second(f[1], f[2], f[3]), second(f[2], f[3], f[4]), second(f[3], f[4], f[5])
	a5, a6, a7, a8 := second(f[4], f[5], f[6]), second(f[5], f[6], f[7]), second(f[6], f[7], f[8]), second(f[7], f[8], f[9])
	b2, b3, b4 := second(a1, a2, a3), second(a2, a3, a4), second(a3, a4, a5)
	b5, b6, b7 := second(a4, a5, a6), second(a5, a6, a7), second(a6, a7, a8)
	c3, c4, c5, c6 := second(b2, b3, b4), second(b3, b4, b5), second(b4, b5, b6), second(b5, b6, b7)
	d4, d5 := second(c3, c4, c5), second(c4, c5, c6)

	p[0], p[1] = f[4], f[5]-f[4]
	p[2], p[3], p[4], p[5], p[6], p[7], p[8], p[9] = a4, a5, b4, b5, c4, c5, d4, d5
	return isPlain(a4, d4, d5) || !p.isRough(a3, a6) || !p.tame(&[...]float64{a2, a3, a4, a5, a6, a7}, &[...]float64{b3, b4, b5, b6}, &[...]float64{c3, c4, c5, c6})
}

// isPlain is a quick test, of a second difference and the two eighth, that most smooth data pass
// and no rough data.
func isPlain(second, left, right float64) bool {
	return left*left+right*right < 2*roughness*roughness*second*second
}

// isRough is given the second differences at the nodes before and after the polynomial p's own two.
func (p *Piece) isRough(before, after float64) bool {
	high := (math.Abs(p[8]) + math.Abs(p[9])) * (1 / (2 * roughness))
	return !(high <= math.Abs(p[2]) || high <= math.Abs(p[3]) || high <= math.Abs(before) || high <= math.Abs(after))
}

// tame puts the cubic in the place of the polynomial p if that would ring, and reports whether it
// did. a, b and c are the differences of order 2, 4 and 6 about the interval.
func (p *Piece) tame(a *[6]float64, b, c *[4]float64) bool {
	rise := p[1]
	left, leftHeld := limit(rise-a[2]/2-(a[3]-a[1])*(1.0/12)+(b[2]-b[0])*(1.0/60)-(c[2]-c[0])*(1.0/280), rise-a[2], a[0], a[1], a[2], a[3], a[4])
	right, rightHeld := limit(rise+a[3]/2-(a[4]-a[2])*(1.0/12)+(b[3]-b[1])*(1.0/60)-(c[3]-c[1])*(1.0/280), rise, a[1], a[2], a[3], a[4], a[5])
	if !leftHeld && !rightHeld {
		return false
	}
	left, right = left-rise, right-rise
	p[2], p[3] = -4*left-2*right, 2*left+4*right
	clear(p[4:])
	return true
}

// MayReachZero reports whether a piece whose ends are not negative could sag to
// zero between them. No difference has a weight above 1/15.
func (p *Piece) MayReachZero() bool {
	sag := (math.Abs(p[2]) + math.Abs(p[3])) + (math.Abs(p[4]) + math.Abs(p[5])) +
		(math.Abs(p[6]) + math.Abs(p[7])) + (math.Abs(p[8]) + math.Abs(p[9]))
	left, right := 15*p[0], 15*(p[0]+p[1])
	return (left <= sag || right <= sag) && left >= 0 && right >= 0
}

func second(before, at, after float64) float64 { return (after - at) - (at - before) }

func mirror(f *[Stencil]float64, column []float64, k int) {
	for i := range f {
		f[i] = column[Reflect(k-Reach+i, len(column)-1)]
	}
}

// Reflect brings j among the nodes 0 to n.
func Reflect(j, n int) int {
	for j < 0 || j > n {
		if j < 0 {
			j = -j
		} else {
			j = 2*n - j
		}
	}
	return j
}

// limit keeps the slope at a node from ringing. It is given the polynomial's slope,
// the rise into the node, and the second differences from two nodes before it to
// two after. The slope may differ from a parabola's on the smoother side by as
// much as the data curve on that side, which beside a jump or a kink is little.
func limit(slope, in, farBefore, before, at, after, farAfter float64) (limited float64, held bool) {
	safe := minmod(in+minmod(before, at)/2, in+at-minmod(at, after)/2)
	room := min(max(math.Abs(farBefore), math.Abs(before)), max(math.Abs(after), math.Abs(farAfter)))
	if math.Abs(slope-safe) < room {
		return slope, false
	}
	return safe + math.Copysign(room, slope-safe), true
}

// minmod returns the argument nearer zero, or zero if they differ in sign.
func minmod(a, b float64) float64 {
	switch {
	case a > 0 && b > 0:
		return min(a, b)
	case a < 0 && b < 0:
		return max(a, b)
	}
	return 0
}

package main

import (
	"math"
	"math/big"
)

// The arguments that the formulas can take. Go's math takes the rest.
const (
	maxAngle    = 1 << 30
	maxExponent = 708 // the result is a normal number
	minNormal   = 0x1p-1022
)

// rounder, added to a number, rounds it to an integer in the lowest bits.
const rounder = 0x1.8p52

const (
	halfPi = "1.57079632679489661923132169163975144209858469968755291048747229615"
	ln2    = "0.69314718055994530941723212145817656807550013436025525412068000949"
)

// reduce returns r = x − k·period for the nearest integer k, and k + rounder.
// The period comes as a sum of floats. Fused, the first subtraction is exact.
func (f *formula) reduce(x value, period []float64) (r, rounded value) {
	rounded = f.do("mulAdd", x, f.number(1/period[0]), f.number(rounder))
	k := f.do("sub", rounded, f.number(rounder))
	for _, part := range period {
		x = f.do("subMul", k, f.number(part), x)
	}
	return x, rounded
}

// sinCos reduces x to |r| <= π/4, and takes with z = r²
// sin r = r + r·z·S(z) and cos r = 1 + z·(−1/2 + z·C(z)).
func sinCos() *formula {
	const zMax = 0.617
	series := func(first int64) []float64 {
		return economise(5, 0, zMax, func(j int64) *big.Rat {
			n := first + 2*j
			return overFactorial(1-n&2, n)
		})
	}
	f := new(formula)
	x := f.do("argument")
	f.do("require", f.do("atMost", f.do("abs", x), f.number(maxAngle)))
	r, quadrant := f.reduce(x, split(halfPi, 3))
	z := f.do("mul", r, r)
	s := f.polynomial(z, series(3))
	s = f.do("mulAdd", s, f.do("mul", r, z), r)
	c := f.polynomial(z, append([]float64{1, -0.5}, series(4)...))

	// Odd quadrants swap the two. The sine is negative in quadrants 2 and 3,
	// and the cosine in 1 and 2.
	odd := f.shift(quadrant, 63)
	sign := f.do("and", f.shift(quadrant, 62), f.bits(signBit))
	f.result(0, f.do("xor", f.do("blend", odd, c, s), sign))
	f.result(1, f.do("xor", f.do("blend", odd, s, c), f.do("xor", sign, odd)))
	return f
}

// growth reduces x to r = x − k·ln 2, and returns (e^r − 1)/r, r, and k in the
// place of an exponent.
func (f *formula) growth(x value) (slope, r, exponent value) {
	const rMax = 0.3466
	series := economise(10, -rMax, rMax, func(j int64) *big.Rat { return overFactorial(1, j+2) })
	r, k := f.reduce(x, split(ln2, 2))
	return f.polynomial(r, append([]float64{1}, series...)), r, f.shift(k, 52)
}

func exponential() *formula {
	f := new(formula)
	x := f.do("argument")
	f.do("require", f.do("atMost", f.do("abs", x), f.number(maxExponent)))
	slope, r, exponent := f.growth(x)
	f.result(0, f.do("addInt", f.do("mulAdd", slope, r, f.number(1)), exponent))
	return f
}

// hyperbolicTangent takes tanh |x| = m/(m + 2), where m = e^(2|x|) − 1 is found
// without cancellation.
func hyperbolicTangent() *formula {
	const saturated = 20 // tanh rounds to 1 from here on
	f := new(formula)
	x := f.do("argument")
	size := f.do("min", f.do("abs", x), f.number(saturated))
	slope, r, exponent := f.growth(f.do("add", size, size))
	power := f.do("addInt", exponent, f.number(1))
	m := f.do("mulAdd", f.do("mul", slope, r), power, f.do("sub", power, f.number(1)))
	f.result(0, f.withSignOf(x, f.do("div", m, f.do("add", m, f.number(2)))))
	return f
}

func (f *formula) withSignOf(x, size value) value {
	return f.do("or", size, f.do("and", x, f.bits(signBit)))
}

// arctangent turns the point (1, |x|) back by 0, π/4 or π/2, to a slope t of at
// most tan(π/8), and takes atan t = t + t³·A(t²).
func arctangent() *formula {
	const zMax = 0.1716
	series := economise(10, 0, zMax, func(j int64) *big.Rat { return big.NewRat(j%2*2-1, 2*j+3) })
	f := new(formula)
	x := f.do("argument")
	size := f.do("abs", x)
	middle := f.do("sub", f.number(math.Sqrt2-1), size)
	steep := f.do("sub", f.number(math.Sqrt2+1), size)
	eighth := f.do("blend", middle, f.number(1), f.number(0))
	rise := f.do("blend", steep, f.number(-1), f.do("sub", size, eighth))
	run := f.do("blend", steep, size, f.do("mulAdd", size, eighth, f.number(1)))
	t := f.do("div", rise, run)
	turn := f.do("blend", steep, f.number(2), eighth)

	z := f.do("mul", t, t)
	tail := f.do("mul", f.do("mul", f.polynomial(z, series), z), t)
	parts := split(halfPi, 2)
	tail = f.do("mulAdd", turn, f.number(parts[1]/2), tail)
	f.result(0, f.withSignOf(x, f.do("mulAdd", turn, f.number(parts[0]/2), f.do("add", t, tail))))
	return f
}

// logarithm writes x as 2^k·(1 + u), with 1 + u between √½ and √2. With
// s = u/(2 + u) and h = u²/2, ln(1 + u) = 2 atanh s = u − h + s·(h + s²·L(s²)),
// in which the rounding of s falls on a small term.
func logarithm() *formula {
	const (
		zMax     = 0.02944
		fraction = 1<<52 - 1
	)
	series := economise(6, 0, zMax, func(j int64) *big.Rat { return big.NewRat(2, 2*j+3) })
	lowest := math.Float64bits(math.Sqrt2 / 2)
	f := new(formula)
	x := f.do("argument")
	f.do("require", f.do("atMost", f.number(minNormal), x))
	f.do("require", f.do("atMost", x, f.number(math.MaxFloat64)))
	moved := f.do("addInt", x, f.bits(math.Float64bits(1)-lowest))
	u := f.do("sub", f.do("addInt", f.do("and", moved, f.bits(fraction)), f.bits(lowest)), f.number(1))
	k := f.do("sub", f.do("or", f.shift(moved, -52), f.number(0x1p52)), f.number(0x1p52+1023))

	s := f.do("div", u, f.do("add", u, f.number(2)))
	z := f.do("mul", s, s)
	tail := f.do("mul", f.polynomial(z, series), z)
	h := f.do("mul", f.do("mul", u, f.number(0.5)), u)
	small := f.do("subMul", s, f.do("add", tail, h), h)
	parts := split(ln2, 2)
	small = f.do("subMul", k, f.number(parts[1]), small)
	f.result(0, f.do("mulAdd", k, f.number(parts[0]), f.do("sub", u, small)))
	return f
}

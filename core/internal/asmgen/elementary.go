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

// exponential reduces x to |r| <= (ln 2)/2, takes e^r = 1 + r·(1 + r·E(r)), and
// adds k to the exponent.
func exponential() *formula {
	const rMax = 0.3466
	series := economise(10, -rMax, rMax, func(j int64) *big.Rat { return overFactorial(1, j+2) })
	f := new(formula)
	x := f.do("argument")
	f.do("require", f.do("atMost", f.do("abs", x), f.number(maxExponent)))
	r, k := f.reduce(x, split(ln2, 2))
	power := f.polynomial(r, append([]float64{1, 1}, series...))
	f.result(0, f.do("addInt", power, f.shift(k, 52)))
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

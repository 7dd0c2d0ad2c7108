package main

import "math/big"

// The constants of the elementary functions are worked out in exact arithmetic,
// so they come out the same on every machine.

// split returns floats whose sum is the decimal number, to 53 bits each.
func split(decimal string, count int) []float64 {
	rest, _ := new(big.Rat).SetString(decimal)
	parts := make([]float64, count)
	for i := range parts {
		parts[i], _ = rest.Float64()
		rest.Sub(rest, exact(parts[i]))
	}
	return parts
}

func exact(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

func overFactorial(numerator, n int64) *big.Rat {
	return new(big.Rat).SetFrac(big.NewInt(numerator), new(big.Int).MulRange(1, n))
}

// economise returns a polynomial of the given degree that is nearly the best on
// [lo, hi] for the power series Σ term(j)·x^j. It takes a long Taylor polynomial,
// and cancels its leading term with a Chebyshev polynomial until it is short enough.
func economise(degree int, lo, hi float64, term func(j int64) *big.Rat) []float64 {
	const terms = 26
	p := make([]*big.Rat, terms)
	for j := range p {
		p[j] = term(int64(j))
	}
	chebyshev := chebyshevOn(exact(lo), exact(hi), terms)
	for n := terms - 1; n > degree; n-- {
		factor := new(big.Rat).Quo(p[n], chebyshev[n][n])
		for j := range n {
			p[j].Sub(p[j], new(big.Rat).Mul(factor, chebyshev[n][j]))
		}
	}
	coefficients := make([]float64, degree+1)
	for j := range coefficients {
		coefficients[j], _ = p[j].Float64()
	}
	return coefficients
}

// chebyshevOn returns the coefficients in x of T₀(y), T₁(y), …, where
// y = slope·x + offset maps [lo, hi] to [−1, 1].
func chebyshevOn(lo, hi *big.Rat, count int) [][]*big.Rat {
	slope := new(big.Rat).Quo(exact(2), new(big.Rat).Sub(hi, lo))
	offset := new(big.Rat).Sub(exact(1), new(big.Rat).Mul(slope, hi))
	t := [][]*big.Rat{{exact(1)}, {offset, slope}}
	for n := 2; n < count; n++ {
		next := make([]*big.Rat, n+1)
		for j := range next {
			c := new(big.Rat)
			if j < n {
				c.Mul(offset, t[n-1][j])
			}
			if j > 0 {
				c.Add(c, new(big.Rat).Mul(slope, t[n-1][j-1]))
			}
			c.Add(c, c)
			if j < n-1 {
				c.Sub(c, t[n-2][j])
			}
			next[j] = c
		}
		t = append(t, next)
	}
	return t
}

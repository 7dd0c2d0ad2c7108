package cheb

// Coefficients sets dst to the Chebyshev coefficients of the polynomial that
// takes the given values at the nodes. It is the paper's Fastv2a.
func (g *Grid) Coefficients(dst, values, scratch []float64) {
	g.check(dst, values)
	g.table.Cosine(dst, values, scratch)
	alternate(dst, dst, 1/float64(g.n))
	dst[0] /= 2
	dst[g.n] /= 2
}

// Values sets dst to the values at the nodes of the polynomial with the given
// Chebyshev coefficients. It is the paper's Fasta2v.
func (g *Grid) Values(dst, coefficients, scratch []float64) {
	g.check(dst, coefficients)
	alternate(dst, coefficients, 0.5)
	dst[0] *= 2
	dst[g.n] *= 2
	g.table.Cosine(dst, dst, scratch)
}

// alternate sets dst[k] = (−1)^k·scale·src[k]. It stands in for the paper's
// reversal of the nodes, since T_k(τ) = (−1)^k·cos kθ.
func alternate(dst, src []float64, scale float64) {
	for k, x := range src {
		dst[k] = scale * x
		scale = -scale
	}
}

// Package vec holds the solver's vector and small-matrix kernels.
package vec

import "math"

// Dot returns Σ a[i]·b[i].
func Dot(a, b []float64) (s float64) {
	for i, v := range a {
		s += v * b[i]
	}
	return s
}

// WeightedDot returns Σ w[i]·a[i]·b[i].
func WeightedDot(w, a, b []float64) (s float64) {
	for i, v := range w {
		s += v * a[i] * b[i]
	}
	return s
}

// Sum returns Σ a[i].
func Sum(a []float64) (s float64) {
	for _, v := range a {
		s += v
	}
	return s
}

// SumAbs returns Σ |a[i]|.
func SumAbs(a []float64) (s float64) {
	for _, v := range a {
		s += math.Abs(v)
	}
	return s
}

// MaxAbs returns the largest |a[i]|: NaN if any is NaN, and 0 if a is empty.
func MaxAbs(a []float64) (s float64) {
	for _, v := range a {
		s = max(s, math.Abs(v))
	}
	return s
}

// Max returns the largest a[i]: NaN if any is NaN, and −Inf if a is empty.
func Max(a []float64) float64 {
	s := math.Inf(-1)
	for _, v := range a {
		s = max(s, v)
	}
	return s
}

// Axpy adds alpha·x to dst.
func Axpy(dst []float64, alpha float64, x []float64) { AddScaled(dst, dst, alpha, x) }

// AddScaled sets dst to a + alpha·b. dst may be a or b.
func AddScaled(dst, a []float64, alpha float64, b []float64) {
	for i := range dst {
		dst[i] = a[i] + alpha*b[i]
	}
}

// Scale sets dst to alpha·x. dst may be x.
func Scale(dst []float64, alpha float64, x []float64) {
	for i := range dst {
		dst[i] = alpha * x[i]
	}
}

// Fill sets every element of dst to v.
func Fill(dst []float64, v float64) {
	for i := range dst {
		dst[i] = v
	}
}

// MulAddT adds Aᵀ·B to the m×n matrix C. A is k×m and B is k×n.
func MulAddT(c []float64, ldc int, a []float64, lda int, b []float64, ldb int, m, n, k int) {
	for i := range m {
		for l := range k {
			Axpy(c[i*ldc:][:n], a[l*lda+i], b[l*ldb:])
		}
	}
}

// MulVecT adds xᵀ·B to y[:n]. B is k×n.
func MulVecT(y, x, b []float64, ldb, n, k int) { MulAddT(y, n, x, 1, b, ldb, 1, n, k) }

// MulVec adds A·x to y[:m]. A is m×n.
func MulVec(y, a []float64, lda int, x []float64, m, n int) {
	for i := range m {
		y[i] += Dot(x[:n], a[i*lda:])
	}
}

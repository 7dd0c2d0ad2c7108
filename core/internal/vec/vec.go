// Package vec holds the solver's vector and small-matrix kernels, in AVX2, in
// NEON and in portable Go, which the build tag purego selects everywhere.
//
// On one back end, a result depends only on the values and the length, never on
// their alignment. The first slice sets the length; a shorter one panics.
package vec

import "math"

// accelerated is a variable so that tests can run each back end.
var accelerated = Accelerated()

// head returns how many of n elements go to the assembly, which takes them in
// fours. A very few are not worth the call.
func head(n int) int {
	if !accelerated || n < 8 {
		return 0
	}
	return n &^ 3
}

// Dot returns Σ a[i]·b[i].
func Dot(a, b []float64) (s float64) {
	b = b[:len(a):len(b)]
	n := head(len(a))
	if n > 0 {
		s = dot(n, &a[0], &b[0])
	}
	for i := n; i < len(a); i++ {
		s += a[i] * b[i]
	}
	return s
}

// Sum returns Σ a[i].
func Sum(a []float64) (s float64) {
	n := head(len(a))
	if n > 0 {
		s = sum(n, &a[0])
	}
	for _, v := range a[n:] {
		s += v
	}
	return s
}

// MaxAbs returns the largest |a[i]|: NaN if any is NaN, and 0 if a is empty.
func MaxAbs(a []float64) (s float64) {
	n := head(len(a))
	if n > 0 {
		s = largestAbs(n, &a[0])
	}
	for _, v := range a[n:] {
		s = max(s, math.Abs(v))
	}
	return s
}

// DotAbs returns Σ |a[i]|·b[i].
func DotAbs(a, b []float64) (s float64) {
	b = b[:len(a):len(b)]
	n := head(len(a))
	if n > 0 {
		s = dotAbs(n, &a[0], &b[0])
	}
	for i := n; i < len(a); i++ {
		s += math.Abs(a[i]) * b[i]
	}
	return s
}

// MaxAbsProduct is MaxAbs of the products a[i]·b[i].
func MaxAbsProduct(a, b []float64) (s float64) {
	b = b[:len(a):len(b)]
	n := head(len(a))
	if n > 0 {
		s = largestProduct(n, &a[0], &b[0])
	}
	for i := n; i < len(a); i++ {
		s = max(s, math.Abs(a[i]*b[i]))
	}
	return s
}

// Max returns the largest a[i]: NaN if any is NaN, and −Inf if a is empty.
func Max(a []float64) float64 {
	s := math.Inf(-1)
	n := head(len(a))
	if n > 0 {
		s = largest(n, &a[0])
	}
	for _, v := range a[n:] {
		s = max(s, v)
	}
	return s
}

// Axpy adds alpha·x to dst.
func Axpy(dst []float64, alpha float64, x []float64) { AddScaled(dst, dst, alpha, x) }

// AddScaled sets dst to a + alpha·b. dst may be a or b.
func AddScaled(dst, a []float64, alpha float64, b []float64) {
	a, b = a[:len(dst):len(a)], b[:len(dst):len(b)]
	if !accelerated {
		for i := range dst {
			dst[i] = a[i] + alpha*b[i]
		}
		return
	}
	n := head(len(dst))
	if n > 0 {
		addScaled(n, &dst[0], &a[0], &b[0], alpha)
	}
	// Fused like the rest, so that cutting a vector into pieces changes nothing.
	for i := n; i < len(dst); i++ {
		dst[i] = math.FMA(alpha, b[i], a[i])
	}
}

// Scale sets dst to alpha·x. dst may be x.
func Scale(dst []float64, alpha float64, x []float64) {
	x = x[:len(dst):len(x)]
	n := head(len(dst))
	if n > 0 {
		scale(n, &dst[0], &x[0], alpha)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = alpha * x[i]
	}
}

// Fill sets every element of dst to v.
func Fill(dst []float64, v float64) {
	n := head(len(dst))
	if n > 0 {
		fill(n, &dst[0], v)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = v
	}
}

// Prefetch starts to bring a into the cache. A processor foresees a sweep that
// runs forward through memory, but not one that takes its records backward.
func Prefetch(a []float64) {
	if accelerated && len(a) > 0 {
		prefetch(len(a), &a[0])
	}
}

package cheb

// kernels are one back end's inner loops. The functions below define them.
type kernels struct {
	multiply        func(dst, a, b []float64)
	integrateSeries func(c, top []float64, n, scale float64) float64
	divideByIndex   func(g []float64, first, scale float64)
	unfold          func(low, high, weights, sines, cosines []float64, sin, cos, alpha, beta float64)
}

var portable = &kernels{multiply, integrateSeries, divideByIndex, unfold}

func multiply(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for j := range dst {
		dst[j] = a[j] * b[j]
	}
}

// integrateSeries replaces c[k] by scale·(c[k+1] − c[k−1])/k, for k from n down
// to 1, and returns their sum. Going down adds the small terms first. top holds
// c[n−2] to c[n+1], the last of which lies beyond c.
func integrateSeries(c, top []float64, n, scale float64) (sum float64) {
	after := top[3]
	for k := len(c) - 1; k > 0; k-- {
		after, c[k] = c[k], (after-c[k-1])*(scale/n)
		sum += c[k]
		n--
	}
	return sum
}

// divideByIndex replaces g[k] by scale·(first − g[k])/(k+1).
func divideByIndex(g []float64, first, scale float64) {
	for k := range g {
		g[k] = (first - g[k]) * (scale / float64(k+1))
	}
}

// unfold replaces each y in low by (sin θ·y + (−1)^j·(alpha + beta·cos θ))/w,
// and does the same at π − θ, backward through high. θ is the angle of sin and
// cos plus that of sines[j] and cosines[j].
func unfold(low, high, weights, sines, cosines []float64, sin, cos, alpha, beta float64) {
	for j, s := range sines {
		sinTheta, tilt := sin*cosines[j]+cos*s, beta*(cos*cosines[j]-sin*s)
		overWeight, mirror := 1/weights[j], len(high)-1-j
		low[j] = (sinTheta*low[j] + (alpha + tilt)) * overWeight
		high[mirror] = (sinTheta*high[mirror] + (alpha - tilt)) * overWeight
		alpha, beta = -alpha, -beta
	}
}

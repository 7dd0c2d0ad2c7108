// Package fft computes the type-I discrete cosine transform of 2^k+1 points.
package fft

import (
	"fmt"
	"math"
	"math/bits"
)

// MaxN is the largest number of intervals that a plan accepts.
const MaxN = 1 << 26

// DCT1 is a plan for the DCT-I of n+1 points.
type DCT1 struct {
	n            int
	cos, scratch []float64
}

// Backend names the kernels in use.
func Backend() string { return "go" }

// DCT1Len returns the number of floats that NewDCT1In needs.
func DCT1Len(n int) int { return 3*n + 1 }

// NewDCT1 returns a plan for n = 2^k intervals.
func NewDCT1(n int) (*DCT1, error) {
	if n < 1 || n > MaxN || n&(n-1) != 0 {
		return nil, fmt.Errorf("fft: n = %d is not a power of two from 1 to 2^26", n)
	}
	return NewDCT1In(n, make([]float64, DCT1Len(n)))
}

// NewDCT1In is NewDCT1 over the caller's memory.
func NewDCT1In(n int, mem []float64) (*DCT1, error) {
	p := &DCT1{n: n, cos: mem[:n+1], scratch: mem[n+1:]}
	for j := range p.cos {
		p.cos[j] = math.Sin(math.Pi * float64(n-2*j) / float64(2*n))
	}
	return p, nil
}

// Transform sets dst to the DCT-I of src.
func (p *DCT1) Transform(dst, src []float64) { p.TransformWith(dst, src, p.scratch) }

// TransformWith is Transform with the caller's scratch.
func (p *DCT1) TransformWith(dst, src, z []float64) {
	n := p.n
	if n == 1 {
		dst[0], dst[1] = src[0]+src[1], src[0]-src[1]
		return
	}
	sin := func(j int) float64 { return p.cos[max(n/2-j, j-n/2)] }
	shift := 64 - bits.Len(uint(n-1))
	for j := range n {
		r := int(bits.Reverse64(uint64(j)) >> shift)
		z[2*r], z[2*r+1] = src[min(2*j, 2*n-2*j)], src[min(2*j+1, 2*n-2*j-1)]
	}
	for h := 1; h < n; h *= 2 {
		step := n / h
		for b := 0; b < n; b += 2 * h {
			for j := range h {
				c, s := p.cos[j*step], sin(j*step)
				u, v := 2*(b+j), 2*(b+j+h)
				re, im := c*z[v]+s*z[v+1], c*z[v+1]-s*z[v]
				z[u], z[u+1], z[v], z[v+1] = z[u]+re, z[u+1]+im, z[u]-re, z[u+1]-im
			}
		}
	}
	for k := 0; k <= n; k++ {
		u, v := 2*(k&(n-1)), 2*((n-k)&(n-1))
		dst[k] = (z[u] + z[v] + p.cos[k]*(z[u+1]+z[v+1]) - sin(k)*(z[u]-z[v])) / 2
	}
}

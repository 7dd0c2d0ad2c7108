package fft

// kernels are one back end's inner loops. The functions in portable.go define
// them for one lane.
//
// They work on a batch: a matrix with a row for each point of an FFT and width
// floats in a row. A row is made of groups, each a vector of real parts and
// then a vector of imaginary parts. So a group is 2·lanes neighbouring real
// sequences, just as they lie in the caller's array.
type kernels struct {
	name  string
	lanes int

	gather             func(batch, src []float64, first, width, stride int, sign float64)
	split, merge       func(data []float64, quarter int, roots []float64)
	separate           func(out, batch []float64, pairs []rowPair, width int)
	combine            func(batch, in []float64, pairs []rowPair, width int, fine, coarse []float64, stride int)
	scatter2, scatter4 func(dst, batch []float64, first, width, stride int, sign float64)
}

var portable = &kernels{
	name: "go", lanes: 1,
	gather: gather, split: split, merge: merge, separate: separate,
	combine: combine, scatter2: scatter2, scatter4: scatter4,
}

// best is the fastest back end that this machine can run.
var best = chooseKernels()

// Backend names the kernels in use: "avx2", "neon" or "go".
func Backend() string { return best.name }

// Package fft computes the type-I discrete cosine and sine transforms of
// n+1 points, where n is a power of two.
//
// A [DCT1] is a plan that owns its scratch. A [Table] is the part of a plan
// that never changes, which goroutines can share if each brings its own
// scratch. Either can be laid out in the caller's memory, and neither
// allocates once it is built. The sizes asked for are the same on every
// machine.
//
// The kernels are AVX2 with FMA on amd64, NEON on arm64, and plain Go
// elsewhere or under the build tag purego. Their results differ by rounding.
package fft

//go:generate go run -C gen . ../..

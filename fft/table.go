package fft

import (
	"fmt"
	"math"
	"math/bits"
	"unsafe"
)

// MaxN is the largest number of intervals that a transform can have.
const MaxN = 1 << 26

// lineFloats is the number of floats in a cache line.
const lineFloats = 8

// rootsPerBlock is the number of floats in r, r² and r³.
const rootsPerBlock = 6

// Table holds the twiddle factors for one size of transform. It never changes,
// so any number of goroutines can use it at once, each with its own scratch.
type Table struct {
	n, scratchLen int
	shape
	*kernels

	// The twiddle between the stages is exp(−iπjk/n). Row j of it is the
	// product of two stored rows, fine[j%fineRows] and coarse[j/fineRows],
	// which takes a tenth of the room at n = 2^20.
	fine, cosineCoarse, sineCoarse []float64

	roots                   []float64 // of each radix-4 block, for both stages
	firstPairs, secondPairs []rowPair
}

// A rowPair gives the rows that hold the points k and −k of a bit-reversed FFT.
type rowPair struct{ row, mirror uint32 }

func validSize(n int) bool { return n >= 1 && n <= MaxN && n&(n-1) == 0 }

func checkRoom(n, have, need int) error {
	if !validSize(n) {
		return fmt.Errorf("fft: the number of intervals must be a power of two from 1 to %d, not %d", MaxN, n)
	}
	if have < need {
		return fmt.Errorf("fft: %d intervals need %d floats of memory, but got %d", n, need, have)
	}
	return nil
}

// TableLen returns the number of floats that [NewTableIn] needs, about n/10 at
// n = 2^20. It returns 0 for an n that NewTableIn refuses.
func TableLen(n int) int {
	if !validSize(n) {
		return 0
	}
	s := newShape(n, maxLanes)
	twiddles := (s.fineRows + 2*s.coarseRows()) * s.twiddleRowLen()
	return lineFloats + twiddles + s.rootsLen() + s.second.count + s.halfRows()
}

// ScratchLen returns the number of floats of scratch that a [Table]'s
// transforms need, about 1.07n at n = 2^20. It returns 0 for an n that
// [NewTableIn] refuses.
func ScratchLen(n int) int {
	if !validSize(n) {
		return 0
	}
	s := newShape(n, maxLanes)
	need := lineFloats + s.middleLen() + s.workLen()
	if n < minN {
		need += minN + 1
	}
	return need
}

// NewTableIn builds the table for n intervals in the first TableLen(n) floats
// of mem, which need not be zeroed and which belong to the table from then on.
// n must be a power of two, from 1 to [MaxN].
func NewTableIn(n int, mem []float64) (*Table, error) {
	if err := checkRoom(n, len(mem), TableLen(n)); err != nil {
		return nil, err
	}
	return newTable(n, mem, best), nil
}

func newTable(n int, mem []float64, k *kernels) *Table {
	t := &Table{n: n, scratchLen: ScratchLen(n), shape: newShape(n, k.lanes), kernels: k}
	mem = alignToLine(mem[:TableLen(n)])
	take := func(count int) []float64 {
		part := mem[:count:count]
		mem = mem[count:]
		return part
	}
	t.fine = t.fillTwiddles(take(t.fineRows*t.twiddleRowLen()), 1, 1)
	// The half undoes the doubling in separate. An odd sequence has an
	// imaginary spectrum, which i makes real.
	t.cosineCoarse = t.fillTwiddles(take(t.coarseRows()*t.twiddleRowLen()), t.fineRows, 0.5)
	t.sineCoarse = t.fillTwiddles(take(t.coarseRows()*t.twiddleRowLen()), t.fineRows, 0.5i)
	t.roots = fillRoots(take(t.rootsLen()))
	t.firstPairs = fillPairs(take(t.second.count), t.first.length)
	t.secondPairs = fillPairs(take(t.halfRows()), t.second.length)
	return t
}

// alignToLine drops the floats before the first cache line that starts in s.
func alignToLine(s []float64) []float64 {
	return s[-uintptr(unsafe.Pointer(unsafe.SliceData(s)))/8%lineFloats:]
}

// fillTwiddles fills row j with gain·exp(−iπ·j·step·k/n), as a vector of real
// parts and then a vector of imaginary parts for each vector of k.
func (t *Table) fillTwiddles(table []float64, step int, gain complex128) []float64 {
	for j := range len(table) / t.twiddleRowLen() {
		row := table[j*t.twiddleRowLen():]
		for k := range t.second.count {
			w := gain * rootOfUnity(j*step*k, t.first.length*t.second.length)
			at := 2*k - k&(t.lanes-1)
			row[at], row[at+t.lanes] = real(w), imag(w)
		}
	}
	return table
}

// fillRoots stores r, r² and r³ for each block of a radix-4 pass. Block b holds
// a polynomial modulo x^m − r⁴. In bit-reversed order r depends on b alone, so
// every pass reads a prefix of the one table.
func fillRoots(roots []float64) []float64 {
	blocks := len(roots) / rootsPerBlock
	for b := range blocks {
		for power := range 3 {
			r := rootOfUnity((power+1)*int(reverseBits(b, blocks)), 4*blocks)
			at := rootsPerBlock*b + 2*power
			roots[at], roots[at+1] = real(r), imag(r)
		}
	}
	return roots
}

// fillPairs turns mem into the row pairs of an FFT of the given length.
func fillPairs(mem []float64, length int) []rowPair {
	pairs := unsafe.Slice((*rowPair)(unsafe.Pointer(unsafe.SliceData(mem))), len(mem))
	for k := range pairs {
		pairs[k] = rowPair{reverseBits(k, length), reverseBits((length-k)%length, length)}
	}
	return pairs
}

func reverseBits(k, length int) uint32 {
	return bits.Reverse32(uint32(k)) >> (32 - bits.TrailingZeros(uint(length)))
}

// rootOfUnity returns exp(−2πik/n) for a power of two n ≥ 4. Whole quarter
// turns come off in integers, so that the angle left is small and accurate.
func rootOfUnity(k, n int) complex128 {
	quarters := (k + n/8) / (n / 4)
	sin, cos := math.Sincos(2 * math.Pi * float64(k-quarters*(n/4)) / float64(n))
	return complex(cos, -sin) * [4]complex128{1, -1i, -1, 1i}[quarters%4]
}

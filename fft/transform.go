package fft

import "fmt"

// Both transforms are the DFT of a symmetric extension x of 2n = P·Q points.
// With j = Q·j₁ + j₂ and k = k₁ + P·k₂, that DFT is an FFT over j₁ for each j₂,
// a twiddle exp(−iπ·j₂·k₁/n), and an FFT over j₂ for each k₁.
//
// Symmetry makes j₂ and Q − j₂ mirror images, and k₁ and P − k₁ too, so each
// stage does only half of its FFTs. Those of the first have real inputs and
// those of the second real outputs, so they go two to a complex FFT. What is
// left is about the work of one real FFT of n points. Neighbouring FFTs fill
// the vector lanes, bit reversal moves only whole rows, and the data crosses
// the memory bus once in each stage.
//
// FFTPACK's shorter route to a real FFT of n points was rejected: it divides
// by sines, and its relative RMS error at n = 2^20 is 1e-13.

// cacheFloats is the size of block whose passes all run within the L1 cache.
const cacheFloats = 3072

// Cosine is [DCT1.Transform] with the caller's scratch, which must have at
// least ScratchLen(n) floats and overlap neither dst nor src.
func (t *Table) Cosine(dst, src, scratch []float64) {
	t.check(dst, src, scratch)
	t.transform(dst, src, scratch, 1, t.cosineCoarse)
}

// Sine sets
//
//	dst[k] = 2·Σ src[j]·sin(πjk/n),  0 < j < n,
//
// which is FFTW's RODFT00 with a zero at each end. It panics unless src[0] and
// src[n] are zero. The rules for its arguments are those of [Table.Cosine].
func (t *Table) Sine(dst, src, scratch []float64) {
	t.check(dst, src, scratch)
	if src[0] != 0 || src[t.n] != 0 {
		panic("fft: the input of a sine transform must be zero at both ends")
	}
	t.transform(dst, src, scratch, -1, t.sineCoarse)
	dst[0], dst[t.n] = 0, 0
}

func (t *Table) check(dst, src, scratch []float64) {
	if len(dst) != t.n+1 || len(src) != t.n+1 {
		panic(fmt.Sprintf("fft: dst and src have %d and %d elements, not %d", len(dst), len(src), t.n+1))
	}
	if len(scratch) < t.scratchLen {
		panic(fmt.Sprintf("fft: scratch has %d floats, but needs %d", len(scratch), t.scratchLen))
	}
}

// transform takes the DFT of the extension x[−j] = sign·x[j].
func (t *Table) transform(dst, src, scratch []float64, sign float64, coarse []float64) {
	scratch = alignToLine(scratch)
	middle, work := scratch[:t.middleLen()], scratch[t.middleLen():]
	if t.n >= minN {
		t.firstStage(middle, src, work, sign)
		t.secondStage(dst, middle, work, sign, coarse)
		return
	}
	// Zeros between the points only repeat the spectrum.
	spread, step := work[t.workLen():][:minN+1], minN/t.n
	clear(spread)
	for j, x := range src {
		spread[j*step] = x
	}
	t.firstStage(middle, spread, work, sign)
	t.secondStage(spread, middle, work, sign, coarse)
	copy(dst, spread)
}

// firstStage does the FFTs over j₁. It leaves middle transposed, and grouped
// so that each batch of the second stage is one run of memory.
func (t *Table) firstStage(middle, src, work []float64, sign float64) {
	for j := 0; j < t.first.count; j += t.first.batch {
		width := min(t.first.batch, t.first.count-j)
		batch := work[:t.first.length*width]
		t.gather(batch, src, j, width, t.second.length, sign)
		t.splitBlocks(batch, len(batch)/4, width, 0)
		for k := 0; k < t.second.count; k += t.second.batch {
			pairs := t.firstPairs[k:min(k+t.second.batch, t.second.count)]
			t.separate(middle[2*(k*t.first.count+j*len(pairs)):], batch, pairs, width)
		}
	}
}

// secondStage applies the twiddles and does the FFTs over j₂.
func (t *Table) secondStage(dst, middle, work []float64, sign float64, coarse []float64) {
	const powersOfFour = 0x55555555
	rowLen := t.twiddleRowLen()
	for k := 0; k < t.second.count; k += t.second.batch {
		width := min(t.second.batch, t.second.count-k)
		batch := work[:t.second.length*width]
		for j, at := 0, 2*k; j < len(t.secondPairs); j, at = j+t.fineRows, at+rowLen {
			pairs := t.secondPairs[j:min(j+t.fineRows, len(t.secondPairs))]
			t.combine(batch, middle[2*(k*t.first.count+j*width):], pairs, width, t.fine[2*k:], coarse[at:], rowLen)
		}
		if t.second.length&powersOfFour != 0 {
			t.mergeBlocks(batch, len(batch)/4, width, 0)
			t.scatter4(dst, batch, k, width, t.first.length, sign)
		} else {
			t.mergeBlocks(batch, len(batch)/2, width, 0)
			t.scatter2(dst, batch, k, width, t.first.length, sign)
		}
	}
}

// splitBlocks finishes the FFTs of the blocks of size floats in data, whose
// numbers start at first. It goes depth first until they fit in the cache.
func (t *Table) splitBlocks(data []float64, size, width, first int) {
	if len(data) <= cacheFloats {
		for ; size > width; size, first = size/4, 4*first {
			t.split(data, size/4, t.roots[rootsPerBlock*first:])
		}
		return
	}
	for b := first; len(data) > 0 && size > width; b, data = b+1, data[size:] {
		t.split(data[:size], size/4, t.roots[rootsPerBlock*b:])
		t.splitBlocks(data[:size], size/4, width, 4*b)
	}
}

// mergeBlocks is the transpose of splitBlocks.
func (t *Table) mergeBlocks(data []float64, size, width, first int) {
	if size == width {
		return
	}
	if len(data) <= cacheFloats {
		t.mergeBlocks(data, size/4, width, 4*first)
		t.merge(data, size/4, t.roots[rootsPerBlock*first:])
		return
	}
	for b := first; len(data) > 0; b, data = b+1, data[size:] {
		t.mergeBlocks(data[:size], size/4, width, 4*b)
		t.merge(data[:size], size/4, t.roots[rootsPerBlock*b:])
	}
}

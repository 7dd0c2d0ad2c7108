package fft

// DCT1 is a plan for the type-I discrete cosine transform. It owns its
// scratch, so it serves one goroutine at a time.
type DCT1 struct {
	table   *Table
	scratch []float64
}

// DCT1Len returns the number of floats that [NewDCT1In] needs, about 1.2n for
// a large n. It returns 0 for an n that NewDCT1In refuses.
func DCT1Len(n int) int { return TableLen(n) + ScratchLen(n) }

// NewDCT1 returns a plan for n intervals, so n+1 points. n must be a power of
// two, from 1 to [MaxN].
func NewDCT1(n int) (*DCT1, error) {
	return NewDCT1In(n, make([]float64, DCT1Len(n)))
}

// NewDCT1In is [NewDCT1] in the first DCT1Len(n) floats of mem, which need not
// be zeroed and which belong to the plan from then on.
func NewDCT1In(n int, mem []float64) (*DCT1, error) {
	if err := checkRoom(n, len(mem), DCT1Len(n)); err != nil {
		return nil, err
	}
	return &DCT1{table: newTable(n, mem, best), scratch: mem[TableLen(n):DCT1Len(n)]}, nil
}

// Transform sets
//
//	dst[k] = src[0] + (−1)^k·src[n] + 2·Σ src[j]·cos(πjk/n),  0 < j < n,
//
// which is FFTW's REDFT00: two transforms multiply a vector by 2n. dst and src
// may overlap. Transform panics unless both have n+1 elements.
func (p *DCT1) Transform(dst, src []float64) { p.table.Cosine(dst, src, p.scratch) }

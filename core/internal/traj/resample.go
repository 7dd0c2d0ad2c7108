package traj

import (
	"slices"

	"github.com/birkhoff/birkhoff/internal/interp"
)

// phases is how many places in an interval have their weights tabled at once.
const phases = 128

// Resample carries a column from one Chebyshev grid to another. Each slice has
// 2^k+1 values, and they must not overlap. A finer grid gets the interpolant of
// At, except that a column with no negative value gains none, and one that is
// positive stays so. A coarser grid gets the values at its own nodes.
func Resample(dst, src []float64) { ResampleRange(dst, src, 0, len(dst)) }

// ResampleRange is Resample for dst[from:to] alone, so that a long column can
// be shared among workers or interrupted. The values do not depend on the split.
func ResampleRange(dst, src []float64, from, to int) {
	fine, coarse := len(dst)-1, len(src)-1
	if fine <= coarse {
		stride := coarse / fine
		for k := from; k < to; k++ {
			dst[k] = src[k*stride]
		}
		return
	}
	ratio := fine / coarse
	for k := (from + ratio - 1) / ratio; k*ratio < to; k++ {
		dst[k*ratio] = src[k]
	}
	var (
		table [phases]interp.Basis
		p     interp.Piece
	)
	for first := 1; first < ratio; first += phases {
		count := min(phases, ratio-first)
		for i := range count {
			table[i].Set(float64(first+i) / float64(ratio))
		}
		for k := from / ratio; k < coarse && k*ratio < to; k++ {
			base := k*ratio + first
			lo, hi := max(base, from), min(base+count, to)
			if lo >= hi {
				continue
			}
			p.Fit(src, k)
			out, bases := dst[lo:hi], table[lo-base:hi-base]
			for i := range out {
				out[i] = p.At(&bases[i])
			}
			if p.MayReachZero() && !dipsBelowZero(src, k) {
				for i, v := range out {
					if v <= 0 {
						out[i] = min(src[k], src[k+1])
					}
				}
			}
		}
	}
}

// dipsBelowZero reports whether the column is negative anywhere near interval k.
func dipsBelowZero(column []float64, k int) bool {
	const near = 32
	return slices.Min(column[max(k-near, 0):min(k+near, len(column))]) < 0
}

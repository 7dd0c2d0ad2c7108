package fft

import "math/bits"

// minN is the smallest size whose matrix is a whole group wide on every back
// end. Smaller transforms are spread out to it.
const minN = 64

// maxLanes is the widest vector of any back end. Memory is sized for it.
const maxLanes = 4

// A stage is one of a transform's two sets of FFTs, which run side by side,
// a batch at a time.
type stage struct {
	length int // points in each FFT
	count  int // real sequences in all, in whole groups
	batch  int // sequences in a full batch, in whole groups
}

func newStage(length, otherLength, lanes int) stage {
	group := 2 * lanes
	count := (otherLength/2 + group) / group * group
	return stage{length: length, count: count, batch: min(count, batchWidth(length))}
}

// batchWidth trades long runs of the caller's arrays against a batch that
// stays in cache: 40 sequences of 1024 points take 320 KiB. It is an odd
// number of cache lines, so that a butterfly's rows fall in different sets.
func batchWidth(length int) int {
	if length > 1024 {
		return 24
	}
	return 40
}

// A shape says how the 2n points of the symmetric extension fold into a matrix.
type shape struct {
	first, second stage
	fineRows      int // rows of the fine twiddle table
}

func newShape(n, lanes int) shape {
	n = max(n, minN)
	// The first length is a power of four near the square root of 2n.
	p := 1 << ((bits.Len(uint(n)) + 1) / 4 * 2)
	q := 2 * n / p
	s := shape{first: newStage(p, q, lanes), second: newStage(q, p, lanes), fineRows: q/2 + 1}
	if q > 32 {
		s.fineRows = 1 << (bits.Len(uint(q)) / 2)
	}
	return s
}

// halfRows is the number of points that fix a Hermitian FFT of the second stage.
func (s *shape) halfRows() int { return s.second.length/2 + 1 }

func (s *shape) coarseRows() int { return (s.halfRows() + s.fineRows - 1) / s.fineRows }

// twiddleRowLen is the length of a row of the fine or the coarse table.
func (s *shape) twiddleRowLen() int { return 2 * s.second.count }

func (s *shape) rootsLen() int { return rootsPerBlock * max(s.first.length, s.second.length) / 4 }

// middleLen is the room for the first stage's results.
func (s *shape) middleLen() int { return 2 * s.first.count * s.second.count }

// workLen is the room for one batch of either stage.
func (s *shape) workLen() int {
	return max(s.first.length*s.first.batch, s.second.length*s.second.batch)
}

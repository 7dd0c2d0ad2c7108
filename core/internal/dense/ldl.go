// Package dense factors the small symmetric indefinite systems that border the
// Riccati sweep.
package dense

import (
	"math"
	"math/bits"
)

// LDL is a Bunch-Kaufman factorisation P·A·Pᵀ = L·D·Lᵀ, with blocks of order 1 and 2 in D.
// Unlike gonum's solvers it shows the inertia and never allocates. Most of a border's rows have one
// or two entries, so it takes the emptiest first, and visits no entry that was never set.
type LDL struct {
	n, words int
	a        []float64 // row-major; only the upper triangle is used
	pattern  []uint64  // for each row, a bit for each column that has an entry
	left     []uint64  // the rows that are not yet eliminated
	joint    []uint64
	order    []int32 // the rows, emptiest first
	counts   []int32

	pivots []pivot
	lower  []entry
	// The pivot's rows, at the columns of its entries in lower.
	first, second []float64
}

// pivot is a block of D. It has order 1 if j is i.
type pivot struct {
	i, j       int
	ii, ij, jj float64 // its inverse
	from, to   int     // its entries in lower
}

// entry is a row of L, in the one or two columns of a pivot.
type entry struct {
	row  int
	l, m float64
}

// NewLDL returns a factorisation of order n.
func NewLDL(n int) *LDL {
	words := (n + 63) / 64
	return &LDL{
		n: n, words: words, a: make([]float64, n*n),
		pattern: make([]uint64, n*words), left: make([]uint64, words), joint: make([]uint64, words),
		order: make([]int32, n), counts: make([]int32, n+2),
		pivots: make([]pivot, 0, n), lower: make([]entry, 0, n*(n-1)/2), first: make([]float64, n), second: make([]float64, n),
	}
}

// Reset clears the matrix.
func (f *LDL) Reset() {
	clear(f.a)
	clear(f.pattern)
}

// Add adds v to the entries (i, j) and (j, i), which are one entry when i == j.
func (f *LDL) Add(i, j int, v float64) {
	if v != 0 {
		*f.at(i, j) += v
		f.pattern[i*f.words+j>>6] |= 1 << (j & 63)
		f.pattern[j*f.words+i>>6] |= 1 << (i & 63)
	}
}

func (f *LDL) at(i, j int) *float64 { return &f.a[min(i, j)*f.n+max(i, j)] }

func (f *LDL) row(i int) []uint64 { return f.pattern[i*f.words:][:f.words] }

// Factor factors the matrix in place and counts its negative eigenvalues. It
// fails on a matrix that is singular or not finite.
func (f *LDL) Factor() (negative int, ok bool) {
	f.pivots, f.lower = f.pivots[:0], f.lower[:0]
	for w := range f.left {
		f.left[w] = math.MaxUint64
	}
	f.sortRows()
	for _, k := range f.order {
		for f.left[k>>6]>>(k&63)&1 != 0 {
			p := f.invert(f.choosePivot(int(k)))
			if math.IsNaN(0*p.ii + 0*p.ij + 0*p.jj) {
				return 0, false
			}
			if p.ii < 0 || p.j != p.i { // a pair always has one eigenvalue of each sign
				negative++
			}
			f.eliminate(p)
		}
	}
	return negative, true
}

func (f *LDL) sortRows() {
	entries := func(i int) (count int) {
		for _, word := range f.row(i) {
			count += bits.OnesCount64(word)
		}
		return count
	}
	clear(f.counts)
	for i := range f.n {
		f.counts[entries(i)+1]++
	}
	for c := range f.n {
		f.counts[c+1] += f.counts[c]
	}
	for i := range f.n {
		place := &f.counts[entries(i)]
		f.order[*place] = int32(i)
		*place++
	}
}

// largest returns the largest entry of row i off the diagonal, its column, and how many there are.
func (f *LDL) largest(i int) (size float64, column, count int) {
	for w, word := range f.row(i) {
		for word &= f.left[w]; word != 0; word &= word - 1 {
			if j := w<<6 + bits.TrailingZeros64(word); j != i {
				count++
				if v := math.Abs(*f.at(i, j)); v > size {
					size, column = v, j
				}
			}
		}
	}
	return size, column, count
}

// choosePivot returns the rows of a stable pivot that is row k, its strongest neighbour, or both.
func (f *LDL) choosePivot(k int) (i, j int) {
	const growth = 0.6403882032022076 // (1+√17)/8 minimises the bound on element growth
	largest, r, count := f.largest(k)
	diagonal := math.Abs(*f.at(k, k))
	if largest == 0 || diagonal >= growth*largest {
		return k, k
	}
	rival, _, _ := f.largest(r)
	switch other := math.Abs(*f.at(r, r)); {
	case diagonal*rival >= growth*largest*largest:
		return k, k
	case count == 1 && diagonal*other < growth*largest*largest:
		// Row k only fixes the unknown r. The pair grows no more than any other, and fills nothing.
	case other >= growth*rival:
		return r, r
	}
	return k, r
}

// invert returns a pivot, which is not finite if it is singular or its entries are not.
func (f *LDL) invert(i, j int) pivot {
	a, b, c := *f.at(i, i), *f.at(i, j), *f.at(j, j)
	if i == j {
		return pivot{i: i, j: j, ii: 1/a + 0*a}
	}
	det := a*c - b*b
	inverse := 1/det + 0*det
	return pivot{i: i, j: j, ii: c * inverse, ij: -b * inverse, jj: a * inverse}
}

func (f *LDL) eliminate(p pivot) {
	f.left[p.i>>6] &^= 1 << (p.i & 63)
	f.left[p.j>>6] &^= 1 << (p.j & 63)
	lower, coupled := f.lower[len(f.lower):], false
	for w, left := range f.left {
		f.joint[w] = (f.pattern[p.i*f.words+w] | f.pattern[p.j*f.words+w]) & left
		for word := f.joint[w]; word != 0; word &= word - 1 {
			row := w<<6 + bits.TrailingZeros64(word)
			x, y := *f.at(p.i, row), *f.at(p.j, row)
			coupled = coupled || x != 0
			f.first[len(lower)], f.second[len(lower)] = x, y
			lower = append(lower, entry{row, p.ii*x + p.ij*y, p.ij*x + p.jj*y})
		}
	}
	first, second := f.first[:len(lower)], f.second[:len(lower)]
	// A pair that only names one unknown after another leaves the rest as it is.
	for at := 0; at < len(lower) && (p.jj != 0 || coupled); at++ {
		e := lower[at]
		for w, word := range f.joint {
			f.pattern[e.row*f.words+w] |= word
		}
		target := f.a[e.row*f.n:][:f.n]
		for k := at; k < len(lower); k++ {
			target[lower[k].row] -= e.l*first[k] + e.m*second[k]
		}
	}
	p.from, p.to = len(f.lower), len(f.lower)+len(lower)
	f.pivots, f.lower = append(f.pivots, p), f.lower[:p.to]
}

// Solve overwrites b with A⁻¹b.
func (f *LDL) Solve(b []float64) {
	for k := range f.pivots {
		p := &f.pivots[k]
		x, y := b[p.i], b[p.j]
		for _, e := range f.lower[p.from:p.to] {
			b[e.row] -= e.l*x + e.m*y
		}
		b[p.j] = p.ij*x + p.jj*y
		b[p.i] = p.ii*x + p.ij*y
	}
	for k := len(f.pivots) - 1; k >= 0; k-- {
		p := &f.pivots[k]
		x, y := b[p.i], b[p.j]
		for _, e := range f.lower[p.from:p.to] {
			x, y = x-e.l*b[e.row], y-e.m*b[e.row]
		}
		b[p.j] = y
		b[p.i] = x
	}
}

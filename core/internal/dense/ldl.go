// Package dense factors the small symmetric indefinite systems that border the
// Riccati sweep.
package dense

import "math"

// LDL is a Bunch-Kaufman factorisation P·A·Pᵀ = L·D·Lᵀ, with blocks of order 1
// and 2 in D. Unlike gonum's solvers it shows the inertia and never allocates.
type LDL struct {
	n     int
	a     []float64 // row-major; the upper triangle holds D and Lᵀ
	order []int
	pair  []bool // row k starts a block of order 2
	work  []float64
}

// NewLDL returns a factorisation of order n.
func NewLDL(n int) *LDL {
	return &LDL{n: n, a: make([]float64, n*n), order: make([]int, n), pair: make([]bool, n), work: make([]float64, n)}
}

// Reset clears the matrix.
func (f *LDL) Reset() { clear(f.a) }

// Add adds v to the entries (i, j) and (j, i), which are one entry when i == j.
func (f *LDL) Add(i, j int, v float64) { *f.at(i, j) += v }

func (f *LDL) at(i, j int) *float64 { return &f.a[min(i, j)*f.n+max(i, j)] }

// Factor factors the matrix in place and counts its negative eigenvalues. It
// fails on a matrix that is singular or not finite.
func (f *LDL) Factor() (negative int, ok bool) {
	for i := range f.order {
		f.order[i], f.pair[i] = i, false
	}
	for k := 0; k < f.n; k++ {
		if f.choosePivot(k) {
			f.pair[k] = true
			if !f.eliminatePair(k) {
				return 0, false
			}
			negative++ // such a block always has one eigenvalue of each sign
			k++
			continue
		}
		d := f.a[k*f.n+k]
		if d == 0 || math.IsNaN(d-d) {
			return 0, false
		}
		if d < 0 {
			negative++
		}
		f.eliminate(k)
	}
	return negative, true
}

// choosePivot brings the next pivot to row k and reports whether it is a pair.
func (f *LDL) choosePivot(k int) bool {
	const growth = 0.6403882032022076 // (1+√17)/8 minimises the bound on element growth
	row := f.a[k*f.n : (k+1)*f.n]
	r, largest := k, 0.0
	for j := k + 1; j < f.n; j++ {
		if v := math.Abs(row[j]); v > largest {
			r, largest = j, v
		}
	}
	diagonal := math.Abs(row[k])
	if r == k || diagonal >= growth*largest {
		return false
	}
	rival := 0.0
	for j := k; j < f.n; j++ {
		if v := math.Abs(*f.at(r, j)); j != r && v > rival {
			rival = v
		}
	}
	switch {
	case diagonal*rival >= growth*largest*largest:
		return false
	case math.Abs(*f.at(r, r)) >= growth*rival:
		f.swap(k, r)
		return false
	}
	f.swap(k+1, r)
	return true
}

func (f *LDL) swap(i, j int) {
	if i == j {
		return
	}
	for k := range f.n {
		if k != i && k != j {
			p, q := f.at(i, k), f.at(j, k)
			*p, *q = *q, *p
		}
	}
	p, q := f.at(i, i), f.at(j, j)
	*p, *q = *q, *p
	f.order[i], f.order[j] = f.order[j], f.order[i]
}

func (f *LDL) eliminate(k int) {
	n := f.n
	row := f.a[k*n : (k+1)*n]
	for i := k + 1; i < n; i++ {
		if row[i] == 0 {
			continue
		}
		l := row[i] / row[k]
		subtract(f.a[i*n+i:(i+1)*n], l, row[i:])
		row[i] = l
	}
}

func (f *LDL) eliminatePair(k int) bool {
	n := f.n
	first, second := f.a[k*n:(k+1)*n], f.a[(k+1)*n:(k+2)*n]
	if det := first[k]*second[k+1] - first[k+1]*first[k+1]; !(det < 0) || math.IsInf(det, 0) {
		return false
	}
	for i := k + 2; i < n; i++ {
		if first[i] == 0 && second[i] == 0 {
			continue
		}
		l, m := f.solvePair(k, first[i], second[i])
		subtract(f.a[i*n+i:(i+1)*n], l, first[i:])
		subtract(f.a[i*n+i:(i+1)*n], m, second[i:])
		first[i], second[i] = l, m
	}
	return true
}

func (f *LDL) solvePair(k int, x, y float64) (float64, float64) {
	a, b, c := f.a[k*f.n+k], f.a[k*f.n+k+1], f.a[(k+1)*f.n+k+1]
	det := a*c - b*b
	return (c*x - b*y) / det, (a*y - b*x) / det
}

func subtract(dst []float64, factor float64, src []float64) {
	src = src[:len(dst)]
	for j := range dst {
		dst[j] -= factor * src[j]
	}
}

// firstOfL is the first column of row k that belongs to Lᵀ.
func (f *LDL) firstOfL(k int) int {
	if f.pair[k] {
		return k + 2
	}
	return k + 1
}

// Solve overwrites b with A⁻¹b.
func (f *LDL) Solve(b []float64) {
	n, x := f.n, f.work
	for i, j := range f.order {
		x[i] = b[j]
	}
	for k := range n {
		from := f.firstOfL(k)
		subtract(x[from:], x[k], f.a[k*n+from:])
	}
	for k := 0; k < n; k++ {
		if f.pair[k] {
			x[k], x[k+1] = f.solvePair(k, x[k], x[k+1])
			k++
		} else {
			x[k] /= f.a[k*n+k]
		}
	}
	for k := n - 1; k >= 0; k-- {
		sum := x[k]
		for j := f.firstOfL(k); j < n; j++ {
			sum -= f.a[k*n+j] * x[j]
		}
		x[k] = sum
	}
	for i, j := range f.order {
		b[j] = x[i]
	}
}

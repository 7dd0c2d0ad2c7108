package implicit

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/front"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// dense has the segments that need pivoting. Their lanes go through a solve with the others, and
// are then overwritten.
type dense struct {
	pivoted       []pivoted
	given, answer []float64
	swaps         []int
}

// pivoted locates the inverse of one lane's whole matrix.
type pivoted struct{ batch, lane, from int }

func (d *dense) carveDense(a *arena.Arena, size Size) {
	order := front.Pad(size.States * size.Degree)
	d.pivoted, d.swaps = arena.Of[pivoted](a, size.Batches*vec.Lanes), arena.Of[int](a, order)
	d.given, d.answer = a.Floats(order), a.Floats(order)
}

// pivot gives a lane a dense inverse. Without room the lane keeps its factors, and the residual
// of a step will show whether they serve.
func (s *Solver) pivot(p *Plan, batch, lane int) {
	b := &s.layout.Batches[batch]
	d, size := b.Degree, b.Degree*s.size.States
	ld := front.Pad(size)
	if s.used+size*ld > len(s.blocks) {
		return
	}
	matrix := s.blocks[s.used:][:size*ld]
	s.pivoted, s.used = append(s.pivoted, pivoted{batch, lane, s.used}), s.used+len(matrix)
	clear(matrix)
	for row := range size {
		for i, j := row%d, 0; j < d; j++ {
			matrix[row*ld+row-i+j] = -s.layout.Slopes[b.Block+(j*d+i)*vec.Lanes+lane]
		}
	}
	jacobian, _ := s.tables(b)
	for e, at := range p.entries {
		for i := 0; i < d && s.layout.Lead[b.Slot+i*vec.Lanes+lane] != 0; i++ { // up to the padding
			matrix[(at.Row*d+i)*ld+at.Column*d+i] -= jacobian.Column(p.places[e])[i*vec.Lanes+lane]
		}
	}
	s.invert(matrix, size, ld)
}

// invert is Gauss-Jordan elimination in place, with row swaps.
func (d *dense) invert(matrix []float64, size, ld int) {
	pivotRow, multiples := d.given[:ld], d.answer[:size]
	for c := range size {
		best, largest := c, 10*math.Abs(matrix[c*ld+c]) // a swap must be worth undoing
		for i := range multiples {
			v := matrix[i*ld+c]
			if multiples[i], matrix[i*ld+c] = -v, 0; i > c && math.Abs(v) > largest {
				best, largest = i, math.Abs(v)
			}
		}
		row := matrix[c*ld:][:ld]
		if d.swaps[c] = best; best != c {
			other := matrix[best*ld:][:ld]
			for j := range row {
				row[j], other[j] = other[j], row[j]
			}
			multiples[c], multiples[best] = multiples[best], multiples[c]
		}
		row[c] = 1
		vec.Scale(pivotRow, -1/multiples[c], row)
		vec.MulAddT(matrix, ld, multiples, size, pivotRow, ld, size, ld, 1)
		copy(row, pivotRow)
	}
	for c := size - 1; c >= 0; c-- {
		for i, other := 0, d.swaps[c]; i < size && other != c; i++ {
			row := matrix[i*ld:]
			row[c], row[other] = row[other], row[c]
		}
	}
}

// solvePivoted solves one lane. x and b start at its batch, and their states lie stride apart.
func (s *Solver) solvePivoted(segment pivoted, x, b []float64, stride int, transposed bool) {
	d := s.layout.Batches[segment.batch].Degree
	size := d * s.size.States
	ld := front.Pad(size)
	given, answer := s.given[:ld], s.answer[:ld]
	clear(given[size:])
	clear(answer)
	for a := range s.size.States {
		for i := range d {
			given[a*d+i] = b[a*stride+i*vec.Lanes+segment.lane]
		}
	}
	if transposed {
		vec.MulVecT(answer, given, s.blocks[segment.from:], ld, ld, size)
	} else {
		vec.MulVec(answer, s.blocks[segment.from:], ld, given, size, ld)
	}
	for a := range s.size.States {
		for i := range d {
			x[a*stride+i*vec.Lanes+segment.lane] = answer[a*d+i]
		}
	}
}

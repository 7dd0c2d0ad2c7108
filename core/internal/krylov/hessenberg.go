package krylov

import "math"

// Hessenberg solves GMRES's small least-squares problem, min ‖βe₁ − Hy‖, as
// the Arnoldi process adds columns to H. Givens rotations keep H triangular,
// so the residual's norm is known at every step. Only NewHessenberg allocates.
type Hessenberg struct {
	steps    int
	columns  []float64 // column j has j+2 entries and starts at j(j+3)/2
	cos, sin []float64
	rhs      []float64 // βe₁, rotated
	solution []float64
}

// NewHessenberg returns room for maxSteps columns.
func NewHessenberg(maxSteps int) *Hessenberg {
	return &Hessenberg{
		columns:  make([]float64, maxSteps*(maxSteps+3)/2),
		cos:      make([]float64, maxSteps),
		sin:      make([]float64, maxSteps),
		rhs:      make([]float64, maxSteps+1),
		solution: make([]float64, maxSteps),
	}
}

// Reset starts a cycle whose first residual has the norm beta.
func (h *Hessenberg) Reset(beta float64) {
	h.steps = 0
	h.rhs[0] = beta
}

// Steps returns the number of columns pushed since Reset.
func (h *Hessenberg) Steps() int { return h.steps }

// Column returns the next column, for the caller to fill. At step j, counted
// from 0, it takes the j+1 projections on the basis and then the norm of what
// is left. It is not zeroed.
func (h *Hessenberg) Column() []float64 { return h.column(h.steps) }

func (h *Hessenberg) column(j int) []float64 {
	start := j * (j + 3) / 2
	return h.columns[start : start+j+2 : start+j+2]
}

// Push takes in the filled column and returns the norm of the least residual.
// A column that adds no new direction leaves the norm as it was.
func (h *Hessenberg) Push() (residualNorm float64) {
	j, col := h.steps, h.Column()
	for i := range j {
		c, s := h.cos[i], h.sin[i]
		col[i], col[i+1] = c*col[i]+s*col[i+1], c*col[i+1]-s*col[i]
	}
	pivot := math.Hypot(col[j], col[j+1])
	c, s := 0.0, 1.0
	if pivot != 0 {
		c, s = col[j]/pivot, col[j+1]/pivot
	}
	col[j], h.cos[j], h.sin[j] = pivot, c, s
	h.rhs[j], h.rhs[j+1] = c*h.rhs[j], -s*h.rhs[j]
	h.steps++
	return math.Abs(h.rhs[j+1])
}

// Solve returns the coefficient of each basis vector in the best update. More
// columns may be pushed afterwards. The next Solve overwrites the result.
func (h *Hessenberg) Solve() []float64 {
	y := h.solution[:h.steps]
	copy(y, h.rhs)
	for j := h.steps - 1; j >= 0; j-- {
		col := h.column(j)
		if col[j] == 0 {
			y[j] = 0
			continue
		}
		y[j] /= col[j]
		for i := range j {
			y[i] -= col[i] * y[j]
		}
	}
	return y
}

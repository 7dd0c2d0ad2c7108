// Package krylov solves linear systems that are known only by their products.
package krylov

import (
	"errors"
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// The ways in which a solve can fail.
var (
	ErrStepLimit = errors.New("GMRES reached its step limit before the tolerance")
	ErrStalled   = errors.New("GMRES stopped gaining: the system is singular, the restart length is too short or the tolerance is below rounding")
	ErrNotFinite = errors.New("GMRES met a NaN or an infinity")
)

// System is a matrix A with a right preconditioner P.
type System interface {
	// Apply sets dst to Ax. They do not overlap.
	Apply(dst, x []float64)
	// Precondition sets dst to P⁻¹y. dst may be y.
	Precondition(dst, y []float64) error
}

// GMRES is restarted, right-preconditioned GMRES. Only NewGMRES allocates.
type GMRES struct {
	size, restart int
	basis, work   []float64
	hessenberg    *Hessenberg
}

// GMRESLen returns the number of floats that NewGMRES needs.
func GMRESLen(size, restart int) int { return (restart + 2) * size }

// NewGMRES returns a solver for size unknowns that restarts after restart ≥ 1
// steps. It keeps its vectors in mem, which need not be zeroed.
func NewGMRES(size, restart int, mem []float64) *GMRES {
	return &GMRES{
		size: size, restart: restart,
		work: mem[:size], basis: mem[size:GMRESLen(size, restart)],
		hessenberg: NewHessenberg(restart),
	}
}

func (g *GMRES) vector(j int) []float64 { return g.basis[j*g.size:][:g.size] }

// Solve improves x until ‖b − Ax‖ ≤ tol·‖b‖. It returns the steps taken and that
// ratio, which it measures and does not take from the recurrence. After a
// failure x is the result of the last whole cycle.
func (g *GMRES) Solve(a System, x, b []float64, tol float64, maxSteps int) (steps int, residual float64, err error) {
	scale := g.norm(b)
	if scale == 0 {
		clear(x)
		return 0, 0, nil
	}
	for before := math.Inf(1); ; before = residual {
		r := g.vector(0)
		a.Apply(r, x)
		vec.AddScaled(r, b, -1, r)
		beta := g.norm(r)
		residual = beta / scale
		switch {
		case !finite(residual):
			return steps, residual, ErrNotFinite
		case residual <= tol || beta == 0:
			return steps, residual, nil
		case steps >= maxSteps:
			return steps, residual, ErrStepLimit
		case residual >= before:
			return steps, residual, ErrStalled
		}
		err = g.cycle(a, x, beta, tol*scale, min(g.restart, maxSteps-steps))
		steps += g.hessenberg.Steps()
		if err != nil {
			return steps, residual, err
		}
	}
}

// cycle builds a basis from the residual in vector 0, whose norm is beta, and
// adds the best update in its span to x.
func (g *GMRES) cycle(a System, x []float64, beta, target float64, maxSteps int) error {
	g.hessenberg.Reset(beta)
	for j, length := 0, beta; j < maxSteps; j++ {
		current, next := g.vector(j), g.vector(j+1)
		vec.Scale(current, 1/length, current)
		if err := a.Precondition(g.work, current); err != nil {
			return err
		}
		a.Apply(next, g.work)
		column := g.hessenberg.Column()
		for i := range j + 1 {
			column[i] = vec.Dot(next, g.vector(i))
			vec.Axpy(next, -column[i], g.vector(i))
		}
		length = g.norm(next)
		column[j+1] = length
		if g.hessenberg.Push() <= target || length == 0 || !finite(length) {
			break
		}
	}
	clear(g.work)
	for j, y := range g.hessenberg.Solve() {
		vec.Axpy(g.work, y, g.vector(j))
	}
	if err := a.Precondition(g.work, g.work); err != nil {
		return err
	}
	if !finite(vec.MaxAbs(g.work)) {
		return ErrNotFinite
	}
	vec.Axpy(x, 1, g.work)
	return nil
}

// norm returns ‖v‖. Where the squares would overflow or vanish, it scales v
// into the work vector first.
func (g *GMRES) norm(v []float64) float64 {
	if squares := vec.Dot(v, v); squares > 1e-280 && squares < 1e280 {
		return math.Sqrt(squares)
	}
	largest := vec.MaxAbs(v)
	if largest == 0 {
		return 0
	}
	vec.Scale(g.work, 1/largest, v)
	return largest * math.Sqrt(vec.Dot(g.work, g.work))
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

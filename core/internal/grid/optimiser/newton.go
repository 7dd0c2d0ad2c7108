package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	// maxKrylovSteps limits the work on one Newton system.
	maxKrylovSteps = 3 * MaxBasis
	// From plainN on, the preconditioner is iterated as it is for as long as each step leaves
	// less than plainContraction. That is no slower, and never touches the Krylov basis.
	plainN           = 1 << 17
	plainContraction = 0.5
)

// krylovTarget is the linear residual that a Newton step may leave.
func (o *Optimiser) krylovTarget() float64 {
	e := min(1, o.Error(o.Mu))
	target := min(1e-2, e) * e
	if o.Slacks > 0 {
		// What is left acts as a defect, and the slacks have no more room than μ to absorb it.
		target = min(target, 1e-2*max(o.Primal, o.Mu))
	}
	enough := min(o.goal.Tol, 10*o.Mu)
	if o.hasty() {
		return max(target, enough/2)
	}
	return max(target, enough/20)
}

// solveNewton turns o.residual into o.step, leaving a linear residual of at most
// target if it can. It uses up o.residual.
//
// The preconditioner meets the equations at single nodes exactly, and differs from
// the true system only in the two integrals. So the Krylov vectors hold just those
// residuals and the border's, and no barrier term can hide a defect in their norm.
func (o *Optimiser) solveNewton(target float64) {
	o.Solves++
	o.precondition(o.step, o.residual, 1, false)
	if o.goal.Midpoint && o.Group == 1 {
		return
	}
	if o.refines() && o.refine(target) {
		return
	}
	previous, plain := math.Inf(1), o.N >= plainN
	for steps := 0; steps < maxKrylovSteps && !o.stop(); {
		largest := o.multiply(o.residual, &o.step, 1)
		steps++
		o.KrylovSteps++
		size := o.norm(o.residual.Data)
		if !(largest > target) || size > 0.9*previous && (!plain || o.Basis == 0) {
			return
		}
		plain = plain && size < plainContraction*previous
		previous = size
		settled := false
		if o.Basis > 0 && !plain {
			taken, met := o.gmres(size, size*target/largest, maxKrylovSteps-steps)
			steps += taken
			o.KrylovSteps += taken
			// The 2-norm only estimates the largest entry, which a long cycle makes worth checking.
			settled = met && taken <= 3
		}
		if o.precondition(o.step, o.residual, 0, true); settled {
			return
		}
	}
}

// gmres runs one right-preconditioned cycle on the o.residual that multiply wrote, whose
// norm is size. It leaves there the vector whose preconditioned image best cancels it.
func (o *Optimiser) gmres(size, target float64, limit int) (steps int, met bool) {
	o.scale(o.residual.Data, 1/size)
	o.hessen.Reset(size)
	for steps < min(o.Basis, limit) && !met && !o.stop() {
		next := o.basisVector(steps + 1)
		o.precondition(o.trial, o.basisVector(steps), 0, false)
		o.multiply(next, &o.trial, 0)
		column := o.hessen.Column()
		for i := range steps + 1 {
			v := o.basisVector(i).Data
			column[i] = o.dot(v, next.Data)
			o.axpy(next.Data, -column[i], v)
		}
		length := o.norm(next.Data)
		column[steps+1] = length
		steps++
		if met = !(o.hessen.Push() > target) || length == 0; !met {
			o.scale(next.Data, 1/length)
		}
	}
	if steps == 0 {
		return 0, true
	}
	// The product is the change in the residual, which must cancel it.
	y := o.hessen.Solve()
	o.scale(o.residual.Data, -y[0])
	for i := 1; i < steps; i++ {
		o.axpy(o.residual.Data, -y[i], o.basisVector(i).Data)
	}
	return steps, met
}

func (o *Optimiser) basisVector(i int) vector {
	if i == 0 {
		return o.residual
	}
	n := o.vectorLen(2 * o.States)
	return o.vectorOver(o.basis[(i-1)*n : i*n])
}

// multiply writes the Newton system's residual at the end of a step, with or
// without its constant terms, and returns its largest entry.
func (o *Optimiser) multiply(dst vector, step *vector, affine float64) float64 {
	o.applying.residual, *o.U.Affine = dst, affine
	o.forBlocks(step, (*Optimiser).multiplyBlock)
	largest, _ := o.closeColumns(dst, 0, 2*o.States, affine, 1, step)
	o.borderResidual(dst.border, step.border, affine, o.total.rates, o.total.integrands, o.total.slopes)
	o.clearPadding(dst)
	return max(largest, vec.MaxAbs(dst.border)/o.borderWeight())
}

func (o *Optimiser) multiplyBlock(w *worker) {
	nx := o.States
	count := 2*nx + o.Integrals + o.Globals
	out := w.outputs(count+o.Controls, w.n)
	for i := range 2 * nx {
		out[i] = w.of(o.applying.residual.Columns, i)
	}
	product := o.Product
	if o.stale { // so there is one block, and correct will find these where they are put
		product = o.WholeProduct
		for j := range o.Controls {
			out[count+j] = w.steps[j*blockStride:][:w.n]
		}
	}
	o.run(w, product, out)
	if !o.isDense() {
		w.integrate(w.rates, out)
		w.integrate(w.slopes[:nx], out[nx:])
	}
	w.integrate(w.integrands, out[2*nx:])
	w.integrate(w.slopes[nx:], out[2*nx+o.Integrals:])
}

// integrate adds the quadrature of the first columns to sums.
func (w *worker) integrate(sums []float64, columns [][]float64) {
	for i := range sums {
		sums[i] += vec.Dot(w.weights, columns[i])
	}
}

package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// refines reports whether Newton systems go to refine first.
func (o *Optimiser) refines() bool { return o.goal.Near && o.N <= tape.Block }

// hasty reports whether a step may be rougher than usual. Far from a solution that can lead astray,
// and a solve that is not over in a few steps may be held up by just that roughness.
func (o *Optimiser) hasty() bool {
	return o.refines() && o.Iterations <= 3 && o.Primal < 1e-2 && o.Error(o.Mu) < 0.2
}

// refine improves o.step, and reports whether it met the target. Each sweep shrinks the residual by
// about as much as the one before, so it spares the products that would only confirm that.
func (o *Optimiser) refine(target float64) bool {
	e, hasty := o.Error(o.Mu), o.hasty()
	if o.opened > 0 {
		o.opening, o.opened = e/o.opened, 0
	}
	if hasty && o.Alpha == 0 && o.opening > 0 && e > alikeError && o.opening*e < max(target, 0.8*alikeLimit(e)) {
		o.opened = e // and a second step is needed anyway
		return true
	}
	o.KrylovSteps++
	largest := o.multiply(o.residual, &o.step, 1)
	if o.Alpha == 0 {
		o.opening = largest / e
	}
	switch enough := largest*largest < target*e; {
	case o.stale:
		if o.correct(); enough {
			return true
		}
		o.KrylovSteps++
		largest = o.multiply(o.residual, &o.step, 1)
	case enough && largest > target && hasty && o.Alpha == 0:
		o.precondition(o.step, o.residual, 0, true)
		return true
	}
	// On a limit, a small error can ask for a long step in the multipliers. This residual goes
	// with that length, and the error that any step so long must leave with its square.
	if hasty {
		target = max(target, min(0.03*largest*largest, 1e-2*largest, 0.1*e))
	}
	return o.conjugate(largest, target)
}

// conjugate is the method of generalised conjugate residuals, from the o.residual that has that
// largest entry. It reports whether it met the target before it ran out of room.
//
// It keeps each step beside its product, in the memory of GMRES's basis. So it needs neither
// GMRES's last sweep nor its last product, which count where a few steps are enough.
func (o *Optimiser) conjugate(largest, target float64) bool {
	n := o.vectorLen(2 * o.States)
	size := n + o.vectorLen(o.StepColumns())
	for at := 0; largest > target; at += size {
		if at+size > len(o.basis) || o.stop() {
			return false
		}
		pair := o.basis[at : at+size]
		product, step := o.vectorOver(pair[:n]), &o.direction
		*step = o.vectorOver(pair[n:])
		clear(step.Data) // for its padding
		o.precondition(*step, o.residual, 0, false)
		o.multiply(product, step, 0)
		o.KrylovSteps++
		for before := 0; before < at; before += size {
			vec.Axpy(pair, -vec.Dot(product.Data, o.basis[before:]), o.basis[before:])
		}
		vec.Scale(pair, 1/math.Sqrt(vec.Dot(product.Data, product.Data)), pair)
		share := -vec.Dot(product.Data, o.residual.Data)
		if math.IsNaN(share) {
			return false
		}
		vec.Axpy(o.step.Data, share, step.Data)
		vec.Axpy(o.residual.Data, share, product.Data)
		largest = max(vec.MaxAbs(o.residual.Data[:n-o.borderLen()]), vec.MaxAbs(o.residual.border)/o.borderWeight())
	}
	return true
}

package optimiser

import "github.com/birkhoff/birkhoff/core/internal/vec"

// correct makes second-order corrections to a step of length alpha whose trial
// point m was refused. Each solves the Newton system again, with the constraints
// shifted by what their curvature added at the last trial. If none is accepted,
// o.step is as it was.
func (o *Optimiser) correct(m Merit, alpha, slope, target float64) (corrected Merit, accepted, grow bool) {
	copy(o.uncorrected.Data, o.step.Data)
	clear(o.offset.Data)
	length := alpha
	for range int(Knob("soc", maxCorrections)) {
		o.shiftConstraints(length)
		o.correcting = true
		copy(o.residual.Data, o.origin.Data)
		for i := range o.Condition {
			if row := o.At.Condition + i; o.Applies[i] {
				o.residual.border[row] += o.conditionShift[i] * o.borderFactor(row)
			}
		}
		o.addOffset(o.residual)
		o.solveNewton(target)
		r := o.measureStep()
		length = min(alpha, r.primal)
		corrected = o.tryStep(length, r)
		if accepted, grow = o.judge(&corrected, alpha, slope); accepted {
			return corrected, true, grow
		}
		if !(corrected.violation < 0.9*m.violation) {
			break
		}
		m = corrected
	}
	o.correcting = false
	copy(o.step.Data, o.uncorrected.Data)
	return m, false, false
}

// shiftConstraints works out, from the last trial, each constraint's departure from
// its linear model, per unit of step.
func (o *Optimiser) shiftConstraints(alpha float64) {
	if o.Rows > 0 {
		o.forBlocks(&o.step, (*Optimiser).shiftBlock)
	}
	// The step was to cancel origin + offset, and so to leave origin − alpha·(origin + offset).
	for i := range o.States {
		offset := o.offset.Column(i)
		vec.Axpy(offset, 1/alpha, o.residual.Column(i))
		vec.Axpy(offset, 1-1/alpha, o.origin.Column(i))
		row := o.At.Costate + i
		link := (o.trialPoint[o.At.Start+i] + o.rateSums[i] - o.trialPoint[o.At.End+i]) * o.borderFactor(row)
		o.offset.border[row] += link/alpha + (1-1/alpha)*o.origin.border[row]
	}
	for i := range o.conditionShift {
		o.conditionShift[i] = (o.trialValues[1+i] - o.values[1+i]) / alpha
	}
	for k, e := range o.Ends.Jacobian {
		if e.Row > 0 {
			o.conditionShift[e.Row-1] -= o.derivatives[k] * o.step.border[e.Column]
		}
	}
}

func (o *Optimiser) shiftBlock(w *worker) {
	for i, column := range o.run(w, o.Correct, w.outputs(o.Rows, w.n)) {
		vec.Scale(w.of(o.shifts, i), 1 / *o.U.Alpha, column)
	}
}

func (o *Optimiser) addOffset(residual vector) {
	for i := range o.States {
		vec.Axpy(residual.Column(i), 1, o.offset.Column(i))
	}
	vec.Axpy(residual.border, 1, o.offset.border)
}

package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Merit is what the line search knows of a point. All but Cost are scaled.
type Merit struct {
	Cost float64
	// Defect is the largest residual of the dynamics, and Primal that of any constraint.
	Defect, Primal float64
	violation      float64 // the sum of the constraints' mean residuals
	logs, elastic  float64
}

// Measure is what is known of an iterate. Errors are scaled maxima.
type Measure struct {
	Merit
	Dual float64
	// Multipliers is the size of the costates and the conditions' multipliers.
	Multipliers             float64
	mostProduct, minProduct float64 // of a slack and its multiplier
}

// Error is the KKT error of the problem with the barrier mu, which is 0 for the true one.
func (m *Measure) Error(mu float64) float64 {
	// Large multipliers round in proportion. The cap keeps diverging ones from passing.
	dualScale := min(max(1, m.Multipliers/10), 1e3)
	e := max(m.Primal, m.Dual/dualScale)
	if m.mostProduct > 0 {
		e = max(e, m.mostProduct-mu, mu-m.minProduct)
	}
	return e
}

// objective is the scaled barrier objective.
func (o *Optimiser) objective(m *Merit) float64 {
	return (m.Cost+m.elastic) / *o.U.CostScale - o.Mu*m.logs
}

// tryPoint measures the point a step of length alpha away, or the iterate for a nil
// step. It leaves that point's defects in o.residual, and its border in o.trialPoint.
func (o *Optimiser) tryPoint(step *vector, alpha, alphaDual float64) Merit {
	if o.applying.trial = o.Trial; step == nil {
		o.applying.trial = o.Here
		clear(o.U.Step)
	}
	return o.try(step, alpha, alphaDual)
}

func (o *Optimiser) try(step *vector, alpha, alphaDual float64) Merit {
	*o.U.Alpha, *o.U.AlphaDual = alpha, alphaDual
	o.forBlocks(step, (*Optimiser).tryBlock)
	at, point := o.At, o.trialPoint
	m := Merit{violation: o.total.sums[0] / 2, logs: o.total.sums[1], elastic: o.total.sums[2], Primal: o.total.maxima[0]}
	vec.AddScaled(point, o.U.Point, alpha, o.U.Step)
	copy(point[at.Integral:], o.total.integrands) // an integral is always exact

	largest, mean := o.closeColumns(o.residual, 0, o.States, 1, alpha, step)
	copy(o.rateSums, o.total.rates)
	m.Defect, m.violation = largest, m.violation+mean
	for i, sum := range o.rateSums {
		link := math.Abs(point[at.Start+i]+sum-point[at.End+i]) / o.unit[i]
		m.Defect, m.violation = max(m.Defect, link), m.violation+link
	}
	m.Primal = max(m.Primal, m.Defect)
	o.tryConditions(&m, alpha, alphaDual)
	return m
}

func (o *Optimiser) tryBlock(w *worker) {
	trial := o.States + o.Integrals + 4 + o.Rows + o.Slacks
	out := w.outputs(trial+4, w.n)
	for i := range o.States {
		out[i] = w.of(o.residual.Columns, i)
	}
	if o.run(w, o.applying.trial, out); o.applying.trial == o.Bounded {
		w.tallyLimits(out[trial:])
	}
	if !o.isDense() {
		w.integrate(w.rates, out)
	}
	w.integrate(w.integrands, out[o.States:])
	w.maxima[0] = max(w.maxima[0], 0)
	if rows := out[o.States+o.Integrals:]; o.Rows > 0 {
		w.integrate(w.sums[:1], rows)
		w.integrate(w.sums[1:3], rows[2:])
		w.maxima[0] = max(w.maxima[0], vec.MaxAbs(rows[1]))
	}
}

// tryConditions does for the conditions what nlp's Trial tape does for the rows.
func (o *Optimiser) tryConditions(m *Merit, alpha, alphaDual float64) {
	o.Eval(o.Ends.Values, o.trialPoint, o.trialValues)
	m.Cost = o.trialValues[0]
	for i, c := range o.Condition {
		if !o.Applies[i] {
			continue
		}
		row, floor := o.At.Condition+i, *o.U.Floor
		if !c.Equal {
			o.trialPoint[row] = max(o.U.Point[row]+alphaDual*o.U.Step[row], floor*o.U.Point[row])
		}
		multiplier := o.trialPoint[row]
		residual := o.trialValues[1+i] - o.softness(i)*multiplier
		m.elastic += o.softness(i) * multiplier * multiplier / 2
		if !c.Equal {
			o.trialSlack[i] = max(o.Slack[i]+alpha*o.slackStep(i), floor*o.Slack[i], -residual)
			residual += o.trialSlack[i]
			m.logs += math.Log(o.trialSlack[i] / o.ConditionScale[i])
		}
		size := math.Abs(residual) / o.ConditionScale[i]
		m.Primal, m.violation = max(m.Primal, size), m.violation+size
	}
}

// slackStep is the step in the slack of condition i that goes with U.Step.
func (o *Optimiser) slackStep(i int) float64 {
	row := o.At.Condition + i
	return (*o.U.Barrier-o.Slack[i]*o.U.Step[row])/o.U.Point[row] - o.Slack[i]
}

// accept makes the last point tried the iterate, and completes its measure.
func (o *Optimiser) accept(step *vector, m Merit) {
	if o.N <= tape.Block {
		o.advanceWhole(step)
	} else if step != nil || o.Rows > 0 {
		o.forBlocks(step, (*Optimiser).advanceBlock)
	}
	copy(o.U.Point, o.trialPoint)
	copy(o.Slack, o.trialSlack)
	copy(o.values, o.trialValues)
	o.Merit = m
	o.measureDual()
}

// advanceWhole moves an iterate of one block. The trial has left its multipliers and slacks in
// the worker's results, which are laid out as the iterate's columns are.
func (o *Optimiser) advanceWhole(step *vector) {
	stride := ColumnStride(o.N)
	moved := o.StepColumns() * stride
	copy(o.Point.Data[moved:], o.workers[0].results[(o.States+o.Integrals+4)*stride:])
	if step != nil {
		vec.Axpy(o.Point.Data[:moved], *o.U.Alpha, step.Data)
	}
}

func (o *Optimiser) advanceBlock(w *worker) {
	if o.sweeper.step == nil {
		w.bindStep(o.zeros, 0)
	}
	if o.Rows > 0 {
		for i, column := range o.run(w, o.Advance, w.outputs(o.Rows+o.Slacks, w.n)) {
			copy(w.in.Point[o.StepColumns()+i], column)
		}
	}
	for i, column := range w.in.Step {
		vec.Axpy(w.in.Point[i], *o.U.Alpha, column)
	}
}

// measure evaluates the iterate afresh, and leaves its residual in o.residual.
func (o *Optimiser) measure() {
	o.accept(nil, o.tryPoint(nil, 0, 0))
	o.defectsLost = false
}

// measureFirst is measure for a point that may need no step. On a large grid it first puts the
// defects where the costates' residuals will go, so that half of the residual may stay untouched.
func (o *Optimiser) measureFirst() {
	if o.N < plainN || o.goal.Search {
		o.measure()
		return
	}
	m, half := o.measureDefectsAside(), o.States*ColumnStride(o.N)
	if o.defectsLost = m.Primal <= o.goal.Tol; !o.defectsLost {
		copy(o.residual.Data[:half], o.residual.Data[half:])
	}
	o.accept(nil, m)
}

// measureDefectsAside leaves the iterate's defects in the costates' half of o.residual.
func (o *Optimiser) measureDefectsAside() Merit {
	whole := o.residual.Data
	o.residual.Data = whole[o.States*ColumnStride(o.N):]
	m := o.tryPoint(nil, 0, 0)
	o.residual.Data = whole
	return m
}

func (o *Optimiser) measureDual() {
	o.forBlocks(nil, (*Optimiser).dualBlock)
	cost := *o.U.CostScale
	o.Dual, o.Multipliers = o.total.maxima[0], o.total.maxima[3]
	o.mostProduct, o.minProduct = o.total.maxima[1]/cost, -o.total.maxima[2]/cost
	largest, _ := o.closeColumns(o.residual, o.States, 2*o.States, 1, 0, nil)
	copy(o.slopeSums, o.total.slopes)
	o.differentiateEnds()
	o.Dual, o.borderMu = max(o.Dual, largest, o.iterateBorder()), o.Mu
	for i, c := range o.Condition {
		row := o.At.Condition + i
		o.Multipliers = max(o.Multipliers, math.Abs(o.U.Point[row])/o.unit[row])
		if o.Applies[i] && !c.Equal {
			product := o.Slack[i] * o.U.Point[row] / cost
			o.mostProduct, o.minProduct = max(o.mostProduct, product), min(o.minProduct, product)
		}
	}
}

// iterateBorder writes the iterate's own border residual, which depends on the barrier.
func (o *Optimiser) iterateBorder() float64 {
	clear(o.increment)
	return o.borderResidual(o.residual.border, o.increment, 1, o.rateSums, o.U.Point[o.At.Integral:o.At.Costate], o.slopeSums)
}

func (o *Optimiser) dualBlock(w *worker) {
	nx := o.States
	out := w.outputs(nx+o.Globals+3, w.n)
	for i := range nx {
		out[i] = w.of(o.residual.Columns, nx+i)
		w.maxima[3] = max(w.maxima[3], vec.MaxAbs(w.in.Point[nx+i])/o.columnUnit(nx+i))
	}
	o.run(w, o.Slopes, out)
	if w.integrate(w.slopes[nx:], out[nx:]); !o.isDense() {
		w.integrate(w.slopes[:nx], out)
	}
	out = out[nx+o.Globals:]
	w.maxima[0] = max(w.maxima[0], vec.MaxAbs(out[0]))
	if o.Slacks > 0 {
		w.maxima[1], w.maxima[2] = max(w.maxima[1], vec.MaxAbs(out[1])), max(w.maxima[2], vec.Max(out[2]))
	}
}

package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Centre gives each inequality a slack of at least room, scaled, and the multiplier
// that the barrier o.Mu asks for. Equalities get no multiplier.
func (o *Optimiser) Centre(room float64) {
	o.setUnits()
	o.setBarrier(o.Mu)
	o.applying.room = room
	if o.Rows > 0 {
		o.forBlocks(nil, (*Optimiser).centreBlock)
	}
	values, _ := o.EvaluateEnds()
	for i, c := range o.Condition {
		row := o.At.Condition + i
		o.Slack[i], o.U.Point[row] = 0, 0
		if o.Applies[i] && !c.Equal {
			o.Slack[i] = slackFor(values[1+i], room*o.ConditionScale[i], c.Hard)
			o.U.Point[row] = *o.U.Barrier / o.Slack[i]
		}
	}
}

// slackFor keeps a hard bound's slack exact, so that no step ever crosses that bound.
func slackFor(value, room float64, hard bool) float64 {
	if hard && value < 0 {
		return -value
	}
	return max(-value, room, value)
}

func (o *Optimiser) centreBlock(w *worker) {
	for i, values := range o.run(w, o.Values, w.outputs(o.Rows, w.n)) {
		multiplier, row := w.in.Point[o.StepColumns()+i], o.Row[i]
		if row.Slack < 0 {
			clear(multiplier)
			continue
		}
		slack := w.in.Point[o.StepColumns()+o.Rows+row.Slack]
		for k, value := range values {
			slack[k] = slackFor(value, o.applying.room*o.U.RowScale[i], row.Hard)
			multiplier[k] = *o.U.Barrier / slack[k]
		}
	}
}

// Recentre is Centre for an iterate that has multipliers worth keeping. Each
// inequality moves to the barrier's curve s·z = μ, and keeps its scaled s − z.
func (o *Optimiser) Recentre(mu float64) {
	o.setUnits()
	o.setBarrier(mu)
	if o.Slacks > 0 {
		o.forBlocks(nil, (*Optimiser).recentreBlock)
	}
	values, _ := o.EvaluateEnds()
	for i, c := range o.Condition {
		switch multiplier := &o.U.Point[o.At.Condition+i]; {
		case !o.Applies[i]:
			*multiplier = 0
		case !c.Equal:
			curve := o.curveFor(o.ConditionScale[i])
			o.Slack[i], *multiplier = curve.nearest(values[1+i], *multiplier)
		}
	}
}

// curve is the barrier's curve for an inequality, whose slack and multiplier have these scales.
type curve struct{ mu, slack, multiplier, perSlack, perMultiplier float64 }

func (o *Optimiser) curveFor(scale float64) curve {
	return curve{o.Mu, scale, *o.U.CostScale / scale, 1 / scale, scale / *o.U.CostScale}
}

func (c *curve) nearest(value, multiplier float64) (s, z float64) {
	lead := 0.0
	if !(value >= 0) {
		lead = -value * c.perSlack
	}
	if !(multiplier <= 0) {
		lead -= multiplier * c.perMultiplier
	}
	s = (math.Abs(lead) + math.Sqrt(lead*lead+4*c.mu)) / 2
	if z = c.mu / s; lead < 0 {
		s, z = z, s
	}
	return s * c.slack, z * c.multiplier
}

func (o *Optimiser) recentreBlock(w *worker) {
	for i, values := range o.run(w, o.Values, w.outputs(o.Rows, w.n)) {
		if row := o.Row[i]; row.Slack >= 0 {
			multiplier, slack := w.in.Point[o.StepColumns()+i], w.in.Point[o.StepColumns()+o.Rows+row.Slack]
			curve := o.curveFor(o.U.RowScale[i])
			for k, value := range values {
				slack[k], multiplier[k] = curve.nearest(value, multiplier[k])
			}
		}
	}
}

// EstimateMultipliers sets the costates and the equalities' multipliers to those
// that come nearest to stationarity. Without them the first Hessian would be empty.
// It returns false if the model is not finite at the iterate.
func (o *Optimiser) EstimateMultipliers(goal Goal) bool {
	if o.Begin(goal); goal.Elastic != nil {
		o.forBlocks(nil, (*Optimiser).centreElasticBlock)
		o.Begin(goal)
	}
	return o.estimateMultipliers()
}

// centreElasticBlock solves g + s = softness·z and s·z = μ, which an elastic row always can.
func (o *Optimiser) centreElasticBlock(w *worker) {
	for i, values := range o.run(w, o.Values, w.outputs(o.Rows, w.n)) {
		if !o.goal.Elastic[i] {
			continue
		}
		multiplier, slack := w.in.Point[o.StepColumns()+i], w.in.Point[o.StepColumns()+o.Rows+o.Row[i].Slack]
		product := o.U.Softness[i] * *o.U.Barrier
		for k, g := range values {
			if slack[k] = (math.Abs(g) + math.Sqrt(g*g+4*product)) / 2; g > 0 {
				slack[k] = product / slack[k]
			}
			multiplier[k] = *o.U.Barrier / slack[k]
		}
	}
}

// resetMultipliers breaks a vicious circle: a large Levenberg term inflates the
// multipliers, whose Hessian then asks for a larger term.
func (o *Optimiser) resetMultipliers() {
	for i := range o.States {
		clear(o.Costate(i))
		o.U.Point[o.At.Costate+i] = 0
	}
	for i, c := range o.Condition {
		if c.Equal && o.softness(i) == 0 {
			o.U.Point[o.At.Condition+i] = 0
		}
	}
	o.measure()
	o.estimateMultipliers()
	o.measure()
	o.leastLevenberg, o.lastInertia, o.Levenberg = 1e-2, 0, 0
	o.settled = max(2*o.settled, o.Multipliers)
}

func (o *Optimiser) estimateMultipliers() bool {
	if o.leastLevenberg = 1; !o.finite() || !o.factorConvex() {
		return o.stop()
	}
	at := o.At
	o.iterateBorder()
	clear(o.residual.Data[:o.States*ColumnStride(o.N)])
	clear(o.residual.border[at.Costate:])
	o.borderMu = 0
	o.precondition(o.step, o.residual, 1, false)
	size := 0.0
	for i := o.States; i < 2*o.States; i++ {
		size = max(size, vec.MaxAbs(o.step.Column(i))/o.columnUnit(i))
	}
	if !(size < 1e3) {
		return true
	}
	for i := range o.States {
		vec.Axpy(o.Costate(i), 1, o.step.Column(o.States+i))
	}
	for i := at.Costate; i < at.Len; i++ {
		if i < at.Condition || o.Condition[i-at.Condition].Equal && o.softness(i-at.Condition) == 0 {
			o.U.Point[i] += o.step.border[i]
		}
	}
	return true
}

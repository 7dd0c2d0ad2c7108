package optimiser

import "math"

// Transforms of fewer nodes than this are not worth waking a worker for.
const leastParallelColumn = 1 << 11

// columnPass turns columns of rates into the residuals of the two integral
// equations, at the point base·iterate + alpha·step. It is a pool job.
type columnPass struct {
	o           *Optimiser
	dst         vector
	from, to    int // states are columns [0, nx), and costates [nx, 2nx)
	base, alpha float64
	step        *vector
	lanes       int
	// largest and mean are each column's scaled norms.
	largest, mean []float64
}

// closeColumns runs the pass, and returns the largest residual and the sum of the columns' means.
func (o *Optimiser) closeColumns(dst vector, from, to int, base, alpha float64, step *vector) (largest, mean float64) {
	defer o.charge(&o.Spent.Transform, o.host.Now())
	p := &o.columner
	p.dst, p.from, p.to, p.base, p.alpha, p.step, p.lanes = dst, from, to, base, alpha, step, 1
	p.largest, p.mean = o.tallies[o.tallyLen():], o.tallies[2*o.tallyLen():]
	if o.N >= leastParallelColumn {
		p.lanes = len(o.lanes)
	}
	o.pool.Run(p.lanes, p)
	for i := from; i < to; i++ {
		largest, mean = max(largest, p.largest[i]), mean+p.mean[i]
	}
	return largest + 0*mean, mean // a NaN shows in the mean alone
}

// Do closes one lane's share of the columns.
func (p *columnPass) Do(lane, _ int) {
	o := p.o
	for i := p.from + lane; i < p.to; i += p.lanes {
		if o.N > leastTask && o.stop() {
			return
		}
		column, scratch := p.dst.Column(i), o.lanes[lane]
		switch {
		case i < o.States && o.goal.Midpoint:
			o.Grid.Midpoint(column, column)
		case i < o.States:
			o.Grid.Integrate(column, column, scratch)
		case o.goal.Midpoint:
			o.Grid.MidpointAdjoint(column, column)
		default:
			o.Grid.IntegrateAdjoint(column, column, scratch)
		}
		p.subtract(i, column)
	}
}

// subtract adds the constant of integration, takes the column's own values away, and scales.
func (p *columnPass) subtract(i int, column []float64) {
	o := p.o
	at := i
	// A costate's residual is the Lagrangian's slope over the node's weight. Near the
	// ends the weights fall to 1/N², which would magnify rounding past any tolerance,
	// so there it is measured against the mean weight.
	fade := math.MaxFloat64
	if i >= o.States {
		at, fade = o.At.Costate+i-o.States, float64(o.N)/2
	}
	own, weights := o.Point.Column(i)[:len(column)], o.Grid.Weights()[:len(column)]
	step, alpha, constant := own, 0.0, p.base*o.U.Point[at]
	if p.step != nil {
		step, alpha = p.step.Column(i)[:len(column)], p.alpha
		constant += alpha * p.step.border[at]
	}
	base, scale, largest, sum := p.base, 1/o.unit[at], 0.0, 0.0
	for k, integral := range column {
		r := (constant + integral - (base*own[k] + alpha*step[k])) * scale
		column[k] = r
		size := math.Abs(r)
		sum += weights[k] * size
		if size > largest {
			largest = max(largest, size*min(1, weights[k]*fade))
		}
	}
	p.largest[i], p.mean[i] = largest, sum/2
}

// columnUnit is the scale of column i of a residual.
func (o *Optimiser) columnUnit(i int) float64 {
	if i < o.States {
		return o.unit[i]
	}
	return o.unit[o.At.Costate+i-o.States]
}

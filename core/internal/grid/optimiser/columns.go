package optimiser

import "github.com/birkhoff/birkhoff/core/internal/vec"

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
// On a dense grid it also finds their quadratures, which complete o.total.
func (o *Optimiser) closeColumns(dst vector, from, to int, base, alpha float64, step *vector) (largest, mean float64) {
	if !o.isDense() {
		defer o.charge(&o.Spent.Transform, o.host.Now())
	}
	p := &o.columner
	p.dst, p.from, p.to, p.base, p.alpha, p.step, p.lanes = dst, from, to, base, alpha, step, 1
	p.largest, p.mean = o.tallies[o.tallyLen():], o.tallies[2*o.tallyLen():]
	if o.N >= leastParallelColumn {
		p.lanes = len(o.lanes)
	}
	if o.isDense() && from == 0 {
		o.integrateDense(dst.Columns, 0, o.total.rates)
	}
	if o.isDense() && to > o.States {
		o.integrateDense(dst.Columns, o.States, o.total.slopes)
	}
	o.pool.Run(p.lanes, p)
	for i := from; i < to; i++ {
		largest, mean = max(largest, p.largest[i]), mean+p.mean[i]
	}
	return largest, mean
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
		case o.isDense():
		case !o.goal.Midpoint && i < o.States:
			o.Grid.Integrate(column, column, scratch)
		case !o.goal.Midpoint:
			o.Grid.IntegrateAdjoint(column, column, scratch)
		case i < o.States:
			o.Grid.Midpoint(column, column)
		default:
			o.Grid.MidpointAdjoint(column, column)
		}
		p.subtract(i, column)
	}
}

// subtract adds the constant of integration, takes the column's own values away, and scales.
func (p *columnPass) subtract(i int, column []float64) {
	o := p.o
	at := o.constantOf(i)
	constant, own, weights := p.base*o.U.Point[at], o.Point.Column(i), o.Grid.Weights()
	step, alpha := own, 0.0
	if p.step != nil {
		step, alpha = p.step.Column(i), p.alpha
		constant += alpha * p.step.border[at]
	}
	residual := vec.Residual{Constant: constant, Base: p.base, Alpha: alpha, Scale: 1 / o.unit[at]}
	sum, largest := residual.Close(column, own, step, weights)
	p.largest[i], p.mean[i] = largest, sum/2
}

// constantOf returns the place in the border of column i's constant of integration.
func (o *Optimiser) constantOf(i int) int {
	if i < o.States {
		return o.At.Start + i
	}
	return o.At.Costate + i - o.States
}

// columnUnit is the scale of column i of a residual.
func (o *Optimiser) columnUnit(i int) float64 { return o.unit[o.constantOf(i)] }

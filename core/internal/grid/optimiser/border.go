package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/grid/nlp"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	// conditionDamping keeps redundant conditions from making the border singular.
	conditionDamping = 1e-11
	// terminalWeight is the sweep's scaled ρ. The border takes it back out, so it
	// changes no step; it only gives the sweep feedback on unstable dynamics.
	terminalWeight = 10
)

// ends holds the cost and the conditions, at the iterate and at a trial point.
type ends struct {
	values, trialValues    []float64 // the cost, then the conditions
	derivatives            []float64 // as nlp.Ends.Derivatives
	trialPoint, trialSlack []float64
	rateSums, slopeSums    []float64 // wᵀV and wᵀ∂H/∂(x, q) at the iterate, or its last trial
	work                   []float64
	// perCost is each unknown's unit over the cost's, and borderFactor turns its equation into
	// an entry of a residual vector.
	perCost, borderFactor []float64
	// compliance is the violation of each condition that counts as 1 for a multiplier of 1, once scaled.
	compliance []float64
}

func newEnds(p *nlp.Program) ends {
	floats := func(n int) []float64 { return make([]float64, n) }
	return ends{
		values: floats(1 + p.Conditions), trialValues: floats(1 + p.Conditions),
		derivatives: floats(len(p.Ends.Jacobian) + len(p.Ends.Hessian)),
		trialPoint:  floats(p.Border().Len), trialSlack: floats(p.Conditions),
		rateSums: floats(p.States), slopeSums: floats(p.States + p.Globals), work: floats(p.Border().Len),
		perCost: floats(p.Border().Len), borderFactor: floats(p.Border().Len), compliance: floats(p.Conditions),
	}
}

// EvaluateEnds returns the cost and conditions at the iterate, and their nlp.Ends.Derivatives.
func (o *Optimiser) EvaluateEnds() (values, derivatives []float64) {
	o.Eval(o.Ends.Values, o.U.Point, o.values)
	o.differentiateEnds()
	return o.values, o.derivatives
}

func (o *Optimiser) differentiateEnds() {
	o.Eval(o.Ends.Derivatives, o.U.Point, o.derivatives)
	// A condition that does not apply must not spoil the others with a NaN.
	for i, e := range o.Ends.Jacobian {
		if e.Row > 0 && !o.Applies[e.Row-1] {
			o.derivatives[i] = 0
		}
	}
}

// Objective returns the user's objective at the iterate.
func (o *Optimiser) Objective() float64 {
	offset := o.work[:1]
	if o.Eval(o.Ends.Offset, nil, offset); o.Model.Maximize {
		return offset[0] - o.Cost
	}
	return offset[0] + o.Cost
}

// setUnits derives the scale of each unknown in the border. An unknown's
// equation has the cost's scale over that.
func (o *Optimiser) setUnits() {
	at, cost := o.At, *o.U.CostScale
	copy(o.unit[at.Start:], o.U.StateScale)
	copy(o.unit[at.End:], o.U.StateScale)
	copy(o.unit[at.Global:], o.U.GlobalScale)
	copy(o.unit[at.Integral:], o.IntegralScale)
	for i, scale := range o.U.StateScale {
		o.unit[at.Costate+i] = cost / scale
		if o.terminal[i] = 0; o.Targeted[i] {
			o.terminal[i] = terminalWeight * cost / (scale * scale)
		}
	}
	for i, scale := range o.IntegralScale {
		o.unit[at.Kappa+i] = cost / scale
	}
	for i, scale := range o.ConditionScale {
		o.unit[at.Condition+i], o.compliance[i] = cost/scale, scale*scale/cost
	}
	weight := o.borderWeight()
	for i, unit := range o.unit {
		o.perCost[i] = unit / cost
		o.borderFactor[i] = weight * o.perCost[i]
	}
}

// borderWeight gives the border its share of a residual's 2-norm beside N nodes.
func (o *Optimiser) borderWeight() float64 { return math.Sqrt(float64(o.N)) / 4 }

func (o *Optimiser) softness(i int) float64 {
	if o.Condition[i].Hard || o.goal.Elastic != nil {
		return 0
	}
	return o.goal.Softness * o.compliance[i]
}

// give is the change in condition i that a unit step in its multiplier allows.
func (o *Optimiser) give(i int) float64 {
	if o.Condition[i].Equal {
		if o.Condition[i].Hard {
			return conditionDamping * o.compliance[i]
		}
		return o.softness(i) + max(o.damping, conditionDamping)*o.compliance[i]
	}
	return o.softness(i) + o.Slack[i]/o.U.Point[o.At.Condition+i]
}

// borderResidual writes the border's linearised equations at the end of the step
// d, with or without their constant terms. The sums are at that point too.
// It returns the largest scaled residual of the primal unknowns' equations.
func (o *Optimiser) borderResidual(dst, d []float64, affine float64, rates, integrands, slopes []float64) (dual float64) {
	at, point := o.At, o.U.Point
	end := o.work // the multipliers and unknowns there
	vec.AddScaled(end, d, affine, point)
	clear(dst)
	for i := range o.States {
		dst[at.Start+i] = end[at.Costate+i] + slopes[i]
		dst[at.End+i] = -end[at.Costate+i]
		dst[at.Costate+i] = end[at.Start+i] + rates[i] - end[at.End+i]
	}
	copy(dst[at.Global:at.Integral], slopes[o.States:])
	for i, integral := range integrands {
		dst[at.Integral+i] = -end[at.Kappa+i]
		dst[at.Kappa+i] = integral - end[at.Integral+i]
	}
	for i, c := range o.Condition {
		if !o.Applies[i] {
			continue
		}
		row := at.Condition + i
		gap := o.values[1+i] - o.softness(i)*point[row]
		if !c.Equal {
			gap += *o.U.Barrier / point[row]
		}
		dst[row] = affine*gap - o.give(i)*d[row]
	}
	for k, e := range o.Ends.Jacobian {
		if slope, row := o.derivatives[k], at.Condition+e.Row-1; e.Row == 0 {
			dst[e.Column] += affine * slope
		} else {
			dst[e.Column] += slope * end[row]
			dst[row] += slope * d[e.Column]
		}
	}
	for k, e := range o.Ends.Hessian {
		curvature := o.derivatives[len(o.Ends.Jacobian)+k]
		if dst[e.Row] += curvature * d[e.Column]; e.Row != e.Column {
			dst[e.Column] += curvature * d[e.Row]
		}
	}
	for i, factor := range o.borderFactor {
		dst[i] *= factor
	}
	return vec.MaxAbs(dst[:at.Costate]) / o.borderWeight()
}

// sweepPlaces maps the sweep's (s, q, κ, π) to the border, where π takes the place of λ(tf).
func sweepPlaces(at nlp.Border) (places []int) {
	for _, part := range [...][2]int{{at.Start, at.End}, {at.Global, at.Integral}, {at.Kappa, at.Condition}, {at.Costate, at.Kappa}} {
		for i := part[0]; i < part[1]; i++ {
			places = append(places, i)
		}
	}
	return places
}

// factorBorder factors what the sweep leaves, and reports whether the whole
// system has the inertia of a minimum.
func (o *Optimiser) factorBorder(sweepNegatives int) bool {
	at, f := o.At, o.factors
	add := func(i, j int, v float64) { f.Add(i, j, v*o.unit[i]*o.perCost[j]) }
	f.Reset()
	for i, row := range o.places {
		for j := i; j < len(o.places); j++ {
			add(row, o.places[j], o.sweep.Curvature(i, j))
		}
	}
	for i, weight := range o.terminal {
		add(at.End+i, at.End+i, -weight)
		add(at.End+i, at.Costate+i, -1)
	}
	for i := range o.Integrals {
		add(at.Integral+i, at.Kappa+i, -1)
	}
	for i := range o.Condition {
		if row := at.Condition + i; o.Applies[i] {
			add(row, row, -o.give(i))
		} else {
			f.Add(row, row, -1)
		}
	}
	for k, e := range o.Ends.Jacobian {
		if e.Row > 0 {
			add(e.Column, at.Condition+e.Row-1, o.derivatives[k])
		}
	}
	for k, e := range o.Ends.Hessian {
		add(e.Row, e.Column, o.derivatives[len(o.Ends.Jacobian)+k])
	}
	negatives, ok := f.Factor()
	return ok && negatives+sweepNegatives == at.Len-at.Costate
}

// solveBorder finds the border's step in o.increment, from a residual's border and
// the sweep's gradient. It then overwrites that gradient with the sweep's start.
func (o *Optimiser) solveBorder(residual []float64) {
	at, d := o.At, o.increment
	for i := range d {
		d[i] = residual[i] / o.borderFactor[i]
	}
	link := o.work[:o.States]
	copy(link, d[at.Costate:])
	for i, weight := range o.terminal {
		d[at.End+i] += weight * link[i]
	}
	for i, slope := range o.gradient {
		d[o.places[i]] += slope
	}
	for i := range d {
		d[i] *= -o.perCost[i]
	}
	o.factors.Solve(d)
	for i := range d {
		d[i] *= o.unit[i]
	}
	for i := range o.gradient {
		o.gradient[i] = d[o.places[i]]
	}
	for i, weight := range o.terminal {
		d[at.Costate+i] += weight * (d[at.End+i] - link[i])
	}
}

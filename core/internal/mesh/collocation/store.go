package collocation

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// Store writes the method's iterate into the point that was loaded.
func (p *NLP) Store() {
	point, s, x := p.point, &p.point.Scales, p.Method.X
	if !p.atIterate {
		p.Evaluate(x, p.spare[:p.m])
	}
	for j := range p.States + p.Controls {
		column := point.Variable(j)
		for k, v := range p.column(x, j) {
			column[k] = s.Origin[j] + s.Variable[j]*v
		}
	}
	for i := range point.Path.Parameters {
		j := p.States + p.Controls + i
		point.Path.Parameters[i] = s.Origin[j] + s.Variable[j]*x[p.parameter(i)]
	}
	for arc := range point.Arcs {
		if at := p.time(arc); p.Method.Lower[at] != p.Method.Upper[at] {
			point.Arcs[arc].Start = x[at] * s.Time
		}
	}
	for i, scale := range s.Integral {
		point.Path.IntegralMultiplier[i] = p.kappa[i] * s.Cost / scale
	}
	p.storeCost()
	p.storePulls()
	point.Retime()
	p.snap()
	p.exchangeMultipliers(true)
	point.FillLeftEnds()
	p.storeImpulses()
}

func (p *NLP) storeCost() {
	point := p.point
	for i, scale := range point.Scales.Integral {
		point.Path.Integrals[i] = scale * p.ends[p.Ends.Integral(i)]
	}
	point.Cost, point.Path.CostScale = p.Cost(), point.Scales.Cost
}

// snap removes what scaling has rounded off the start, and off the controls' bounds.
func (p *NLP) snap() {
	t := &p.point.Path
	for i, column := range t.State {
		if start := p.in.Start(i); !math.IsNaN(start) {
			column[0] = start
		}
	}
	for _, phase := range t.Phases[t.Flown:] {
		for j, column := range t.Control {
			for k := phase.First; k <= phase.Last; k++ {
				column[k] = min(max(column[k], phase.ControlMin[j]), phase.ControlMax[j])
			}
		}
	}
}

// exchangeMultipliers converts between the point's multipliers and the method's, in either direction.
func (p *NLP) exchangeMultipliers(store bool) {
	m, t, s := &p.Method, &p.point.Path, &p.point.Scales
	// factor is the scaled multiplier for a unit of the user's.
	exchange := func(scaled, users *float64, factor float64) {
		if store {
			*users = *scaled / factor
		} else {
			*scaled = *users * factor
		}
	}
	for i, column := range t.Costate {
		y, unit := p.column(m.Y, i), s.Variable[i]/s.Cost
		for k, w := range p.weight[:len(column)] {
			exchange(&y[k], &column[k], w*unit)
		}
	}
	if store {
		for _, column := range t.PathMultiplier {
			clear(column)
		}
	}
	for i := range p.point.Segments {
		if p.exchangeLimits(&p.point.Segments[i], store); store {
			p.storeCoasts(&p.point.Segments[i])
		}
	}
	for i := range p.Model.Once {
		switch c, at := &p.Model.Once[i], p.Ends.Bounded[i]; {
		case p.in.Dropped[i]:
			t.OnceMultiplier[i] = 0
		case at < 0:
			exchange(&m.Y[p.condition(i)], &t.OnceMultiplier[i], s.Once[i]/s.Cost)
		case p.endAt[at] >= 0:
			upper := isUpper(c, p.Ends.Leaf(at))
			exchangeBound(&m.Force[p.endAt[at]], &t.OnceMultiplier[i], p.Ends.Scale(at, s)/s.Cost, upper, c.Equal, store)
		}
	}
}

// exchangeBound does so for a bound, which has one side of its unknown's force, or if signed both.
func exchangeBound(force, users *float64, factor float64, upper, signed, store bool) {
	if !upper {
		factor = -factor
	}
	if !store {
		*force += *users * factor
	} else if *users = *force / factor; !signed {
		*users = max(*users, 0)
	}
}

func (p *NLP) exchangeLimits(g *mesh.Segment, store bool) {
	m, t, s := &p.Method, &p.point.Path, &p.point.Scales
	phase, length := &p.Phases[p.point.Arcs[g.Arc].Phase], p.point.Span(g.Arc)/s.Cost
	first, shares := g.First+1, p.share[g.First+1:][:g.Degree]
	for r := range phase.Limits {
		limit := &phase.Limits[r]
		column, unit := t.PathMultiplier[limit.Row][first:][:len(shares)], length*s.Row[limit.Row]
		for i, share := range shares {
			// What acts at the free start of a phase is shown at the node after it.
			start, row := store && g.From == 0 && i == 0, p.row(r, first+i)
			switch {
			case r >= phase.General && (r >= p.rows || m.Kind[row] == 0):
				at := p.variable(limit.Index, first+i)
				force, sum := &m.Force[at], 0.0
				if start && m.Lower[at-1] != m.Upper[at-1] {
					force, sum = &sum, *force+m.Force[at-1]
				}
				exchangeBound(force, &column[i], share*length*s.Variable[limit.Index], isUpper(&limit.Constraint, p.Model.States[limit.Index].Leaf), false, store)
			case !store:
				m.Y[row] = column[i] * share * unit
			case start:
				column[i] = (m.Y[row] + m.Y[row-1]) / (share * unit)
			default:
				column[i] = m.Y[row] / (share * unit)
			}
		}
	}
	for i := range phase.Bounds {
		bound, pinned := &phase.Bounds[i], g.Pins.Has(phase.Bounds[i].Row)
		holds := func(l model.Limit) bool { return l.Index == bound.Index && g.Pins.Has(l.Row) }
		if !pinned && len(g.Pins.Rows()) > 0 && slices.ContainsFunc(phase.Bounds, holds) {
			continue
		}
		j, upper, signed := p.States+bound.Index, isUpper(&bound.Constraint, p.Model.Controls[bound.Index].Leaf), bound.Equal || pinned
		forces, column, unit := m.Force[p.variable(j, first):][:len(shares)], t.PathMultiplier[bound.Row][first:][:len(shares)], length*s.Variable[j]
		for i, share := range shares {
			exchangeBound(&forces[i], &column[i], share*unit, upper, signed, store)
		}
	}
}

// movable reports whether a function at node k involves a state that is not fixed.
func (p *NLP) movable(entries []program.Entry, function, k int) bool {
	for _, e := range entries {
		if e.Row == function && e.Column < p.States && p.Method.Lower[p.variable(e.Column, k)] != p.Method.Upper[p.variable(e.Column, k)] {
			return true
		}
	}
	return false
}

var _ interior.Problem = (*NLP)(nil)

// Cost returns the cost, in the user's units, at the last point evaluated.
func (p *NLP) Cost() float64 { return p.endValues[0] + p.endValues[len(p.endValues)-1] }

// ReliefGain returns the scaled cost that Settings.Relief saves, to first order, and the part of
// it from bounds on which their states must end.
func (p *NLP) ReliefGain() (all, cornered float64) {
	m, last := &p.Method, &p.Model.Phases[len(p.Phases)-1]
	for j := range p.States {
		sum := 0.0
		for k, force := range p.column(m.Force, j) {
			if at := p.variable(j, k); m.Lower[at] != m.Upper[at] {
				sum += math.Abs(force) * p.Relief
			}
		}
		lower, upper := p.in.Bounds(len(p.Phases)-1, j)
		if end := p.in.Constants.Value(last.States[j].End); end == lower || end == upper {
			cornered += sum
		}
		all += sum
	}
	for j, kind := range m.Kind {
		if kind&^interior.Wall == interior.AtMost {
			all += m.Y[j] * p.Relief
		}
	}
	return all, cornered
}

// Unround follows Store, and gives the point the cost that it has with its kinks as they were written.
// It returns how far that may be from their optimum, in the scaled cost.
func (p *NLP) Unround() float64 {
	const step = 1.0 / 1024
	t := &p.point.Path
	width := t.Rounding
	if width == 0 {
		return 0
	}
	shift := func(to float64) (cost, constraints float64) {
		t.Rounding = to
		p.loadUniforms()
		return p.Method.Shift()
	}
	near, nearRows := shift(width * (1 - step))
	cost, rows := shift(0)
	p.storeCost()
	t.Rounding = width
	// What a straight line from the near width does not explain is the duality gap: |x| less x times its slope.
	return math.Abs(cost+rows-(near+nearRows)/step) + math.Abs(rows)
}

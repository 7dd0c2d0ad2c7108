package collocation

import (
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// addNodal adds to some columns of dst, over one phase, their products with some parts of x. It
// takes the entries that belong to single nodes, the diagonal among them.
func (p *NLP) addNodal(dst, x []float64, index int, columns, parts part) {
	phase, span, stride := &p.Phases[index], &p.layout.Phases[index], p.layout.Stride
	columns, parts = columns&p.live, parts&p.live
	if p.curvature {
		parts |= parts << hessianShift
	}
	diagonal := parts & (states | controls | rows | boundRows)
	if p.virtual {
		diagonal |= parts & defects
	}
	p.sum.Flat(span.To - span.From)
	dst, x = dst[p.at(0, span.From):], x[p.at(0, span.From):]
	slopes, diagonals, pattern := p.derivatives[span.From:], p.diagonal[p.at(0, span.From):], p.patterns[index]
	for j, kind := range pattern.parts[:p.firstRow+min(p.rows, phase.Rows)] {
		if kind&columns == 0 || kind == integrands && !p.isCoupled(phase, j-p.firstIntegrand) {
			continue
		}
		for _, l := range pattern.links[j] {
			if l.part&parts != 0 {
				p.sum.Add(slopes[int(l.entry)*stride:], x[int(l.column)*stride:])
			}
		}
		if kind&diagonal != 0 {
			p.sum.Add(diagonals[j*stride:], x[j*stride:])
		}
		p.sum.To(dst[j*stride:], dst[j*stride:])
	}
}

func (p *NLP) isCoupled(phase *program.Phase, integrand int) bool {
	return integrand < phase.Integrands && p.Ends.Coupled[phase.Integrals[integrand]]
}

// addSegmentsTransposed adds what the points of each segment of a phase do to each other's states
// through the defects' multipliers in x, and with rough set, to each other's controls.
func (p *NLP) addSegmentsTransposed(dst, x []float64, span *lanes.Phase, rough bool) {
	for a := range p.States {
		span.MulBlocks(p.slots(dst, a), p.slots(dst, a), p.layout.Slopes, p.slots(x, p.firstDefect+a), true)
	}
	for j := p.States; j < p.firstTime && rough && p.sigma*p.Smoothing != 0; j++ {
		force := p.slots(p.offset, j)
		span.MulBlocks(force, nil, p.roughness, p.slots(x, j), false)
		vec.Axpy(p.slots(dst, j)[span.First:span.To], p.sigma, force[span.First:])
	}
}

// addProduct adds the whole matrix times x to dst.
func (p *NLP) addProduct(dst, x []float64) {
	for index := p.in.Flown; index < len(p.Phases); index++ {
		span := &p.layout.Phases[index]
		p.addNodal(dst, x, index, allParts, allParts)
		p.addSegmentsTransposed(dst, x, span, p.curvature)
		for a := range p.States {
			defects := p.slots(dst, p.firstDefect+a)
			span.MulBlocks(defects, defects, p.layout.Slopes, p.slots(x, a), false)
		}
	}
	for a := range p.States {
		p.layout.AddLead(p.slots(dst, p.firstDefect+a), p.slots(x, a))
		p.layout.AddLeadTransposed(p.slots(dst, a), p.slots(x, p.firstDefect+a))
	}
	p.fold(dst, p.live)
	for _, e := range p.entries {
		if dst[e.i] += e.value * x[e.j]; e.i != e.j {
			dst[e.j] += e.value * x[e.i]
		}
	}
	for _, part := range [...][2]int{{0, p.integralID(0)}, {p.tail, p.kappaID(0)}} {
		for id := part[0]; id < part[1]; id++ {
			dst[id] += p.diagonal[id] * x[id]
		}
	}
}

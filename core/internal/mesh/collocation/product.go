package collocation

import (
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// addNodal sets some columns of dst, over one span, to those of start plus their products with
// some parts of x. It takes the entries that belong to single nodes, the diagonal among them.
func (p *NLP) addNodal(dst, start, x []float64, span *lanes.Span, columns, parts part) {
	phase, pattern := &p.Phases[span.Phase], p.patterns[span.Phase]
	if parts &= p.live; p.curvature {
		parts |= parts << hessianShift
	}
	diagonal := parts & (states | controls | rows | boundRows)
	if p.virtual {
		diagonal |= parts & defects
	}
	p.sum.Flat(span.To - span.From)
	to, from, in := p.from(dst, span), p.from(start, span), p.from(x, span)
	slopes, diagonals := p.derivativesFrom(span, span.From), p.from(p.diagonal, span)
	for j, kind := range pattern.parts[:p.firstRow+p.rows] {
		if kind&columns == 0 {
			continue
		}
		if kind&p.live != 0 && (kind != integrands || p.isCoupled(phase, j-p.firstIntegrand)) {
			for _, l := range pattern.links[j] {
				if l.part&parts != 0 {
					p.sum.Add(slopes.Column(int(l.entry)), in.Column(int(l.column)))
				}
			}
			if kind&diagonal != 0 {
				p.sum.Add(diagonals.Column(j), in.Column(j))
			}
		}
		p.sum.To(to.Column(j), from.Column(j))
	}
}

func (p *NLP) isCoupled(phase *program.Phase, integrand int) bool {
	return integrand < phase.Integrands && p.Ends.Coupled[phase.Integrals[integrand]]
}

// addAcrossPoints adds what the points of each segment of a span do to each other's states through
// the defects' multipliers in x, and with rough set, to each other's controls.
func (p *NLP) addAcrossPoints(dst, x []float64, span *lanes.Span, rough bool) {
	to, in, first := p.from(dst, span), p.from(x, span), span.First-span.From
	for a := range p.States {
		span.MulBlocks(to.Column(a), to.Column(a), span.Own(p.layout.Slopes), in.Column(p.firstDefect+a), true)
	}
	for j := p.States; j < p.firstTime && rough && p.sigma*p.Smoothing != 0; j++ {
		force := p.offset[p.at(p.States, 0):]
		span.MulBlocks(force, nil, span.Own(p.roughness), in.Column(j), false)
		vec.Axpy(to.Column(j)[first:span.To-span.From], p.sigma, force[first:])
	}
}

// startResidual writes b plus the matrix times x over one span, but for the entries that join segments.
func (p *NLP) startResidual(dst, b, x []float64, span *lanes.Span) {
	p.addNodal(dst, b, x, span, allParts, allParts)
	p.addAcrossPoints(dst, x, span, p.curvature)
	for a := range p.States {
		defects := p.from(dst, span).Column(p.firstDefect + a)
		span.MulBlocks(defects, defects, span.Own(p.layout.Slopes), p.from(x, span).Column(a), false)
	}
}

// finishResidual follows that of every span.
func (p *NLP) finishResidual(dst, b, x []float64) {
	p.copyRest(dst, b)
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

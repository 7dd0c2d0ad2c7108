package collocation

import "github.com/birkhoff/birkhoff/core/internal/mesh"

// anchorStiffness is the curvature of the scaled cost across an anchor's plane. A spring serves in the
// place of a constraint, since it adds only to entries that the Hessian has. It starts with the pull
// that it last had, as in the method of multipliers.
const anchorStiffness = 1e5

// eachAnchor visits the anchors, and the arc of each one's node.
func (p *NLP) eachAnchor(visit func(a *mesh.Anchor, arc int)) {
	for i := range p.point.Arcs {
		switch arc := &p.point.Arcs[i]; {
		case arc.Knot != mesh.Anchored:
		case int(arc.Anchor.Node) <= p.point.Before(i):
			visit(&arc.Anchor, i-1)
		default:
			visit(&arc.Anchor, i)
		}
	}
}

// eachSlope visits the unknowns that stretch an anchor's spring.
func (p *NLP) eachSlope(a *mesh.Anchor, arc int, visit func(at int, slope float64)) {
	for _, axis := range a.Axes[:a.Count] {
		if slope, place := p.point.ScaledAcross(a, int(axis)), p.place[a.Node]; axis == mesh.Clock {
			visit(p.time(arc), (1-place)*slope)
			visit(p.time(arc+1), place*slope)
		} else {
			visit(p.variable(int(axis), int(a.Node)), slope)
		}
	}
}

// loadAnchors gives each normal a scaled length of 1.
func (p *NLP) loadAnchors() {
	p.eachAnchor(func(a *mesh.Anchor, arc int) {
		length := p.point.NormalLength(a)
		for i := range a.Normal {
			a.Normal[i] /= length
		}
		a.Level, a.Pull = a.Level/length, a.Pull*length
		// The spring is a force at a point. For the node's own weight, its rounding would look like an error.
		p.eachSlope(a, arc, func(at int, _ float64) { p.Method.Weight[at] = max(p.Method.Weight[at], 1) })
	})
}

// stretch returns that of an anchor's spring.
func (p *NLP) stretch(a *mesh.Anchor, arc int, x []float64) float64 {
	scales := &p.point.Scales
	origin, moved := -a.Level, a.Pull/scales.Cost/anchorStiffness
	for j := range p.States {
		origin += a.Across(j) * scales.Origin[j]
	}
	p.eachSlope(a, arc, func(at int, slope float64) { moved += slope * x[at] })
	return origin + moved
}

func (p *NLP) anchorCost(x []float64) (sum float64) {
	p.eachAnchor(func(a *mesh.Anchor, arc int) {
		stretch := p.stretch(a, arc, x)
		sum += anchorStiffness / 2 * stretch * stretch
	})
	return sum
}

// differentiateAnchors adds the springs to the gradient, and to the Hessian that the tapes have given.
func (p *NLP) differentiateAnchors(x, gradient []float64) {
	stiffness := p.sigma * anchorStiffness
	p.eachAnchor(func(a *mesh.Anchor, arc int) {
		force := stiffness * p.stretch(a, arc, x)
		p.eachSlope(a, arc, func(at int, slope float64) { gradient[at] += force * slope })
		slot := int(p.layout.Slot[a.Node])
		span := p.layout.SpanOf(slot)
		phase, entries := &p.Phases[span.Phase], p.derivativesFrom(span, slot)
		for e, at := range phase.HessianEntries {
			row, isRow := p.Axis(at.Row)
			if column, isColumn := p.Axis(at.Column); isRow && isColumn {
				entries.Column(phase.Jacobian + e)[0] += stiffness * p.point.ScaledAcross(a, row) * p.point.ScaledAcross(a, column)
			}
		}
	})
}

// storePulls moves each plane onto its node, and leaves the spring as it is.
func (p *NLP) storePulls() {
	p.eachAnchor(func(a *mesh.Anchor, arc int) {
		unit := anchorStiffness * p.point.Scales.Cost
		pull := unit * p.stretch(a, arc, p.Method.X)
		a.Level, a.Pull = a.Level+(pull-a.Pull)/unit, pull
	})
}

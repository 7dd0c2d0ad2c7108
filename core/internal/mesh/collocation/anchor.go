package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

// anchorStiffness is the curvature of the scaled cost across an anchor's plane. A spring serves in the
// place of a constraint, since it adds only to entries that the Hessian has. It starts with the pull
// that it last had, as in the method of multipliers.
const anchorStiffness = 1e5

// eachAnchor visits the anchors and their nodes.
func (p *NLP) eachAnchor(visit func(a *mesh.Anchor, node int)) {
	for i := range p.point.Arcs {
		if arc := &p.point.Arcs[i]; arc.Knot == mesh.Anchored {
			visit(&arc.Anchor, int(arc.Anchor.Node))
		}
	}
}

// loadAnchors gives each normal a scaled length of 1.
func (p *NLP) loadAnchors() {
	p.eachAnchor(func(a *mesh.Anchor, node int) {
		length := 0.0
		for _, j := range a.States[:a.Count] {
			length = math.Hypot(length, p.normal(a, int(j)))
			// The spring is a force at a point. For the node's own weight, its rounding would look like an error.
			p.Method.Weight[p.variable(int(j), node)] = 1
		}
		for i := range a.Normal {
			a.Normal[i] /= length
		}
		a.Level, a.Pull = a.Level/length, a.Pull*length
	})
}

// normal returns an anchor's in a scaled variable.
func (p *NLP) normal(a *mesh.Anchor, j int) float64 {
	if j >= p.States {
		return 0
	}
	return a.Across(j) * p.point.Scales.Variable[j]
}

// stretch returns that of an anchor's spring.
func (p *NLP) stretch(a *mesh.Anchor, node int, x []float64) float64 {
	origin, moved := -a.Level, a.Pull/p.point.Scales.Cost/anchorStiffness
	for i, j := range a.States[:a.Count] {
		origin += a.Normal[i] * p.point.Scales.Origin[j]
		moved += p.normal(a, int(j)) * x[p.variable(int(j), node)]
	}
	return origin + moved
}

func (p *NLP) anchorCost(x []float64) (sum float64) {
	p.eachAnchor(func(a *mesh.Anchor, node int) {
		stretch := p.stretch(a, node, x)
		sum += anchorStiffness / 2 * stretch * stretch
	})
	return sum
}

// differentiateAnchors adds the springs to the gradient, and to the Hessian that the tapes have given.
func (p *NLP) differentiateAnchors(x, gradient []float64) {
	stiffness := p.sigma * anchorStiffness
	p.eachAnchor(func(a *mesh.Anchor, node int) {
		for _, j := range a.States[:a.Count] {
			gradient[p.variable(int(j), node)] += stiffness * p.normal(a, int(j)) * p.stretch(a, node, x)
		}
		slot := int(p.layout.Slot[node])
		span := p.layout.SpanOf(slot)
		phase, entries := &p.Phases[span.Phase], p.derivativesFrom(span, slot)
		for e, at := range phase.HessianEntries {
			entries.Column(phase.Jacobian + e)[0] += stiffness * p.normal(a, at.Row) * p.normal(a, at.Column)
		}
	})
}

// storePulls moves each plane onto its knot, and leaves the spring as it is.
func (p *NLP) storePulls() {
	p.eachAnchor(func(a *mesh.Anchor, node int) {
		pull := anchorStiffness * p.stretch(a, node, p.Method.X) * p.point.Scales.Cost
		a.Level, a.Pull = a.Level+(pull-a.Pull)/p.point.Scales.Cost/anchorStiffness, pull
	})
}

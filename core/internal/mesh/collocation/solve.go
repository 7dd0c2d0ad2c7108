package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Iterative refinement stops at a residual of goodResidual times the right-hand side, and
// a step is refused if it cannot come below usableResidual.
const (
	goodResidual   = 1e-6
	usableResidual = 1e-1
	maxRefinements = 5
)

// solver has the vectors of a solve.
type solver struct {
	given, answer []float64
	spare         []float64 // a residual
	correction    []float64
	// offset has the states that meet the defects with v = 0, and the multipliers that go with them.
	offset  []float64
	adjoint []float64 // the right-hand side for the costates
}

func (p *NLP) carveSolver(a *arena.Arena, length int) {
	for _, v := range [...]*[]float64{&p.given, &p.answer, &p.spare, &p.correction, &p.offset, &p.adjoint} {
		*v = a.Floats(length)
	}
}

// Solve is that of interior.Problem.
func (p *NLP) Solve(b []float64) bool {
	defer p.charge(&p.SweepTime, p.host.Now())
	given, answer := p.given[:p.length], p.answer
	p.gatherGiven(given, b)
	size, left := p.norm(given), p.solveOnce()
	for round, before := 0, math.Inf(1); left > goodResidual*size && left < before/2 && round < maxRefinements && !p.host.Stop(); round++ {
		before, left = left, p.refine()
	}
	p.scatterUnknowns(b, answer)
	p.scatterConstraints(b[p.n:], answer, p.fromDefect)
	copy(b[p.n+p.condition(0):], answer[p.tail:])
	vec.Scale(b, -1, b)
	return left <= usableResidual*size+1e-11
}

// solveOnce finds the answer to what is given, and returns the norm of its residual. A span's
// part of that is taken while its derivatives are still in the cache.
func (p *NLP) solveOnce() float64 {
	p.sweep(p.answer, p.given)
	for i := range p.layout.Spans {
		p.complete(p.answer, p.given, &p.layout.Spans[i])
		p.startResidual(p.spare, p.given, p.answer, &p.layout.Spans[i])
	}
	p.finishResidual(p.spare, p.given, p.answer)
	return p.norm(p.spare)
}

// refine corrects the answer for its residual, and returns the norm of the new one.
func (p *NLP) refine() float64 {
	p.sweep(p.correction, p.spare)
	for i := range p.layout.Spans {
		p.complete(p.correction, p.spare, &p.layout.Spans[i])
	}
	vec.Axpy(p.answer[:p.length], 1, p.correction)
	for i := range p.layout.Spans {
		p.startResidual(p.spare, p.given, p.answer, &p.layout.Spans[i])
	}
	p.finishResidual(p.spare, p.given, p.answer)
	return p.norm(p.spare)
}

// gatherGiven makes the method's right-hand side a vector.
func (p *NLP) gatherGiven(v, b []float64) {
	clear(v[copy(v, b[p.parameter(0):p.n]):p.base])
	p.layout.GatherPadded(v[p.base:], b, p.firstTime, 0)
	clear(v[p.at(p.firstTime, 0):p.at(p.firstDefect, 0)])
	clear(v[p.at(p.firstIntegrand, 0):p.at(p.firstRow, 0)])
	p.gatherConstraints(v, b[p.n:], p.fromDefect)
	clear(v[p.tail+copy(v[p.tail:], b[p.n+p.condition(0):]):])
	for j := range p.firstRow + p.rows {
		clear(v[p.at(j, p.layout.Slots):p.at(j+1, 0)])
	}
}

// copyRest copies the entries of a vector that are in no span.
func (p *NLP) copyRest(dst, src []float64) {
	copy(dst[:p.base], src)
	copy(dst[p.tail:p.length], src[p.tail:])
	for j := range p.firstRow + p.rows {
		clear(dst[p.at(j, p.layout.Slots):p.at(j+1, 0)])
	}
}

// norm returns the largest entry of a residual, for a unit of weight.
func (p *NLP) norm(v []float64) float64 { return vec.MaxAbsProduct(v[:p.length], p.gauge) }

package collocation

import "github.com/birkhoff/birkhoff/core/internal/mesh/lanes"

// sweep starts on the x at which b plus the matrix times x is zero. It finds the unknowns of the
// stages, and leaves the rest of each span to complete.
func (p *NLP) sweep(x, b []float64) {
	p.copyRest(x, b)
	for i := range p.layout.Spans {
		p.reduce(x, b, &p.layout.Spans[i])
	}
	for a := range p.States {
		p.layout.AddLeadTransposed(p.slots(x, a), p.slots(p.offset, p.firstDefect+a))
	}
	p.fold(x, p.live)

	last := len(p.point.Segments)
	for stage := range last + 1 {
		p.chain.Reduce(stage, x, p.offset)
	}
	p.clearAbsent(x)
	copy(p.adjoint, b[:p.at(p.States, 0)])
	p.chain.Recover(last, x)
	for stage := last - 1; stage >= 0; stage-- {
		p.chain.Recover(stage, x)
		p.chain.Leave(stage, x, p.offset, p.adjoint)
	}

	p.spread(x)
	copy(p.offset[p.at(p.firstDefect, 0):p.at(p.firstIntegrand, 0)], b[p.at(p.firstDefect, 0):])
	for a := range p.States {
		p.layout.AddLead(p.slots(p.offset, p.firstDefect+a), p.slots(x, a))
	}
}

// reduce eliminates a span's states, costates and springs from b. That leaves in x the slope in
// each unknown of its stages.
func (p *NLP) reduce(x, b []float64, span *lanes.Span) {
	to, offset, kept := p.from(x, span), p.from(p.offset, span), p.from(p.kept, span)
	p.clearLeftEnds(offset, 0, span)
	p.solveStates(p.offset, b, span)
	p.addNodal(x, b, p.offset, span, integrands|rows|boundRows, states)
	for r := range p.rows {
		p.mulAdd(offset.Column(p.firstRow+r), nil, p.stiffness[r*p.layout.Stride+span.From:], to.Column(p.firstRow+r), span)
		p.mulAdd(to.Column(p.firstRow+r), nil, kept.Column(p.firstRow+r), to.Column(p.firstRow+r), span)
	}
	p.addNodal(x, b, p.offset, span, states, states|rows|boundRows)
	p.solveCostates(p.offset, x, span)
	p.addNodal(x, b, p.offset, span, controls|times|globals, states|defects|rows|boundRows)
	for a := range p.States {
		clear(to.Column(a)[span.First-span.From : span.To-span.From])
		if j := p.firstDefect + a; p.virtual {
			p.mulAdd(to.Column(j), nil, kept.Column(j), offset.Column(j), span)
		}
	}
	for j := p.States; j < p.firstTime; j++ {
		p.mulAdd(to.Column(j), nil, kept.Column(j), to.Column(j), span)
	}
}

// complete finds a span's states, and the multipliers of its springs and its defects.
func (p *NLP) complete(x, b []float64, span *lanes.Span) {
	to, offset := p.from(x, span), p.from(p.offset, span)
	for j := p.firstDefect; j < p.firstIntegrand && p.virtual; j++ {
		p.mulAdd(offset.Column(j), offset.Column(j), p.from(p.kept, span).Column(j), to.Column(j), span)
	}
	p.addNodal(p.offset, p.offset, x, span, defects, controls|times|globals)
	p.solveStates(x, p.offset, span)
	p.addNodal(p.offset, b, x, span, rows|boundRows, variables)
	for r := range p.rows {
		multipliers := to.Column(p.firstRow + r)
		p.mulAdd(multipliers, multipliers, p.stiffness[r*p.layout.Stride+span.From:], offset.Column(p.firstRow+r), span)
	}
	p.addNodal(p.adjoint, p.adjoint, x, span, states, allParts&^defects)
	p.solveCostates(x, p.adjoint, span)
}

// solveStates writes the states that meet a span's defects in src.
func (p *NLP) solveStates(dst, src []float64, span *lanes.Span) {
	p.implicit.Solve(p.patterns[span.Phase].plan, span, p.from(dst, span).Values, p.from(src, span).Column(p.firstDefect), false)
}

// solveCostates writes the defects' multipliers that balance the slopes in the states in src.
func (p *NLP) solveCostates(dst, src []float64, span *lanes.Span) {
	p.clearLeftEnds(p.from(dst, span), p.firstDefect, span)
	p.implicit.Solve(p.patterns[span.Phase].plan, span, p.from(dst, span).Column(p.firstDefect), p.from(src, span).Values, true)
}

// clearLeftEnds clears a span's slots for those, in a column for each state from first on.
func (p *NLP) clearLeftEnds(t lanes.Table, first int, span *lanes.Span) {
	for a := 0; a < p.States && span.From < span.First; a++ {
		clear(t.Column(first + a)[:span.First-span.From])
	}
}

// mulAdd sets a span's part of a column to start + a·b.
func (p *NLP) mulAdd(dst, start, a, b []float64, span *lanes.Span) {
	p.sum.Flat(span.To - span.From)
	p.sum.Add(a, b)
	p.sum.To(dst, start)
}

// clearAbsent clears the unknowns that many stages would share, if they are not in the system.
func (p *NLP) clearAbsent(x []float64) {
	drop := func(from, to int) {
		for id := from; id < to; id++ {
			if p.absent(id) {
				x[id] = 0
			}
		}
	}
	drop(0, p.base)
	drop(p.tail, p.length)
	for i := range p.layout.Spans {
		for a, span := 0, &p.layout.Spans[i]; a < p.States; a++ {
			drop(p.at(a, span.From), p.at(a, span.First))
		}
	}
}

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
	given, answer, residual := p.given[:p.length], p.answer[:p.length], p.spare[:p.length]
	clear(given)
	for j := range p.firstTime {
		p.layout.GatherPadded(p.slots(given, j), p.column(b, j), 0)
	}
	copy(given, b[p.parameter(0):p.n])
	p.gatherConstraints(given, b[p.n:], p.fromDefect)
	copy(given[p.tail:], b[p.n+p.condition(0):])
	size := p.norm(given)
	p.sweep(answer, given)
	left := math.Inf(1)
	for round := 0; ; round++ {
		copy(residual, given)
		p.addProduct(residual, answer)
		before := left
		if left = p.norm(residual); left <= goodResidual*size || !(left < before/2) || round == maxRefinements || p.host.Stop() {
			break
		}
		p.sweep(p.correction[:p.length], residual)
		vec.Axpy(answer, 1, p.correction)
	}
	p.scatterUnknowns(b, answer)
	p.scatterConstraints(b[p.n:], answer, p.fromDefect)
	copy(b[p.n+p.condition(0):], answer[p.tail:])
	vec.Scale(b, -1, b)
	return left <= usableResidual*size+1e-11
}

// norm returns the largest entry of a residual, for a unit of weight.
func (p *NLP) norm(v []float64) float64 { return vec.MaxAbsProduct(v, p.gauge) }

// sweep writes the x at which b plus the matrix times x is zero.
func (p *NLP) sweep(x, b []float64) {
	copy(x, b)
	p.reduceStates(x, b)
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
	p.recoverStates(x, b)
	p.recoverMultipliers(x, b)
}

// solveDefects solves a phase's segments for their states, or transposed for their costates.
func (p *NLP) solveDefects(dst, src []float64, index int, transposed bool) {
	from, to := p.at(p.firstDefect, 0), p.at(0, 0)
	if transposed {
		from, to = to, from
	}
	p.implicit.Solve(p.patterns[index].plan, &p.layout.Phases[index], dst[to:], src[from:], transposed)
}

// clearLeftEnd clears the cell of a phase's left end, in a column for each state from first on.
func (p *NLP) clearLeftEnd(v []float64, index, first int) {
	for a := range p.States {
		*(*vec.Cell)(v[p.at(first+a, p.layout.Phases[index].From):]) = vec.Cell{}
	}
}

// mulColumns sets some columns of dst, over all the slots, to the products of those of a table and of x.
func (p *NLP) mulColumns(dst, table, x []float64, first, count int) {
	p.sum.Flat(p.layout.Slots)
	for j := range count {
		p.sum.Add(table[j*p.layout.Stride:], p.slots(x, first+j))
		p.sum.To(p.slots(dst, first+j), nil)
	}
}

// reduceStates eliminates the states, the costates and the springs from x, which starts as b.
// That leaves the slope in each of the sweep's unknowns.
func (p *NLP) reduceStates(x, b []float64) {
	offset, flown := p.offset, p.in.Flown
	for index := flown; index < len(p.Phases); index++ {
		p.clearLeftEnd(offset, index, 0)
		p.solveDefects(offset, b, index, false)
		p.addNodal(x, offset, index, integrands|rows|boundRows, states)
	}
	p.mulColumns(offset, p.stiffness, x, p.firstRow, p.rows)
	for index := flown; index < len(p.Phases); index++ {
		span := &p.layout.Phases[index]
		p.addNodal(x, offset, index, states, states|rows|boundRows)
		p.clearLeftEnd(offset, index, p.firstDefect)
		p.solveDefects(offset, x, index, true)
		p.addNodal(x, offset, index, controls|times|globals, states|defects|rows|boundRows)
		for a := range p.States {
			clear(p.slots(x, a)[span.First:span.To])
		}
	}
	for a := range p.States {
		p.layout.AddLeadTransposed(p.slots(x, a), p.slots(offset, p.firstDefect+a))
	}
	p.fold(x, p.live)
	p.mulColumns(x, p.kept[p.at(p.States, 0):], x, p.States, p.Controls)
	p.mulColumns(x, p.kept[p.at(p.firstRow, 0):], x, p.firstRow, p.rows)
	if p.virtual {
		p.mulColumns(x, p.kept[p.at(p.firstDefect, 0):], offset, p.firstDefect, p.States)
	}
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
	for _, span := range p.layout.Phases[p.in.Flown:] {
		for a := range p.States {
			drop(p.at(a, span.From), p.at(a, span.First))
		}
	}
}

// recoverStates completes x with the states inside each segment.
func (p *NLP) recoverStates(x, b []float64) {
	p.spread(x)
	copy(p.offset[p.at(p.firstDefect, 0):p.at(p.firstIntegrand, 0)], b[p.at(p.firstDefect, 0):])
	for a := p.firstDefect; a < p.firstIntegrand; a++ {
		p.layout.AddLead(p.slots(p.offset, a), p.slots(x, a-p.firstDefect))
		if p.virtual {
			p.sum.Flat(p.layout.Slots)
			p.sum.Add(p.slots(p.kept, a), p.slots(x, a))
			p.sum.To(p.slots(p.offset, a), p.slots(p.offset, a))
		}
	}
	for index := p.in.Flown; index < len(p.Phases); index++ {
		p.addNodal(p.offset, x, index, defects, controls|times|globals)
		p.solveDefects(x, p.offset, index, false)
	}
}

// recoverMultipliers completes x with those of the springs and the defects.
func (p *NLP) recoverMultipliers(x, b []float64) {
	stretch := p.offset
	copy(stretch[p.at(p.firstRow, 0):p.tail], b[p.at(p.firstRow, 0):])
	for index := p.in.Flown; index < len(p.Phases); index++ {
		p.addNodal(stretch, x, index, rows|boundRows, variables)
	}
	p.sum.Flat(p.layout.Slots)
	for r := range p.rows {
		p.sum.Add(p.stiffness[r*p.layout.Stride:], p.slots(stretch, p.firstRow+r))
		p.sum.To(p.slots(x, p.firstRow+r), p.slots(x, p.firstRow+r))
	}
	for index := p.in.Flown; index < len(p.Phases); index++ {
		p.addNodal(p.adjoint, x, index, states, allParts&^defects)
		p.clearLeftEnd(x, index, p.firstDefect)
		p.solveDefects(x, p.adjoint, index, true)
	}
}

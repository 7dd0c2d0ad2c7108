package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// poleShare is the least of a divisor that one step may leave.
const poleShare = 1e-3

// evaluation holds the model's values and derivatives. Its tables are over the slots. The tapes
// borrow two vectors from the solves, for their inputs and for their outputs.
type evaluation struct {
	uniforms, scratch []float64
	tapeIn, tapeOut   [][]float64

	guards, was []float64 // at the last point evaluated, and the last differentiated
	guarded     bool
	derivatives []float64 // the Jacobian's entries, then the Hessian's

	ends, endValues, endSlopes []float64
	endAt                      []int32   // the place of each among the unknowns, or −1 if it is flown
	endWeights                 []float64 // of each function in the Lagrangian, with its scale
	kappa                      []float64 // the integrals' multipliers
}

func (p *NLP) carveEvaluation(a *arena.Arena, slots int) {
	most, integrals := &p.Most, len(p.Model.Integrals)
	p.uniforms, p.scratch = a.Floats(p.Uniforms()+most.Globals+most.Rows+integrals), a.Floats(p.Scratch)
	p.tapeIn = make([][]float64, 0, p.firstRow+most.Rows)
	p.tapeOut = make([][]float64, 0, p.firstRow+most.Rows+most.Guards+most.Jacobian+most.Hessian)
	p.guards, p.was = a.Floats(most.Guards*slots), a.Floats(most.Guards*slots)
	p.derivatives = a.Floats((most.Jacobian + most.Hessian) * slots)
	p.ends, p.endAt = a.Floats(p.Ends.Unknowns), arena.Of[int32](a, p.Ends.Unknowns)
	p.endValues, p.endWeights = a.Floats(len(p.Model.Once)+2), a.Floats(len(p.Model.Once)+1)
	p.endSlopes, p.kappa = a.Floats(len(p.Ends.Terms)), a.Floats(integrals)
}

func (p *NLP) loadUniforms() { p.CommonUniforms(p.uniforms, p.point) }

// phaseUniforms completes the uniforms for a phase's tapes.
func (p *NLP) phaseUniforms(phase *program.Phase) []float64 {
	u := p.uniforms[:p.Uniforms()]
	for _, at := range phase.GlobalEnds {
		u = append(u, p.ends[at])
	}
	return phase.AppendInverseScales(u, &p.point.Scales)
}

func (p *NLP) endUniforms() []float64 {
	return append(p.uniforms[:p.Uniforms()], p.point.Scales.Integral...)
}

// gatherEnds reads the ends' unknowns, but for the integrals. A flown phase has shrunk onto the start.
func (p *NLP) gatherEnds(x []float64) {
	for at, place := range p.endAt[:p.Ends.Integral(0)] {
		switch {
		case place >= 0:
			p.ends[at] = x[place]
		case at < p.Ends.Time(0):
			p.ends[at] = x[p.variable(at%p.States, 0)]
		default:
			p.ends[at] = x[p.time(0)]
		}
	}
}

// cut appends the slots [from, to) of columns [first, first+count) of a table to a list.
func (p *NLP) cut(list [][]float64, table []float64, first, count, from, to int) [][]float64 {
	for at, end := first*p.layout.Stride, len(list)+count; len(list) < end; at += p.layout.Stride {
		list = append(list, table[at+from:at+to])
	}
	return list
}

// cutFunctions is cut for the columns of a phase's functions in a vector.
func (p *NLP) cutFunctions(list [][]float64, v []float64, phase *program.Phase, from, to int) [][]float64 {
	return p.cut(p.cut(list, v[p.base:], p.firstDefect, p.States+phase.Integrands, from, to), v[p.base:], p.firstRow, phase.Rows, from, to)
}

// gatherInputs writes the variables at x in a vector.
func (p *NLP) gatherInputs(in, x []float64) {
	for j := range p.firstTime {
		p.layout.Gather(p.slots(in, j), p.column(x, j))
	}
	copy(in, x[p.parameter(0):p.n])
	p.spreadTimes(in)
}

// blockEnd returns the end of the block of nodes that starts at from.
func blockEnd(from, to int) int {
	if to-from < tape.Block+tape.Block/4 {
		return to
	}
	return from + tape.Block
}

// Evaluate is that of interior.Problem.
func (p *NLP) Evaluate(x, c []float64) float64 {
	defer p.charge(&p.ModelTime, p.host.Now())
	in, out := p.given, p.answer
	p.gatherEnds(x)
	p.gatherInputs(in, x)
	integrals, crossed, roughness := p.ends[p.Ends.Integral(0):], false, 0.0
	clear(integrals)
	for a := range p.States {
		p.layout.Rise(p.slots(out, a), p.slots(in, a))
	}
	for index := p.in.Flown; index < len(p.Phases); index++ {
		phase, span := &p.Phases[index], &p.layout.Phases[index]
		uniforms := p.phaseUniforms(phase)
		for from, to := span.From, 0; from < span.To; from = to {
			to = blockEnd(from, span.To)
			outputs := p.cut(p.cutFunctions(p.tapeOut[:0], out, phase, from, to), p.guards, 0, phase.Guards, from, to)
			phase.Values.Run(to-from, uniforms, p.cut(p.tapeIn[:0], in[p.base:], 0, p.firstGlobal, from, to), outputs, p.scratch)
		}
		for i, integral := range phase.Integrals {
			integrals[integral] += vec.Dot(p.shares[span.First:span.To], p.slots(out, p.firstIntegrand+i)[span.First:])
		}
		for r := phase.Rows; r < p.rows; r++ {
			clear(p.slots(out, p.firstRow+r)[span.From:span.To])
		}
		for a := range p.States {
			rates := p.slots(out, p.firstDefect+a)
			span.MulBlocks(rates, rates, p.layout.Slopes, p.slots(out, a), false)
			clear(rates[span.From:span.First])
		}
		for j := p.States; j < p.firstTime && p.Smoothing > 0; j++ {
			span.MulBlocks(p.slots(out, j), nil, p.roughness, p.slots(in, j), false)
			roughness += vec.Dot(p.slots(out, j)[span.First:span.To], p.slots(in, j)[span.First:]) / 2
		}
		crossed = crossed || p.crossesPole(phase, span)
	}
	p.scatterConstraints(c, out, p.toDefect)
	p.relieve(c)
	if cost := p.evaluateEnds(x, c); !crossed {
		return cost + roughness
	}
	return math.NaN()
}

// relieve widens the rows that are inequalities.
func (p *NLP) relieve(c []float64) {
	for index := p.in.Flown; index < len(p.Phases); index++ {
		from, to := p.nodesOf(index)
		for r := range min(p.rows, p.Phases[index].Rows) {
			relief, row := p.reliefOf(&p.Phases[index], r), c[p.row(r, from):p.row(r, to)]
			for k, kind := range p.Method.Kind[p.row(r, from):][:len(row)] {
				if kind&interior.AtMost != 0 {
					row[k] -= relief
				}
			}
		}
	}
}

func (p *NLP) crossesPole(phase *program.Phase, span *lanes.Phase) bool {
	if !p.guarded || p.CrossPoles {
		return false
	}
	for i := range phase.Guards {
		from, to := i*p.layout.Stride+span.First, i*p.layout.Stride+span.To
		now := p.guards[from:to]
		for k, was := range p.was[from:to] {
			if now[k]*was < poleShare*was*was {
				return true
			}
		}
	}
	return false
}

func (p *NLP) evaluateEnds(x, c []float64) float64 {
	scales := &p.point.Scales
	p.Ends.Values.Eval(p.endUniforms(), p.ends, p.endValues, p.scratch)
	for i, scale := range scales.Once {
		at := p.condition(i)
		if c[at] = p.endValues[1+i] / scale; p.Method.Kind[at] == interior.AtMost {
			c[at] -= p.Relief
		}
	}
	for arc := range p.point.ArcCount() {
		c[p.order(arc)] = x[p.time(arc)] - x[p.time(arc+1)] + LeastArc
	}
	return p.endValues[0] / scales.Cost
}

// Differentiate is that of interior.Problem.
func (p *NLP) Differentiate(x, y []float64, sigma float64, gradient []float64) {
	defer p.charge(&p.ModelTime, p.host.Now())
	p.sigma, p.guarded = sigma, true
	p.implicit.Forget()
	copy(p.was, p.guards[:p.Most.Guards*p.layout.Stride])
	p.differentiateEnds(y)
	in, out := p.given, p.answer
	p.gatherInputs(in, x)
	p.gatherConstraints(in, y, p.toDefect)
	for index := p.in.Flown; index < len(p.Phases); index++ {
		p.differentiatePhase(index, out, in)
	}
	for a := range p.States {
		p.layout.AddLeadTransposed(p.slots(out, a), p.slots(in, p.firstDefect+a))
	}
	clear(out[:p.base])
	p.fold(out, times|globals)
	p.scatterUnknowns(gradient, out)
	for k, t := range p.Ends.Terms {
		if t.I < p.Ends.Integral(0) && t.J < 0 && p.endAt[t.I] >= 0 && p.endWeights[t.Function] != 0 {
			gradient[p.endAt[t.I]] += p.endWeights[t.Function] * p.endSlopes[k]
		}
	}
	for arc := range p.point.ArcCount() {
		gradient[p.time(arc)] += y[p.order(arc)]
		gradient[p.time(arc+1)] -= y[p.order(arc)]
	}
}

// differentiateEnds finds the ends' derivatives, their weights, and the integrals' multipliers.
func (p *NLP) differentiateEnds(y []float64) {
	p.Ends.Derivatives.Eval(p.endUniforms(), p.ends, p.endSlopes, p.scratch)
	p.endWeights[0] = p.sigma / p.point.Scales.Cost
	for i, scale := range p.point.Scales.Once {
		p.endWeights[1+i] = y[p.condition(i)] / scale
	}
	clear(p.kappa)
	for k, t := range p.Ends.Terms {
		if i := t.I - p.Ends.Integral(0); i >= 0 && t.J < 0 && p.endWeights[t.Function] != 0 {
			p.kappa[i] += p.endWeights[t.Function] * p.endSlopes[k]
		}
	}
}

func (p *NLP) differentiatePhase(index int, out, in []float64) {
	phase, span := &p.Phases[index], &p.layout.Phases[index]
	p.weighIntegrands(in, index, p.kappa)
	for r := p.rows; r < phase.Rows; r++ {
		clear(p.slots(in, p.firstRow+r)[span.From:span.To])
	}
	uniforms := p.phaseUniforms(phase)
	for from, to := span.From, 0; from < span.To; from = to {
		to = blockEnd(from, span.To)
		inputs := p.cutFunctions(p.cut(p.tapeIn[:0], in[p.base:], 0, p.firstGlobal, from, to), in, phase, from, to)
		outputs := p.cut(p.cut(p.tapeOut[:0], out[p.base:], 0, p.firstGlobal+phase.Globals, from, to), p.derivatives, 0, phase.Jacobian+phase.Hessian, from, to)
		phase.Derivatives.Run(to-from, uniforms, inputs, outputs, p.scratch)
		// The model need not be defined at a left end, as at the start of a fall from rest.
		for i := 0; from == span.From && i < len(outputs); i++ {
			if v := &outputs[i][0]; math.IsNaN(*v - *v) {
				*v = 0
			}
		}
	}
	p.addSegmentsTransposed(out, in, span, true)
}

// Longest is that of interior.Problem. A horizon that once falls near zero seldom recovers.
func (p *NLP) Longest(x, step []float64) float64 {
	if !p.Search {
		return 1
	}
	first, last := p.time(0), p.time(p.point.ArcCount())
	change := (step[last] - step[first]) / (x[last] - x[first])
	return 1 / max(1, -change/0.35, change)
}

package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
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
	atIterate   bool      // the last point evaluated has been differentiated, and so is the method's
	derivatives []float64 // the Jacobian's entries and then the Hessian's, stored span by span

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

// derivativesFrom returns their table for a span, from a slot on.
func (p *NLP) derivativesFrom(span *lanes.Span, slot int) lanes.Table {
	return span.Columns(p.derivatives, p.Most.Jacobian+p.Most.Hessian, slot)
}

// cut appends columns [first, first+count) of a table to a list.
func cut(list [][]float64, t lanes.Table, first, count int) [][]float64 {
	for i := range count {
		list = append(list, t.Column(first+i))
	}
	return list
}

// cutFunctions is cut for the columns of a phase's functions in a vector.
func (p *NLP) cutFunctions(list [][]float64, t lanes.Table, phase *program.Phase) [][]float64 {
	return cut(cut(list, t, p.firstDefect, p.States+phase.Integrands), t, p.firstRow, phase.Rows)
}

// gatherInputs writes the variables at x in a vector.
func (p *NLP) gatherInputs(in, x []float64) {
	p.layout.Gather(in[p.base:], x, p.firstTime)
	copy(in, x[p.parameter(0):p.n])
	p.spreadTimes(in)
}

// Evaluate is that of interior.Problem.
func (p *NLP) Evaluate(x, c []float64) float64 {
	defer p.charge(&p.ModelTime, p.host.Now())
	in, out := p.given, p.answer
	p.atIterate = false
	p.gatherEnds(x)
	p.gatherInputs(in, x)
	clear(p.ends[p.Ends.Integral(0):])
	for a := range p.States {
		p.layout.Rise(p.slots(out, a), p.slots(in, a))
	}
	crossed, roughness := false, 0.0
	for i := range p.layout.Spans {
		span := &p.layout.Spans[i]
		roughness += p.evaluateSpan(span, p.from(out, span), p.from(in, span))
		crossed = crossed || p.crossesPole(span)
	}
	p.scatterConstraints(c, out, p.toDefect)
	p.relieve(c)
	if cost := p.evaluateEnds(x, c); !crossed {
		return cost + roughness + p.anchorCost(x)
	}
	return math.NaN()
}

// evaluateSpan finds the functions and adds to the integrals. It returns the controls' roughness.
func (p *NLP) evaluateSpan(span *lanes.Span, out, in lanes.Table) (roughness float64) {
	phase, first, n := &p.Phases[span.Phase], span.First-span.From, span.To-span.From
	outputs := p.cutFunctions(p.tapeOut[:0], out, phase)
	for i := range phase.Guards {
		outputs = append(outputs, p.guards[i*p.layout.Stride+span.From:])
	}
	phase.Values.Run(n, p.phaseUniforms(phase), cut(p.tapeIn[:0], in, 0, p.firstGlobal), outputs, p.scratch)
	for i, integral := range phase.Integrals {
		p.ends[p.Ends.Integral(integral)] += vec.Dot(p.shares[span.First:span.To], out.Column(p.firstIntegrand + i)[first:])
	}
	for r := phase.Rows; r < p.rows; r++ {
		clear(out.Column(p.firstRow + r)[:n])
	}
	for a := range p.States {
		rates := out.Column(p.firstDefect + a)
		span.MulBlocks(rates, rates, span.Own(p.layout.Slopes), out.Column(a), false)
		clear(rates[:first])
	}
	for j := p.States; j < p.firstTime && p.Smoothing > 0; j++ {
		span.MulBlocks(out.Column(j), nil, span.Own(p.roughness), in.Column(j), false)
		roughness += vec.Dot(out.Column(j)[first:n], in.Column(j)[first:]) / 2
	}
	return roughness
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

func (p *NLP) crossesPole(span *lanes.Span) bool {
	if !p.guarded || p.CrossPoles {
		return false
	}
	for i := range p.Phases[span.Phase].Guards {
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
	p.sigma, p.guarded, p.atIterate = sigma, true, true
	p.implicit.Forget()
	copy(p.was, p.guards[:p.Most.Guards*p.layout.Stride])
	p.differentiateEnds(y)
	in, out := p.given, p.answer
	p.gatherInputs(in, x)
	p.gatherConstraints(in, y, p.toDefect)
	for i := range p.layout.Spans {
		p.differentiateSpan(&p.layout.Spans[i], out, in)
	}
	for a := range p.States {
		p.layout.AddLeadTransposed(p.slots(out, a), p.slots(in, p.firstDefect+a))
	}
	clear(out[:p.base])
	p.fold(out, times|globals)
	p.scatterUnknowns(gradient, out)
	p.differentiateAnchors(x, gradient)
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

func (p *NLP) differentiateSpan(span *lanes.Span, out, in []float64) {
	phase := &p.Phases[span.Phase]
	p.weighIntegrands(in, span, p.kappa)
	for r := p.rows; r < phase.Rows; r++ {
		clear(p.slots(in, p.firstRow+r)[span.From:span.To])
	}
	inputs := p.cutFunctions(cut(p.tapeIn[:0], p.from(in, span), 0, p.firstGlobal), p.from(in, span), phase)
	outputs := cut(p.tapeOut[:0], p.from(out, span), 0, p.firstGlobal+phase.Globals)
	outputs = cut(outputs, p.derivativesFrom(span, span.From), 0, phase.Jacobian+phase.Hessian)
	phase.Derivatives.Run(span.To-span.From, p.phaseUniforms(phase), inputs, outputs, p.scratch)
	// The model need not be defined at a left end, as at the start of a fall from rest.
	for _, column := range outputs {
		for i, v := range column[:span.First-span.From] {
			if math.IsNaN(v - v) {
				column[i] = 0
			}
		}
	}
	p.addAcrossPoints(out, in, span, true)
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

package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// FactorRegulator factors, at the method's iterate, the Newton system of a regulator about it.
//
// The exact sensitivities would grow without bound toward a fixed end, and vanish where a
// control is on a limit. So the conditions get a large but finite weight, the limits are soft,
// and the times and parameters stay as they are. term is the Levenberg term.
func (p *NLP) FactorRegulator(term float64) bool {
	const endWeight = 1e5
	m := &p.Method
	diagonal := m.Diagonal(0)
	for at, v := range diagonal[:p.n] {
		if diagonal[at] = term*m.Weight[at] + 1/(1/v+1/m.Weight[at]); at >= p.parameter(0) || v > math.MaxFloat64 {
			diagonal[at] = math.Inf(1)
		}
	}
	for i := range p.States { // the first state is free to differ
		diagonal[p.variable(i, 0)] = 1
	}
	for j, kind := range m.Kind {
		switch compliance := &diagonal[p.n+j]; {
		case kind&interior.AtMost != 0:
			*compliance += 1 / m.Weight[p.n+j]
		case kind != 0 && j >= p.condition(0) && p.Model.Once[j-p.condition(0)].Origin != model.Link:
			*compliance = 1 / endWeight
		}
	}
	p.eager = true
	defer func() { p.eager = false }()
	return p.Factor(diagonal, true) == interior.Minimum
}

// Gain writes how the controls at the start of a segment change with one state there, in the
// user's units. It follows FactorRegulator.
func (p *NLP) Gain(dst []float64, segment, state int) {
	s, stage, x := &p.point.Segments[segment], len(p.point.Segments)-1-segment, p.answer
	for _, id := range p.chain.Unknowns(stage) {
		x[id] = 0
	}
	control := func(j, point int) *float64 { return &x[p.at(p.States+j, p.layout.First(segment)+point*vec.Lanes)] }
	for j := range dst {
		for i := range s.Degree {
			*control(j, i) = 0
		}
	}
	x[p.id(p.variable(state, p.point.Entry(s)))] = 1
	p.chain.Recover(stage, x)
	var basis radau.Values
	radau.Of(s.Degree).ControlBasis(&basis, 0)
	for j := range dst {
		sum := 0.0
		for i := 1; i <= s.Degree; i++ {
			sum += basis[i] * *control(j, i-1)
		}
		dst[j] = sum * p.point.Path.ControlScale[j] / p.point.Path.StateScale[state]
	}
}

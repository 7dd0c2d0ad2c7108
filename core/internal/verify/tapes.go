package verify

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// moments is the number of Legendre polynomials that the differential equations
// of the costates and the Hamiltonian are tested against.
const moments = 8

// tapes are the compiled expressions. All take the uniforms of fillUniforms, and
// measure time as s, the fraction of the horizon gone.
type tapes struct {
	uniforms int

	rates   *tape.Tape // s, states, controls → rates, integrands
	nodes   *tape.Tape // see builder.nodes
	ends    *tape.Tape // see builder.ends
	between *tape.Tape // s, easing, states, controls → the violation of each of limits

	// limits are the path constraints that can break between the nodes. A
	// control's bounds cannot, because the interpolant is clipped to them.
	limits       []int
	limitsUse    []bool // for each state, then each control
	limitsUseS   bool
	limitSteered []bool // for each of limits: whether it involves a control
}

// builder holds the leaves that the tapes share.
type builder struct {
	*expr.Graph
	p *model.Problem

	uniforms, parameters, states, controls []expr.Node
	s, easing                              expr.Node
	integralMultipliers, allowances        []expr.Node
	stateScales, pathScales                []expr.Node
	rates, integrands, residuals           []expr.Node // in s, not in t
}

func compile(p *model.Problem) tapes {
	b := newBuilder(p)
	t := tapes{uniforms: len(b.uniforms), nodes: b.nodes(), ends: b.ends()}
	variables := slices.Concat(b.states, b.controls)
	t.rates = b.compile(slices.Concat([]expr.Node{b.s}, variables), slices.Concat(b.rates, b.integrands))

	var violations []expr.Node
	for i, c := range p.Path {
		if c.Origin != model.ControlBound {
			t.limits = append(t.limits, i)
			t.limitSteered = append(t.limitSteered, b.DependsOn(b.residuals[i], b.controls...))
			violations = append(violations, b.violation(i))
		}
	}
	used := b.Reach(violations...)
	for _, leaf := range variables {
		t.limitsUse = append(t.limitsUse, slices.Contains(used, leaf))
	}
	t.limitsUseS = slices.Contains(used, b.s)
	t.between = b.compile(slices.Concat([]expr.Node{b.s, b.easing}, variables), violations)
	return t
}

func newBuilder(p *model.Problem) *builder {
	b := &builder{Graph: p.Graph.Clone(), p: p}
	b.s, b.easing = b.Leaf("s"), b.Leaf("easing")
	b.integralMultipliers, b.stateScales = b.leaves(len(p.Integrals)), b.leaves(len(p.States))
	b.allowances, b.pathScales = b.leaves(len(p.Path)), b.leaves(len(p.Path))
	for _, c := range p.Constants {
		b.uniforms = append(b.uniforms, c.Leaf)
	}
	for _, v := range p.Parameters {
		b.parameters = append(b.parameters, v.Leaf)
	}
	b.uniforms = slices.Concat(b.uniforms, b.parameters, []expr.Node{p.T0, p.Tf},
		b.integralMultipliers, b.stateScales, b.pathScales, b.allowances)

	for _, v := range p.States {
		b.states, b.rates = append(b.states, v.Leaf), append(b.rates, v.Rate)
	}
	for _, v := range p.Controls {
		b.controls = append(b.controls, v.Leaf)
	}
	for _, v := range p.Integrals {
		b.integrands = append(b.integrands, v.Integrand)
	}
	for i, c := range p.Path {
		b.residuals = append(b.residuals, b.Sub(b.Sub(c.Left, c.Right), b.Mul(b.allowances[i], b.easing)))
	}
	t, inS := []expr.Node{p.T}, []expr.Node{b.Add(p.T0, b.Mul(b.Sub(p.Tf, p.T0), b.s))}
	b.rates = b.Substitute(b.rates, t, inS)
	b.integrands = b.Substitute(b.integrands, t, inS)
	b.residuals = b.Substitute(b.residuals, t, inS)
	return b
}

// fillUniforms follows the order that newBuilder sets.
func (v *Verifier) fillUniforms() {
	t := v.path
	u := append(v.uniforms[:0], t.Constants...)
	u = append(u, t.Parameters...)
	u = append(u, t.T0, t.Tf)
	u = append(u, t.IntegralMultiplier...)
	u = append(u, t.StateScale...)
	u = append(u, t.PathScale...)
	u = append(u, t.PathAllowance...)
	clear(v.uniforms[len(u):])
}

func (b *builder) compile(inputs, outputs []expr.Node) *tape.Tape {
	return tape.Compile(b.Graph, b.uniforms, inputs, outputs)
}

func (b *builder) leaves(n int) []expr.Node {
	leaves := make([]expr.Node, n)
	for i := range leaves {
		leaves[i] = b.Leaf("")
	}
	return leaves
}

// violation is how far path constraint i is broken, relative to its scale.
func (b *builder) violation(i int) expr.Node {
	scaled := b.Mul(b.residuals[i], b.Div(expr.One, b.pathScales[i]))
	if b.p.Path[i].Equal {
		return b.Abs(scaled)
	}
	return scaled
}

// nodes compiles the terms of Pontryagin's conditions. Its inputs are s, the
// weight w, the easing and its slope, the states, the controls, the costates and
// the path multipliers. Its outputs are those of worker.atNodes, in that order.
func (b *builder) nodes() *tape.Tape {
	w, easingSlope := b.Leaf("w"), b.Leaf("easing slope")
	costates, mu := b.leaves(len(b.states)), b.leaves(len(b.residuals))

	h, terms, sensitivity := expr.Zero, expr.Zero, expr.Zero
	weights := slices.Concat(costates, b.integralMultipliers)
	for i, f := range slices.Concat(b.rates, b.integrands) {
		term := b.Mul(weights[i], f)
		h, terms = b.Add(h, term), b.Add(terms, b.Abs(term))
	}
	for i, costate := range costates {
		sensitivity = b.Add(sensitivity, b.Mul(b.Abs(costate), b.stateScales[i]))
	}
	var violations, faults []expr.Node
	for i, g := range b.residuals {
		h = b.Add(h, b.Mul(mu[i], g))
		wrongSign := b.Mul(b.Max(b.Neg(mu[i]), expr.Zero), b.pathScales[i])
		fault := b.Mul(w, b.Add(wrongSign, b.Abs(b.Mul(mu[i], g))))
		if b.p.Path[i].Equal {
			fault = expr.Zero
		}
		violations, faults = append(violations, b.violation(i)), append(faults, fault)
	}

	n, m := len(b.states), len(b.controls)
	d := b.Gradient(h, slices.Concat([]expr.Node{b.s, b.easing}, b.states, b.controls, b.parameters, []expr.Node{b.p.T0, b.p.Tf}))
	hs := b.Add(d[0], b.Mul(d[1], easingSlope))
	hx, rest := d[2:2+n], slices.Clone(d[2+n:])
	for j := range m {
		rest[j] = b.Abs(rest[j])
	}
	inputs := slices.Concat([]expr.Node{b.s, w, b.easing, easingSlope}, b.states, b.controls, costates, mu)
	return b.compile(inputs, slices.Concat(b.legendre(w), []expr.Node{h, hs}, hx,
		[]expr.Node{terms, sensitivity}, rest, violations, faults))
}

// legendre returns w·P_m(2s − 1)/2 for each m: the weights of a mean against P_m.
func (b *builder) legendre(w expr.Node) []expr.Node {
	tau := b.Sub(b.Add(b.s, b.s), expr.One)
	half := b.Mul(w, b.Num(0.5))
	p := []expr.Node{half, b.Mul(half, tau)}
	for m := 1.0; len(p) < moments; m++ {
		last, before := p[len(p)-1], p[len(p)-2]
		p = append(p, b.Sub(b.Mul(b.Num((2*m+1)/(m+1)), b.Mul(tau, last)), b.Mul(b.Num(m/(m+1)), before)))
	}
	return p
}

// ends compiles what holds once. Its inputs are the first and last states, the
// integrals, and the multiplier and scale of each condition. Its outputs are the
// fields of the type ends, in their order.
func (b *builder) ends() *tape.Tape {
	p := b.p
	var first, last, integrals, residuals []expr.Node
	for _, v := range p.States {
		first, last = append(first, v.StartLeaf), append(last, v.EndLeaf)
	}
	for _, v := range p.Integrals {
		integrals = append(integrals, v.Leaf)
	}
	nu, scales := b.leaves(len(p.Once)), b.leaves(len(p.Once))

	cost := p.Objective
	if p.Maximize {
		cost = b.Neg(cost)
	}
	phi := cost
	leverage := make([]expr.Node, len(integrals)) // all Zero
	for i, c := range p.Once {
		g := b.Sub(c.Left, c.Right)
		residuals, phi = append(residuals, g), b.Add(phi, b.Mul(nu[i], g))
		for j, d := range b.Gradient(g, integrals) {
			leverage[j] = b.Max(leverage[j], b.Div(b.Abs(d), scales[i]))
		}
	}
	wrt := slices.Concat(first, last, integrals, b.parameters, []expr.Node{p.T0, p.Tf})
	return b.compile(slices.Concat(first, last, integrals, nu, scales),
		slices.Concat([]expr.Node{cost}, residuals, leverage, b.Gradient(cost, wrt), b.Gradient(phi, wrt)))
}

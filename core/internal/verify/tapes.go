package verify

import (
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/table"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// moments is the number of Legendre polynomials that the differential equations
// of the costates and the Hamiltonian are tested against.
const moments = 8

// phase is one of the problem's phases: its tapes, and what their numbering stands for.
type phase struct {
	*tapes
	rows      []int // of model.Problem.Path
	integrals []int
	// times are the boundaries that the tapes read: the phase's own two, and then any others.
	// Boundary i is the start of phase i.
	times []int
}

// tapes are the compiled expressions of a phase, which like phases share. All take the
// uniforms of leg.fillUniforms, and measure time as s, the fraction of the phase gone.
type tapes struct {
	rates *tape.Tape // s, states, controls → rates, integrands, watched features
	nodes *tape.Tape // see builder.nodes

	watched    []featureKind
	conditions int        // on the time, in any if
	breaks     *tape.Tape // see builder.breaks

	limits  []limit // for each row
	signals []limit
	// limitsUse lists the states and, counting on, the controls that any limit reads.
	limitsUse []int
	// There is something to search for between the nodes, and it is written in the time.
	searched, timed bool
}

// builder holds the leaves that the tapes share, and the expressions of one phase in them.
type builder struct {
	*expr.Graph
	p *model.Problem

	constants, parameters, states, controls []expr.Node
	scales                                  []expr.Node // of the states, the controls and the parameters
	rounding                                expr.Node
	s, offset, share                        expr.Node // offset + share·s of the horizon is gone
	boundary                                map[expr.Node]int
	cellTables                              map[*table.Axis]int
	// These grow to what the largest phase needs.
	times, integralMultipliers []expr.Node
	rows                       []rowLeaves

	uniforms                     []expr.Node
	rates, integrands, residuals []expr.Node // in s, not in t
	written                      []expr.Node // the residuals with no easing
}

// rowLeaves are the uniforms of one path constraint. Its limit is eased by a fading
// allowance, or by an amount until some s.
type rowLeaves struct{ scale, allowance, amount, until expr.Node }

// boundaries returns the leaf of each phase's start, and then that of the end.
func boundaries(p *model.Problem) []expr.Node {
	var leaves []expr.Node
	for i := range p.Phases {
		leaves = append(leaves, p.Phases[i].T0)
	}
	return append(leaves, p.Phases[len(p.Phases)-1].Tf)
}

func compile(p *model.Problem) []phase {
	b := newBuilder(p)
	phases, known := make([]phase, len(p.Phases)), map[string]*tapes{}
	for i := range phases {
		ph, path := &phases[i], p.Phases[i].Path
		b.read(ph, i)
		key := fmt.Sprint(len(ph.times), b.rates, b.integrands, b.residuals)
		for _, c := range path {
			key += fmt.Sprint(c.Equal, c.Origin)
		}
		if known[key] == nil {
			known[key] = b.tapes(ph, path)
		}
		ph.tapes = known[key]
	}
	return phases
}

func newBuilder(p *model.Problem) *builder {
	b := &builder{Graph: p.Graph.Clone(), p: p, boundary: map[expr.Node]int{}, cellTables: map[*table.Axis]int{}}
	b.s, b.offset, b.share, b.rounding, b.scales = b.Leaf("s"), b.Leaf(""), b.Leaf(""), b.Leaf(""), b.leaves(len(p.Variables()))
	for _, c := range p.Constants {
		b.constants = append(b.constants, c.Leaf)
	}
	for _, v := range p.Parameters {
		b.parameters = append(b.parameters, v.Leaf)
	}
	for _, v := range p.States {
		b.states = append(b.states, v.Leaf)
	}
	for _, v := range p.Controls {
		b.controls = append(b.controls, v.Leaf)
	}
	for i, leaf := range boundaries(p) {
		b.boundary[leaf] = i
	}
	return b
}

// read restates phase i in the shared leaves, so that like phases come to the same nodes.
func (b *builder) read(ph *phase, i int) {
	source := &b.p.Phases[i]
	var all []expr.Node
	for _, x := range source.States {
		all = append(all, x.Rate)
	}
	for _, term := range source.Integrands {
		ph.integrals, all = append(ph.integrals, term.Integral), append(all, term.Value)
	}
	for _, c := range source.Path {
		ph.rows, all = append(ph.rows, c.Row), append(all, b.Sub(c.Left, c.Right))
	}
	ph.times = []int{i, i + 1}
	replaced := []expr.Node{source.T0, source.Tf}
	for _, n := range b.Reach(all...) {
		if at, ok := b.boundary[n]; ok && at != i && at != i+1 {
			ph.times, replaced = append(ph.times, at), append(replaced, n)
		}
	}
	b.times = append(b.times, b.leaves(len(ph.times)-len(b.times))...)
	b.integralMultipliers = append(b.integralMultipliers, b.leaves(len(ph.integrals)-len(b.integralMultipliers))...)
	for len(b.rows) < len(ph.rows) {
		b.rows = append(b.rows, rowLeaves{b.Leaf(""), b.Leaf(""), b.Leaf(""), b.Leaf("")})
	}
	times := b.times[:len(ph.times)]
	t := b.Add(times[0], b.Mul(b.Sub(times[1], times[0]), b.s))
	parts := cutter[expr.Node]{b.Substitute(all, append(replaced, b.p.T), append(slices.Clone(times), t))}
	b.rates, b.integrands, b.residuals = parts.take(len(b.states)), parts.take(len(ph.integrals)), parts.rest

	b.written = slices.Clone(b.residuals)

	b.uniforms = slices.Concat(b.constants, b.parameters, b.scales,
		[]expr.Node{b.rounding, b.offset, b.share}, times, b.integralMultipliers[:len(ph.integrals)])
	gone := b.Add(b.offset, b.Mul(b.share, b.s))
	fading := b.Sub(expr.One, b.Mul(gone, gone)) // traj.Easing
	for i, row := range b.rows[:len(ph.rows)] {
		b.uniforms = append(b.uniforms, row.scale, row.allowance, row.amount, row.until)
		eased := b.Select(b.Sub(b.s, row.until), b.Mul(row.allowance, fading), row.amount)
		b.residuals[i] = b.Sub(b.residuals[i], eased)
	}
}

func (b *builder) tapes(ph *phase, path []model.Limit) *tapes {
	t := &tapes{}
	variables := slices.Concat(b.states, b.controls)
	inputs := slices.Concat([]expr.Node{b.s}, variables)
	outputs := slices.Concat(b.rates, b.integrands)
	for _, f := range b.features(outputs, inputs) {
		// The controls are resolved, and the error estimate sees a wave.
		if f.kind != wave && !b.DependsOn(f.node, b.controls...) {
			outputs, t.watched = append(outputs, f.node), append(t.watched, f.kind)
		}
	}
	t.rates = b.compile(inputs, outputs)
	var conditions []expr.Node
	for _, f := range b.features(slices.Concat(b.rates, b.integrands, b.written), inputs) {
		if f.kind == step && !b.DependsOn(f.node, slices.Concat(variables, b.parameters)...) {
			conditions = append(conditions, f.node)
		}
	}
	if t.conditions = len(conditions); t.conditions > 0 {
		t.breaks = b.breaks(conditions, b.times[:len(ph.times)])
	}

	for i, c := range path {
		m := limit{clipped: true}
		if c.Origin != model.ControlBound {
			m = b.limit(b.residuals[i], b.written[i])
			t.searched, t.timed = true, t.timed || b.DependsOn(b.written[i], b.s)
		}
		m.equal = c.Equal
		t.limits, t.limitsUse = append(t.limits, m), append(t.limitsUse, m.uses...)
	}
	felt := slices.Concat(b.rates, b.integrands)
	for i, m := range t.limits {
		if m.steered {
			felt = append(felt, b.written[i])
		}
	}
	for _, signal := range b.signals(felt) {
		t.signals, t.searched, t.timed = append(t.signals, b.limit(signal, signal)), true, true
	}
	slices.Sort(t.limitsUse)
	t.limitsUse = slices.Compact(t.limitsUse)
	t.nodes = b.nodes(t.limits, b.times[:len(ph.times)])
	return t
}

func (b *builder) compile(inputs, outputs []expr.Node) *tape.Tape {
	return tape.Compile(b.Graph, b.uniforms, inputs, outputs)
}

func (b *builder) leaves(n int) []expr.Node {
	leaves := make([]expr.Node, max(n, 0))
	for i := range leaves {
		leaves[i] = b.Leaf("")
	}
	return leaves
}

// nodes compiles the terms of Pontryagin's conditions. Its inputs are s, the states, the
// controls, the costates and the path multipliers. Its outputs are the fields of terms.
func (b *builder) nodes(limits []limit, times []expr.Node) *tape.Tape {
	costates, mu := b.leaves(len(b.states)), b.leaves(len(b.residuals))

	h, size, sensitivity := expr.Zero, expr.Zero, expr.Zero
	weights := slices.Concat(costates, b.integralMultipliers)
	// On a kink any slope between the two sides' will do, and the rounding says which the solver took.
	rounded := kink.Rounder{Graph: b.Graph, Variables: b.p.Variables(), Scales: b.scales, Width: b.rounding}.Round(slices.Concat(b.rates, b.integrands, b.residuals)...)
	first := len(b.rates) + len(b.integrands)
	for i, f := range rounded[:first] {
		term := b.Mul(weights[i], f)
		h, size = b.Add(h, term), b.Add(size, b.Abs(term))
	}
	for i, costate := range costates {
		sensitivity = b.Add(sensitivity, b.Mul(b.Abs(costate), b.scales[i]))
	}
	var faults []expr.Node
	leeway := expr.Zero
	for i, g := range b.residuals {
		h = b.Add(h, b.Mul(mu[i], rounded[first+i]))
		wrongSign := b.Mul(b.Max(b.Neg(mu[i]), expr.Zero), b.rows[i].scale)
		// While a limit is left by an amount, its multiplier may be the price of leaving it.
		kept := b.Sub(b.s, b.rows[i].until)
		fault := b.Add(wrongSign, b.Select(kept, b.Abs(b.Mul(mu[i], g)), expr.Zero))
		leeway = b.Add(leeway, b.Select(kept, expr.Zero, b.Abs(b.Mul(mu[i], b.rows[i].amount))))
		if limits[i].equal {
			fault = expr.Zero
		}
		faults = append(faults, fault)
	}
	d := b.Gradient(h, slices.Concat([]expr.Node{b.s}, b.states, b.controls, b.parameters, times))
	n := 1 + len(b.states)
	for j := range b.controls {
		d[n+j] = b.Abs(d[n+j])
	}
	inputs := slices.Concat([]expr.Node{b.s}, b.states, b.controls, costates, mu)
	return b.compile(inputs, slices.Concat([]expr.Node{h}, d[:n], []expr.Node{size, sensitivity, leeway}, d[n:], faults, b.residuals))
}

// compileLegendre compiles s, w → w·P_m(2s − 1) for each m.
func compileLegendre() *tape.Tape {
	b := expr.NewGraph()
	s, w := b.Leaf("s"), b.Leaf("w")
	tau := b.Sub(b.Add(s, s), expr.One)
	p := []expr.Node{w, b.Mul(w, tau)}
	for m := 1.0; len(p) < moments; m++ {
		last, before := p[len(p)-1], p[len(p)-2]
		p = append(p, b.Sub(b.Mul(b.Num((2*m+1)/(m+1)), b.Mul(tau, last)), b.Mul(b.Num(m/(m+1)), before)))
	}
	return tape.Compile(b, nil, []expr.Node{s, w}, p)
}

package verify

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// ends holds what is evaluated once, from the ends of the phases.
type ends struct {
	program model.Program
	values  []float64 // indexed by node
	size    int

	leaves    gradient // the unknowns themselves
	nu, scale []expr.Node
	// sizes are the scales of the states and the parameters, for the rounding.
	sizes    []expr.Node
	rounding expr.Node

	cost      expr.Node
	residuals []expr.Node // Left − Right of each condition
	leverage  []expr.Node // for each integral, its largest effect on a scaled condition
	ofCost    gradient
	ofPhi     gradient // of Φ, the cost plus the conditions times their multipliers

	links   []link    // for each phase
	regions []*region // for each condition, or nil
}

// gradient holds derivatives with respect to what may appear in the cost. first and last
// have each state of each phase, and times each boundary.
type gradient struct{ first, last, integrals, parameters, times []expr.Node }

// link gives the states at the start of a phase, from the end of the one before.
type link struct {
	program model.Program
	starts  []expr.Node
}

// region is an inequality in the states at the ends, with no other unknown, that is not linear.
type region struct {
	program model.Program
	leaves  []expr.Node
	states  []int
}

// cutter hands out consecutive pieces of a slice.
type cutter[T any] struct{ rest []T }

func (c *cutter[T]) take(n int) []T {
	piece := c.rest[:n:n]
	c.rest = c.rest[n:]
	return piece
}

func (g *gradient) all() []expr.Node {
	return slices.Concat(g.first, g.last, g.integrals, g.parameters, g.times)
}

func (e *ends) differentiate(g *expr.Graph, f expr.Node) gradient {
	x := &e.leaves
	c := cutter[expr.Node]{g.Gradient(f, x.all())}
	return gradient{c.take(len(x.first)), c.take(len(x.last)), c.take(len(x.integrals)), c.take(len(x.parameters)), c.rest}
}

func (e *ends) init(p *model.Problem) {
	g, x := p.Graph.Clone(), &e.leaves
	for i := range p.Phases {
		for _, v := range p.Phases[i].States {
			x.first, x.last = append(x.first, v.StartLeaf), append(x.last, v.EndLeaf)
		}
	}
	for _, v := range p.Integrals {
		x.integrals = append(x.integrals, v.Leaf)
	}
	for _, v := range p.Parameters {
		x.parameters = append(x.parameters, v.Leaf)
	}
	x.times = boundaries(p)

	if e.cost = p.Objective; p.Maximize {
		e.cost = g.Neg(e.cost)
	}
	phi := e.cost
	e.leverage = make([]expr.Node, len(x.integrals)) // all Zero
	for _, c := range p.Once {
		residual, nu, scale := g.Sub(c.Left, c.Right), g.Leaf(""), g.Leaf("")
		e.residuals, e.nu, e.scale = append(e.residuals, residual), append(e.nu, nu), append(e.scale, scale)
		phi = g.Add(phi, g.Mul(nu, residual))
		if !g.DependsOn(residual, x.integrals...) {
			continue
		}
		for j, d := range g.Gradient(residual, x.integrals) {
			if d != expr.Zero {
				e.leverage[j] = g.Max(e.leverage[j], g.Div(g.Abs(d), scale))
			}
		}
	}
	for range len(p.States) + len(p.Parameters) {
		e.sizes = append(e.sizes, g.Leaf(""))
	}
	e.rounding = g.Leaf("")
	unknowns, scales := p.EndUnknowns(g, e.sizes, e.sizes[len(p.States):])
	rounded := kink.Rounder{Graph: g, Variables: unknowns, Scales: scales, Width: e.rounding}.Round(e.cost, phi)
	e.ofCost, e.ofPhi = e.differentiate(g, rounded[0]), e.differentiate(g, rounded[1])
	e.program = model.NewProgram(g, slices.Concat([]expr.Node{expr.Zero, e.cost}, e.residuals, e.leverage, e.ofCost.all(), e.ofPhi.all())...)
	e.findLinks(p)
	e.findRegions(p, g)
	e.size = g.Len()
}

func (e *ends) findLinks(p *model.Problem) {
	n := len(p.States)
	starts, place := slices.Clone(e.leaves.first), map[expr.Node]int{}
	for i, leaf := range starts {
		place[leaf] = i
	}
	for _, c := range p.Once {
		if i, ok := place[c.Left]; ok && c.Origin == model.Link {
			starts[i] = c.Right
		}
	}
	for i := range p.Phases {
		own := starts[i*n:][:n]
		e.links = append(e.links, link{model.NewProgram(p.Graph, own...), own})
	}
}

func (e *ends) findRegions(p *model.Problem, g *expr.Graph) {
	x, state := &e.leaves, map[expr.Node]int{}
	for i := range x.first {
		state[x.first[i]], state[x.last[i]] = i%len(p.States), i%len(p.States)
	}
	others := slices.Concat(x.integrals, x.parameters)
	e.regions = make([]*region, len(p.Once))
	for i, residual := range e.residuals {
		if p.Once[i].Equal || g.DependsOn(residual, others...) {
			continue
		}
		r := &region{program: model.NewProgram(g, residual)}
		for _, n := range g.Reach(residual) {
			if j, ok := state[n]; ok {
				r.leaves, r.states = append(r.leaves, n), append(r.states, j)
			}
		}
		if slices.ContainsFunc(g.Gradient(residual, r.leaves), func(d expr.Node) bool { return g.DependsOn(d, r.leaves...) }) {
			e.regions[i] = r
		}
	}
}

func (e *ends) layout(a *arena.Arena) { e.values = a.Floats(e.size) }

// applies reports whether condition i still holds after a replan.
func (v *Verifier) applies(i int) bool {
	return !v.path.Replanned || i >= len(v.path.OnceDropped) || !v.path.OnceDropped[i]
}

func (e *ends) set(leaves []expr.Node, values []float64) {
	for i, leaf := range leaves {
		e.values[leaf] = values[i]
	}
}

func (v *Verifier) checkEndConditions() {
	e, p, t := &v.ends, v.problem, v.path
	for i, c := range p.Constants {
		e.values[c.Leaf] = t.Constants[i]
	}
	e.set(e.leaves.parameters, t.Parameters)
	e.set(e.leaves.integrals, t.Integrals)
	e.set(e.scale, t.OnceScale)
	e.set(e.sizes[:len(p.States)], t.StateScale)
	e.set(e.sizes[len(p.States):], t.ParameterScale)
	e.values[e.rounding] = t.Rounding
	for i, leaf := range e.leaves.times {
		e.values[leaf] = boundary(t, i)
		if i > t.Flown && !(boundary(t, i) >= boundary(t, i-1)-v.backlash(i)) {
			v.found[constraints].keep(finding{size: math.Inf(1), kind: backwardHorizon})
		}
	}
	for i := range p.Phases {
		first, last := extent(t, i)
		for j, column := range t.State {
			at := i*len(t.State) + j
			e.values[e.leaves.first[at]], e.values[e.leaves.last[at]] = column[first], column[last]
		}
	}
	for i, leaf := range e.nu {
		if e.values[leaf] = 0; v.applies(i) {
			e.values[leaf] = t.OnceMultiplier[i]
		}
	}
	e.program.Run(e.values)

	for i, residual := range e.residuals {
		g := e.values[residual]
		if p.Once[i].Equal {
			g = math.Abs(g)
		}
		if v.applies(i) && !(g <= 0) {
			relative := v.measureCondition(i, g)
			v.report.Conditions[i] = Excess{g, math.NaN(), relative}
			v.found[constraints].keep(finding{relative, endCondition, i, 0, g})
		}
	}
}

// measureCondition returns the relative size of a violation g of condition i. A region that the
// ends must keep to is judged by its shape too, as a path limit is.
func (v *Verifier) measureCondition(i int, g float64) float64 {
	e, relative := &v.ends, g/v.path.OnceScale[i]
	r := e.regions[i]
	if r == nil || !(g < math.Inf(1)) {
		return relative
	}
	m := newGauge(g)
	var values [len(ladder)]float64
	for j, leaf := range r.leaves {
		x := e.values[leaf]
		for k, at := range &ladder {
			e.values[leaf] = x + at*v.path.StateScale[r.states[j]]
			r.program.Run(e.values)
			values[k] = e.values[e.residuals[i]]
		}
		e.values[leaf] = x
		m.along(values[:])
	}
	r.program.Run(e.values)
	return max(relative, m.relative(v.path.OnceScale[i]))
}

// backlash is how far a phase that has collapsed may run backward, as rounding leaves it.
func (v *Verifier) backlash(boundaryIndex int) float64 {
	if len(v.phases) == 1 {
		return 0
	}
	return 1e-9*(v.path.Tf-v.path.T0) + 1e-15*math.Abs(boundary(v.path, boundaryIndex))
}

// trueStart writes the first state, with the values that the problem fixes in
// place of the solver's approximations to them.
func (v *Verifier) trueStart(state []float64) {
	for i, column := range v.path.State {
		state[i] = column[0]
	}
	for i, c := range v.problem.Once {
		if c.Origin == model.StartValue && c.Phase == 0 && !v.path.Replanned {
			state[c.Index] = v.path.State[c.Index][0] - v.ends.values[v.ends.residuals[i]]
		}
	}
}

// cross takes a flown state over the jump into the current leg.
func (v *Verifier) cross(state []float64) {
	e, i, n := &v.ends, v.leg.index, len(v.path.State)
	before := e.leaves.last[(i-1)*n:][:n]
	e.set(before, state)
	e.links[i].program.Run(e.values)
	for j, start := range e.links[i].starts {
		state[j] = e.values[start]
	}
	_, last := extent(v.path, i-1)
	for j, leaf := range before {
		e.values[leaf] = v.path.State[j][last]
	}
	e.links[i].program.Run(e.values)
}

// integralWeight returns the reciprocal of integral i's scale: the change in it
// that moves the cost or a condition by a whole scale of theirs.
func (v *Verifier) integralWeight(i int) float64 {
	e := &v.ends
	return max(e.values[e.leverage[i]], math.Abs(e.values[e.ofCost.integrals[i]])/max(v.path.CostScale, math.Abs(e.values[e.cost])))
}

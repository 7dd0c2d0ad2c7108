package program

import (
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// Phase is one of the problem's phases.
type Phase struct {
	*Dynamics
	// Limits has the problem's limit for each of the dynamics' rows, and Bounds its bounds
	// on the controls, which are no rows.
	Limits, Bounds []model.Limit
	// Integrals has the problem's integral for each integrand.
	Integrals []int
	// Guess reads the fractions of the flight and of the phase, the time and the states, all
	// in the user's units, as are the Ends that follow its uniforms. It gives each variable's guess.
	Guess *tape.Tape
}

// RowOf returns the place of one of the problem's limits among the General rows, or −1.
func (p *Phase) RowOf(row int) int {
	return slices.IndexFunc(p.Limits[:p.General], func(l model.Limit) bool { return l.Row == row })
}

// Counts are the sizes of a Dynamics.
type Counts struct {
	Integrands, Guards, Globals int
	// Rows counts the limits. Those from General on are the states' bounds, which are rows
	// only while a replan eases them.
	General, Rows, Equalities int
	Jacobian, Hessian         int
}

// Dynamics is what is evaluated at each node. Like phases share one.
//
// Its variables are the states, the controls, the node's time, its arc's length, and then
// the Globals. Its functions are the rates and the integrands, both times that length, and
// then the rows. After the common uniforms come the Globals, and the inverse scales of
// the integrands and the rows.
type Dynamics struct {
	Counts
	// Values reads the variables but the Globals, and gives the functions and then the
	// guards: the divisors, which a step must not carry through zero.
	Values *tape.Tape
	// Derivatives reads the same and a multiplier for each function. It gives the gradient of
	// their weighted sum, the functions' Jacobian, and the upper triangle of the sum's Hessian.
	Derivatives                     *tape.Tape
	JacobianEntries, HessianEntries []Entry
	// Starts has the first of each function's JacobianEntries, and then their number.
	Starts []int
	// GlobalEnds has the place of each global among Ends.Unknowns.
	GlobalEnds []int
	// Steered marks the rows that involve a control.
	Steered []bool
	// Poles marks the states and controls that are divided by, or whose root or logarithm is taken.
	Poles []bool
	// Divisors marks those of them that are a factor of a divisor.
	Divisors []bool
	// Corners reads the time and gives what changes sign at each corner in time alone.
	Corners     *tape.Tape
	CornerCount int
	// Steps marks those at which the model jumps.
	Steps []bool
}

// Axis returns the mesh's axis for one of a Dynamics' variables, if that is a state or the node's time.
func (p *Program) Axis(variable int) (axis int, is bool) {
	if variable == p.States+p.Controls {
		return mesh.Clock, true
	}
	return variable, variable < p.States
}

func (c *Counts) widen(to Counts) {
	*c = Counts{
		max(c.Integrands, to.Integrands), max(c.Guards, to.Guards), max(c.Globals, to.Globals),
		max(c.General, to.General), max(c.Rows, to.Rows), max(c.Equalities, to.Equalities),
		max(c.Jacobian, to.Jacobian), max(c.Hessian, to.Hessian),
	}
}

func (b *builder) compilePhases() bool {
	known, guesses := map[string]*Dynamics{}, map[string]*tape.Tape{}
	for i := range b.Model.Phases {
		source, phase := &b.Model.Phases[i], Phase{}
		var functions []expr.Node
		var bounds []model.Limit
		for _, x := range source.States {
			functions = append(functions, x.Rate)
		}
		for _, integrand := range source.Integrands {
			functions, phase.Integrals = append(functions, integrand.Value), append(phase.Integrals, integrand.Integral)
		}
		counts := Counts{Integrands: len(source.Integrands)}
		for _, limit := range source.Path {
			switch {
			case limit.Origin == model.ControlBound:
				phase.Bounds = append(phase.Bounds, limit)
			case limit.Origin == model.StateBound && !limit.Equal:
				bounds = append(bounds, limit)
			default:
				if phase.Limits = append(phase.Limits, limit); limit.Equal {
					counts.Equalities++
				}
			}
		}
		counts.General, phase.Limits = len(phase.Limits), append(phase.Limits, bounds...)
		counts.Rows = len(phase.Limits)
		for _, limit := range phase.Limits {
			functions = append(functions, b.Sub(limit.Left, limit.Right))
		}
		key := fmt.Sprint(counts, functions)
		if phase.Dynamics = known[key]; phase.Dynamics == nil {
			if phase.Dynamics = b.compileDynamics(counts, functions); phase.Dynamics == nil {
				return false
			}
			known[key] = phase.Dynamics
			b.Most.widen(phase.Counts)
		}
		phase.Guess = b.compileGuess(source, guesses)
		b.Phases = append(b.Phases, phase)
	}
	return true
}

func (b *builder) compileDynamics(counts Counts, functions []expr.Node) *Dynamics {
	m, d := b.Model, &Dynamics{Counts: counts}
	nodal := b.States + b.Controls
	var from []expr.Node
	for _, x := range m.States {
		from = append(from, x.Leaf)
	}
	for _, u := range m.Controls {
		from = append(from, u.Leaf)
	}
	firstRow := b.States + d.Integrands
	for _, row := range functions[firstRow:] {
		d.Steered = append(d.Steered, b.DependsOn(row, from[b.States:]...))
	}
	guards := b.findPoles(d, functions, from)
	b.compileCorners(d, functions)
	functions = b.round(functions, m.Variables(), b.scales)

	variables := b.leaves(nodal + 2)
	to := make([]expr.Node, nodal)
	for j := range to {
		to[j] = b.variable(j, variables[j])
	}
	from, to = append(from, m.T), append(to, b.time(variables[nodal]))
	for _, n := range b.Reach(functions...) {
		if at, ok := b.Ends.place[n]; ok {
			leaf := b.Leaf("")
			d.GlobalEnds, variables = append(d.GlobalEnds, at), append(variables, leaf)
			from, to = append(from, n), append(to, b.endValue(at, leaf))
		}
	}
	d.Globals, d.Guards = len(d.GlobalEnds), len(guards)
	inverses := b.leaves(d.Integrands + d.Rows)
	outputs := b.Substitute(slices.Concat(functions, guards), from, to)
	for i, f := range outputs {
		f = b.join(b.split(f))
		switch span := variables[nodal+1]; {
		case i < b.States:
			f = b.Mul(b.Mul(span, b.Div(b.timeScale, b.scales[i])), f)
		case i < firstRow:
			f = b.Mul(b.Mul(span, b.Mul(b.timeScale, inverses[i-b.States])), f)
		case i < len(functions):
			f = b.Mul(inverses[i-b.States], f)
		}
		outputs[i] = f
	}
	uniforms, inputs := slices.Concat(b.uniforms, variables[nodal+2:], inverses), variables[:nodal+2]
	multipliers := b.leaves(len(functions))
	derivatives := b.differentiate(d, outputs[:len(functions)], multipliers, variables)
	if !b.fits() {
		return nil
	}
	d.Values, d.Derivatives = b.compile(uniforms, inputs, outputs), b.compile(uniforms, slices.Concat(inputs, multipliers), derivatives)
	return d
}

func (b *builder) differentiate(d *Dynamics, functions, multipliers, variables []expr.Node) []expr.Node {
	sum := expr.Zero
	for i, f := range functions {
		sum = b.Add(sum, b.Mul(multipliers[i], f))
	}
	gradient := b.Gradient(sum, variables)
	outputs := slices.Clone(gradient)
	list := func(fs []expr.Node, upper bool) (entries []Entry) {
		for i := 0; i < len(fs) && b.fits(); i++ {
			for j, slope := range b.Gradient(fs[i], variables) {
				if slope != expr.Zero && (!upper || j >= i) {
					entries, outputs = append(entries, Entry{i, j}), append(outputs, slope)
				}
			}
		}
		return entries
	}
	d.JacobianEntries = list(functions, false)
	for f := range len(functions) + 1 {
		start, _ := slices.BinarySearchFunc(d.JacobianEntries, f, func(e Entry, f int) int { return e.Row - f })
		d.Starts = append(d.Starts, start)
	}
	d.HessianEntries = list(gradient, true)
	d.Jacobian, d.Hessian = len(d.JacobianEntries), len(d.HessianEntries)
	return outputs
}

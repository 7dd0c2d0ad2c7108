package program

import (
	"cmp"
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// Ends are the cost and the conditions, as functions of the unknowns that do not belong to
// one node: each phase's first and last states, the phases' times, the parameters and the
// integrals, in that order. Function 0 is the minimised cost, and function 1+i is Once[i].
type Ends struct {
	// The tapes read the scaled unknowns, and the integrals' scales follow their uniforms.
	// Values gives the functions, the cost without its steady part, and then that part.
	Values *tape.Tape
	// Derivatives gives a value for each of Terms.
	Derivatives *tape.Tape
	// Terms and Releases are in the order in which the backward sweep meets them.
	Terms    []Term
	Releases []Release
	// Bounded has, for each condition that only bounds or fixes one unknown, that unknown,
	// and else −1. The optimiser keeps such a condition as a bound.
	Bounded []int
	// Coupled marks the integrals that are more than a linear term of the cost.
	Coupled []bool
	// Unknowns is their number, and Width the most unknowns and multipliers that the sweep
	// carries at once for the ends' sake.
	Unknowns, Width int

	states, phases, parameters int
	leaves                     []expr.Node
	place                      map[expr.Node]int
	lastPhase                  []int // of each integral
}

// Term is the derivative of a function in the unknown I, and in J too unless that is −1.
type Term struct{ Function, I, J, Rank int }

// Release is an unknown, or the multiplier of a condition, that has all of its entries once
// the sweep is past Rank. The start of phase p has the rank 2p, and its end 2p+1.
type Release struct {
	Rank, Index int
	Condition   bool
}

// State returns the place of state i at the start of a phase, or with end = 1 at its end.
func (e *Ends) State(phase, end, i int) int { return (2*phase+end)*e.states + i }

// Time returns the place of the start of a phase, or for one past the last, of the end.
func (e *Ends) Time(phase int) int { return 2*e.phases*e.states + phase }

// Parameter returns the place of parameter i.
func (e *Ends) Parameter(i int) int { return e.Time(e.phases+1) + i }

// Integral returns the place of integral i.
func (e *Ends) Integral(i int) int { return e.Parameter(e.parameters) + i }

func (b *builder) listEnds() {
	m, e := b.Model, &b.Ends
	e.states, e.phases, e.parameters = b.States, len(m.Phases), b.Parameters
	e.Unknowns = e.Integral(len(m.Integrals))
	e.leaves, e.place = make([]expr.Node, e.Unknowns), map[expr.Node]int{}
	e.lastPhase = make([]int, len(m.Integrals))
	for p, phase := range m.Phases {
		for _, integrand := range phase.Integrands {
			e.lastPhase[integrand.Integral] = p
		}
		for i, x := range phase.States {
			e.leaves[e.State(p, 0, i)], e.leaves[e.State(p, 1, i)] = x.StartLeaf, x.EndLeaf
		}
		e.leaves[e.Time(p)], e.leaves[e.Time(p+1)] = phase.T0, phase.Tf
	}
	for i, v := range m.Parameters {
		e.leaves[e.Parameter(i)] = v.Leaf
	}
	for i, v := range m.Integrals {
		e.leaves[e.Integral(i)] = v.Leaf
	}
	for at, leaf := range e.leaves {
		e.place[leaf] = at
	}
}

// endValue returns a state, a time or a parameter in terms of its scaled value.
func (b *builder) endValue(at int, scaled expr.Node) expr.Node {
	switch e := &b.Ends; {
	case at < e.Time(0):
		return b.variable(at%b.States, scaled)
	case at < e.Parameter(0):
		return b.time(scaled)
	default:
		return b.variable(b.States+b.Controls+at-e.Parameter(0), scaled)
	}
}

func (b *builder) compileEnds() bool {
	m, e := b.Model, &b.Ends
	functions := []expr.Node{m.Objective}
	if m.Maximize {
		functions[0] = b.Neg(m.Objective)
	}
	for _, c := range m.Once {
		functions, e.Bounded = append(functions, b.Sub(c.Left, c.Right)), append(e.Bounded, e.bounded(c))
	}
	unknowns, sizes := m.EndUnknowns(b.Graph, b.scales[:b.States], b.scales[b.States+b.Controls:])
	functions = b.round(functions, unknowns, sizes)
	inputs, scales := b.leaves(e.Unknowns), b.leaves(len(m.Integrals))
	to, input := make([]expr.Node, e.Unknowns), map[expr.Node]int{}
	for at, leaf := range inputs {
		if input[leaf] = at; at < e.Integral(0) {
			to[at] = b.endValue(at, leaf)
		} else {
			to[at] = b.Mul(scales[at-e.Integral(0)], leaf)
		}
	}
	functions = b.Substitute(functions, e.leaves, to)
	cost := b.split(functions[0])
	for i, f := range functions {
		functions[i] = b.join(b.split(f))
	}
	functions[0] = cost.varying

	slopes := map[Term]expr.Node{}
	for f := 0; f < len(functions) && b.fits(); f++ {
		if f == 0 || e.Bounded[f-1] < 0 {
			b.listTerms(f, functions[f], input, slopes)
		}
	}
	if !b.fits() {
		return false
	}
	b.schedule()
	derivatives := make([]expr.Node, len(e.Terms))
	for k, term := range e.Terms {
		term.Rank = 0
		derivatives[k] = slopes[term]
	}
	uniforms := slices.Concat(b.uniforms, scales)
	e.Values, e.Derivatives = b.compile(uniforms, inputs, append(functions, cost.steady)), b.compile(uniforms, inputs, derivatives)
	return true
}

func (e *Ends) bounded(c model.Constraint) int {
	switch {
	case c.Origin == model.ParameterBound:
		return e.Parameter(c.Index)
	case c.Origin == model.StartTimeBound:
		return e.Time(0)
	case c.Origin == model.EndTimeBound:
		return e.Time(e.phases)
	case c.Origin == model.StartValue && c.Phase == 0:
		return e.State(0, 0, c.Index)
	}
	return -1
}

// listTerms differentiates twice, in the few unknowns that each expression has.
func (b *builder) listTerms(function int, f expr.Node, input map[expr.Node]int, slopes map[Term]expr.Node) {
	gradient := func(f expr.Node, visit func(at int, slope expr.Node)) {
		leaves := slices.DeleteFunc(b.Reach(f), func(n expr.Node) bool { _, ok := input[n]; return !ok })
		for k, slope := range b.Gradient(f, leaves) {
			if slope != expr.Zero {
				visit(input[leaves[k]], slope)
			}
		}
	}
	add := func(i, j int, slope expr.Node) {
		term := Term{Function: function, I: i, J: j}
		b.Ends.Terms, slopes[term] = append(b.Ends.Terms, term), slope
	}
	gradient(f, func(i int, slope expr.Node) {
		add(i, -1, slope)
		gradient(slope, func(j int, curvature expr.Node) {
			if j >= i && b.fits() {
				add(i, j, curvature)
			}
		})
	})
}

// homes returns the rank at which the sweep reaches each unknown's own place, and the one
// after which no segment uses it. A parameter has the rank −1.
func (b *builder) homes() (home, done []int) {
	e := &b.Ends
	home = slices.Repeat([]int{-1}, e.Unknowns)
	for at := range e.Time(0) {
		home[at] = at / b.States
	}
	for p := len(b.Phases) - 1; p >= 0; p-- {
		home[e.Time(p)], home[e.Time(p+1)] = 2*p, 2*p+1
		for _, i := range b.Phases[p].Integrals {
			home[e.Integral(i)] = 2 * p
		}
	}
	done = slices.Clone(home)
	for p, phase := range b.Phases {
		done[e.Time(p+1)] = min(done[e.Time(p+1)], 2*p)
		for _, at := range phase.GlobalEnds {
			done[at] = min(done[at], 2*p)
		}
	}
	return home, done
}

// schedule ranks the terms and the releases, so that the sweep carries each for as short a
// time as it can.
func (b *builder) schedule() {
	e := &b.Ends
	home, done := b.homes()
	// A multiplier is indexed after the unknowns.
	done = append(done, slices.Repeat([]int{math.MaxInt}, len(b.Model.Once))...)
	e.Coupled = make([]bool, len(b.Model.Integrals))
	for _, t := range e.Terms {
		if at := e.Unknowns + t.Function - 1; t.Function > 0 && home[t.I] >= 0 {
			done[at] = min(done[at], home[t.I])
		}
		for _, at := range [...]int{t.I, t.J} {
			if at >= e.Integral(0) && (t.Function > 0 || t.J >= 0) {
				e.Coupled[at-e.Integral(0)] = true
			}
		}
	}
	for at, rank := range done {
		if rank == math.MaxInt {
			done[at] = -1
		}
	}
	seen := slices.Clone(done)
	for p, phase := range b.Phases {
		for _, i := range phase.Integrals {
			seen[e.Integral(i)] = 2*p + 1
		}
		for _, at := range phase.GlobalEnds {
			seen[at] = 2*p + 1
		}
	}
	for k := range e.Terms {
		t := &e.Terms[k]
		other := t.J
		if t.Rank = home[t.I]; other >= 0 {
			t.Rank = max(t.Rank, home[other])
		} else if t.Function > 0 {
			other = e.Unknowns + t.Function - 1
			t.Rank = max(t.Rank, done[other])
		} else {
			continue
		}
		seen[t.I], seen[other] = max(seen[t.I], t.Rank), max(seen[other], t.Rank)
	}
	alive := make([]int, 2*e.phases+1)
	for at, rank := range done {
		condition := at >= e.Unknowns
		for r := rank; r <= seen[at] && (!condition || e.Bounded[at-e.Unknowns] < 0); r++ {
			if alive[r+1]++; at >= e.Integral(0) && !condition {
				alive[r+1]++ // for its multiplier
			}
		}
		if condition {
			e.Releases = append(e.Releases, Release{rank, at - e.Unknowns, true})
		} else if at >= e.Time(0) || home[at]%2 == 0 { // a last state is substituted, not eliminated
			e.Releases = append(e.Releases, Release{rank, at, false})
		}
	}
	for r := 1; r < len(alive); r++ {
		e.Width = max(e.Width, alive[r]+alive[r-1])
	}
	slices.SortStableFunc(e.Terms, func(a, b Term) int { return cmp.Compare(b.Rank, a.Rank) })
	slices.SortStableFunc(e.Releases, func(a, b Release) int { return cmp.Compare(b.Rank, a.Rank) })
}

// Leaf returns the problem's leaf for an unknown.
func (e *Ends) Leaf(at int) expr.Node { return e.leaves[at] }

// Flown reports whether a state, a time or an integral lies no later than the start of a phase.
func (e *Ends) Flown(at, phase int) bool {
	switch {
	case at < e.Time(0):
		return at/e.states <= 2*phase
	case at < e.Parameter(0):
		return at <= e.Time(phase)
	}
	return e.lastPhase[at-e.Integral(0)] < phase
}

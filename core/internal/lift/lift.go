// Package lift takes the corner out of costs such as abs(u) and sqrt(ux^2 + uy^2).
//
// Users write fuel that way, and its optimum coasts exactly on the corner, where
// Newton's method cannot settle. So a hidden control s stands in for the term, with
// smooth constraints that keep s at or above it. Since the cost charges for s, the
// optimum presses s down onto the term; the solver checks that it did.
//
// A length is held below s as |u|²/s ≤ s, which for s > 0 is smooth and convex, and whose
// barrier with that of s ≥ 0 is the cone's own. A cone that the user wrote comes to the same form.
package lift

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// maxCorners bounds both the hidden controls and the work of looking for them.
const maxCorners = 16

// Lifted is a problem with hidden controls and their constraints after its own.
type Lifted struct {
	*model.Problem
	// Terms has the term that each hidden control stands for.
	Terms   []expr.Node
	Cones   []Cone
	Spheres []Sphere
	Twins   []Twin
	// Flown is the same problem with the user's own directions, or nil if those are Problem's.
	Flown *model.Problem

	stated   *model.Problem
	extended bool  // cones have a value outside s > 0
	exact    []int // the rows of the cones whose slack would hide a broken limit
	program  model.Program
	values   []float64
}

// Cone is the row |u|²/s ≤ s.
type Cone struct {
	Row int
	// Size is the control s, and Parts are the controls u. Parts is nil unless each part that
	// varies is a control by itself. Sharp says that there is no constant part beside them.
	Size  int
	Parts []int
	Sharp bool
	// Tight says that the row must come to hold as an equality, and Squared that the user
	// wrote it as |u|² against s².
	Tight, Squared bool
	// Direction says that the user wrote u/s in the place of u, and held that to a length of 1.
	Direction bool
}

// Corners lifts the terms that have a constant price. It returns the problem, and the term
// that each hidden control stands for.
func Corners(p *model.Problem) (lifted *model.Problem, terms []expr.Node) {
	l := &Lifted{Problem: p}
	l.liftCorners(false)
	return l.Problem, l.Terms
}

// All restates the user's cones, and lifts the terms that have a price at the guess.
func All(p *model.Problem) *Lifted {
	l := &Lifted{Problem: p, stated: p, extended: true}
	l.findDirections()
	l.restateCones()
	l.liftCorners(true)
	if l.smoothLimits(); len(l.Terms) > 0 {
		l.program, l.values = model.NewProgram(l.Graph, l.Terms...), make([]float64, l.Graph.Len())
	}
	flown := l.Problem
	if l.substituteDirections(); l.Problem != flown {
		l.Flown = flown
	}
	return l
}

func (l *Lifted) liftCorners(varying bool) {
	l.Problem = clone(l.Problem)
	for _, corner := range find(l.Graph, l.Problem, varying) {
		if corner.parts == nil && !varying {
			continue
		}
		trial := clone(l.Problem)
		s := trial.Graph.Leaf(trial.Graph.String(corner.term))
		// The least of two is the negative of the greatest of their negatives.
		term, stand := corner.term, s
		a, b, _ := trial.Graph.Args(term)
		switch g := trial.Graph; g.Op(term) {
		case expr.Abs:
			b = g.Neg(a)
		case expr.Min:
			term, stand, a, b = g.Neg(term), g.Neg(s), g.Neg(a), g.Neg(b)
		default:
		}
		used := replace(trial, corner.term, stand)
		priced, eases := charged(trial, s, varying, len(corner.parts) > 1)
		vector := varying && len(corner.parts) > 1 && !slices.ContainsFunc(corner.parts, func(n expr.Node) bool { return l.control(n) < 0 })
		if !priced || eases && !vector {
			continue
		}
		mayVanish := varying && len(corner.parts) < 2 && !steadilyCharged(trial, s)
		l.Problem, l.Terms = trial, append(l.Terms, term)
		if l.constrain(s, corner.parts, [2]expr.Node{a, b}, used); eases {
			l.exact = append(l.exact, len(l.Path)-1)
		}
		if mayVanish {
			l.bound(term, used)
		}
	}
	l.summarise()
}

// clone returns a copy of p whose expressions can be changed.
func clone(p *model.Problem) *model.Problem {
	q := *p
	q.Graph, q.States, q.Integrals = p.Graph.Clone(), slices.Clone(p.States), slices.Clone(p.Integrals)
	q.Controls, q.Path, q.Phases = slices.Clone(p.Controls), slices.Clone(p.Path), slices.Clone(p.Phases)
	for i := range q.Phases {
		phase := &q.Phases[i]
		phase.States, phase.Controls, phase.OwnGuess = slices.Clone(phase.States), slices.Clone(phase.Controls), slices.Clone(phase.OwnGuess)
		phase.Path, phase.Integrands = slices.Clone(phase.Path), slices.Clone(phase.Integrands)
	}
	return &q
}

// summarise brings the expressions outside Phases up to date, if there is only one.
func (l *Lifted) summarise() {
	if len(l.Phases) > 1 {
		return
	}
	phase := &l.Phases[0]
	l.States, l.Controls = phase.States, phase.Controls
	for _, limit := range phase.Path {
		l.Path[limit.Row] = limit.Constraint
	}
	for _, integrand := range phase.Integrands {
		l.Integrals[integrand.Integral].Integrand = integrand.Value
	}
}

// replace puts the leaf s in the place of term, and reports in which phases it did.
func replace(p *model.Problem, term, s expr.Node) (used []bool) {
	for i := range p.Phases {
		places := expressions(&p.Phases[i])
		before := values(places)
		after := p.Graph.Substitute(before, []expr.Node{term}, []expr.Node{s})
		for k, place := range places {
			*place = after[k]
		}
		used = append(used, !slices.Equal(before, after))
	}
	return used
}

// constrain declares s as a control that is at least the length of parts, or else each of two
// branches, in the phases that use it.
func (l *Lifted) constrain(s expr.Node, parts []expr.Node, branches [2]expr.Node, used []bool) {
	g, name, index := l.Graph, l.Graph.String(s), len(l.Controls)
	control := model.Variable{Name: name, Leaf: s, Min: expr.None, Max: expr.None, Scale: expr.None}
	atMost := func(left expr.Node, origin model.Origin) {
		c := model.Constraint{Text: "the stand-in for " + name, Left: left, Right: s, Origin: origin, Index: index}
		for i := range l.Phases {
			if used[i] {
				l.Phases[i].Path = append(l.Phases[i].Path, model.Limit{Row: len(l.Path), Constraint: c})
			}
		}
		l.Path = append(l.Path, c)
	}
	if len(parts) < 2 {
		if l.Graph.Op(l.Terms[len(l.Terms)-1]) == expr.Sqrt {
			branches = [2]expr.Node{parts[0], g.Neg(parts[0])}
		}
		atMost(branches[0], model.SubjectTo)
		atMost(branches[1], model.SubjectTo)
	} else {
		if control.Min = l.takeLeast(s, used); control.Min == expr.None {
			control.Min = expr.Zero
			atMost(expr.Zero, model.ControlBound)
		}
		cone := l.cone(len(l.Path), index, parts)
		cone.Tight = true
		l.Cones = append(l.Cones, cone)
		atMost(l.squaresOver(parts, s), model.SubjectTo)
	}
	l.Controls = append(l.Controls, control)
	for i := range l.Phases {
		phase, own := &l.Phases[i], control
		if !used[i] {
			own.Min, own.Max = expr.Zero, expr.Zero
		}
		phase.Controls, phase.OwnGuess = append(phase.Controls, own), append(phase.OwnGuess, false)
	}
}

// Package explain turns a failed solve into words: which of the user's
// expressions is not finite and why, or which constraints cannot be met and where.
//
// Only New allocates. Each explanation appends less than MaxBytes.
package explain

import (
	"strconv"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/internal/textfile"
)

// MaxBytes bounds the length of an explanation.
const MaxBytes = 1024

// The lengths to which texts are cut, so as to stay within MaxBytes.
const (
	expressionBytes = 140
	nameBytes       = 32
)

// Explainer explains the failures of one problem, on one goroutine at a time.
type Explainer struct {
	problem    *model.Problem
	path, once group
	guesses    model.Program

	// These are indexed by node.
	values []float64
	varies []bool // with the unknowns, so that the solver differentiates it
	marked []bool
	texts  []string // of the leaves, and of the operations that have a domain

	out []byte
}

// group is the expressions that are evaluated together: at each node, or once.
type group struct {
	subjects    []subject
	constraints []string // the quoted text of each constraint
	program     model.Program
}

// subject is one of the user's expressions.
type subject struct {
	title string
	node  expr.Node
}

// New prepares to explain p.
func New(p *model.Problem) *Explainer {
	g := p.Graph
	e := &Explainer{
		problem: p, values: make([]float64, g.Len()), varies: make([]bool, g.Len()),
		marked: make([]bool, g.Len()), texts: make([]string, g.Len()),
	}
	var guesses []expr.Node
	for _, x := range p.States {
		e.path.add("the rate of "+textfile.Clip(x.Name, nameBytes)+", "+quote(x.RateText)+",", x.Rate)
		guesses = append(guesses, x.Guess...)
	}
	for _, u := range p.Controls {
		guesses = append(guesses, u.Guess...)
	}
	for _, parameter := range p.Parameters {
		guesses = append(guesses, parameter.Guess...)
	}
	for _, integral := range p.Integrals {
		e.path.add("the integrand of "+quote(integral.Text), integral.Integrand)
	}
	e.once.add("the objective "+quote(p.ObjectiveText), p.Objective)
	e.path.finish(g, p.Path)
	e.once.finish(g, p.Once)
	e.guesses = model.NewProgram(g, guesses...)
	e.classify()
	return e
}

func quote(text string) string { return `"` + textfile.Clip(text, expressionBytes) + `"` }

func (gr *group) add(title string, node expr.Node) {
	gr.subjects = append(gr.subjects, subject{title, node})
}

func (gr *group) finish(g *expr.Graph, constraints []model.Constraint) {
	for _, c := range constraints {
		text := quote(c.Text)
		gr.constraints = append(gr.constraints, text)
		gr.add("the constraint "+text, c.Left)
		gr.add("the constraint "+text, c.Right)
	}
	roots := make([]expr.Node, len(gr.subjects))
	for i, s := range gr.subjects {
		roots[i] = s.node
	}
	gr.program = model.NewProgram(g, roots...)
}

// classify fills in varies and texts.
func (e *Explainer) classify() {
	p, g := e.problem, e.problem.Graph
	fixed := map[expr.Node]bool{p.T0: !p.Start.Free, p.Tf: !p.End.Free, p.T: !p.Start.Free && !p.End.Free}
	for _, c := range p.Constants {
		fixed[c.Leaf] = true
	}
	for n := range expr.Node(g.Len()) {
		for _, arg := range e.args(n) {
			e.varies[n] = e.varies[n] || arg != expr.None && e.varies[arg]
		}
		switch g.Op(n) {
		case expr.Leaf:
			e.varies[n], e.texts[n] = !fixed[n], textfile.Clip(g.String(n), nameBytes)
		case expr.Div, expr.Pow, expr.Sqrt, expr.Log, expr.Asin, expr.Acos, expr.Atan2, expr.Exp, expr.Sinh, expr.Cosh:
			e.texts[n] = textfile.Clip(g.String(n), expressionBytes)
		}
	}
}

func (e *Explainer) args(n expr.Node) [3]expr.Node {
	a, b, c := e.problem.Graph.Args(n)
	return [3]expr.Node{a, b, c}
}

// loadWhole sets the leaves that do not vary along the path.
func (e *Explainer) loadWhole(t *traj.Trajectory) {
	p, v := e.problem, e.values
	v[p.T0], v[p.Tf] = t.T0, t.Tf
	for i := range p.Constants {
		v[p.Constants[i].Leaf] = t.Constants[i]
	}
	for i := range p.Parameters {
		v[p.Parameters[i].Leaf] = t.Parameters[i]
	}
	for i := range p.Integrals {
		v[p.Integrals[i].Leaf] = t.Integrals[i]
	}
	for i := range p.States {
		v[p.States[i].StartLeaf], v[p.States[i].EndLeaf] = t.State[i][0], t.State[i][t.N]
	}
}

// loadNode sets the leaves that do vary, to their values at node k.
func (e *Explainer) loadNode(t *traj.Trajectory, k int) {
	p, v := e.problem, e.values
	v[p.T] = t.Time(k)
	for i := range p.States {
		v[p.States[i].Leaf] = t.State[i][k]
	}
	for i := range p.Controls {
		v[p.Controls[i].Leaf] = t.Control[i][k]
	}
}

func (e *Explainer) say(parts ...string) *Explainer {
	for _, s := range parts {
		e.out = append(e.out, s...)
	}
	return e
}

func (e *Explainer) number(v float64) *Explainer {
	if v == 0 {
		v = 0 // not −0
	}
	e.out = strconv.AppendFloat(e.out, v, 'g', 7, 64)
	return e
}

// take hands back the caller's buffer.
func (e *Explainer) take() []byte {
	out := e.out
	e.out = nil
	return out
}

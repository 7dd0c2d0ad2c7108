// Package program compiles a problem into the tapes that a solve on a mesh runs.
//
// The tapes work on scaled values, ξ = (value − origin)/scale. The origins and the scales
// are among their uniforms, so both can change without compiling again.
package program

import (
	"errors"
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// Program is a compiled problem.
type Program struct {
	Model                        *model.Problem
	States, Controls, Parameters int
	Phases                       []Phase
	Ends                         Ends
	// Most has the largest of each count over the phases.
	Most Counts
	// Scratch is the most that any tape needs.
	Scratch int
	// Kinked says that the tapes have kinks, which the trajectory's Rounding rounds.
	Kinked bool
}

// Entry is the place of one output of a tape in a matrix.
type Entry struct{ Row, Column int }

// Uniforms is the number of those that every tape starts with: the constants, each variable's
// origin, each one's scale, the epoch, the scale of time, and the rounding.
func (p *Program) Uniforms() int { return len(p.Model.Constants) + 2*p.Variables() + 3 }

// Variables returns the number of states, controls and parameters.
func (p *Program) Variables() int { return p.States + p.Controls + p.Parameters }

// builder holds the graph while tapes are made from it.
type builder struct {
	*expr.Graph
	*Program
	limit int

	uniforms         []expr.Node
	origins, scales  []expr.Node
	epoch, timeScale expr.Node
	rounding         expr.Node // or Zero, to leave the kinks
	parts            map[expr.Node]parts
	isUniform        map[expr.Node]bool
}

var errTooLarge = errors.New("the problem is too large")

// Compile builds the tapes of p. It gives up once they take more than limit operations.
func Compile(p *model.Problem, limit int) (*Program, error) {
	if compiled, err := compile(p, limit, true); err == nil {
		return compiled, nil
	}
	return compile(p, limit, false)
}

func compile(p *model.Problem, limit int, round bool) (*Program, error) {
	b := &builder{
		Graph: p.Graph.Clone(), limit: limit + p.Graph.Len(), parts: map[expr.Node]parts{}, isUniform: map[expr.Node]bool{},
		Program: &Program{Model: p, States: len(p.States), Controls: len(p.Controls), Parameters: len(p.Parameters)},
	}
	for _, c := range p.Constants {
		b.uniforms = append(b.uniforms, c.Leaf)
	}
	b.origins, b.scales, b.epoch, b.timeScale = b.leaves(b.Variables()), b.leaves(b.Variables()), b.Leaf(""), b.Leaf("")
	b.uniforms = append(append(append(b.uniforms, b.origins...), b.scales...), b.epoch, b.timeScale, b.Leaf(""))
	if round {
		b.rounding = b.uniforms[len(b.uniforms)-1]
	}
	for _, leaf := range b.uniforms {
		b.isUniform[leaf] = true
	}
	b.listEnds()
	if !b.compilePhases() || !b.compileEnds() {
		return nil, fmt.Errorf("%w: its derivatives take more than %d operations; "+
			"simplify its expressions, couple fewer states, or raise the memory budget", errTooLarge, limit)
	}
	return b.Program, nil
}

func (b *builder) fits() bool { return b.Len() <= b.limit }

// round returns the functions with their kinks in some variables rounded.
func (b *builder) round(functions, variables, scales []expr.Node) []expr.Node {
	if b.rounding == expr.Zero {
		return functions
	}
	rounded := kink.Rounder{Graph: b.Graph, Variables: variables, Scales: scales, Width: b.rounding}.Round(functions...)
	b.Kinked = b.Kinked || !slices.Equal(rounded, functions)
	return rounded
}

func (b *builder) leaves(n int) []expr.Node {
	leaves := make([]expr.Node, n)
	for i := range leaves {
		leaves[i] = b.Leaf("")
	}
	return leaves
}

func (b *builder) compile(uniforms, inputs, outputs []expr.Node) *tape.Tape {
	t := tape.Compile(b.Graph, uniforms, inputs, outputs)
	b.Scratch = max(b.Scratch, t.ScratchLen())
	return t
}

// variable returns variable j in terms of its scaled value, and time the same for a time.
func (b *builder) variable(j int, scaled expr.Node) expr.Node {
	return b.Add(b.origins[j], b.Mul(b.scales[j], scaled))
}

func (b *builder) time(scaled expr.Node) expr.Node { return b.Add(b.epoch, b.Mul(b.timeScale, scaled)) }

// parts is an expression as the sum of a part in the uniforms alone, and the rest.
type parts struct{ steady, varying expr.Node }

// split adds up the steady terms of each sum first. In x − east, the origin of x then
// cancels before the small change in x is added, and a far origin brings no rounding noise.
func (b *builder) split(f expr.Node) parts {
	for _, n := range b.Reach(f) {
		if _, done := b.parts[n]; !done {
			b.parts[n] = b.splitOne(n)
		}
	}
	return b.parts[f]
}

func (b *builder) splitOne(n expr.Node) parts {
	op := b.Op(n)
	if op == expr.Num || b.isUniform[n] {
		return parts{steady: n}
	}
	if op == expr.Leaf {
		return parts{varying: n}
	}
	x, y, z := b.Args(n)
	p, q, r := b.parts[x], b.parts[y], b.parts[z]
	switch {
	case p.varying == expr.Zero && q.varying == expr.Zero && r.varying == expr.Zero:
		return parts{steady: n}
	case op == expr.Add || op == expr.Sub || op == expr.Neg:
		return parts{b.Build(op, p.steady, q.steady, expr.None), b.Build(op, p.varying, q.varying, expr.None)}
	}
	return parts{varying: b.Build(op, b.join(p), b.join(q), b.join(r))}
}

func (b *builder) join(p parts) expr.Node { return b.Add(p.steady, p.varying) }

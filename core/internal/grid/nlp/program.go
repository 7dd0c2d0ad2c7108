package nlp

import (
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/grid/riccati"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/periodic"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// Program is a compiled problem. Below, V and G are the rates and integrands per
// unit of τ, and H = λᵀV + κᵀG + zᵀg is the Hamiltonian with the path rows g.
type Program struct {
	Sizes
	Model *model.Problem
	// Corners are the terms that the last controls, which are hidden, stand for.
	Corners []expr.Node
	Shape   riccati.Shape
	// StartTime and EndTime index the globals, or are −1 for a fixed time.
	StartTime, EndTime int
	Row                []Row
	Condition          []Condition
	// Targeted marks the states whose end value appears in an equality.
	Targeted []bool
	// Angle marks the controls that a whole turn leaves without effect.
	Angle []bool

	// Trial gives, a step Alpha away: V, G, the rows' summed and largest scaled
	// residuals, the sum of the slacks' scaled logarithms, the elastic cost, and what Advance gives.
	Trial *tape.Tape
	// Here is Trial with no step, and Bounded is Trial followed by Limits.
	Here, Bounded *tape.Tape
	// Slopes gives ∂H/∂x, ∂H/∂q, the largest scaled |∂H/∂u|, the largest s·z and the largest −s·z.
	Slopes *tape.Tape
	// Limits gives the largest −ds/s and −dz/z, the sum of ds/s, and the elastic cost's slope.
	Limits *tape.Tape
	// Advance gives the multipliers and slacks a step away.
	Advance *tape.Tape
	// Values gives the rows g.
	Values *tape.Tape
	// Concavity gives how far the controls' block is from convex, from 0 to 1.
	Concavity *tape.Tape
	// Product gives the linearised V, ∂H/∂x, G and ∂H/∂q at the end of the step.
	Product *tape.Tape
	// WholeProduct is Product, followed by the weighted ∂H/∂u with nothing added to make it convex.
	WholeProduct *tape.Tape
	// Direct is the preconditioner with one stage for each node.
	Direct Direct
	// Grouped is the one with several nodes in a stage. It may be nil.
	Grouped *Grouped

	Ends  Ends
	Start Start

	// Scratch and Outputs are the most that any of the tapes needs.
	Scratch, Outputs int
}

// Row describes a path constraint.
type Row struct {
	Slack     int  // its index among the slacks, or −1 for an equality
	Hard      bool // a control's bound, which can always be met
	StateOnly bool // no control appears in it
}

// IsStateLimit reports an inequality on the states alone, which a replan may have to ease.
func (r Row) IsStateLimit() bool { return r.StateOnly && r.Slack >= 0 }

// Condition describes a constraint that holds once.
type Condition struct {
	Equal     bool
	Hard      bool // it fixes or bounds one unknown that nothing else forces
	StartOnly bool // it speaks of the start alone, so a replan drops it
	Pin       bool // it holds in a replan only
}

// builder holds the graph while tapes are made from it.
type builder struct {
	*expr.Graph
	*Program
	u     *Uniforms[expr.Node]
	in    *Columns[expr.Node]
	at    Border
	limit int

	t0, tf expr.Node
	// y and dy are the primal unknowns at a node, in the order states, globals, controls.
	y, dy, scale []expr.Node
	costate      []expr.Node
	z, slack     []expr.Node
	rate         []expr.Node // V, then G
	rows         []expr.Node
	newton       newton
}

// tooLarge unwinds a compilation that has passed its limit.
type tooLarge struct{}

// Compile builds the tapes of p and of its lifted corners, for grids of up to top intervals.
// It gives up once the derivatives take more than limit operations.
func Compile(p *model.Problem, corners []expr.Node, top, limit int) (program *Program, err error) {
	defer func() {
		if cause := recover(); cause == (tooLarge{}) {
			program, err = nil, fmt.Errorf("the problem is too large: its derivatives take more than %d operations; "+
				"simplify its expressions, couple fewer states, or raise the memory budget", limit)
		} else if cause != nil {
			panic(cause)
		}
	}()
	b := &builder{Graph: p.Graph.Clone(), Program: &Program{Model: p, Corners: corners, StartTime: -1, EndTime: -1}, limit: limit}
	b.Angle = periodic.Angles(p)
	b.count()
	b.declare()
	b.describePath()
	b.linearise()
	b.compileNodal()
	b.compileDirect()
	b.compileEnds()
	b.compileStart(corners)
	if top > b.DirectStages() {
		b.compileGrouped()
	}
	return b.Program, nil
}

// MaxStages returns the most stages that the preconditioner should have, however much they would help.
func (p *Program) MaxStages() int {
	const least, mostFloats = 1 << 12, 1 << 24
	stages := least
	for 2*stages*p.Shape.Stride <= mostFloats {
		stages *= 2
	}
	return stages
}

// DirectStages returns the finest grid that never needs Grouped.
func (p *Program) DirectStages() int { return min(1<<14, p.MaxStages()) }

func (b *builder) checkSize() {
	if b.Len() > b.limit {
		panic(tooLarge{})
	}
}

func (b *builder) count() {
	m := b.Model
	b.Sizes = Sizes{
		Constants: len(m.Constants), States: len(m.States), Controls: len(m.Controls),
		Globals: len(m.Parameters), Integrals: len(m.Integrals), Rows: len(m.Path),
		Conditions: len(m.Once) + len(m.States),
	}
	if m.Start.Free {
		b.StartTime = b.Globals
		b.Globals++
		b.Conditions++
	}
	if m.End.Free {
		b.EndTime = b.Globals
		b.Globals++
	}
	if m.Start.Free || m.End.Free {
		b.Conditions++
	}
	controls := make([]expr.Node, b.Controls)
	for i, c := range m.Controls {
		controls[i] = c.Leaf
	}
	for _, c := range m.Path {
		row := Row{Slack: -1, Hard: c.Origin == model.ControlBound}
		row.StateOnly = !b.DependsOn(b.Sub(c.Left, c.Right), controls...)
		if !c.Equal {
			row.Slack = b.Slacks
			b.Slacks++
		}
		b.Row = append(b.Row, row)
	}
	b.at = b.Border()
	b.Shape = riccati.NewShape(b.States, b.Globals, b.Controls, b.Integrals)
}

// declare makes the leaves, and names the parts of them that the formulas use.
func (b *builder) declare() {
	b.u, b.in = NewUniforms[expr.Node](b.Sizes), NewColumns[expr.Node](b.Sizes)
	copy(b.u.All, b.leaves(len(b.u.All)))
	copy(b.in.All, b.leaves(len(b.in.All)))
	for i, c := range b.Model.Constants {
		b.u.Constants[i] = c.Leaf
	}
	nx, last := b.States, b.StepColumns()
	globals := b.u.Point[b.at.Global:b.at.Integral]
	b.y = slices.Concat(b.in.Point[:nx], globals, b.in.Point[2*nx:last])
	b.dy = slices.Concat(b.in.Step[:nx], b.u.Step[b.at.Global:b.at.Integral], b.in.Step[2*nx:])
	b.scale = slices.Concat(b.u.StateScale, b.u.GlobalScale, b.u.ControlScale)
	b.costate = slices.Concat(b.in.Point[nx:2*nx], b.u.Point[b.at.Kappa:b.at.Condition])
	b.z, b.slack = b.in.Point[last:last+b.Rows], b.in.Point[last+b.Rows:]
	b.t0, b.tf = expr.Zero, *b.u.Tf
	if b.StartTime >= 0 {
		b.t0 = globals[b.StartTime]
	}
	if b.EndTime >= 0 {
		b.tf = globals[b.EndTime]
	}
}

func (b *builder) leaves(n int) []expr.Node {
	leaves := make([]expr.Node, n)
	for i := range leaves {
		leaves[i] = b.Leaf("")
	}
	return leaves
}

func (b *builder) describePath() {
	for _, s := range b.Model.States {
		b.rate = append(b.rate, s.Rate)
	}
	for _, integral := range b.Model.Integrals {
		b.rate = append(b.rate, integral.Integrand)
	}
	b.rate = b.times(b.Mul(b.Num(0.5), b.Sub(b.tf, b.t0)), b.translate(b.rate...))
	for _, c := range b.Model.Path {
		b.rows = append(b.rows, b.Sub(c.Left, c.Right))
	}
	b.rows = b.translate(b.rows...)
	for i, row := range b.Row {
		if row.IsStateLimit() {
			eased := b.Add(b.u.Relief[i], b.u.Allowance[i])
			b.rows[i] = b.Sub(b.rows[i], b.Select(b.Sub(b.u.EasedUntil[i], b.in.Grid[0]), eased, b.u.Relief[i]))
		}
	}
}

// compile makes a tape over the nodal columns.
func (b *builder) compile(outputs ...[]expr.Node) *tape.Tape {
	return b.compileOver(b.in.All, slices.Concat(outputs...))
}

func (b *builder) compileOver(inputs, outputs []expr.Node) *tape.Tape {
	b.Outputs = max(b.Outputs, len(outputs))
	return b.compilePoint(inputs, outputs)
}

// compilePoint makes a tape whose outputs need no room in a block.
func (b *builder) compilePoint(inputs, outputs []expr.Node) *tape.Tape {
	b.checkSize()
	t := tape.Compile(b.Graph, b.u.All, inputs, outputs)
	b.Scratch = max(b.Scratch, t.ScratchLen())
	return t
}

// Span returns t0 and tf, from the epoch.
func (p *Program) Span(u *Uniforms[float64]) (t0, tf float64) {
	tf = *u.Tf
	globals := u.Point[2*p.States:]
	if p.StartTime >= 0 {
		t0 = globals[p.StartTime]
	}
	if p.EndTime >= 0 {
		tf = globals[p.EndTime]
	}
	return t0, tf
}

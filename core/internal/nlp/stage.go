package nlp

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// Stage is a tape whose outputs are entries of a Riccati record.
type Stage struct {
	Tape   *tape.Tape
	Places []int
}

// Direct is the Newton system of the implicit midpoint rule.
type Direct struct {
	Stage Stage
	// Forcing gives the weighted linear cost of each stage, in the order of y.
	Forcing *tape.Tape
	// Alias gives what the short-wave term adds to the costates' step. It is
	// nil for a problem that has no such term.
	Alias *tape.Tape
}

func (b *builder) compileDirect() {
	n, weight := &b.newton, b.in.Grid[1]
	curvature := make(matrix, len(b.y))
	for i := range curvature {
		curvature[i] = slices.Clone(n.curvature[i])
	}
	if terms := b.shortWaveTerms(); len(terms) > 0 {
		rateChange, costateChange := b.Directional(b.rate[:b.States], b.y, b.dy), make([]expr.Node, b.States)
		for _, term := range terms {
			b.addOuter(curvature, term.weight, b.combine(term.direction, n.rates, len(b.y)))
			costateChange = b.axpy(costateChange, b.Mul(term.weight, b.dot(term.direction, rateChange)), term.direction)
		}
		b.Direct.Alias = b.compile(costateChange)
	}
	b.Direct.Stage = b.compileStage(b.in.All, weight, n.rates, curvature)

	forcing := b.combine(b.multiplierSteps(make([]expr.Node, len(b.y)), expr.One), n.rows, len(b.y))
	for j := b.States + b.Globals; j < len(b.y); j++ {
		forcing[j] = b.Add(forcing[j], n.gradient[j])
	}
	b.Direct.Forcing = b.compile(b.times(weight, forcing))
}

// shortWave is the cost weight·(direction·dV)²/2.
type shortWave struct {
	weight    expr.Node
	direction []expr.Node
}

// shortWaveTerms mends the preconditioner's blind spot. The midpoint rule
// integrates a wave of θ radians a node with gain w·cot(θ/2)/2, which vanishes at
// θ = π, where Birkhoff's gain w/θ does not. So it sees no cost in a zigzag, however
// stiff a state limit is. The squares of the two gains differ by between w²/π² and
// w²/6, and that much of the stiffness is charged to the rates. A limit that the
// controls reach only through a second integration gets the same in w⁴.
func (b *builder) shortWaveTerms() []shortWave {
	n, nx := &b.newton, b.States
	step := b.Mul(*b.u.Alias, b.square(b.in.Grid[1]))
	var terms []shortWave
	for i, row := range b.Row {
		if direction := n.rows[i][:nx]; row.StateOnly {
			weight := b.Mul(step, n.stiffness[i])
			terms = append(terms, shortWave{weight, direction})
			if !b.steered(direction) {
				terms = append(terms, shortWave{b.Mul(step, weight), b.combine(direction, n.rates, nx)})
			}
		}
	}
	return terms
}

// steered reports whether a control appears in the rate of direction·x.
func (b *builder) steered(direction []expr.Node) bool {
	slopes := b.combine(direction, b.newton.rates, len(b.y))[b.States+b.Globals:]
	return slices.ContainsFunc(slopes, func(n expr.Node) bool { return n != expr.Zero })
}

// compileStage makes the midpoint rule explicit. With A = ∂V/∂x, the midpoint is
// E·v = (I − wA/2)⁻¹(s + w/2·∂V/∂(q, u)·(q, u)), and the stage leaves with 2E·v − s.
func (b *builder) compileStage(inputs []expr.Node, weight expr.Node, rates, curvature matrix) Stage {
	nx, nv, half := b.States, len(b.y), b.Mul(b.Num(0.5), weight)
	system := make(matrix, nx)
	for i := range system {
		system[i] = slices.Concat(b.times(b.Neg(half), rates[i][:nx]), make([]expr.Node, nx), b.times(half, rates[i][nx:]))
		system[i][i], system[i][nx+i] = b.Add(expr.One, system[i][i]), expr.One
	}
	b.solveRows(system)
	midpoint := zeros(nv, nv)
	for i := range midpoint {
		if midpoint[i][i] = expr.One; i < nx {
			midpoint[i] = system[i][nx:]
		}
	}

	var stage Stage
	var outputs []expr.Node
	put := func(place int, n expr.Node) {
		if n != expr.Zero {
			stage.Places, outputs = append(stage.Places, place), append(outputs, n)
		}
	}
	halfway := make(matrix, nv)
	for i := range halfway {
		halfway[i] = b.combine(curvature[i], midpoint, nv)
	}
	for i := range nv {
		row := b.combine(midpoint.column(i), halfway, nv)
		for j := i; j < nv; j++ {
			put(b.Shape.Cost(i, j), b.Mul(weight, row[j]))
		}
	}
	for i, integrand := range rates[nx:] {
		for j, n := range b.combine(integrand, midpoint, nv) {
			put(b.Shape.Integrand(i, j), b.Mul(weight, n))
		}
	}
	for i := range nx + b.Globals {
		leaving := b.times(b.Num(2), midpoint[i])
		leaving[i] = b.Sub(leaving[i], expr.One)
		for j, n := range leaving {
			put(b.Shape.Dynamics(i, j), n)
		}
	}
	stage.Tape = b.compileOver(inputs, outputs)
	return stage
}

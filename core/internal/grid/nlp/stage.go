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
}

func (b *builder) compileDirect() {
	n, weight := &b.newton, b.in.Grid[1]
	b.Direct.Stage = b.compileStage(b.in.All, weight, n.rates, n.curvature)

	forcing := b.combine(b.multiplierSteps(make([]expr.Node, len(b.y)), expr.One), n.rows, len(b.y))
	for j := b.States + b.Globals; j < len(b.y); j++ {
		forcing[j] = b.Add(forcing[j], n.gradient[j])
	}
	b.Direct.Forcing = b.compile(b.times(weight, forcing))
}

// dewarp returns A − w²A³/12, whose midpoint step matches exp(wA) to fourth order. The
// plain rule lags an oscillation by (ωw)²/12 of its phase, which over many turns makes
// it a poor preconditioner. The term fades where the grid does not resolve A at all.
func (b *builder) dewarp(weight expr.Node, rates matrix) matrix {
	nx := b.States
	a, squared, trace := make(matrix, nx), make(matrix, nx), expr.Zero
	for i := range a {
		a[i] = rates[i][:nx]
	}
	for i := range a {
		squared[i] = b.combine(a[i], a, nx)
		trace = b.Add(trace, squared[i][i])
	}
	if trace == expr.Zero {
		return a
	}
	step := b.square(weight)
	fade := b.Add(expr.One, b.square(b.Mul(b.Mul(b.Num(0.1), step), trace)))
	factor := b.Div(b.Mul(b.Mul(b.Num(-1.0/12), *b.u.Dewarp), step), fade)
	corrected := make(matrix, nx)
	for i := range a {
		corrected[i] = b.axpy(a[i], factor, b.combine(squared[i], a, nx))
	}
	return corrected
}

// compileStage makes the midpoint rule explicit. With A = ∂V/∂x, the midpoint is
// E·v = (I − wA/2)⁻¹(s + w/2·∂V/∂(q, u)·(q, u)), and the stage leaves with 2E·v − s.
func (b *builder) compileStage(inputs []expr.Node, weight expr.Node, rates, curvature matrix) Stage {
	nx, nv, half := b.States, len(b.y), b.Mul(b.Num(0.5), weight)
	system, a := make(matrix, nx), b.dewarp(weight, rates)
	for i := range system {
		system[i] = slices.Concat(b.times(b.Neg(half), a[i]), make([]expr.Node, nx), b.times(half, rates[i][nx:]))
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

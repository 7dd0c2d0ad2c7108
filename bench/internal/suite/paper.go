package suite

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/birkhoff/birkhoff/bench/internal/report"
	"github.com/birkhoff/birkhoff/core/cheb"
)

// Dense algebra stops at these sizes, where it takes a fraction of a second and at most 32 MiB a matrix.
const largestDenseProduct, largestDenseSolve, largestSVD = 1 << 11, 1 << 10, 1 << 9

const (
	linearTolerance = 1e-9
	linearRestart   = 12
	linearMaxSteps  = 100
)

func (r *Runner) paper(out *report.Section) error {
	seconds, ratio := report.Seconds.Column, report.Ratio.Column
	product := out.Table("fastbv", "FastBV against the dense product", gridColumn, seconds("seconds", "FastBV"),
		seconds("dense_seconds", "Dense product"), report.Small.Column("error", "Largest error in the integral of cos 5τ"))
	product.Plot = []string{"seconds", "dense_seconds"}
	solve := out.Table("fastlinsol", "FastLinSol against a dense solve", gridColumn, seconds("seconds", "FastLinSol"),
		report.Count.Column("krylov_steps", "Krylov steps"), seconds("dense_seconds", "Dense LU"), report.Small.Column("difference", "Relative difference"))
	solve.Plot = []string{"seconds", "dense_seconds"}
	condition := out.Table("condition", "Condition numbers", gridColumn,
		ratio("birkhoff", "Birkhoff, [I, −B]"), ratio("square", "Birkhoff, I − B"), ratio("lagrange", "Differentiation matrix"))
	condition.Plot = []string{"birkhoff", "lagrange", "square"}

	for _, n := range r.grids(4) {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		grid, err := cheb.NewGrid(n)
		if err != nil {
			return err
		}
		var dense *mat.Dense
		if n <= largestDenseProduct && (!r.Quick || n <= 1<<7) {
			dense = birkhoffMatrix(grid)
		}
		if dense != nil && n <= largestSVD {
			condition.Add(append([]any{n}, conditionNumbers(grid, dense)...)...)
		}
		if fast, slow := r.timeProduct(product, grid, dense); slow < fast {
			out.Lose("At %s the dense product takes %.2f of FastBV's time.", gridName(n), slow/fast)
		}
		if n > largestDenseSolve {
			dense = nil
		}
		if n >= 1<<6 {
			if err := r.timeLinearSolve(solve, grid, dense); err != nil {
				return fmt.Errorf("FastLinSol at %s: %w", gridName(n), err)
			}
		}
	}
	return nil
}

// sample returns f at each node τ of [−1, 1].
func sample(grid *cheb.Grid, f func(tau float64) float64) []float64 {
	values := make([]float64, grid.N()+1)
	for k, node := range grid.Nodes() {
		values[k] = f(2*node - 1)
	}
	return values
}

func birkhoffMatrix(grid *cheb.Grid) *mat.Dense {
	points := grid.N() + 1
	b := mat.NewDense(points, points, nil)
	column, scratch := make([]float64, points), make([]float64, cheb.ScratchLen(grid.N()))
	for j := range points {
		clear(column)
		column[j] = 1
		grid.Integrate(column, column, scratch)
		b.SetCol(j, column)
	}
	return b
}

// timeProduct adds a row and returns both times, the dense one as NaN if there is no matrix.
func (r *Runner) timeProduct(table *report.Table, grid *cheb.Grid, dense *mat.Dense) (fast, slow float64) {
	v := sample(grid, func(tau float64) float64 { return math.Cos(5 * tau) })
	exact := sample(grid, func(tau float64) float64 { return (math.Sin(5*tau) + math.Sin(5)) / 5 })
	integral, scratch := make([]float64, len(v)), make([]float64, cheb.ScratchLen(grid.N()))
	fast, slow = r.sampling().seconds(func() { grid.Integrate(integral, v, scratch) }), math.NaN()
	if dense != nil {
		in, out := mat.NewVecDense(len(v), v), mat.NewVecDense(len(v), nil)
		slow = r.sampling().seconds(func() { out.MulVec(dense, in) })
	}
	table.Add(grid.N(), fast, slow, floats.Distance(integral, exact, math.Inf(1)))
	return fast, slow
}

// timeLinearSolve solves (I − B diag(d)) x = 1 from zero, with d = 20 cos 5τ.
func (r *Runner) timeLinearSolve(table *report.Table, grid *cheb.Grid, dense *mat.Dense) error {
	solver, err := cheb.NewLinearSolver(grid, 1, linearRestart)
	if err != nil {
		return err
	}
	d := sample(grid, func(tau float64) float64 { return 20 * math.Cos(5*tau) })
	ones := sample(grid, func(float64) float64 { return 1 })
	x := make([]float64, len(d))
	var steps int
	fast := r.sampling().seconds(func() {
		clear(x)
		steps, _, err = solver.Solve(x, d, ones, linearTolerance, linearMaxSteps)
	})
	if err != nil {
		return err
	}
	slow, difference := math.NaN(), math.NaN()
	if dense != nil {
		a := identityMinus(dense, d)
		var direct mat.VecDense
		slow = r.sampling().seconds(func() { err = direct.SolveVec(a, mat.NewVecDense(len(d), ones)) })
		difference = floats.Distance(x, direct.RawVector().Data, 2) / floats.Norm(x, 2)
	}
	table.Add(grid.N(), fast, steps, slow, difference)
	return err
}

// identityMinus returns I − B diag(d).
func identityMinus(b *mat.Dense, d []float64) *mat.Dense {
	var a mat.Dense
	a.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return 1 - v*d[j]
		}
		return -v * d[j]
	}, b)
	return &a
}

// conditionNumbers returns those, in the 2-norm, of [I, −B], of I − B and of the
// differentiation matrix without the first node, whose value is given.
func conditionNumbers(grid *cheb.Grid, b *mat.Dense) []any {
	n := grid.N()
	ones := sample(grid, func(float64) float64 { return 1 })
	var wide mat.Dense
	wide.Augment(mat.NewDiagDense(n+1, ones), b) // the sign of a block changes no singular value
	return []any{mat.Cond(&wide, 2), mat.Cond(identityMinus(b, ones), 2), mat.Cond(differentiationMatrix(grid).Slice(1, n+1, 1, n+1), 2)}
}

// differentiationMatrix is built from the barycentric weights (−1)^k, halved at the ends.
func differentiationMatrix(grid *cheb.Grid) *mat.Dense {
	n := grid.N()
	tau := sample(grid, func(tau float64) float64 { return tau })
	weight := make([]float64, n+1)
	for k := range weight {
		weight[k] = float64(1 - 2*(k%2))
	}
	weight[0], weight[n] = weight[0]/2, weight[n]/2
	d := mat.NewDense(n+1, n+1, nil)
	for i := range tau {
		row := d.RawRowView(i)
		for j := range tau {
			if j != i {
				row[j] = weight[j] / weight[i] / (tau[i] - tau[j])
			}
		}
		row[i] = -floats.Sum(row)
	}
	return d
}

package cheb_test

import (
	"fmt"
	"math"

	"github.com/birkhoff/birkhoff/core/cheb"
)

func ExampleGrid_Integrate() {
	const n = 32
	grid, err := cheb.NewGrid(n)
	if err != nil {
		panic(err)
	}
	v := make([]float64, n+1)
	for j, node := range grid.Nodes() {
		v[j] = math.Exp(2*node - 1)
	}
	grid.Integrate(v, v, make([]float64, cheb.ScratchLen(n)))
	fmt.Printf("%.12f\n%.12f\n", v[n], math.E-1/math.E)
	// Output:
	// 2.350402387288
	// 2.350402387288
}

// The oscillator x′ = v, v′ = −x, from x = 1 and v = 0 at τ = −1.
func ExampleLinearSolver() {
	const n, states = 64, 2
	grid, err := cheb.NewGrid(n)
	if err != nil {
		panic(err)
	}
	solver, err := cheb.NewLinearSolver(grid, states, 10)
	if err != nil {
		panic(err)
	}
	var jacobian []float64
	start := make([]float64, states*(n+1))
	for k := range n + 1 {
		jacobian = append(jacobian, 0, 1, -1, 0)
		start[k] = 1
	}
	x := make([]float64, len(start))
	if _, _, err := solver.Solve(x, jacobian, start, 1e-13, 50); err != nil {
		panic(err)
	}
	fmt.Printf("%.10f\n%.10f\n", x[n], math.Cos(2))
	// Output:
	// -0.4161468365
	// -0.4161468365
}

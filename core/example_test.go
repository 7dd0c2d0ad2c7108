package core_test

import (
	"fmt"
	"log"

	"github.com/birkhoff/birkhoff/core"
)

// cart goes from rest to rest in one second, on least effort. The optimum is
// u = 6·distance·(1 − 2t), which costs 6·distance².
const cart = `
name = "cart"
minimize = "integral(u^2 / 2)"

[constants]
distance = 1

[time]
end = 1

[states]
x = { rate = "v", start = 0, end = "distance" }
v = { rate = "u", start = 0, end = 0 }

[controls]
u = {}
`

func Example() {
	problem, err := core.Parse("cart.toml", []byte(cart))
	if err != nil {
		log.Fatal(err)
	}
	solver, err := core.NewSolver(problem, core.Options{N: 64})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()

	solution := solver.Solve(core.Request{})
	fmt.Printf("%v, cost %.4f\n", solution.Status, solution.Objective)

	var state [2]float64
	var control [1]float64
	solution.At(0.2, state[:], control[:], nil)
	fmt.Printf("at t = 0.2: x = %.4f, v = %.4f, u = %.4f\n", state[0], state[1], control[0])
	// Output:
	// optimal, cost 6.0000
	// at t = 0.2: x = 0.1040, v = 0.9600, u = 3.6000
}

// The fastest slide from (0, 0) to (π, 2) is half an arch of a cycloid, and takes π/√g.
func ExampleDefine() {
	problem, err := core.Define(core.Definition{
		Name:      "slide",
		Minimize:  "tf",
		Constants: []core.NamedExpression{{Name: "g", Value: "9.81"}},
		End:       core.TimeDefinition{Guess: "1.5", Min: "0.1"},
		States: []core.StateDefinition{
			{Name: "x", Rate: "v * sin(slope)", Start: "0", End: "pi"},
			{Name: "depth", Rate: "v * cos(slope)", Start: "0", End: "2"},
			{Name: "v", Rate: "g * cos(slope)", Start: "0", Guess: []string{"0", "6"}},
		},
		Controls: []core.ControlDefinition{{Name: "slope", Angle: true, Guess: []string{"1"}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	solver, err := core.NewSolver(problem, core.Options{N: 64})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()

	solution := solver.Solve(core.Request{})
	fmt.Printf("%v, tf = %.5f\n", solution.Status, solution.Tf)
	// Output: optimal, tf = 1.00303
}

// A flight program asks for the size first, and hands over memory of its own.
func ExampleNewSolverIn() {
	problem, err := core.Parse("cart.toml", []byte(cart))
	if err != nil {
		log.Fatal(err)
	}
	options := core.Options{N: 64, Threads: 1}
	footprint, err := core.Size(problem, options)
	if err != nil {
		log.Fatal(err)
	}
	solver, err := core.NewSolverIn(problem, options, make([]float64, footprint.ArenaBytes/8))
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()

	for _, distance := range []float64{1, 2, 3} {
		if err := solver.SetConstant("distance", distance); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("distance %v costs %.4f\n", distance, solver.Solve(core.Request{}).Objective)
	}
	// Output:
	// distance 1 costs 6.0000
	// distance 2 costs 24.0000
	// distance 3 costs 54.0000
}

// Half way, the cart should be at x = 0.5 with u = 0, but it has fallen behind.
func ExampleSolver_Replan() {
	problem, err := core.Parse("cart.toml", []byte(cart))
	if err != nil {
		log.Fatal(err)
	}
	solver, err := core.NewSolver(problem, core.Options{N: 64})
	if err != nil {
		log.Fatal(err)
	}
	defer solver.Close()
	solver.Solve(core.Request{})

	solution := solver.Replan(0.5, []float64{0.4, 1.5}, core.Request{})
	if !solution.Usable() {
		log.Fatal(solution.Message()) // in flight: keep to the previous plan
	}
	fmt.Printf("from t = %v, push with u = %.4f\n", solution.T0, solution.Control(0)[0])
	// Output: from t = 0.5, push with u = 2.4000
}

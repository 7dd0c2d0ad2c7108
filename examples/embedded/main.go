// Embedded is the smallest program that holds the solver: it solves the problem
// file that it is given.
//
//	go run ./examples/embedded examples/orbit-transfer.toml
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/birkhoff/birkhoff/core"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: embedded FILE")
	}
	if err := solve(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func solve(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	problem, err := core.Parse(path, text)
	if err != nil {
		return err
	}
	solver, err := core.NewSolver(problem, core.Options{})
	if err != nil {
		return err
	}
	defer solver.Close()

	solution := solver.Solve(core.Request{})
	if solution.Status != core.Optimal {
		return fmt.Errorf("%v: %s", solution.Status, solution.Message())
	}
	fmt.Printf("objective = %.10g, tf = %.10g\n", solution.Objective, solution.Tf)
	return nil
}

package core

import (
	"math"
	"testing"
)

// Each optimum rests on a kink that no hidden control can stand in for.
func TestAnOptimumMayRestOnAKink(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		want float64
	}{
		// It pays to end at x = 3 exactly, and the least effort for that is 9/8.
		"in the cost": {`minimize = "abs(end(x) - 3) + integral(u^2/2)"
time.end = 4
controls.u = {}
states.x = { rate = "u", start = 0 }`, 9.0 / 8},
		// The drag bends up at a speed of 2, and only below that does the distance pay for it. So the sled stays there.
		"in a table": {`minimize = "integral(drag(v) - 2*v + u^2)"
time.end = 5
tables.drag = { x = [0, 2, 4], values = [0, 2, 12], method = "linear" }
controls.u = {}
states.v = { rate = "u", start = 2 }`, -10},
	} {
		sol := solverFor(t, mustParse(t, c.text), Options{Lazy: true}).Solve(Request{})
		if miss := math.Abs(sol.Objective/c.want - 1); sol.Status != Optimal || !(miss <= 2*sol.EstimatedError) || !(miss < 1e-5) {
			t.Errorf("%s: %v at %.10g, with an estimated error of %g: %s", name, sol.Status, sol.Objective, sol.EstimatedError, sol.Message())
		}
	}
}

// The small charge turns the jump into a ramp, u = (2 − t)/0.02. That saves 0.02²/3 of the jump's cost.
func TestASteepRampIsNotTakenForAJump(t *testing.T) {
	sol := optimal(t, solverFor(t, mustParse(t, `minimize = "0.01*integral(u^2) - end(x)"
time.end = 4
controls.u = { min = -1, max = 1 }
states.x = { rate = "v", start = 0 }
states.v = { rate = "u", start = 0, end = 0 }`), Options{Lazy: true}).Solve(Request{}))
	near(t, "the cost", sol.Objective, 0.04-4-0.02*0.02/3, 1e-6)
}

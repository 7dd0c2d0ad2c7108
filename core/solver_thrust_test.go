package core

import (
	"fmt"
	"math"
	"testing"
)

// The sled must go 1 in 4 s with a thrust of at least 0.1. That pushes or brakes all the way, and
// the full thrust of 1 adds 0.9 for a time τ at each end: 0.4 + 0.9·τ·(4 − τ) = 1.
func TestALeastThrustIsKeptBetweenTheNodes(t *testing.T) {
	burn := 2 - math.Sqrt(4-0.6/0.9)
	for _, limit := range []string{"0.1 <= sqrt(u^2 + w^2) <= 1", "0.01 <= u^2 + w^2 <= 1"} {
		sol := optimal(t, solverFor(t, mustParse(t, fmt.Sprintf(`minimize = "integral(sqrt(u^2 + w^2))"
subject_to = [%q]
time.end = 4
controls = { u = {}, w = {} }
[states]
x = { rate = "vx", start = 0, end = 0.6 }
y = { rate = "vy", start = 0, end = 0.8 }
vx = { rate = "u", start = 0, end = 0 }
vy = { rate = "w", start = 0, end = 0 }`, limit)), Options{Lazy: true}).Solve(Request{}))
		near(t, limit, sol.Objective, 0.4+1.8*burn, 1e-5)
		control := make([]float64, 2)
		for i := range 4001 {
			if sol.At(float64(i)/1000, nil, control, nil); math.Hypot(control[0], control[1]) < 0.099 {
				t.Fatalf("%s: a thrust of %v at %d ms", limit, control, i)
			}
		}
	}
}

// From rest to rest over 1 m at a thrust of 1, the sled brakes after 1 s, however its thrust is written.
func TestAReversalOfThrustIsAnExactSwitch(t *testing.T) {
	for _, c := range []struct{ limit, controls, x, y string }{
		{`"u^2 + w^2 <= 1"`, "u = {}, w = {}", "u", "w"},
		{`"u^2 + w^2 == 1"`, "u = { guess = 0.5 }, w = { guess = 0.5 }", "u", "w"},
		{"", "angle = { guess = 0.5 }", "cos(angle)", "sin(angle)"},
	} {
		sol := optimal(t, solverFor(t, mustParse(t, fmt.Sprintf(`minimize = "tf"
subject_to = [%s]
time.end = { guess = 3 }
controls = { %s }
[states]
x = { rate = "vx", start = 0, end = 0.6 }
y = { rate = "vy", start = 0, end = 0.8 }
vx = { rate = %q, start = 0, end = 0 }
vy = { rate = %q, start = 0, end = 0 }`, c.limit, c.controls, c.x, c.y)), Options{Lazy: true}).Solve(Request{}))
		near(t, "tf", sol.Tf, 2, 1e-7)
		if switches := sol.AppendSwitches(nil); len(switches) != 1 || math.Abs(switches[0].T-1) > 1e-6 || (switches[0].Limit < 0) != (c.limit == "") {
			t.Errorf("%s: %+v", c.limit, switches)
		}
	}
}

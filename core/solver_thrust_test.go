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

const descent = `maximize = "end(m)"
subject_to = ["4900 <= thrust <= 13200", %q]
time.end = { guess = 60 }
let.thrust = "sqrt(tx^2 + ty^2 + tz^2)"
controls = { tx = {}, ty = {}, tz = { guess = 7000 } }
[states]
x = { rate = "vx", start = %d, end = 0 }
y = { rate = "vy", start = 0, end = 0 }
z = { rate = "vz", start = 1400, end = 0, min = 0 }
vx = { rate = "tx/m", start = 0, end = 0 }
vy = { rate = "ty/m", start = 0, end = 0 }
vz = { rate = "tz/m - 3.71", start = -5, end = 0 }
m = { rate = "-thrust/2000", start = 1900, min = 1200 }`

// The descent is steep, so the glide slope holds only at the cone's tip, and must change nothing.
func TestAGlideSlopeMayHaveItsTipOnTheSite(t *testing.T) {
	solve := func(limit string) *Solution {
		return optimal(t, solverFor(t, mustParse(t, fmt.Sprintf(descent, limit, 300)), Options{Lazy: true}).Solve(Request{}))
	}
	free := solve("x <= 9000").Objective
	for _, limit := range []string{"z >= 0.1*sqrt(x^2 + y^2)", "z >= 0.1*sqrt(x^2 + y^2 + 1e-6)", "z >= 0.1*norm([x, y, z])"} {
		sol := solve(limit)
		if near(t, limit, sol.Objective, free, 1e-7); work(sol).Iterations > 120 {
			t.Errorf("%s: %d iterations", limit, work(sol).Iterations)
		}
	}
}

// A lander that falls too slowly wants less lift than its least thrust gives, so it tilts that as far
// as it may and swings it round. The hidden control alone would let it cheat.
func TestALeastThrustThatIsTooMuchIsTilted(t *testing.T) {
	skipIfShort(t)
	sol := optimal(t, solverFor(t, mustParse(t, fmt.Sprintf(descent, "tz >= 0.7*thrust", 0)), Options{Lazy: true}).Solve(Request{}))
	thrust := make([]float64, 3)
	sol.At(5, nil, thrust, nil)
	near(t, "the lift", thrust[2], 0.7*4900, 1e-3)
	near(t, "the thrust to the side", math.Hypot(thrust[0], thrust[1]), math.Sqrt(1-0.49)*4900, 1e-3)
}

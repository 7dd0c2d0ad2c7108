package core

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const crossing = `minimize = "tf + integral(a^2 + b^2)"
%s
[controls]
a = { min = -1, max = 1 }
b = { min = -1, max = 1 }
[states]
x = { rate = "u", start = 0, end = 10 }
y = { rate = "v", start = 0.29, end = 0.43 }
u = { rate = "a", start = 0, end = 0 }
v = { rate = "b", start = 0, end = 0 }`

func diamond(x int) string {
	return fmt.Sprintf(crossing, fmt.Sprintf("subject_to = [\"abs(x - %d)/2 + abs(y) >= 1\"]\ntime.end = { guess = 6 }", x))
}

// The path must pass the diamond's top corner at some time. With that written as the end of a phase
// the problem is smooth, and the time is an unknown.
func TestACornerOfAnObstacleIsPassedAtTheBestTime(t *testing.T) {
	for _, x := range []int{4, 5, 6} {
		phased := fmt.Sprintf(crossing, fmt.Sprintf("phases.to = { duration.guess = 4, states.x.end = %d, states.y.end = 1 }\nphases.from.duration.guess = 4", x))
		sol := optimal(t, solveText(t, diamond(x), Options{Lazy: true}))
		near(t, fmt.Sprint("the cost with the corner at ", x), sol.Objective, optimal(t, solveText(t, phased, Options{Lazy: true})).Objective, 1e-6)
		if n := work(sol).Iterations; n > 150 {
			t.Errorf("%d iterations with the corner at %d", n, x)
		}
	}
}

// The diamond comes toward the path at 0.4. A state with a rate of 1 tells the phases where it is.
func TestTheCornerOfAMovingObstacleIsPassedAtTheBestTime(t *testing.T) {
	phased := optimal(t, solveText(t, fmt.Sprintf(crossing, `phases.to = { duration.guess = 4, states.y.end = 1, subject_to = ["end(x) == 6 - 0.4*end(clock)"] }
phases.from.duration.guess = 4`)+"\nclock = { rate = \"1\", start = 0 }", Options{Lazy: true}))
	sol := optimal(t, solveText(t, fmt.Sprintf(crossing, "subject_to = [\"abs(x - 6 + 0.4*t)/2 + abs(y) >= 1\"]\ntime.end = { guess = 6 }"), Options{Lazy: true}))
	near(t, "the cost", sol.Objective, phased.Objective, 1e-6)
}

// A rod of length 1 is carried over a spike, which only its tip must clear. The phases leave the rod's angle there free.
func TestTheCornerThatALimbPassesIsFoundInAllItsStates(t *testing.T) {
	const rod = `minimize = "tf + integral(a^2 + b^2 + c^2/4)"
let = { px = "x + cos(angle)", py = "y + sin(angle)" }
controls = { a = {}, b = {}, c = {} }
states.x = { rate = "u", start = 0, end = 10 }
states.y = { rate = "v", start = 0, end = 0, guess = [0, 3, 0] }
states.angle = { rate = "w", start = 0, end = 0 }
states.u = { rate = "a", start = 0, end = 0 }
states.v = { rate = "b", start = 0, end = 0 }
states.w = { rate = "c", start = 0, end = 0 }
`
	phased := optimal(t, solveText(t, rod+`phases.to = { duration.guess = 4, subject_to = ["end(px) == 4", "end(py) == 2"] }
phases.from.duration.guess = 4`, Options{Lazy: true}))
	sol := optimal(t, solveText(t, rod+"subject_to = [\"py >= 2 - 2*abs(px - 4)\"]\ntime.end = { guess = 8 }", Options{Lazy: true}))
	near(t, "the cost", sol.Objective, phased.Objective, 2e-6)
}

func TestAPathAmongSmallObstaclesIsAsExactAsItSays(t *testing.T) {
	skipIfShort(t)
	const quadrotor = `minimize = "integral((f1-4.9)^2+(f2-4.9)^2) + tf"
subject_to = ["(x-3.07)^2+(y-(-1.27))^2 >= 0.35^2", "(x-5.20)^2+(y-(-0.18))^2 >= 0.54^2", "(x-7.33)^2+(y-(-0.97))^2 >= 0.42^2"]
time.end = {guess = 2.01}
controls = {f1 = {min = 0, max = 10}, f2 = {min = 0, max = 10}}
[states]
x = { rate = "vx", start = 0, end = 11 }
y = { rate = "vy", start = 0, end = -0.94 }
vx = { rate = "-(f1+f2)*sin(th)", start = 0, end = 0 }
vy = { rate = "(f1+f2)*cos(th)-9.8", start = 0, end = 0 }
th = { rate = "om", start = 0, end = 0 }
om = { rate = "(f1-f2)*10", start = 0, end = 0 }`
	sol, exact := optimal(t, solveText(t, quadrotor, Options{Lazy: true})), optimal(t, solveText(t, quadrotor, Options{Lazy: true, Accuracy: 1e-9}))
	if miss := math.Abs(sol.Objective/exact.Objective - 1); !(miss < 2*sol.EstimatedError) || sol.EstimatedError > 1e-6 {
		t.Errorf("off by %g, with an estimated error of %g", miss, sol.EstimatedError)
	}
}

// A drift changes when the corner is passed. The replans must follow it, up to the corner and beyond.
func TestReplansRoundACorner(t *testing.T) {
	for _, text := range []string{diamond(5), strings.Replace(diamond(6), "x - 6", "x - 6 + 0.4*t", 1)} {
		replanRound(t, mustParse(t, text))
	}
}

func replanRound(t *testing.T, p *Problem) {
	s, cold := solverFor(t, p, Options{Lazy: true}), solverFor(t, p, Options{Lazy: true})
	sol := optimal(t, s.Solve(Request{}))
	for now := 0.5; now < 7; now += 0.5 {
		state := stateAt(sol, now)
		state[1], state[2] = state[1]+0.002, state[2]-0.01
		sol = optimal(t, s.Replan(now, state, Request{}))
		if n := work(sol).Iterations; sol.ColdStart || n > 40 {
			t.Errorf("at t = %g: %d iterations, cold: %v", now, n, sol.ColdStart)
		}
		fresh := optimal(t, cold.Replan(now, state, Request{From: sol.Guess()}))
		near(t, fmt.Sprint("the cost at t = ", now), sol.Objective, fresh.Objective, 3e-6)
	}
}

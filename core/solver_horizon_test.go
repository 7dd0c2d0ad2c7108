package core

import (
	"fmt"
	"math"
	"testing"
)

// A vehicle that starts the wrong way, or too fast, has a minimum of its miss at a short horizon.
func TestAFreeHorizonRecoversFromFallingTooFar(t *testing.T) {
	skipIfShort(t)
	for _, speed := range []float64{-3, -1, 4} {
		for _, goal := range []float64{0.5, 2, 20} {
			want := -speed + 2*math.Sqrt(goal+speed*speed/2)
			if speed*math.Abs(speed)/2 > goal {
				want = speed + 2*math.Sqrt(speed*speed/2-goal)
			}
			for _, guess := range []float64{1, 5, 30} {
				t.Run(fmt.Sprintf("speed %g, goal %g, guess %g", speed, goal, guess), func(t *testing.T) {
					p := mustParse(t, fmt.Sprintf(`minimize = "tf"
time.end = { guess = %g }
controls.u = { min = -1, max = 1 }
states.x = { rate = "v", start = 0, end = %g }
states.v = { rate = "u", start = %g, end = 0 }`, guess, goal, speed))
					near(t, "tf", optimal(t, solverFor(t, p, Options{Lazy: true}).Solve(Request{})).Tf, want, 1e-6)
				})
			}
		}
	}
}

// At rest the steering has no effect. The best is a dash along the shortest path.
func TestACarStartsFromRestWithNoGuess(t *testing.T) {
	skipIfShort(t)
	for _, side := range []float64{0, 0.2, 1, -2} {
		sol := optimal(t, solverFor(t, mustParse(t, fmt.Sprintf(`minimize = "tf"
time.end = { guess = 3 }
controls = { a = { min = -1, max = 1 }, steer = { min = -0.6, max = 0.6 } }
[states]
x = { rate = "v*cos(yaw)", start = 0, end = 6 }
y = { rate = "v*sin(yaw)", start = 0, end = %g }
yaw = { rate = "v*tan(steer)", start = 0, end = 0 }
v = { rate = "a", start = 0, end = 0 }`, side)), Options{Lazy: true}).Solve(Request{}))
		// Dubins's path: two arcs of the least radius, and the tangent that crosses between them.
		radius := 1 / math.Tan(0.6)
		across := math.Abs(side) - 2*radius
		straight := math.Sqrt(36 + across*across - 4*radius*radius)
		turn := math.Atan2(across, 6) + math.Atan2(2*radius, straight)
		near(t, fmt.Sprint("tf for ", side), sol.Tf, 2*math.Sqrt(straight+2*radius*turn), 1e-5)
	}
}

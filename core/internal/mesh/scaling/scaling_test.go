package scaling_test

import (
	"fmt"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
)

func TestScalesFollowUnitsAndIgnoreOrigins(t *testing.T) {
	scales := func(unit, origin float64) []float64 {
		s := meshtest.New(t, fmt.Sprintf(`minimize = "integral((u/%[1]g)^2)"
subject_to = ["(x - %[2]g)^2 <= (9*%[1]g)^2"]
time = { start = %[2]g, end = "%[2]g + 4" }
states.x = { rate = "v", start = %[2]g, end = "%[2]g + 8*%[1]g" }
states.v = { rate = "u", start = 0, end = 0 }
controls.u = {}`, unit, origin), 6, 4).Point.Scales
		return []float64{s.Variable[0] / unit, s.Variable[1] / unit, s.Variable[2] / unit, s.Row[0] / unit / unit, s.Time, s.Cost}
	}
	want := scales(1, 0)
	if want[0] != 8 || want[1] < 1 || want[1] > 8 || want[2] < 0.2 || want[2] > 8 {
		t.Errorf("the scales of x, v and u are %v, where they reach 8, 3 and 3", want[:3])
	}
	for i, got := range scales(1024, 1e9) {
		meshtest.Near(t, fmt.Sprint("scale ", i), got, want[i], 1e-6*want[i])
	}
}

func TestALimitScalesAControlWhoseGuessIsTiny(t *testing.T) {
	s := meshtest.New(t, `minimize = "tf"
subject_to = ["u^2 + w^2 <= 400"]
time.end = { guess = 1 }
states.x = { rate = "u", start = 0, end = 10 }
states.y = { rate = "w", start = 0, end = 10 }
controls.u = { guess = 1e-6 }
controls.w = { guess = 1e-6 }`, 6, 4).Point.Scales
	meshtest.Near(t, "the scale of u", s.Variable[2], 20, 3)
}

func TestASolutionSetsTheScalesToItsRanges(t *testing.T) {
	r := meshtest.New(t, meshtest.Dash, 24, 4)
	p := r.Solve()
	r.Scaler.FromSolution(p)
	if !r.Scaler.FromSolution(p) {
		t.Error("the scales do not settle")
	}
	for j, want := range []float64{2, 1.633, 3} {
		meshtest.Near(t, "a scale", p.Scales.Variable[j], want, 0.02)
	}
}

func TestACostOfZeroDoesNotShrinkTheScalesForEver(t *testing.T) {
	r := meshtest.New(t, `minimize = "integral(u^2)"
time.end = 1
states.x = { rate = "2 + u", start = 0, end = 2 }
controls.u = {}`, 6, 4)
	p, settled := r.Solve(), false
	for range 5 {
		settled = r.Scaler.FromSolution(p)
	}
	if !settled || p.Scales.Cost < 1e-15 {
		t.Errorf("the cost's scale is %g, and settled is %v", p.Scales.Cost, settled)
	}
}

// Between waypoints that are 2 apart and 1 in time, the speed reaches 3 and the acceleration 12.
func TestWaypointsSetTheTimeInWhichAStateMoves(t *testing.T) {
	text := `minimize = "integral(u^2)"
states.x = { rate = "v", start = 0 }
states.v = { rate = "u", start = 0, end = 0 }
controls.u = {}`
	for leg := range 50 {
		text += fmt.Sprintf("\nphases.leg%d = { duration = 1, subject_to = [\"end(x) == %d\"] }", leg, 1-2*(leg%2))
	}
	scales := meshtest.New(t, text, 50, 4).Point.Scales.Variable
	if scales[1] < 0.3 || scales[1] > 30 || scales[2] < 0.3 || scales[2] > 120 {
		t.Errorf("the scales of v and u are %v", scales[1:3])
	}
}

// With no thrust the tilt seems to do nothing, and the height's two ends nearly agree.
func TestAGuessWithTheThrustOffStillGivesSaneScales(t *testing.T) {
	scales := meshtest.New(t, `minimize = "integral(f^2 + g^2)"
time.end = 6
controls = { f = { min = 0, max = 10 }, g = { min = 0, max = 10 } }
[states]
x = { rate = "vx", start = 0, end = 11 }
y = { rate = "vy", start = 0, end = 0.01 }
vx = { rate = "-(f + g)*sin(tilt)", start = 0, end = 0 }
vy = { rate = "(f + g)*cos(tilt) - 9.8", start = 0, end = 0 }
tilt = { rate = "spin", start = 0, end = 0 }
spin = { rate = "10*(f - g)", start = 0, end = 0 }`, 12, 4).Point.Scales.Variable
	if vy, tilt, f := scales[3], scales[4], scales[6]; vy < 1 || tilt > 3 || f < 1 {
		t.Errorf("the scales of vy, the tilt and the thrust are %v, %v and %v", vy, tilt, f)
	}
}

func TestASearchMendsAScaleThatItHasOutgrown(t *testing.T) {
	r := meshtest.New(t, meshtest.Dash, 6, 4)
	p := r.Solve()
	if r.Scaler.FromSolution(p); r.Scaler.Misfit(p) {
		t.Error("a solution belies its own scales")
	}
	p.Scales.Variable[0] /= 100
	if !r.Scaler.Misfit(p) {
		t.Error("a scale of a hundredth of the range is not seen")
	}
	r.Scaler.Refit(p)
	meshtest.Near(t, "the scale of x", p.Scales.Variable[0], 2, 0.02)
}

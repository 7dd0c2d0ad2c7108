package grid

import (
	"math"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/grid/gridtest"
	"github.com/birkhoff/birkhoff/core/internal/job"
)

// growth is solved by a constant u = ln(goal/x)/(1 − t) from any x at any time t.
const growth = `
minimize = "integral(u^2)"
[constants]
goal = 2
[time]
end = 1
[states]
x = { rate = "u*x", start = 1, end = "goal" }
[controls]
u = { guess = 0.5 }
`

func newSolver(t *testing.T, text string, n int) *Solver {
	t.Helper()
	s, err := Prepare(gridtest.Problem(t, text), gridtest.Config(n), 0)
	if err == nil {
		err = s.Attach(make([]float64, s.Floats()))
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func work(t *testing.T, r *job.Result, objective float64) job.Level {
	t.Helper()
	if r.Status != job.Optimal || r.ColdStart || len(r.Levels) != 1 {
		t.Fatalf("status %v after %v: %s", r.Status, r.Levels, r.Message)
	}
	gridtest.Near(t, "the objective", r.Objective, objective, 1e-6*objective)
	return r.Levels[0]
}

func TestVeryFineGridMovesInPlace(t *testing.T) {
	if testing.Short() {
		t.Skip("solves on 2^17 intervals")
	}
	s := newSolver(t, growth, 1<<17)
	from := &job.Guess{Tf: 1, Costates: true, At: func(t float64, state, control, costate []float64) {
		state[0], control[0], costate[0] = math.Exp2(t), math.Ln2, -2*math.Ln2/math.Exp2(t)
	}}
	// From too far for whole steps, it must start again with a line search.
	for goal, inPlace := range map[float64]bool{2.05: true, 9: false} {
		s.Constants.Set(0, goal)
		level := work(t, s.Solve(job.Job{From: from, FineOnly: true}), math.Pow(math.Log(goal), 2))
		if inPlace != (level.KrylovSteps == 0) || inPlace && level.Iterations > 4 {
			t.Errorf("goal %v: %+v", goal, level)
		}
	}
}

func TestReplanTakesTwoSteps(t *testing.T) {
	for _, n := range []int{8, 16, 64, 256} {
		s := newSolver(t, growth, n)
		s.Solve(job.Job{})
		x, u := 1.0, math.Ln2
		for now := 0.05; now < 0.6; now += 0.05 {
			x *= 1.002 * math.Exp(0.05*u)
			u = math.Log(2/x) / (1 - now)
			level := work(t, s.Solve(job.Job{Time: now, State: []float64{x}}), u*u*(1-now))
			if level.Iterations > 2 || level.KrylovSteps > 5 {
				t.Errorf("N = %d at t = %.2f: %+v", n, now, level)
			}
		}
		state := []float64{x}
		if count := testing.AllocsPerRun(3, func() { state[0] *= 1.02; s.Solve(job.Job{Time: 0.6, State: state}) }); count != 0 {
			t.Errorf("N = %d: %v allocations", n, count)
		}
	}
}

// An equality along the path needs its multiplier carried over, and fresh factors at each step.
func TestReplanWithAPathEquality(t *testing.T) {
	s := newSolver(t, `
minimize = "tf"
subject_to = ["ux^2 + uy^2 == 1"]
[time]
end = { guess = 5 }
[states]
x = { rate = "ux", start = 0, end = 3 }
y = { rate = "uy", start = 0, end = 4 }
[controls]
ux = { guess = 0.7 }
uy = { guess = 0.7 }
`, 16)
	s.Solve(job.Job{})
	for now := 0.25; now < 3; now += 0.25 {
		x, y := 0.6*now+0.02*math.Sin(7*now), 0.8*now
		if level := work(t, s.Solve(job.Job{Time: now, State: []float64{x, y}}), now+math.Hypot(3-x, 4-y)); level.Iterations > 3 {
			t.Errorf("at t = %.2f: %+v", now, level)
		}
	}
}

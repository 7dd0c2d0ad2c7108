package core

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func stateAt(sol *Solution, t float64) []float64 {
	state := make([]float64, len(sol.path.State))
	sol.At(t, state, nil, nil)
	return state
}

// glide brings a unit mass to rest at the origin at t = 4 with the least effort.
const glide = `
minimize = "integral(u^2)"
[constants]
target = 0
ceiling = 100
[time]
end = 4
[states]
x = { rate = "v", start = 1, end = "target", max = "ceiling" }
v = { rate = "u", start = 0, end = 0 }
[controls]
u = { min = -3, max = 3 }
`

func glideCost(x, v, span float64) float64 {
	return 12*x*x/(span*span*span) + 12*x*v/(span*span) + 4*v*v/span
}

func TestReplanMatchesClosedForm(t *testing.T) {
	s := solverFor(t, mustParse(t, glide), Options{N: 64, Gains: true})
	optimal(t, s.Solve(Request{}))
	setConstants(t, s, "target=0.25")
	sol := optimal(t, s.Replan(1, []float64{0.9, -0.2}, Request{}))
	near(t, "cost to go", sol.Objective, glideCost(0.65, -0.2, 3), 1e-6)
	if sol.T0 != 1 || math.Abs(sol.State(0)[0]-0.9) > 1e-8 || sol.ColdStart || work(sol).Iterations > 3 {
		t.Errorf("t0 = %g, x = %g, cold %v, levels %v", sol.T0, sol.State(0)[0], sol.ColdStart, sol.Levels)
	}
	// The optimal law is u = −6x/T² − 4v/T, which the gains follow until the end is near.
	near(t, "gain on x", sol.Gain(0, 0)[0], -6.0/9, 0.05)
	near(t, "gain on v", sol.Gain(0, 1)[0], -4.0/3, 0.05)
	if last := sol.Gain(0, 1)[sol.GainN]; !(math.Abs(last) < 100) {
		t.Errorf("the last gain is %g", last)
	}
}

func TestWarmReplansAreShort(t *testing.T) {
	s := exampleSolver(t, "mars-landing", Options{N: 64})
	sol := optimal(t, s.Solve(Request{}))
	random := rand.New(rand.NewPCG(1, 2))
	var iterations []int
	for now := 1.0; sol.Tf-now > 0.02; now += min(2, (sol.Tf-now)/2) {
		state, size := stateAt(sol, now), min(1, (sol.Tf-now)/20)
		for i := range 3 {
			state[i] += size * size * random.NormFloat64()
			state[3+i] += size * random.NormFloat64() / 5
		}
		sol = optimal(t, s.Replan(now, state, Request{}))
		iterations = append(iterations, work(sol).Iterations)
	}
	slices.Sort(iterations)
	if len(iterations) < 25 || iterations[len(iterations)/2] > 5 {
		t.Errorf("iterations %v", iterations)
	}
}

func TestReplanEasesALimitThatCannotBeKept(t *testing.T) {
	for name, state := range map[string][]float64{
		"outside":        {1.11, 0},
		"bound to cross": {1.099, 0.15}, // it needs v²/6 = 0.00375 to stop
	} {
		s := solverFor(t, mustParse(t, glide), Options{N: 128}, "ceiling=1.1")
		optimal(t, s.Solve(Request{}))
		sol := optimal(t, s.Replan(0.5, state, Request{}))
		if peak := slices.Max(sol.State(0)); !strings.Contains(sol.Message(), "x <= ceiling") || peak > 1.12 || sol.ColdStart {
			t.Errorf("%s: peak %g, cold %v: %s", name, peak, sol.ColdStart, sol.Message())
		}
	}
}

func TestFailedReplanKeepsTheLastPlan(t *testing.T) {
	s := solverFor(t, mustParse(t, glide), Options{N: 64})
	state := stateAt(optimal(t, s.Solve(Request{})), 1)
	for says, c := range map[string]struct {
		time  float64
		state []float64
	}{
		"violated": {1, []float64{50, 0}}, "no time is left": {4, state}, "measured v is NaN": {1, []float64{0, math.NaN()}},
		"has 0 values": {1, nil}, "time of the replan": {math.Inf(-1), state},
	} {
		if sol := s.Replan(c.time, c.state, Request{}); sol.Usable() || !strings.Contains(sol.Message(), says) {
			t.Errorf("%v: %q lacks %q", sol.Status, sol.Message(), says)
		}
	}
	if sol := optimal(t, s.Replan(1, state, Request{})); sol.ColdStart || work(sol).Iterations > 2 {
		t.Errorf("cold %v, levels %v", sol.ColdStart, sol.Levels)
	}
}

func TestReplanStartsColdByItself(t *testing.T) {
	s := solverFor(t, mustParse(t, glide), Options{N: 64})
	sol := optimal(t, s.Replan(1, []float64{0.5, 0}, Request{}))
	if near(t, "with no plan", sol.Objective, glideCost(0.5, 0, 3), 1e-6); !sol.ColdStart {
		t.Error("the first cold start is not reported")
	}

	broken := &Guess{Tf: 4, Costates: true, At: func(_ float64, _, _, costate []float64) { costate[0] = math.NaN() }}
	sol = optimal(t, s.Replan(2, []float64{0.5, 0}, Request{From: broken}))
	if near(t, "from a broken plan", sol.Objective, glideCost(0.5, 0, 2), 1e-6); !sol.ColdStart {
		t.Error("the cold start is not reported")
	}
}

func TestReplanFromAStalledPlan(t *testing.T) {
	skipIfShort(t)
	s := exampleSolver(t, "moon-lander", Options{MaxN: 128, Tol: 1e-14, Gains: true})
	sol := s.Solve(Request{})
	if sol.Status != Feasible || !sol.Usable() || sol.GainN == 0 {
		t.Fatalf("%v, with gains on %d intervals: %s", sol.Status, sol.GainN, sol.Message())
	}
	if sol = s.Replan(0.1, stateAt(sol, 0.1), Request{}); !sol.Usable() {
		t.Errorf("%v: %s", sol.Status, sol.Message())
	}
}

func TestFailureHasNoOldGains(t *testing.T) {
	s := solverFor(t, mustParse(t, glide), Options{N: 16, Gains: true})
	optimal(t, s.Solve(Request{}))
	if gain := s.Replan(4, []float64{0, 0}, Request{}).Gain(0, 0); len(gain) > 0 {
		t.Errorf("gains %v", gain)
	}
}

// ticker is a clock that moves by a microsecond each time that it is read.
type ticker struct{ reads atomic.Int64 }

func (c *ticker) now() time.Time { return time.Unix(0, 1000*c.reads.Add(1)) }

func TestDeadlines(t *testing.T) {
	var clock ticker
	s := exampleSolver(t, "moon-lander", Options{N: 1024, Threads: 1, Clock: clock.now})
	whole := optimal(t, s.Solve(Request{Deadline: time.Hour})).Elapsed
	var none, coarse int
	for deadline := whole / 40; deadline < whole*19/20; deadline += whole / 20 {
		sol := s.Solve(Request{Deadline: deadline})
		if sol.Status != Deadline || sol.Elapsed > deadline+50*time.Microsecond {
			t.Fatalf("%v after %v of %v", sol.Status, sol.Elapsed, deadline)
		}
		if !sol.Usable() {
			if none++; sol.N != 0 || coarse > 0 || !strings.Contains(sol.Message(), "before any plan") {
				t.Errorf("N = %d, after %d plans: %s", sol.N, coarse, sol.Message())
			}
			continue
		}
		coarse++
		near(t, "objective", sol.Objective, 1.4203125990, 1e-4)
		if sol.N >= 1024 || len(sol.State(0)) != sol.N+1 || !(sol.KKTError <= 1e-8) || math.Abs(sol.State(0)[sol.N]) > 1e-7 {
			t.Errorf("N = %d, KKT error %g: %s", sol.N, sol.KKTError, sol.Message())
		}
	}
	if none == 0 || coarse == 0 {
		t.Errorf("%d deadlines gave no plan, and %d a coarse one", none, coarse)
	}
}

func TestCancel(t *testing.T) {
	var cancel atomic.Bool
	progress := func(p Progress) { cancel.Store(p.Iteration >= 3) }
	sol := exampleSolver(t, "goddard", Options{N: 1024, Progress: progress}).Solve(Request{Cancel: &cancel})
	if sol.Status != Cancelled || work(sol).Iterations > 4 {
		t.Errorf("%v after %v", sol.Status, sol.Levels)
	}
}

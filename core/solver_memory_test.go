package core

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

// mallocs counts what every goroutine allocates during one call, with no warm-up.
func mallocs(f func()) uint64 {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	runtime.GC()
	time.Sleep(2 * time.Millisecond) // the collection's finalizers and sweeping run beside us
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.Mallocs - before.Mallocs
}

// noAllocation checks the first run of a fresh job. The runtime itself allocates now and
// then, when it starts a thread, but a fault of ours would show on every try.
func noAllocation(t *testing.T, prepare func() (run func())) {
	t.Helper()
	var n uint64
	for range 3 {
		if n = mallocs(prepare()); n == 0 {
			return
		}
	}
	t.Errorf("%d allocations", n)
}

func TestSolvesAllocateNothing(t *testing.T) {
	var cancelled atomic.Bool
	cancelled.Store(true)
	for _, c := range []struct {
		name, problem string
		options       Options
		request       Request
		status        Status
	}{
		{"smooth", "orbit-raising", Options{Threads: 2, Gains: true, Progress: func(Progress) {}}, Request{}, Optimal},
		{"shared stages", "brachistochrone", Options{N: 1 << 15, Threads: 2}, Request{FineOnly: true}, Optimal},
		{"limits", "moon-lander", Options{N: 2048, Threads: 2}, Request{Deadline: time.Hour}, Optimal},
		{"unverified", "hypersensitive", Options{N: 128}, Request{}, Feasible},
		{"iteration limit", "goddard", Options{N: 64, MaxIterations: 3}, Request{}, IterationLimit},
		{"deadline", "goddard", Options{N: 64}, Request{Deadline: 1}, Deadline},
		{"cancelled", "goddard", Options{N: 64}, Request{Cancel: &cancelled}, Cancelled},
	} {
		t.Run(c.name, func(t *testing.T) {
			if c.options.N > 1<<14 {
				skipIfShort(t)
			}
			var status Status
			noAllocation(t, func() func() {
				s := exampleSolver(t, c.problem, c.options)
				return func() { status = s.Solve(c.request).Status }
			})
			if status != c.status {
				t.Errorf("%v, want %v", status, c.status)
			}
		})
	}
	for _, c := range awkward {
		t.Run(c.name, func(t *testing.T) {
			noAllocation(t, func() func() {
				s := solverFor(t, mustParse(t, c.text), Options{N: 64})
				return func() { s.Solve(Request{}) }
			})
		})
	}
}

func TestMeshSolvesAllocateNothing(t *testing.T) {
	texts := map[string]string{"phases": exampleText(t, "rendezvous"), "switches": exampleText(t, "goddard"), "cone": caseText(t, "cases", "earth-mars-cone")}
	texts["closed cone"] = fmt.Sprintf(descent, "tz >= 0.7*thrust", 0)
	texts["corner"] = diamond(4)
	for _, c := range causes(t) {
		texts[c.name] = c.text
	}
	for _, c := range awkward {
		texts[c.name] = c.text
	}
	for name, text := range texts {
		t.Run(name, func(t *testing.T) {
			if name == "cone" || name == "pole" || name == "closed cone" || name == "corner" {
				skipIfShort(t)
			}
			noAllocation(t, func() func() {
				s := solverFor(t, mustParse(t, text), Options{MaxN: 2048, Gains: true})
				return func() { s.Solve(Request{}) }
			})
		})
	}
}

func TestMeshReplansAllocateNothing(t *testing.T) {
	var ends [3]Status
	noAllocation(t, func() func() {
		s := exampleSolver(t, "mars-landing", Options{MaxN: 2048, Gains: true})
		state := stateAt(optimal(t, s.Solve(Request{})), 10)
		return func() {
			for i, z := range [...]float64{state[2] + 5, 450, -100} { // a drift, under the glide slope, and under the ground
				state[2] = z
				ends[i] = s.Replan(10, state, Request{}).Status
			}
		}
	})
	if ends != [...]Status{Optimal, Optimal, Infeasible} {
		t.Errorf("%v", ends)
	}
}

func TestReplansAllocateNothing(t *testing.T) {
	var good, bad Status
	noAllocation(t, func() func() {
		s := exampleSolver(t, "mars-landing", Options{N: 32, Gains: true})
		state := stateAt(optimal(t, s.Solve(Request{})), 5)
		return func() {
			state[0] += 10
			if s.SetConstant("efficiency", 0.98) == nil {
				good = s.Replan(5, state, Request{}).Status
			}
			state[5] = -900
			bad = s.Replan(6, state, Request{}).Status
		}
	})
	if good != Optimal || bad == Optimal {
		t.Errorf("%v and %v", good, bad)
	}
}

func TestArenaIsUsedExactly(t *testing.T) {
	for _, name := range []string{"brachistochrone", "moon-lander"} {
		p, options := mustParse(t, exampleText(t, name)), Options{N: 512, Threads: 2, Gains: true}
		footprint, err := Size(p, options)
		if err != nil {
			t.Fatal(err)
		}
		var sum int64
		for _, part := range footprint.Parts {
			sum += part.Bytes
		}
		// NaNs show a read before a write, and the guards a write out of bounds.
		const guard = 64
		block := slices.Repeat([]float64{math.NaN()}, int(footprint.ArenaBytes/8)+2*guard)
		mem := block[guard : len(block)-guard]
		s, err := NewSolverIn(p, options, mem)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(s.Close)
		got := optimal(t, s.Solve(Request{})).Objective
		if want := solverFor(t, p, options).Solve(Request{}).Objective; got != want || sum != footprint.ArenaBytes || s.ArenaBytes() != sum {
			t.Errorf("objective %v, want %v; parts %d, size %d, arena %d", got, want, sum, footprint.ArenaBytes, s.ArenaBytes())
		}
		written := func(v float64) bool { return !math.IsNaN(v) }
		if slices.ContainsFunc(block[:guard], written) || slices.ContainsFunc(block[len(block)-guard:], written) {
			t.Error("the solver wrote outside its arena")
		}
		if !written(mem[0]) {
			t.Error("the solver did not use its arena")
		}
	}
}

func TestTightBudgetStillSolves(t *testing.T) {
	p := mustParse(t, exampleText(t, "moon-lander"))
	var short *MemoryError
	if _, err := Size(p, Options{N: 1024, Memory: 1}); !errors.As(err, &short) {
		t.Fatal(err)
	}
	need := short.Need
	if _, err := NewSolverIn(p, Options{N: 1024}, make([]float64, need/8-1)); !errors.As(err, &short) || short.Need != need {
		t.Errorf("one float short gave %v", err)
	}
	s := solverFor(t, p, Options{N: 1024, Memory: need})
	near(t, "objective", optimal(t, s.Solve(Request{})).Objective, 1.4203125990, 1e-6)
	if s.ArenaBytes() != need {
		t.Errorf("arena %d, want %d", s.ArenaBytes(), need)
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	n := 1 << 15
	if testing.Short() {
		n = 1 << 11
	}
	for _, name := range []string{"orbit-raising", "moon-lander"} {
		want := optimal(t, exampleSolver(t, name, Options{N: n, Threads: 1}).Solve(Request{}))
		for _, threads := range []int{2, 5} {
			got := exampleSolver(t, name, Options{N: n, Threads: threads}).Solve(Request{})
			if got.Objective != want.Objective || got.KKTError != want.KKTError || got.Verification != want.Verification ||
				!slices.Equal(got.Control(0), want.Control(0)) || !slices.Equal(got.Costate(0), want.Costate(0)) {
				t.Errorf("%s differs on %d threads", name, threads)
			}
		}
	}
}

func TestSolvesDoNotDependOnEarlierOnes(t *testing.T) {
	s := exampleSolver(t, "mars-landing", Options{N: 64})
	first := optimal(t, s.Solve(Request{}))
	want, state := first.Objective, stateAt(first, 10)
	state[2] -= 300
	s.Replan(10, state, Request{})
	if got := s.Solve(Request{}).Objective; got != want {
		t.Errorf("objective %v, then %v", want, got)
	}
}

package core

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// brake is glide with a limit that binds, and room for more in the tables of x and u.
// Its least effort, with a control that is the limit and then linear, is 33/175.
const (
	brake = `
minimize = "weight * integral(u^2)"
[constants]
weight = 1
[time]
end = 4
[states]
x = { rate = "v", start = 1, end = 0 %s }
v = { rate = "u", start = 0, end = 0 }
[controls]
u = { min = -0.3 %s }
`
	brakeCost = 33.0 / 175
)

func TestHugeBoundsAndGuessesDoNotLoosenTheTolerance(t *testing.T) {
	for _, c := range [][2]string{{"", ""}, {"", ", max = 1e9"}, {"", ", guess = 1e8"}, {", guess = 1e6", ""}} {
		s := solverFor(t, mustParse(t, fmt.Sprintf(brake, c[0], c[1])), Options{N: 64})
		near(t, "cost"+c[0]+c[1], optimal(t, s.Solve(Request{})).Objective, brakeCost, 5e-6)
	}
}

func TestReplanRescalesForANewConstant(t *testing.T) {
	s := solverFor(t, mustParse(t, fmt.Sprintf(brake, "", "")), Options{N: 64}, "weight=1e8")
	optimal(t, s.Solve(Request{}))
	setConstants(t, s, "weight=1")
	near(t, "cost", optimal(t, s.Replan(0, []float64{1, 0}, Request{})).Objective, brakeCost, 5e-6)
}

func TestHugeGivenScaleIsReported(t *testing.T) {
	sol := solverFor(t, mustParse(t, fmt.Sprintf(brake, "", ", scale = 1e6")), Options{N: 64}).Solve(Request{})
	if !strings.Contains(sol.Message(), "known only to about") {
		t.Errorf("%v at %g: %q", sol.Status, sol.Objective, sol.Message())
	}
}

func TestZeroCostKeepsItsScales(t *testing.T) {
	sol := optimal(t, solverFor(t, mustParse(t, glide), Options{N: 64}, "target=1").Solve(Request{}))
	if sol.Objective > 1e-12 || sol.ControlScale(0) < 1e-3 {
		t.Errorf("cost %g, and u has the scale %g", sol.Objective, sol.ControlScale(0))
	}
}

func TestMaximumOnAFineGridIsNotOptimal(t *testing.T) {
	skipIfShort(t)
	p := mustParse(t, `
minimize = "integral((u^2 - 1)^2) + end(x)^2"
time = { end = 1 }
states = { x = { rate = "u", start = 0 } }
controls = { u = {} }
`)
	atRest := &Guess{Tf: 1, Costates: true, At: func(_ float64, _, _, _ []float64) {}}
	sol := solverFor(t, p, Options{N: 1 << 15}).Solve(Request{From: atRest, FineOnly: true})
	if sol.Usable() || !strings.Contains(sol.Message(), "no minimum") {
		t.Errorf("%v at %g: %s", sol.Status, sol.Objective, sol.Message())
	}
}

// With many limits and little memory, a finer iterate covers the place where the coarser one waits.
func TestCrowdedTransferIgnoresThreads(t *testing.T) {
	skipIfShort(t)
	var limits string
	for i := range 40 {
		limits += fmt.Sprintf(`"u + x <= %d",`, 5+i)
	}
	p := mustParse(t, "subject_to = ["+limits+"]"+glide)
	var levels [2][]Level
	for i := range levels {
		o := Options{N: 1 << 18, Threads: i + 1, Memory: 1}
		least, _ := Size(p, o)
		o.Memory = least.ArenaBytes
		s := solverFor(t, p, o)
		s.Close() // so that the lanes run one after the other
		levels[i] = slices.Clone(optimal(t, s.Solve(Request{})).Levels)
	}
	if !slices.Equal(levels[0], levels[1]) {
		t.Errorf("one thread took %v, and two %v", levels[0], levels[1])
	}
}

package core

import (
	"math"
	"regexp"
	"strings"
	"testing"
)

// cause is a problem with no ordinary solution. mend applies the advice, which the message has in backquotes.
type cause struct {
	name, text string
	status     Status
	says       []string
	mend       func(text, advice string) string
}

// addTo returns a mend that gives a variable one more key.
func addTo(variable string) func(text, advice string) string {
	return func(text, advice string) string {
		return strings.Replace(text, "\n"+variable+" = { ", "\n"+variable+" = { "+advice+", ", 1)
	}
}

func causes(t *testing.T) []cause {
	return []cause{
		{"invariant", caseText(t, "cases", "rounded-quaternion"), Infeasible,
			[]string{"invariant", "q0, q1, q2 and q3", "missed by 6.8e-06 at t = 10"},
			func(text, advice string) string { return strings.Replace(text, "end = 0.7071", advice, 1) }},
		{"chatter", caseText(t, "cases", "chattering-sled"), Feasible, []string{"u chatters", "from t = 1.9", "to 6.1"},
			func(text, advice string) string { return strings.Replace(text, `"tf"`, `"tf `+advice+`"`, 1) }},
		{"impulse", caseText(t, "cases", "newton-nose"), Feasible, []string{"u is an impulse at t = 0.3"}, addTo("u")},
		{"impulse in a rate", `minimize = "integral(a^2)"
time.end = 1
states.x = { rate = "v", start = 0, end = 1 }
states.v = { rate = "a", start = 0, end = 0 }
[controls]
a = { start = 0 }`, Feasible, []string{"impulse", "rate_max"}, addTo("a")},
		{"pole", `maximize = "end(v)"
time.end = 100
controls.u = { min = 0, max = 1 }
[states]
v = { rate = "30*u/m", start = 0 }
m = { rate = "-u", start = 50 }`, NumericalError, []string{"m falls to", "a pole"}, addTo("m")},
		{"runaway", `maximize = "end(x)"
time.end = 1
states.x = { rate = "v", start = 0 }
states.v = { rate = "u", start = 0 }
[controls]
u = { min = -1 }`, Unbounded, []string{"u runs away at t = 0"}, addTo("u")},
	}
}

func TestTheCauseIsNamedAndItsMendWorks(t *testing.T) {
	for _, c := range causes(t) {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			sol := solverFor(t, mustParse(t, c.text), Options{Lazy: true}).Solve(Request{})
			message := sol.Message()
			for _, words := range c.says {
				if sol.Status != c.status || !strings.Contains(message, words) {
					t.Fatalf("%v, want %v with %q: %s", sol.Status, c.status, words, message)
				}
			}
			advice := regexp.MustCompile("`(.*?)`").FindStringSubmatch(message)[1]
			sol = optimal(t, solverFor(t, mustParse(t, c.mend(c.text, advice)), Options{Lazy: true}).Solve(Request{}))
			switch c.name {
			case "invariant":
				near(t, "the mended objective", sol.Objective, 4.748211, 1e-6)
			case "pole": // every way to burn the fuel is as good
				near(t, "the rocket equation", sol.Objective, 30*math.Log(10), 1e-7)
			}
		})
	}
}

func TestAnInvariantThatHoldsOnlyNearTheGuessIsNotBelieved(t *testing.T) {
	// x + y stays 0 until z passes 5, which the guess is far from.
	sol := solverFor(t, mustParse(t, `minimize = "integral(u^2 + (w - 10)^2)"
time.end = 1
states.x = { rate = "u", start = 0, end = 1 }
states.y = { rate = "max(z - 5, 0)^3 - u", start = 0, end = 0 }
states.z = { rate = "w", start = 0, scale = 1 }
controls.u = {}
controls.w = {}`), Options{Lazy: true}).Solve(Request{})
	if y := sol.State(1)[sol.N]; sol.Status == Infeasible || sol.Usable() && math.Abs(y) > 1e-6 {
		t.Errorf("%v with end(y) = %g: %s", sol.Status, y, sol.Message())
	}
}

func TestAConditionThatAnEnergyMakesRedundantDoesNoHarm(t *testing.T) {
	skipIfShort(t)
	s := solverFor(t, mustParse(t, caseText(t, "published", "lyapunov-period")), Options{})
	for seed := range uint64(4) {
		if sol := optimal(t, s.Solve(Request{From: perturbed(s, seed)})); sol.N > 1000 {
			t.Errorf("seed %d: %d nodes", seed, sol.N)
		}
	}
}

func TestASmallInfeasibilityIsNotLostInTheSearchsTolerance(t *testing.T) {
	for _, cost := range []string{"integral(u^2)", "-end(x)", "integral((u - 2)^2)"} {
		for _, end := range []string{"1.0005", "1.00005"} {
			text := scalarProblem(cost, "1", "u", "start = 0, end = "+end, "u = { min = -1, max = 1 }")
			// The smaller miss is far inside the tolerance of verification, and may be called feasible.
			sol := solverFor(t, mustParse(t, text), Options{Lazy: true}).Solve(Request{})
			if sol.Status != Infeasible && (end == "1.0005" || sol.Status != Feasible) {
				t.Errorf("%s to %s: %v: %s", cost, end, sol.Status, sol.Message())
			}
		}
	}
}

func TestACornerInTheCostIsNamedAndItsMendWorks(t *testing.T) {
	const rest = `
time.end = 4
controls.u = {}
states.x = { rate = "u", start = 0 }`
	sol := solverFor(t, mustParse(t, `minimize = "abs(end(x) - 3) + integral(u^2/2)"`+rest), Options{Lazy: true}).Solve(Request{})
	if sol.Status != Optimal && !strings.Contains(sol.Message(), "put a new parameter in its place") {
		t.Errorf("%v: %s", sol.Status, sol.Message())
	}
	mended := mustParse(t, `minimize = "q + integral(u^2/2)"
subject_to = ["q >= end(x) - 3", "q >= 3 - end(x)"]
parameters.q = { guess = 1 }`+rest)
	near(t, "objective", optimal(t, solverFor(t, mended, Options{Lazy: true}).Solve(Request{})).Objective, 9.0/8, 1e-6)
}

package explain

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/problemfile"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

const base = `minimize = "end(x)"
subject_to = []
constants.c = 2
time.end = 4
parameters.p = {}
states.x = { rate = "u" }
controls.u = {}`

// fixture changes the base problem, and gives it x = 2 − t, u = t and p = 3 at t = 0, 1, …, 4.
func fixture(t *testing.T, changes ...string) (*Explainer, *traj.Trajectory) {
	t.Helper()
	p, err := problemfile.Read("p.toml", []byte(strings.NewReplacer(changes...).Replace(base)))
	if err != nil {
		t.Fatal(err)
	}
	return New(p), &traj.Trajectory{
		N: 4, Nodes: []float64{0, 0.25, 0.5, 0.75, 1}, Tf: 4,
		State: [][]float64{{2, 1, 0, -1, -2}}, Control: [][]float64{{0, 1, 2, 3, 4}},
		Constants: model.NewConstants(p).Values, Parameters: []float64{3}, Integrals: make([]float64, len(p.Integrals)),
		PathScale: slices.Repeat([]float64{1}, len(p.Path)), OnceScale: slices.Repeat([]float64{1}, len(p.Once)),
	}
}

// said checks the promises on allocation and length, and returns the text.
func said(t *testing.T, explain func(dst []byte) []byte) string {
	t.Helper()
	out := make([]byte, 0, MaxBytes)
	if n := testing.AllocsPerRun(1, func() { out = explain(out[:0]) }); n > 0 || len(out) >= MaxBytes {
		t.Errorf("%v allocations and %d bytes", n, len(out))
	}
	return string(out)
}

func saidOfNaN(t *testing.T, e *Explainer, path *traj.Trajectory) string {
	t.Helper()
	return said(t, func(dst []byte) []byte {
		dst, found := e.AppendNaN(dst, path)
		if found != (len(dst) > 0) {
			t.Errorf("found = %v with the text %q", found, dst)
		}
		return dst
	})
}

func TestNaN(t *testing.T) {
	for _, c := range [][3]string{
		{`"u"`, `"1 + sqrt(x - 0.5)"`, `the rate of x, "1 + sqrt(x - 0.5)", is NaN at t = 2: sqrt(x - 0.5) comes to sqrt(-0.5), with x = 0;`},
		{`"u"`, `"sqrt(x)"`, `the rate of x, "sqrt(x)", has no finite first derivative at t = 2: sqrt(x) comes to sqrt(0), with x = 0;`},
		{`"u"`, `"u^1.5"`, "no finite second derivative at t = 0: u^1.5 comes to 0^1.5, with u = 0"},
		{`"u"`, `"u^p + asin(x/c)"`, "no finite first derivative at t = 0: u^p comes to 0^3"},
		{`"u"`, `"asin(x/c)"`, "first derivative at t = 0: asin(x/c) comes to asin(1), with x = 2, c = 2"},
		{`"u"`, `"atan2(u, x - 2)"`, "comes to atan2(0, 0)"},
		{`"u"`, `"atan(1/x)"`, "first derivative at t = 2: 1/x comes to 1/0"},
		{`"u"`, `"exp(300*u)"`, "is +Inf at t = 3: exp(300*u) comes to exp(900), with u = 3; this overflows"},
		{`"u"`, `"log(c - t)"`, "is -Inf at t = 2: log(c - t) comes to log(0), with t = 2, c = 2; no unknown"},
		{"end(x)", "integral(p/u)", `the integrand of "integral(p/u)" is +Inf at t = 0: p/u comes to 3/0, with u = 0, p = 3`},
		{"end(x)", "log(end(x))", `the objective "log(end(x))" is NaN: log(end(x)) comes to log(-2), with end(x) = -2`},
		{"[]", `["1 <= (x - 0.5)^0.3"]`, `the constraint "1 <= (x - 0.5)^0.3" is NaN at t = 2: (x - 0.5)^0.3 comes to (-0.5)^0.3`},
		{"[]", `["sqrt(p - 3) == 0"]`, `the constraint "sqrt(p - 3) == 0" has no finite first derivative: `},
		// No derivative is taken through constants, or through t on a fixed horizon.
		{`"u"`, `"sqrt(t) + sqrt(c - 2)*x + abs(x) + u^c + u^2.5"`, ""},
	} {
		e, path := fixture(t, c[0], c[1])
		if got := saidOfNaN(t, e, path); !strings.Contains(got, c[2]) || c[2] == "" && got != "" {
			t.Errorf("%s:\ngot  %s\nwant %s", c[1], got, c[2])
		}
	}
}

func TestNaNInAGuess(t *testing.T) {
	e, path := fixture(t, "u = {}", `u = { guess = "sqrt(c - t)" }`)
	if got := saidOfNaN(t, e, path); got != "" {
		t.Errorf("a guess that is not in use is blamed: %s", got)
	}
	path.Control[0][3] = math.NaN()
	if got := saidOfNaN(t, e, path); !strings.HasPrefix(got, "the guess for u is NaN at t = 3: sqrt(c - t) comes to sqrt(-1)") {
		t.Error(got)
	}
	path.State[0][1] = math.Inf(1)
	if got := saidOfNaN(t, e, path); !strings.HasPrefix(got, "x is +Inf at t = 1") {
		t.Error(got)
	}
}

func TestViolations(t *testing.T) {
	e, path := fixture(t, "[]", `["x >= -1.5", "u*x <= 0.25", "u <= 9", "end(x) == 8", "start(x) <= 1.9"]`)
	expect := func(want string) {
		t.Helper()
		if got := said(t, func(dst []byte) []byte { return e.AppendViolations(dst, path) }); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
	expect(`"end(x) == 8" is violated by 10; "u*x <= 0.25" is violated by 0.75 at t = 1; "x >= -1.5" is violated by 0.5 at t = 4`)
	path.OnceScale[0], path.PathScale[0] = 1000, 0.1
	expect(`"x >= -1.5" is violated by 0.5 at t = 4; "u*x <= 0.25" is violated by 0.75 at t = 1; "start(x) <= 1.9" is violated by 0.1`)
	// An allowance has run out by the end of the horizon.
	path.OnceDropped, path.PathAllowance = []bool{true, true}, []float64{1, 1, 0}
	expect(`"x >= -1.5" is violated by 0.5 at t = 4`)
	path.State[0][4] = -1
	expect("")
	path.Control[0][2] = math.NaN()
	expect(`"u*x <= 0.25" cannot be evaluated at t = 2; "u <= 9" cannot be evaluated at t = 2`)
}

func TestLongTextsAreCut(t *testing.T) {
	var sum, constants string
	for _, letter := range "abcdefgh" {
		name := strings.Repeat(string(letter), model.MaxNameBytes)
		sum, constants = sum+name+" + ", constants+"constants."+name+" = -1.2345678e-100\n"
	}
	e, path := fixture(t, `"u"`, `"sqrt(`+sum+`u)"`, "constants.c = 2", constants,
		"[]", `["`+sum+`x <= 0", "1 + `+sum+`x <= 0", "2 + `+sum+`x <= 0"]`)
	if got := saidOfNaN(t, e, path); !strings.Contains(got, ", ...;") {
		t.Error(got)
	}
	if got := said(t, func(dst []byte) []byte { return e.AppendViolations(dst, path) }); strings.Count(got, "violated") != 3 {
		t.Error(got)
	}
}

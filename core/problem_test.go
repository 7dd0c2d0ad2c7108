package core_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/birkhoff/birkhoff/core"
)

func TestDefineAgreesWithParse(t *testing.T) {
	parsed, err := core.Parse("slide.toml", []byte(`maximize = "end(x)"
subject_to = ["speed <= 9"]
constants = { g = "2*half", half = 5 }
let.speed = "abs(v)"
time.end = { guess = 2, min = 1 }
parameters.k = { guess = 1, max = 2, unit = "1/s" }
states.x = { rate = "v*sin(theta)", start = 0, max = 7, unit = "m" }
states.v = { rate = "g*cos(theta) - k*v", end = 3, guess = [0, 3] }
controls.theta = { angle = true, min = -1 }`))
	if err != nil {
		t.Fatal(err)
	}
	defined, err := core.Define(core.Definition{
		Name: "slide", Maximize: "end(x)", SubjectTo: []string{"speed <= 9"},
		Constants:  []core.NamedExpression{{Name: "g", Value: "2*half"}, {Name: "half", Value: "5"}},
		Lets:       []core.NamedExpression{{Name: "speed", Value: "abs(v)"}},
		End:        core.TimeDefinition{Guess: "2", Min: "1"},
		Parameters: []core.ParameterDefinition{{Name: "k", Guess: "1", Max: "2", Unit: "1/s"}},
		States: []core.StateDefinition{
			{Name: "x", Rate: "v*sin(theta)", Start: "0", Max: "7", Unit: "m"},
			{Name: "v", Rate: "g*cos(theta) - k*v", End: "3", Guess: []string{"0", "3"}},
		},
		Controls: []core.ControlDefinition{{Name: "theta", Angle: true, Min: "-1"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	const want = `slide [{x m false} {v  false}] [{theta  true}] [{k 1/s false}] [{g 10} {half 5}] ` +
		`["speed <= 9" "x <= 7" "theta >= -1"] ["start(x) == 0" "end(v) == 3" "k <= 2" "tf >= 1"]`
	for _, p := range []*core.Problem{parsed, defined} {
		got := fmt.Sprintf("%s %v %v %v %v %q %q", p.Name(), p.States(), p.Controls(), p.Parameters(), p.Constants(), p.PathConstraints(), p.EndConditions())
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestDefineListsItsFaults(t *testing.T) {
	_, err := core.Define(core.Definition{
		Constants: []core.NamedExpression{{Name: "g"}},
		End:       core.TimeDefinition{Value: "1", Max: "2"},
		States:    []core.StateDefinition{{Name: "speed", Rate: "1 - sped"}, {}},
	})
	for _, want := range []string{
		"the rate of speed: unknown name \"sped\"; did you mean \"speed\"?\n   | 1 - sped\n   |     ^",
		"the constant g: this is empty", "End: a time is fixed by Value", "no objective", `a state: "" cannot be a name`,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("no %q in\n%v", want, err)
		}
	}
}

func TestFormulaAgreesWithPackageMath(t *testing.T) {
	const x, y = 0.3, -1.7
	for text, want := range map[string]float64{
		"sin(x) + 2*cos(x) + 3*tan(y)":    math.Sin(x) + 2*math.Cos(x) + 3*math.Tan(y),
		"asin(x) + 2*acos(x) + 3*atan(y)": math.Asin(x) + 2*math.Acos(x) + 3*math.Atan(y),
		"sinh(x) + 2*cosh(x) + 3*tanh(y)": math.Sinh(x) + 2*math.Cosh(x) + 3*math.Tanh(y),
		"exp(y) + 2*log(x) + 3*sqrt(x)":   math.Exp(y) + 2*math.Log(x) + 3*math.Sqrt(x),
		"atan2(y, x) - x^y/abs(y)":        math.Atan2(y, x) + math.Pow(x, y)/y,
		"min(x, 1, y) + 2*max(x, y)":      y + 2*x,
		"-2^2^3 + 90*deg/pi":              -255.5,
		"y":                               y,
		strings.Repeat("x + ", 300) + "y": 300*x + y,
	} {
		f, err := core.NewFormula(text, []string{"x", "y"})
		if err != nil {
			t.Fatal(err)
		}
		if got := f.Eval([]float64{x, y}); !(math.Abs(got-want) < 1e-11) {
			t.Errorf("%.40s = %v, want %v", text, got, want)
		}
	}
	for _, text := range []string{"", "z", "end(x)", "2x", "1,5", "1/0", "inf"} {
		if _, err := core.NewFormula(text, []string{"x"}); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

package model_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/problemfile"
)

func read(t *testing.T, text string) *model.Problem {
	t.Helper()
	p, err := problemfile.Read("p.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestConstraintsAreSortedAndOriented(t *testing.T) {
	p := read(t, `maximize = "integral(u) + p*integral( u )"
subject_to = ["0 <= p <= x", "end(energy) >= start(energy)", "t*u == 1", "integral(u) <= tf"]
let.energy = "x + t"
time.end = { min = 1 }
states.x = { rate = "u", start = 2, end = "pi/pi", min = -1, max = inf }
controls.w = { min = 3, max = 3.0 }
controls.u = { max = 4 }
parameters.p = { max = 5 }`)
	check := func(constraints []model.Constraint, want ...string) {
		t.Helper()
		var got []string
		for _, c := range constraints {
			got = append(got, fmt.Sprintf("%s: %s, %s, %v, %d/%d", c.Text, p.Graph.String(c.Left), p.Graph.String(c.Right), c.Equal, c.Origin, c.Index))
		}
		if !slices.Equal(got, want) {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
	check(p.Path,
		"p <= x: p, x, false, 0/0",
		"t*u == 1: t*u, 1, true, 0/0",
		"x >= -1: -1, x, false, 1/0",
		"w == 3: w, 3, true, 2/0",
		"u <= 4: u, 4, false, 2/1")
	check(p.Once,
		"0 <= p: 0, p, false, 0/0",
		"end(energy) >= start(energy): t0 + start(x), tf + end(x), false, 0/0",
		"integral(u) <= tf: integral(u), tf, false, 0/0",
		"start(x) == 2: start(x), 2, true, 6/0",
		"end(x) == pi/pi: end(x), 1, true, 7/0",
		"p <= 5: p, 5, false, 3/0",
		"tf >= 1: 1, tf, false, 5/0")
	if len(p.Integrals) != 1 || !p.Maximize {
		t.Errorf("%d integrals and Maximize = %v, want 1 and true", len(p.Integrals), p.Maximize)
	}
}

func TestFreeTimesWithNoGuess(t *testing.T) {
	for times, want := range map[string][2]float64{
		"end = {}":                                {0, 1},
		"end = { min = 10 }":                      {0, 20},
		"end = { min = 10, max = 30 }":            {0, 20},
		"start = 4\nend = { max = 6 }":            {4, 5},
		"start = {}\nend = 0":                     {-1, 0},
		"start = { min = 3 }\nend = { max = 13 }": {3, 8},
	} {
		p := read(t, "minimize = 0\nstates.x.rate = 1\n[time]\n"+times)
		c := model.NewConstants(p)
		if got := [2]float64{c.Value(p.Start.Value), c.Value(p.End.Value)}; got != want {
			t.Errorf("%q: the horizon is guessed as %v, want %v", times, got, want)
		}
	}
}

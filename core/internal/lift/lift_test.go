package lift

import (
	"fmt"
	"math"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/problemfile"
)

func TestOnlyChargedLengthsAreLifted(t *testing.T) {
	for _, c := range []struct {
		head, massRate string
		want           int
	}{
		{`minimize = "integral(abs(u) + 2*abs(w))"`, "0", 2},
		{`minimize = "integral(sqrt(u^2 + w^2))"` + "\nsubject_to = [\"sqrt(u^2 + w^2) <= 1\"]", "0", 1},
		{`maximize = "end(m)"`, "-sqrt(u^2 + w^2)/k", 1},
		{`minimize = "end(m)"`, "-abs(u)", 0},
		{`maximize = "integral(abs(u))"`, "0", 0},
		{`minimize = "integral(x*abs(u))"`, "0", 0},
		{`minimize = "integral(abs(x) + sqrt(1 + u^2))"`, "0", 0},
		{`minimize = "integral(abs(u))"` + "\nsubject_to = [\"abs(u) >= 1\"]", "0", 0},
		{`minimize = "integral(abs(u))"` + "\nsubject_to = [\"end(m) == 0\"]", "-abs(u)", 0},
	} {
		text := fmt.Sprintf("%s\n[constants]\nk = 3\n[time]\nend = 1\n[states]\nx = { rate = \"u + w\" }\nm = { rate = %q }\n[controls]\nu = {}\nw = {}\n",
			c.head, c.massRate)
		p, err := problemfile.Read("test.toml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		lifted, terms := Corners(p)
		if len(terms) != c.want || len(lifted.Controls) != 2+c.want || len(p.Controls) != 2 {
			t.Errorf("%s, m' = %s: lifted %d terms, want %d", c.head, c.massRate, len(terms), c.want)
		}
		if c.want > 0 && len(Find(lifted)) > 0 {
			t.Errorf("%s: a corner is left", c.head)
		}
	}
}

func TestEveryWayToWriteAThrustConeComesToOneForm(t *testing.T) {
	const direction = "s*u + s*w"
	for _, c := range []struct{ limit, push, flow, size string }{
		{"u^2 + w^2 <= s^2", "u + w", "s", "s = { min = 0, max = 1 }"},
		{"u^2 + w^2 == s^2", "u + w", "s", "s = { min = 0, max = 1 }"},
		{"sqrt(u^2 + w^2) <= s", "u + w", "s", "s = { min = 0, max = 1 }"},
		{"s - sqrt(u^2 + w^2) >= 0", "u + w", "s", "s = { min = 0, max = 1 }"},
		{"u^2 + w^2 == 1", direction, "s", "s = { min = 0, max = 1 }"},
		{"u^2 + w^2 <= 1", "u + w", "sqrt(u^2 + w^2)*(2 + x^2)", ""},
	} {
		p, err := problemfile.Read("test.toml", fmt.Appendf(nil, `maximize = "end(m)"
subject_to = [%q]
time.end = 1
states.x = { rate = %q, start = 0, end = 1 }
states.m = { rate = "-%s", start = 9 }
[controls]
u = {}
w = {}
%s`, c.limit, c.push, c.flow, c.size))
		if err != nil {
			t.Fatal(err)
		}
		if cones := All(p).Cones; len(cones) != 1 || cones[0].Size != 2 || fmt.Sprint(cones[0].Parts) != "[0 1]" || !cones[0].Sharp {
			t.Errorf("%s: %+v", c.limit, cones)
		}
	}
}

func TestAHiddenControlWhosePriceMayVanishIsBounded(t *testing.T) {
	for price, want := range map[string]float64{"v": 6, "2": math.NaN()} {
		p, err := problemfile.Read("test.toml", fmt.Appendf(nil, `minimize = "integral(max(u, 0)*%s)"
time.end = 9
states.v = { rate = "u", start = 0, end = 1, min = 0 }
controls.u = { min = -3, max = 2 }`, price))
		if err != nil {
			t.Fatal(err)
		}
		l := All(p)
		if got := model.NewConstants(l.Problem).Value(l.Controls[1].Max); fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("at a price of %s, a max of %g", price, got)
		}
	}
}

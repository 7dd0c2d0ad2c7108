package model_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/model"
)

func TestConstantsFollow(t *testing.T) {
	p := read(t, `minimize = 0
time.end = 1
let.twice = "2*b"
states.x = { rate = "a*x", max = "c + a" }
[constants]
c = "twice + 1"
b = "a^2"
a = 3`)
	c := model.NewConstants(p)
	values := c.Values
	expect := func(want ...float64) {
		t.Helper()
		if got := append(slices.Clone(values), c.Value(p.States[0].Max)); !slices.Equal(got, want) {
			t.Errorf("c, b, a and max are %v, want %v", got, want)
		}
	}
	expect(19, 9, 3, 22)
	a, _ := c.Index("a")
	c.Set(a, 2)
	expect(9, 4, 2, 11)
	c.Set(1, 10)
	c.Set(a, 5)
	expect(21, 10, 5, 26)

	if _, ok := c.Index("twice"); ok {
		t.Error("a let is listed as a constant")
	}
	if v := c.Value(p.States[0].Rate); !math.IsNaN(v) {
		t.Errorf("a rate has the constant value %v", v)
	}
}

func TestAppendFault(t *testing.T) {
	p := read(t, `minimize = 0
[constants]
low = 0
first = 0.5
size = 1
last = 2
guess = 1
root = "sqrt(area)"
area = 1
[time]
end = { guess = "guess", max = "last" }
[states]
x = { rate = "u", start = "first", end = "0.1*3", min = "low", max = "1/area", scale = "size" }
[controls]
u = { min = "0.1*3", max = 0.3 }`)
	c := model.NewConstants(p)
	buffer := make([]byte, 0, 1024)
	if got, found := c.AppendFault(buffer); found {
		t.Errorf("a sound problem has the fault %q", got)
	}
	for _, test := range []struct {
		name  string
		value float64
		want  string
	}{
		{"low", 2, "p.toml:13: the bounds of x contradict each other: min = 2 is above max = 1"},
		{"low", 0.4, "the end of x is 0.3, below its min of 0.4"},
		{"first", 1.5, "the start of x is 1.5, above its max of 1"},
		{"size", 0, "the scale of x is 0"},
		{"area", -1, "p.toml:8: the constant root is NaN"},
		{"area", math.NaN(), "the constant area is NaN"},
		{"area", 0, "the max of x is +Inf"},
		{"last", 0, "p.toml:11: the horizon is empty"},
		{"guess", -1, "the guessed horizon is empty"},
	} {
		var got []byte
		var found bool
		c := model.NewConstants(p)
		allocations := testing.AllocsPerRun(1, func() {
			i, _ := c.Index(test.name)
			c.Set(i, test.value)
			got, found = c.AppendFault(buffer)
		})
		if !found || !strings.Contains(string(got), test.want) || allocations > 0 {
			t.Errorf("%s = %v: %q with %v allocations, want %q", test.name, test.value, got, allocations, test.want)
		}
	}
}

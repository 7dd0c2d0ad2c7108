package kink

import (
	"math"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/problemfile"
)

// rounded returns a function of x, whose scale is 2, and of the width. It gives the value and two derivatives.
func rounded(t *testing.T, text string) func(x, width float64) [3]float64 {
	t.Helper()
	p, err := problemfile.Read("test.toml", []byte(`minimize = "end(x)"
time.end = 1
tables.ramp = { x = [-9, 1, 9], values = [10, 0, 24], method = "linear" }
tables.sheet = { x = [0, 9], y = [-9, 1, 9], values = [[10, 0, 24], [10, 0, 24]], method = "linear" }
states.x = { rate = "`+text+`", start = 0 }`))
	if err != nil {
		t.Fatal(err)
	}
	g, leaf := p.Graph, p.States[0].Leaf
	r := Rounder{Graph: g, Variables: []expr.Node{leaf}, Scales: []expr.Node{g.Num(2)}, Width: g.Leaf("")}
	f := r.Round(p.States[0].Rate)[0]
	slope := g.Diff(f, leaf)
	curvature := g.Diff(slope, leaf)
	program, values := model.NewProgram(g, f, slope, curvature), make([]float64, g.Len())
	return func(x, width float64) [3]float64 {
		values[leaf], values[r.Width] = x, width
		program.Run(values)
		return [3]float64{values[f], values[slope], values[curvature]}
	}
}

// Each of these is 0 at x = 1, with one slope on the left of that and another on the right.
func TestAKinkIsRoundedWithinItsWidthAlone(t *testing.T) {
	const width, reach = 0.05, 0.1
	for _, c := range []struct {
		text        string
		left, right float64
	}{
		{"abs(3*x - 3)", -3, 3},
		{"max(x - 1, 0)", 0, 1},
		{"min(2*x - 2, 1 - x)", 2, -1},
		{"sqrt((3*x - 3)^2 + (4*x - 4)^2)", -5, 5},
		{"min(max(x - 1, 0), 7)", 0, 1},
		{"ramp(x)", -1, 3},
		{"sheet(4, x)", -1, 3},
	} {
		f := rounded(t, c.text)
		near := func(what string, got, want float64) {
			if !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%s: %s is %g, want %g", c.text, what, got, want)
			}
		}
		for side, slope := range map[float64]float64{-1: c.left, 1: c.right} {
			near("the plain value", f(1+side*reach/2, 0)[0], side*reach/2*slope)
			for _, offset := range []float64{side * reach * (1 - 1e-9), side * 2 * reach} {
				got := f(1+offset, width)
				near("the value at the edge", got[0], offset*slope)
				near("the slope at the edge", got[1], slope)
				near("the curvature at the edge", got[2], 0)
			}
		}
		got, bend := f(1, width), c.right-c.left
		near("the middle's value", got[0], 3*bend*reach/16)
		near("the middle's slope", got[1], (c.left+c.right)/2)
		near("the middle's curvature", got[2], 0.75*bend/reach)
	}
}

func TestARootThatIsSmoothStays(t *testing.T) {
	if got := rounded(t, "sqrt(x^2 + 1e-4)")(0, 0.5)[0]; math.Abs(got-0.01) > 1e-15 {
		t.Errorf("%g", got)
	}
}

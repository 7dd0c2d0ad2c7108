package switching_test

import (
	"math"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
	"github.com/birkhoff/birkhoff/core/internal/mesh/switching"
)

func dash(t *testing.T) *meshtest.Rig {
	t.Helper()
	r := meshtest.New(t, meshtest.Dash, 10, 4)
	if !r.Finder.AddJumps(&r.Next.Mesh, r.Solve()) || r.Next.ArcCount() != 2 {
		t.Fatalf("%+v", r.Next.Arcs)
	}
	r.Advance()
	return r
}

func TestAJumpBecomesAnExactSwitch(t *testing.T) {
	r := dash(t)
	p := r.Point
	meshtest.Near(t, "the switch", p.Arcs[1].Start, math.Sqrt(2.0/3), 1e-9)
	meshtest.Near(t, "tf", p.Path.Tf, 3*math.Sqrt(2.0/3), 1e-9)
	if r.Finder.ListSwitches(p); len(p.Path.Switches) != 1 || r.In.Model.Path[p.Path.Switches[0].Limit].Text != "u >= -1" {
		t.Errorf("%+v", p.Path.Switches)
	}
	if r.Finder.AddJumps(&r.Next.Mesh, p) || switching.WrongSigns(p) > 1e-9 || r.Finder.DropCollapsed(&r.Next.Mesh, p) {
		t.Error("the right knots are not left alone")
	}
}

func TestAControlThatMeetsItsLimitGentlyGetsNoKnot(t *testing.T) {
	r := meshtest.New(t, `minimize = "integral(u^2)"
time.end = 1
states.x = { rate = "v", start = 0, end = 1 }
states.v = { rate = "u", start = 0, end = 0 }
controls.u = { min = -4.5, max = 4.5 }`, 12, 4)
	if p := r.Solve(); p.Path.Control[0][1] < 4.49 || r.Finder.AddJumps(&r.Next.Mesh, p) {
		t.Errorf("u = %g at first, and the arcs are %+v", p.Path.Control[0][1], r.Next.Arcs)
	}
}

func TestAWrongPinIsTakenBack(t *testing.T) {
	r := meshtest.New(t, `minimize = "integral(u^2) - end(x)"
time.end = 1
states.x = { rate = "u", start = 0 }
controls.u = { max = 2 }`, 4, 4)
	r.Point.Segments[1].Pins.Add(0)
	p := r.Solve()
	if wrong := switching.WrongSigns(p); wrong < 1e-2 || !switching.Release(&r.Next.Mesh, p, wrong/2) {
		t.Fatalf("releasing could save %g", wrong)
	}
	meshtest.Near(t, "the cost", r.Advance().Cost, -0.25, 1e-9)
}

func TestAReplanDropsTheArcsThatAreFlown(t *testing.T) {
	r := dash(t)
	for now, arcs := range map[float64]int{0.5: 2, 1: 1} {
		if next := &r.Next.Mesh; !r.Finder.Advance(next, &r.Point.Mesh, 0, now) || next.ArcCount() != arcs || next.Arcs[0].Start != now {
			t.Errorf("from t = %g: %+v", now, next.Arcs)
		}
	}
}

func TestCornersInTimeGetKnots(t *testing.T) {
	r := meshtest.New(t, `minimize = "end(x)"
time.end = 1
states.x = { rate = "abs(t - 0.37) + if(t <= 0.81, 1, 3) + g(t)", start = 0 }
tables.g = { x = [0, 0.6, 1], values = [0, 6, 0], method = "linear" }`, 3, 3)
	if !r.Finder.AddCorners(&r.Next.Mesh, r.Point) || r.Next.ArcCount() != 4 || r.Next.Arcs[1].Knot != mesh.Corner {
		t.Fatalf("%+v", r.Next.Arcs)
	}
	meshtest.Near(t, "the integral", r.Advance().Cost, (0.37*0.37+0.63*0.63)/2+0.81+3*0.19+3, 1e-9)
}

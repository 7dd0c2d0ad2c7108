package switching_test

import (
	"math"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
)

// The least ∫u² + w² goes straight to the spike's tip at (1, 1), and straight on to (4, 0). It passes
// at the time τ = √2/(√2 + √10), and costs (√2 + √10)². The costates are twice the velocities, negated.
const spike = `minimize = "integral(u^2 + w^2)"
subject_to = ["y >= 1 - 3*abs(x - 1)"]
time.end = 1
states.x = { rate = "u", start = 0, end = 4 }
states.y = { rate = "w", start = 0, end = 0, guess = [0, 2, 2, 0] }
controls = { u = {}, w = {} }`

// anchored returns spike, solved with a knot that is anchored where the first solution passes x = 0.9999.
func anchored(t *testing.T) *meshtest.Rig {
	r := meshtest.New(t, spike, 10, 4)
	p := r.Solve()
	time, x := 0.0, []float64{0, 0}
	for step := 0.5; step > 1e-9; step /= 2 {
		if p.Path.At(time+step, x, nil, nil); x[0] < 0.9999 {
			time += step
		}
	}
	segment := int(10 * time)
	r.Finder.NoteCut(segment, 0, 10*time-float64(segment))
	if !r.Finder.AddAnchors(&r.Next.Mesh, p) || r.Next.ArcCount() != 2 {
		t.Fatalf("%+v", r.Next.Arcs)
	}
	r.Advance()
	return r
}

func TestAnAnchoredKnotComesWhenThePathPassesACorner(t *testing.T) {
	r, length := anchored(t), math.Sqrt2+math.Sqrt(10)
	meshtest.Near(t, "the knot", r.Point.Arcs[1].Start, math.Sqrt2/length, 1e-4)
	meshtest.Near(t, "the cost", r.Point.Cost/(length*length), 1, 5e-4)
	if r.Finder.DropAnchors(&r.Next.Mesh, r.Point, false) || !r.Finder.DropAnchors(&r.Next.Mesh, r.Point, true) || r.Next.ArcCount() != 1 {
		t.Errorf("%+v", r.Next.Arcs)
	}
}

func TestThePullOfAnAnchorGoesToTheMultipliersOnBothFaces(t *testing.T) {
	r, length := anchored(t), math.Sqrt2+math.Sqrt(10)
	p := r.Point
	r.Finder.AbsorbPulls(p)
	var across, up float64
	for k, multiplier := range p.Path.PathMultiplier[0] {
		force := multiplier * p.Path.Weights[k] / 2
		across, up = across+force*math.Copysign(3, p.Path.State[0][k]-1), up+force
	}
	meshtest.Near(t, "the force in x", across/length, 2*(1/math.Sqrt2-3/math.Sqrt(10)), 2e-3)
	meshtest.Near(t, "the force in y", up/length, 2*(1/math.Sqrt2+1/math.Sqrt(10)), 2e-3)
}

func TestAnAnchorGoesIfThePathOnlyGrazesItsPlane(t *testing.T) {
	r := anchored(t)
	x, k := r.Point.Path.State[0], r.Point.Before(1)
	if x[k+2] = x[k]; !r.Finder.DropAnchors(&r.Next.Mesh, r.Point, false) {
		t.Errorf("%+v", r.Next.Arcs)
	}
}

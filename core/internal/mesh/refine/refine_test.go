package refine_test

import (
	"math"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
	"github.com/birkhoff/birkhoff/core/internal/mesh/refine"
)

func TestTheEstimateIsNearTheTrueError(t *testing.T) {
	for _, degree := range []int{2, 3, 4} {
		r := meshtest.New(t, meshtest.Regulator, 2, degree)
		p := r.Solve()
		// The dynamics are met exactly, so it is the control's step at the knot that shows the error.
		estimate, worst := r.Refiner.Estimate(p).Control*p.Scales.Variable[0], 0.0
		for k, s := range p.Path.Nodes {
			worst = max(worst, math.Abs(p.Path.State[0][k]-math.Cosh(1-s)/math.Cosh(1)))
		}
		if !(estimate > worst/10 && estimate < 30*worst) {
			t.Errorf("degree %d: an estimate of %g for an error of %g", degree, estimate, worst)
		}
	}
}

// layer has x = exp(−40·t), which is nothing after the first third.
const layer = `minimize = "end(x)"
time.end = 1
states.x = { rate = "-40*x", start = 1 }`

func TestRefinementReachesItsAimWhereItIsNeeded(t *testing.T) {
	r, allowed := meshtest.New(t, layer, 4, 4), refine.Errors{State: 1e-9, Control: 1, Cost: 1}
	p := r.Solve()
	for round := 0; ; round++ {
		r.Refiner.Estimate(p)
		if needed, fits := r.Refiner.Refine(&r.Next.Mesh, p, allowed, 1, false); !needed {
			break
		} else if !fits || round == 6 {
			t.Fatalf("%d nodes in round %d", p.Nodes, round)
		}
		p = r.Advance()
	}
	late := 0
	for k, s := range p.Path.Nodes {
		if meshtest.Near(t, "x", p.Path.State[0][k], math.Exp(-40*s), 1e-8); s > 0.75 {
			late++
		}
	}
	if p.Nodes > 200 || late > p.Nodes/8 {
		t.Errorf("%d nodes, %d of them in the last quarter", p.Nodes, late)
	}
}

func TestNeedlessSegmentsAreJoined(t *testing.T) {
	r := meshtest.New(t, meshtest.Regulator, 40, 5)
	r.Refiner.Estimate(r.Solve())
	if r.Refiner.Refine(&r.Next.Mesh, r.Point, refine.Errors{State: 1e-6, Control: 1e-6, Cost: 1e-6}, 1, true); len(r.Next.Segments) != 20 {
		t.Errorf("%d segments", len(r.Next.Segments))
	}
}

func TestAPeakGetsAKnotAndAConfirmationMovesEveryOtherNode(t *testing.T) {
	r := meshtest.New(t, meshtest.Regulator, 2, 4)
	r.Refiner.Estimate(r.Solve())
	r.Refiner.Note(0, 0.49, 0.5, 0.51, 100)
	r.Refiner.Refine(&r.Next.Mesh, r.Point, refine.Errors{State: 1, Control: 1, Cost: 1}, 1, false)
	if !slices.ContainsFunc(r.Next.Segments, func(s mesh.Segment) bool { return s.To == 0.25 && s.Keep }) {
		t.Errorf("%+v", r.Next.Segments)
	}
	r.Refiner.Confirm(&r.Next.Mesh, &r.Point.Mesh)
	r.Next.Lay(r.In)
	for _, s := range r.Next.Path.Nodes {
		if slices.Contains(r.Point.Path.Nodes, s) != (s == 0 || s == 0.5 || s == 1) {
			t.Errorf("the node at %g", s)
		}
	}
}

func TestWhatARoughSolveLeavesIsNotTheMeshsError(t *testing.T) {
	r := meshtest.New(t, meshtest.Regulator, 8, 5)
	p := r.Solve()
	for k := range p.Nodes {
		p.Path.State[0][k] += 1e-3 * p.Path.Nodes[k]
	}
	// Each of the 8 segments now drifts by 1e-3/8 from its rate.
	meshtest.Near(t, "the drift", r.Refiner.EstimateFailed(p).State*p.Scales.Variable[0], 1e-3/8, 1e-5)
	meshtest.Near(t, "the mesh's error", r.Refiner.Estimate(p).State, 0, 1e-9)
}

func TestAPeakNearAnEndDoesNotSaveTheRestOfAnInexactSegment(t *testing.T) {
	r := meshtest.New(t, layer, 1, 3)
	errors := r.Refiner.Estimate(r.Solve())
	r.Refiner.Note(0, 0.02, 0.1, 0.2, 100)
	for allowed, want := range map[float64][]float64{2 * errors.State: {0.1, 1}, errors.State / 2: {0.1, 0.55, 1}} {
		r.Refiner.Refine(&r.Next.Mesh, r.Point, refine.Errors{State: allowed, Control: 1e9, Cost: 1e9}, 1, false)
		if !slices.EqualFunc(r.Next.Segments, want, func(s mesh.Segment, to float64) bool { return math.Abs(s.To-to) < 1e-12 }) {
			t.Errorf("%+v, want knots at %v", r.Next.Segments, want)
		}
	}
}

func TestADegreeIsSpareOnlyWhereNothingMoves(t *testing.T) {
	r := meshtest.New(t, layer, 20, 5)
	r.Refiner.Estimate(r.Solve())
	r.Refiner.MarkSpare(r.Point, refine.Errors{State: 1e-6, Control: 1, Cost: 1})
	if s := r.Point.Segments; s[0].Spare || !s[len(s)-1].Spare {
		t.Errorf("%+v", s)
	}
}

// The control is 10·t − 0.1, clipped at 0 until t = 0.01. That is before the first check.
func TestAClippedStartCountsAsAnError(t *testing.T) {
	r := meshtest.New(t, `minimize = "integral((u - 10*t + 0.1)^2)"
time.end = 1
states.x = { rate = "u", start = 0 }
controls.u = { min = 0 }`, 1, 4)
	p := r.Solve()
	meshtest.Near(t, "the error in x", r.Refiner.Estimate(p).Control*p.Scales.Variable[0], 0.1*0.01/2, 1e-6)
}

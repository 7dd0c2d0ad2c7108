package collocation_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// tangled has a free horizon, two phases with a jump, a parameter, limits of both kinds, a
// condition on an integral, and one that joins the two ends.
const tangled = `minimize = "tf + integral(u^2 + w^2 + k*x^2) + end(y)^2*k"
subject_to = ["x*u + y^2 <= 9", "u^2 + w*x == 1 + t/9", "integral(w*y) == 0.3", "start(y) == sin(end(x))"]
parameters.k = { guess = 0.7 }
states.x = { rate = "sin(y) + u*k + t/7", start = 0.5, guess = [0.5, 1.2] }
states.y = { rate = "-x*y + w", guess = [0.3, 0.8] }
controls.u = { guess = 0.8 }
controls.w = { guess = 0.4 }
phases.first = { duration = { guess = 1 } }
phases.second = { duration = { guess = 0.6 }, states = { y = { jump = "x/4" } } }`

// lagrangian is the programme of tangled, at multipliers and along a direction that are random.
type lagrangian struct {
	*collocation.NLP
	x, y, direction []float64
}

// looped has a global that is also a segment's own time, and a limit at a free start.
const looped = `minimize = "integral((u - tf*x)^2 + (y*y - t)^2)"
subject_to = ["y^2 + x*tf <= 4"]
time.end = { guess = 1 }
states.x = { rate = "u*y/tf + x", start = 0.5 }
states.y = { rate = "-x*y*tf", guess = [0.3, 0.8] }
controls.u = { guess = 0.8 }`

// eachLagrangian tests each problem on meshes of one batch, of a few with an anchor, and of several spans.
func eachLagrangian(t *testing.T, test func(t *testing.T, l lagrangian)) {
	for i, text := range []string{tangled, looped} {
		for _, segments := range []int{1, 5, 45} {
			t.Run(fmt.Sprint("problem ", i, " on ", segments), func(t *testing.T) { test(t, newLagrangian(t, text, segments)) })
		}
	}
}

func newLagrangian(t *testing.T, text string, segments int) lagrangian {
	r, random := meshtest.New(t, text, 5, 3), rand.New(rand.NewPCG(1, 2))
	meshtest.Uneven(&r.Next.Mesh, random, len(r.NLP.Phases), segments, radau.MaxDegree)
	r.Next.Interpolate(r.Point, r.In)
	if k := r.Next.Before(1) + 2; segments == 5 {
		arc := &r.Next.Arcs[1]
		arc.Knot, arc.Anchor = mesh.Anchored, mesh.Anchor{Node: int32(k), Count: 2, Axes: [4]int32{1, 0}, Normal: [4]float64{2, -1}}
		if text == looped {
			arc.Anchor.Axes[1] = mesh.Clock
		}
		arc.Anchor.Level = r.Next.LevelAt(&arc.Anchor, k) + 1e-5
	}
	r.NLP.Load(r.Next, r.In, collocation.Settings{Smoothing: 0.1})
	m := &r.NLP.Method
	l := lagrangian{&r.NLP, slices.Clone(m.X), make([]float64, len(m.Y)), make([]float64, len(m.X))}
	for i := range l.x {
		if m.Lower[i] != m.Upper[i] {
			l.direction[i] = random.Float64() - 0.5
		}
	}
	for j, kind := range m.Kind {
		if kind != 0 {
			l.y[j] = m.Weight[len(l.x)+j] * (random.Float64() - 0.5)
		}
	}
	return l
}

// at returns the Lagrangian, its gradient and the constraints, a way along a step.
func (l lagrangian) at(step []float64, way float64) (value float64, gradient, c []float64) {
	x, gradient, c := floats.AddScaledTo(make([]float64, len(l.x)), l.x, way, step[:len(l.x)]), make([]float64, len(l.x)), make([]float64, len(l.y))
	y := slices.Clone(l.y)
	if len(step) > len(x) {
		floats.AddScaled(y, way, step[len(x):])
	}
	value = l.Evaluate(x, c)
	l.Differentiate(x, y, 1, gradient)
	return value + floats.Dot(y, c), gradient, c
}

func TestTheGradientMatchesDifferences(t *testing.T) {
	eachLagrangian(t, func(t *testing.T, l lagrangian) {
		const h = 1e-6
		after, _, _ := l.at(l.direction, h)
		before, _, _ := l.at(l.direction, -h)
		_, gradient, _ := l.at(l.direction, 0)
		meshtest.Near(t, "the slope", floats.Dot(gradient, l.direction), (after-before)/(2*h), 1e-7)
	})
}

func TestAStepSolvesTheDifferencedNewtonSystem(t *testing.T) {
	eachLagrangian(t, func(t *testing.T, l lagrangian) {
		checkStep(t, l, 0, 1e-4)
		checkStep(t, l, 0.01, 1e-4) // as in the restoration phase
		checkStep(t, l, 0, 1e-10)   // some rows are too stiff for springs
	})
}

func checkStep(t *testing.T, l lagrangian, give, compliance float64) {
	m, n := &l.Method, len(l.x)
	diagonal, b := make([]float64, n+len(l.y)), make([]float64, n+len(l.y))
	for i := range diagonal {
		switch b[i] = math.Sin(float64(i)) * m.Weight[i]; {
		case i < n && m.Lower[i] == m.Upper[i], i >= n && m.Kind[i-n] == 0:
			diagonal[i], b[i] = math.Inf(1), 0
		case i < n:
			diagonal[i] = 1e3 * m.Weight[i]
		case m.Kind[i-n]&interior.Defect != 0:
			diagonal[i] = give / m.Weight[i]
		case i%7 == 0:
			diagonal[i] = compliance / m.Weight[i]
		default:
			diagonal[i] = 1e-4 / m.Weight[i]
		}
	}
	l.at(l.direction, 0)
	step := slices.Clone(b)
	if l.Factor(diagonal, true) != interior.Minimum || !l.Solve(step) {
		t.Fatal("no step")
	}
	if first := l.FirstResidual(b); !(first < 1e-7) {
		t.Errorf("one sweep leaves a residual of %g, which refinement would hide", first)
	}
	h := 1e-5 / floats.Norm(step[:n], math.Inf(1))
	_, gradientAfter, cAfter := l.at(step, h)
	_, gradientBefore, cBefore := l.at(step, -h)
	after, before := slices.Concat(gradientAfter, cAfter), slices.Concat(gradientBefore, cBefore)
	for i, d := range diagonal {
		if i >= n {
			d = -d
		}
		if !math.IsInf(d, 0) {
			meshtest.Near(t, "a row of the system", (after[i]-before[i])/(2*h)+d*step[i], b[i], 1e-6)
		}
	}
}

func TestTheSolutionAndItsCostateMatchTheClosedForm(t *testing.T) {
	r := meshtest.New(t, meshtest.Regulator, 3, 7)
	p := r.Solve()
	meshtest.Near(t, "the cost", p.Cost, math.Tanh(1), 1e-13)
	for k, s := range p.Path.Nodes {
		meshtest.Near(t, "x", p.Path.State[0][k], math.Cosh(1-s)/math.Cosh(1), 1e-10)
		meshtest.Near(t, "the costate", p.Path.Costate[0][k], 2*math.Sinh(1-s)/math.Cosh(1), 1e-8)
	}
	if r.NLP.Method.Iterations > 2 {
		t.Errorf("%d iterations on a quadratic programme", r.NLP.Method.Iterations)
	}
}

func TestIterationsDoNotGrowWithTheMesh(t *testing.T) {
	coarse, fine := meshtest.New(t, meshtest.Dash, 10, 4), meshtest.New(t, meshtest.Dash, 200, 4)
	coarse.Solve()
	fine.Solve()
	if a, b := coarse.NLP.Method.Iterations, fine.NLP.Method.Iterations; b > 2*a {
		t.Errorf("%d iterations on 10 segments, and %d on 200", a, b)
	}
}

func TestAStepMayNotCrossAPole(t *testing.T) {
	r := meshtest.New(t, "minimize = \"end(v)\"\ntime.end = 1\nstates.v = { rate = \"u/(m - 1)\", start = 0 }\n"+
		"states.m = { rate = \"-u\", start = 3, guess = [3, 2] }\ncontrols.u = { guess = 1 }", 2, 3)
	for _, cross := range []bool{false, true} {
		r.NLP.Load(r.Point, r.In, collocation.Settings{CrossPoles: cross})
		m := &r.NLP.Method
		m.IsFinite()
		x := slices.Clone(m.X)
		x[2*r.Point.Nodes-1] -= 1.5 / r.Point.Scales.Variable[1]
		if cost := r.NLP.Evaluate(x, make([]float64, len(m.Y))); math.IsNaN(cost) == cross {
			t.Errorf("with CrossPoles = %v the cost beyond the pole is %g", cross, cost)
		}
	}
}

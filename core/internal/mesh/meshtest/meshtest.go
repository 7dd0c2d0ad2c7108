// Package meshtest sets up the stages of a solve on a mesh, for their tests.
package meshtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/diagnose"
	"github.com/birkhoff/birkhoff/core/internal/mesh/guess"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/mesh/refine"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
	"github.com/birkhoff/birkhoff/core/internal/mesh/scaling"
	"github.com/birkhoff/birkhoff/core/internal/mesh/switching"
	"github.com/birkhoff/birkhoff/core/internal/problemfile"
)

const nodes = 1024

// Rig has every stage for one problem. Point is the one in work, and Next is for a new mesh.
type Rig struct {
	In          *mesh.Instance
	Point, Next *mesh.Point
	Batch       sample.Batch
	NLP         collocation.NLP
	Guesser     *guess.Guesser
	Scaler      *scaling.Scaler
	Refiner     refine.Refiner
	Finder      switching.Finder
	Examiner    diagnose.Examiner

	t testing.TB
}

// Host is one that never stops a solve.
type Host struct{}

// Stop is that of interior.Host.
func (Host) Stop() bool { return false }

// Iterated is that of interior.Host.
func (Host) Iterated() {}

// Now is that of collocation.Host.
func (Host) Now() time.Time { return time.Time{} }

// New returns a rig with the problem's guess on that many even segments.
func New(t testing.TB, text string, segments, degree int) *Rig {
	t.Helper()
	p, err := problemfile.Read("test.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	compiled, err := program.Compile(p, job.GraphLimit(0))
	if err != nil {
		t.Fatal(err)
	}
	r := &Rig{In: mesh.NewInstance(p), Point: new(mesh.Point), Next: new(mesh.Point), t: t}
	counter := arena.Counter()
	r.carve(&counter, compiled)
	a := arena.Over(make([]float64, counter.Used()))
	r.carve(&a, compiled)
	Carved(func(a *arena.Arena) { r.NLP.Carve(a, compiled, Host{}, nodes) })
	r.In.Reset()
	r.Finder.Stated, r.Examiner.Stated = func(row int) int { return row }, len(p.Controls)
	r.Finder.Angles = make([]bool, len(p.Controls))
	r.Guesser, r.Scaler = guess.New(&r.Batch, r.In), scaling.New(&r.Batch, r.In, r.Finder.Angles)
	r.Guesser.PlanTimes(nil, 1)
	r.Guesser.EvenMesh(&r.Point.Mesh, segments, 1, degree)
	r.Guesser.Fill(r.Point, nil, len(p.Controls))
	r.Scaler.FromGuess(r.Point)
	return r
}

func (r *Rig) carve(a *arena.Arena, p *program.Program) {
	r.Batch.Carve(a, p)
	r.Refiner.Carve(a, &r.Batch, nodes, collocation.MaxDegree(p))
	r.Finder.Carve(a, &r.Batch, r.In, nodes)
	r.Examiner.Carve(a, &r.Batch, r.In)
	r.Point.Carve(a, p.Model, nodes)
	r.Next.Carve(a, p.Model, nodes)
}

// Solve makes Point a solution on its mesh, from its values alone.
func (r *Rig) Solve() *mesh.Point {
	r.t.Helper()
	goal := interior.Goal{Barrier: 1e-11, Tol: 1e-10, MaxIterations: 200}
	r.NLP.Load(r.Point, r.In, collocation.Settings{Relief: goal.Barrier})
	r.NLP.Method.StartCold(goal, 0.01)
	if outcome := r.NLP.Method.Solve(goal); outcome != interior.Converged {
		r.t.Fatalf("outcome %d on %d nodes, with an error of %g", outcome, r.Point.Nodes, r.NLP.Method.Error(0))
	}
	r.NLP.Store()
	return r.Point
}

// Advance carries Point onto the mesh in Next, and solves there.
func (r *Rig) Advance() *mesh.Point {
	r.t.Helper()
	r.Next.Interpolate(r.Point, r.In)
	r.Point, r.Next = r.Next, r.Point
	return r.Solve()
}

// Uneven makes m a mesh with that many segments in each of two arcs of each phase. Their lengths
// and their degrees are random.
func Uneven(m *mesh.Mesh, random *rand.Rand, phases, segments, maxDegree int) {
	m.Begin(0)
	for arc := range 2 * phases {
		m.AddArc(arc/2, float64(arc)/2, [...]mesh.Knot{mesh.PhaseStart, mesh.Switch}[arc%2])
		for i := 1; i <= segments; i++ {
			to := (float64(i) + 0.8*random.Float64()) / float64(segments)
			m.Add(mesh.Segment{To: min(to, 1), Degree: 1 + random.IntN(maxDegree)})
		}
	}
	m.End(float64(phases))
}

// Carved runs a layout function twice, as set-up does. Its memory starts as NaNs.
func Carved(carve func(a *arena.Arena)) {
	counter := arena.Counter()
	carve(&counter)
	a := arena.Over(slices.Repeat([]float64{math.NaN()}, counter.Used()))
	carve(&a)
}

// Near checks a number against an absolute tolerance.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.15g, want %.15g to %g", what, got, want, tolerance)
	}
}

// Problems with closed forms.
const (
	// Regulator has x = cosh(1 − t)/cosh(1), the costate −2u, and the cost tanh(1).
	Regulator = `minimize = "integral(x^2 + u^2)"
time.end = 1
states.x = { rate = "u", start = 1 }
controls.u = {}`
	// Dash goes from rest to rest in least time. It switches at t = √(2/3), and ends at three times that.
	Dash = `minimize = "tf"
time.end = { guess = 2 }
states.x = { rate = "v", start = 0, end = 2 }
states.v = { rate = "u", start = 0, end = 0 }
controls.u = { min = -1, max = 2 }`
)

package implicit_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/implicit"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const nodes = 512

// system is a random Jacobian on a random mesh, factored.
type system struct {
	implicit.Solver
	mesh     mesh.Mesh
	layout   lanes.Layout
	states   int
	entries  []program.Entry
	jacobian []float64
	plan     *implicit.Plan
}

// newSystem draws the Jacobian's entries from value, which is given the segment's own diagonal at that point.
func newSystem(random *rand.Rand, value func(diagonal float64) float64) *system {
	s, density := &system{states: 1 + random.IntN(7)}, random.Float64()
	for at := range s.states * (s.states + 1) { // the last column is a control's
		if random.Float64() < density*density {
			s.entries = append(s.entries, program.Entry{Row: at / (s.states + 1), Column: at % (s.states + 1)})
		}
	}
	s.plan = implicit.NewPlan(s.states, s.entries)
	slots := lanes.MaxSlots(nodes, 1, radau.MaxDegree)
	meshtest.Carved(func(a *arena.Arena) {
		s.mesh.Carve(a, nodes, 1)
		s.layout.Carve(a, nodes, 1, radau.MaxDegree)
		s.jacobian = a.Floats(len(s.entries) * slots)
		s.Carve(a, implicit.Size{
			States: s.states, Degree: radau.MaxDegree, Slots: slots, Batches: lanes.MaxBatches(nodes, 1),
			Blocks: s.plan.Blocks, Entries: len(s.entries), Pivoted: slots * radau.MaxDegree * s.states * s.states,
		}, &s.layout, s.jacobian)
	})
	meshtest.Uneven(&s.mesh, random, 1, 1+random.IntN(45), radau.MaxDegree)
	s.layout.Arrange(&s.mesh, []int{0})
	s.Forget()
	for i, b := range s.layout.Batches {
		for e := range s.entries {
			for at := range b.Degree * vec.Lanes {
				*s.entry(e, b.Slot+at) = value(s.layout.Slopes[b.Block+at/vec.Lanes*b.Degree*vec.Lanes+at])
			}
		}
		s.Factor(s.plan, i)
	}
	return s
}

func (s *system) entry(e, slot int) *float64 {
	return &s.layout.SpanOf(slot).Columns(s.jacobian, len(s.entries), slot).Column(e)[0]
}

// matrix returns a segment's S + J, from its rule.
func (s *system) matrix(segment int) *mat.Dense {
	g := s.mesh.Segments[segment]
	rule, d := radau.Of(g.Degree), g.Degree
	m := mat.NewDense(s.states*d, s.states*d, nil)
	for row := range s.states * d {
		var slope radau.Values
		rule.Differentiate(&slope, rule.Points[1+row%d])
		for j := range d {
			m.Set(row, row/d*d+j, -slope[1+j]/(g.To-g.From))
		}
		for e, at := range s.entries {
			if column := at.Column*d + row%d; at.Row == row/d && at.Column < s.states {
				m.Set(row, column, m.At(row, column)+*s.entry(e, s.layout.First(segment)+row%d*vec.Lanes))
			}
		}
	}
	return m
}

// check compares one segment of a solution with a dense solve. The states lie stride apart.
func check(t *testing.T, m mat.Matrix, degree int, x, b []float64, stride int) {
	t.Helper()
	n, _ := m.Dims()
	given, got := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for i := range n {
		given.SetVec(i, -b[i/degree*stride+i%degree*vec.Lanes])
		got.SetVec(i, x[i/degree*stride+i%degree*vec.Lanes])
	}
	var want mat.VecDense
	if err := want.SolveVec(m, given); err != nil {
		return // it is singular
	}
	if got.SubVec(got, &want); !(got.Norm(2) <= 1e-12*mat.Cond(m, 1)*want.Norm(2)) {
		t.Fatalf("degree %d: off by %g of %g, at a condition of %g", degree, got.Norm(2), want.Norm(2), mat.Cond(m, 1))
	}
}

func TestSolutionsMatchDenseOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for name, value := range map[string]func(float64) float64{
		"mild":               func(float64) float64 { return random.NormFloat64() },
		"stiff and unstable": func(float64) float64 { return random.NormFloat64() * math.Pow(10, 7*random.Float64()) },
		"with zero pivots":   func(diagonal float64) float64 { return [...]float64{-diagonal, 1, -2, 3, 5}[random.IntN(5)] },
	} {
		t.Run(name, func(t *testing.T) {
			random = rand.New(rand.NewPCG(1, 1))
			for range 8 {
				checkSystem(t, newSystem(random, value))
			}
		})
	}
}

func checkSystem(t *testing.T, s *system) {
	stride := s.layout.Stride
	b := make([]float64, 2*s.states*stride)
	for i := range b {
		b[i] = math.Sin(float64(i))
	}
	x, y, columns, spare := slices.Clone(b), slices.Clone(b), slices.Clone(b), slices.Clone(b)
	for _, span := range s.layout.Spans {
		s.Solve(s.plan, &span, x[span.From:], b[span.From:], false)
		s.Solve(s.plan, &span, y[span.From:], b[span.From:], true)
	}
	for i, g := range s.mesh.Segments {
		m, slot := s.matrix(i), s.layout.First(i)
		check(t, m, g.Degree, x[slot:], b[slot:], stride)
		check(t, m.T(), g.Degree, y[slot:], b[slot:], stride)
		batch, second := int(s.layout.Lane[i])/vec.Lanes, s.states*stride+int(s.layout.Lane[i])%vec.Lanes
		copy(columns, b)
		s.SolveColumns(s.plan, batch, columns, spare, s.states*stride, 2)
		check(t, m, g.Degree, columns[second:], b[second:], s.layout.Batches[batch].Degree*vec.Lanes)
	}
}

func TestAChainOfStatesFillsInFewBlocks(t *testing.T) {
	const states = 60
	var entries []program.Entry
	for a := 0; a < states/2; a++ { // masses and springs
		entries = append(entries, program.Entry{Row: a, Column: states/2 + a})
		for b := max(a-1, 0); b < min(a+2, states/2); b++ {
			entries = append(entries, program.Entry{Row: states/2 + a, Column: b})
		}
	}
	if blocks := implicit.NewPlan(states, entries).Blocks; blocks > 3*states {
		t.Errorf("%d blocks", blocks)
	}
}

package lanes_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/mesh/meshtest"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// arranged returns a random mesh's layout, in no more room than that mesh may need.
func arranged(seed uint64) (*mesh.Mesh, *lanes.Layout) {
	m, l, random := new(mesh.Mesh), new(lanes.Layout), rand.New(rand.NewPCG(seed, 1))
	phases := 1 + random.IntN(4)
	meshtest.Carved(func(a *arena.Arena) { m.Carve(a, 1<<13, phases) })
	meshtest.Uneven(m, random, phases, 1+random.IntN(1+int(seed)), radau.MaxDegree)
	meshtest.Carved(func(a *arena.Arena) { l.Carve(a, max(m.Nodes, 3*len(m.Segments)), phases, radau.MaxDegree) })
	l.Arrange(m, [][]int{{0, 1, 2, 3}, {0, 0, 2, 2}, {0, 0, 0, 0}}[seed%3])
	return m, l
}

func TestEachPointHasASlotOfItsOwn(t *testing.T) {
	for seed := range uint64(100) {
		m, l := arranged(seed)
		const columns = 6
		numbers, table, back := floats.Span(make([]float64, columns*m.Nodes), 1, float64(columns*m.Nodes)), make([]float64, columns*l.Stride), make([]float64, columns*m.Nodes)
		count := 1 + int(seed)%columns
		l.GatherPadded(table, numbers, count, 0)
		l.Scatter(back, table, count)
		for at := range count * m.Nodes {
			if slices.ContainsFunc(m.Segments, func(s mesh.Segment) bool { return s.First == at%m.Nodes && m.Entry(&s) != s.First }) {
				numbers[at] = 0 // a left end inside a phase
			}
		}
		if numbers = numbers[:count*m.Nodes]; !slices.Equal(back[:len(numbers)], numbers) || floats.Sum(table) != floats.Sum(numbers) {
			t.Fatalf("seed %d: %v came back as %v", seed, numbers, back)
		}
	}
}

func TestSlopesAreExactForALine(t *testing.T) {
	for seed := range uint64(100) {
		m, l := arranged(seed)
		line, x, slopes := make([]float64, m.Nodes), make([]float64, l.Stride), make([]float64, l.Stride)
		for _, s := range m.Segments {
			for i, point := range radau.Of(s.Degree).Points[:s.Degree+1] {
				line[s.First+i] = 6 * m.At(&s, point) // an arc takes half a unit of time
			}
		}
		l.GatherPadded(x, line, 1, 0)
		for _, span := range l.Spans {
			span.MulBlocks(slopes[span.From:], nil, span.Own(l.Slopes), x[span.From:], false)
		}
		l.AddLead(slopes, x)
		for i, s := range m.Segments {
			for point := range s.Degree {
				meshtest.Near(t, "the negated slope", slopes[l.First(i)+4*point], -3, 1e-8)
			}
		}
	}
}

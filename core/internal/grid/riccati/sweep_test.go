package riccati

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/tests/floattest"
)

// plainProblem keeps what the sweep overwrites, to evaluate the cost directly.
type plainProblem struct {
	Shape
	records, data [][]float64
	terminal      []float64
}

func randomProblem(t *testing.T, shape Shape, stages int) (*plainProblem, *Sweep) {
	s, counter := new(Sweep), arena.Counter()
	s.Carve(shape, stages, &counter)
	memory := arena.Over(floattest.Guarded(t, counter.Used(), 0))
	s.Carve(shape, stages, &memory)

	rng := rand.New(rand.NewPCG(uint64(shape.Stride), 1))
	p := &plainProblem{Shape: shape, terminal: slices.Repeat([]float64{2}, s.States)}
	for k := range stages {
		record := make([]float64, s.Stride)
		for j := range s.variables {
			for i := range j {
				record[s.Cost(i, j)] = rng.NormFloat64() / 10
			}
			record[s.Cost(j, j)] = 2 + rng.Float64()
			for i := range s.Integrals {
				record[s.Integrand(i, j)] = rng.NormFloat64()
			}
			for i := range s.States {
				record[s.Dynamics(i, j)] = rng.NormFloat64() / 20
			}
			if j < s.carried {
				record[s.Dynamics(j, j)]++
			}
		}
		copy(s.Records(k, k+1), record)
		data, stride := s.Data(k)
		p.records, p.data = append(p.records, record), append(p.data, floattest.Random(stride, uint64(k)))
		for i := s.States; i < s.padded; i++ { // padding may hold anything
			p.data[k][i], p.data[k][s.padded+i] = math.NaN(), math.NaN()
		}
		for i := 2*s.padded + s.variables; i < stride; i++ {
			p.data[k][i] = math.NaN()
		}
		copy(data, p.data[k])
	}
	return p, s
}

// cost rolls the problem forward from border = (s, q, κ, π), and returns its
// cost and each stage's midpoint state.
func (p *plainProblem) cost(border []float64, controls [][]float64) (cost float64, midpoints [][]float64) {
	nx, n := p.States, p.carried
	state := slices.Clone(border[:nx])
	for k, record := range p.records {
		x, costate, g := p.data[k], p.data[k][p.padded:], p.data[k][2*p.padded:]
		v, leaving := slices.Concat(state, border[nx:n], controls[k]), make([]float64, nx)
		for i := range nx {
			v[i] += x[i]
		}
		for j := range v {
			for i := range j {
				cost += v[i] * record[p.Cost(i, j)] * v[j]
			}
			cost += v[j] * record[p.Cost(j, j)] * v[j] / 2
			for i := range p.Integrals {
				cost += border[n+i] * record[p.Integrand(i, j)] * v[j]
			}
			for i := range nx {
				leaving[i] += record[p.Dynamics(i, j)] * v[j]
			}
		}
		for i := range nx {
			cost += costate[i] * (leaving[i] - v[i])
			v[i], state[i] = (v[i]+leaving[i])/2, leaving[i]-x[i]
		}
		for j := range v {
			cost += g[j] * v[j]
		}
		midpoints = append(midpoints, v[:nx])
	}
	for i, s := range state {
		cost += (p.terminal[i]*s/2 + border[n+p.Integrals+i]) * s
	}
	return cost, midpoints
}

func never() bool { return false }

// The cost is quadratic, so a central difference of any size is its derivative.
func TestSweepMinimisesTheCost(t *testing.T) {
	defer func() { accelerated = vec.Accelerated() }()
	for _, accelerated = range slices.Compact([]bool{false, vec.Accelerated()}) {
		t.Run(fmt.Sprint("assembly=", accelerated), testSweep)
	}
}

func testSweep(t *testing.T) {
	for _, shape := range []Shape{
		NewShape(1, 0, 0, 0), NewShape(1, 0, 1, 0), NewShape(3, 1, 0, 1), NewShape(4, 1, 1, 0), NewShape(7, 2, 3, 2), NewShape(14, 1, 5, 1),
		NewShape(7, 1, 3, 1), NewShape(2, 0, 9, 0), NewShape(8, 0, 4, 4), NewShape(25, 3, 2, 0),
	} {
		const stages = 6
		p, s := randomProblem(t, shape, stages)
		check := func(what string, got, want float64) {
			if !(math.Abs(got-want) <= 1e-9*(1+math.Abs(want))) {
				t.Errorf("%d states: %s is %v, want %v", s.States, what, got, want)
			}
		}
		border := floattest.Random(s.carried+s.multipliers, 7)
		gradient := make([]float64, len(border))
		negative, ok := s.Factor(p.terminal, 0, never)
		if !ok || negative != 0 || !s.Backward(gradient, never) || !s.Forward(border, never) {
			t.Fatalf("%d states: the sweep failed, with %d negative pivots", s.States, negative)
		}
		var controls [][]float64
		for k := range stages {
			data, _ := s.Data(k)
			controls = append(controls, slices.Clone(data[2*s.padded+s.carried:][:s.Controls]))
		}
		slope := func(v *float64) float64 {
			defer func(old float64) { *v = old }(*v)
			*v++
			ahead, _ := p.cost(border, controls)
			*v -= 2
			behind, _ := p.cost(border, controls)
			return (ahead - behind) / 2
		}
		_, midpoints := p.cost(border, controls)
		for k, u := range controls {
			for j := range u {
				check("the slope in a control", slope(&u[j]), 0)
			}
			data, _ := s.Data(k)
			for i, want := range midpoints[k] {
				check("a midpoint state", data[i], want)
			}
		}
		for i, got := range gradient {
			for j, b := range border {
				got += s.Curvature(min(i, j), max(i, j)) * b
			}
			check("the slope of the cost-to-go", got, slope(&border[i]))
		}

		// The first controls answer a change in the first state through the gain.
		gain := make([]float64, s.Controls)
		s.Gain(gain, 0, 0)
		for k := range stages {
			data, _ := s.Data(k)
			copy(data, p.data[k])
		}
		border[0]++
		s.Backward(gradient, never)
		s.Forward(border, never)
		data, _ := s.Data(0)
		for j, got := range gain {
			check("a gain", got, data[2*s.padded+s.carried+j]-controls[0][j])
		}
	}
}

func TestFactorCountsNegativePivots(t *testing.T) {
	for limit := range 3 {
		p, s := randomProblem(t, NewShape(3, 0, 2, 0), 5)
		s.Records(1, 2)[s.Cost(3, 3)], s.Records(3, 4)[s.Cost(4, 4)] = -50, -50
		if negative, ok := s.Factor(p.terminal, limit, never); ok != (limit == 2) || negative != min(limit+1, 2) {
			t.Errorf("limit %d: %d negative pivots, ok %t", limit, negative, ok)
		}
	}
}

func TestBackEndsAgreeOverManyStages(t *testing.T) {
	if !vec.Accelerated() {
		t.Skip("this build has one back end")
	}
	defer func() { accelerated = true }()
	const stages = 2*pollEvery + 3
	var both [2]*Sweep
	for i := range both {
		p, s := randomProblem(t, NewShape(5, 1, 2, 1), stages)
		border := floattest.Random(s.carried+s.multipliers, 7)
		accelerated, both[i] = i == 1, s
		if _, ok := s.Factor(p.terminal, 0, never); !ok || !s.Backward(slices.Clone(border), never) || !s.Forward(border, never) {
			t.Fatal("the sweep failed")
		}
	}
	for k := range stages {
		want, _ := both[0].Data(k)
		got, _ := both[1].Data(k)
		for i := range 2 * both[0].States {
			if at := both[0].Place(i); !(math.Abs(got[at]-want[at]) <= 1e-9*(1+math.Abs(want[at]))) {
				t.Fatalf("stage %d, entry %d: %v in assembly, and %v in Go", k, i, got[at], want[at])
			}
		}
	}
}

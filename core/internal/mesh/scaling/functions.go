package scaling

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// scaleFunctions derives the scales of the integrals and the constraints from those of the
// variables. It returns how much the cost could change when each moves by its scale.
func (s *Scaler) scaleFunctions(p *mesh.Point, solved bool) (cost float64) {
	b, scales := s.batch, &p.Scales
	if width := p.Path.Rounding; width > 0 { // a narrow one has a huge curvature, over no distance
		defer func() { p.Path.Rounding = width }()
		p.Path.Rounding = 0.1
	}
	vec.Fill(scales.Row, 1)
	vec.Fill(scales.Integral, 1)
	vec.Fill(s.nearest, math.Inf(-1))
	clear(s.steepest)
	clear(s.farthest)
	clear(s.sizes)
	clear(s.bounds)
	clear(s.slopes)
	s.probe(p, func(n int, share float64) {
		curvature := 0.0
		for e, at := range b.Phase.HessianEntries {
			if at.Row == at.Column && b.Column(at.Row) >= 0 {
				curvature = max(curvature, sumOf(b.Curvatures[e][:n])/2)
			}
		}
		for i, integral := range b.Phase.Integrals {
			size := sumOf(b.Values[b.States+i][:n])
			if s.sizes[integral] += share * size; b.Phase.Integrands == 1 || size == 0 {
				size = max(size, curvature)
			}
			s.bounds[integral] += share * max(size, sumOf(s.responses(b.States+i, n)))
		}
		for r, limit := range b.Phase.Limits {
			s.noteLimit(limit.Row, b.Row(r)[:n], s.responses(b.States+b.Phase.Integrands+r, n))
		}
	})
	s.lookAround(p)
	for row := range scales.Row {
		size := s.steepest[row]
		if solved { // what counts is the slope where the limit is nearest
			size = max(s.slopes[row], size/100)
		}
		if s.steepest[row] < s.around[row]/100 { // its slope happens to vanish here
			size = s.around[row]
		}
		// The rounding of a limit that is very far away must stay below the tolerance.
		scales.Row[row] = max(positive(size, s.farthest[row]), 1e-4*s.farthest[row])
	}
	for index := s.in.Flown; index < len(b.Phases); index++ {
		for _, bound := range b.Phases[index].Bounds {
			scales.Row[bound.Row] = scales.Variable[b.States+bound.Index]
		}
	}
	for i, bound := range s.bounds {
		if scales.Integral[i] = positive(bound, 0); !solved {
			p.Path.Integrals[i] = s.sizes[i] // near enough for the cost's slope
		}
	}
	return s.scaleEnds(p)
}

// lookAround finds the median slope of each limit at points some way off the trajectory.
func (s *Scaler) lookAround(p *mesh.Point) {
	b := s.batch
	clear(s.around)
	for index := s.in.Flown; index < len(b.Phases); index++ {
		if b.Phases[index].General == 0 {
			continue
		}
		n := s.spreadNodes(p, index)
		for j, column := range b.Inputs[:b.States+b.Controls] {
			for i := range n {
				_, share := math.Modf(float64((i+1)*(j+2)) * math.Phi)
				column[i] += 0.1 + 0.3*share
			}
		}
		b.Differentiate(n)
		for r, limit := range b.Phase.Limits[:b.Phase.General] {
			responses := s.responses(b.States+b.Phase.Integrands+r, n)
			slices.Sort(responses)
			s.around[limit.Row] = max(s.around[limit.Row], responses[n/2])
		}
	}
}

// responses returns the largest change in a function at each point, when one variable moves by its scale.
func (s *Scaler) responses(function, n int) []float64 {
	b, largest := s.batch, s.response[:n]
	clear(largest)
	for e := b.Phase.Starts[function]; e < b.Phase.Starts[function+1]; e++ {
		if b.Column(b.Phase.JacobianEntries[e].Column) < 0 {
			continue
		}
		for i, slope := range b.Slopes[e][:n] {
			if math.Abs(slope) > largest[i] && !math.IsInf(slope, 0) {
				largest[i] = math.Abs(slope)
			}
		}
	}
	return largest
}

func (s *Scaler) noteLimit(row int, values, responses []float64) {
	for i, g := range values {
		if math.IsNaN(g - g) {
			continue
		}
		if g > s.nearest[row] {
			s.nearest[row], s.slopes[row] = g, responses[i]
		}
		s.steepest[row], s.farthest[row] = max(s.steepest[row], responses[i]), max(s.farthest[row], math.Abs(g))
	}
}

func (s *Scaler) scaleEnds(p *mesh.Point) (cost float64) {
	b, scales := s.batch, &p.Scales
	b.EvaluateEnds(p)
	clear(scales.Once)
	for k, term := range b.Ends.Terms {
		size, change := &cost, math.Abs(b.EndSlopes[k])
		if term.Function > 0 {
			size = &scales.Once[term.Function-1]
		}
		if term.J >= 0 {
			change /= 2
		}
		if change > *size && !math.IsInf(change, 0) && (term.J < 0 || term.Function == 0 || *size == 0) {
			*size = change
		}
	}
	for i, size := range scales.Once {
		if at := b.Ends.Bounded[i]; at >= 0 {
			size = b.Ends.Scale(at, scales)
		}
		scales.Once[i] = positive(size, math.Abs(b.EndValues[1+i]))
	}
	return cost
}

// sensitivity returns how much a solution's cost moves with its states, ends and integrands.
// Measured against that, its multipliers are near 1. It follows scaleFunctions.
func (s *Scaler) sensitivity(p *mesh.Point) (largest float64) {
	b, t, indirect := s.batch, &p.Path, 0.0
	for i, costate := range t.Costate {
		mean := 0.0
		for k, weight := range t.Weights {
			mean += weight / 2 * math.Abs(costate[k])
		}
		indirect = max(indirect, mean*t.StateScale[i])
	}
	for k, term := range b.Ends.Terms {
		change := math.Abs(b.EndSlopes[k])
		if i := term.I - b.Ends.Integral(0); i >= 0 {
			change *= max(s.sizes[i], math.Abs(t.Integrals[i])) / p.Scales.Integral[i]
		}
		if term.Function == 0 && term.J < 0 && change > largest {
			largest = change
		}
	}
	// Where limits are redundant, the costates may be far larger than they need to be.
	return max(largest, min(indirect, 10*largest))
}

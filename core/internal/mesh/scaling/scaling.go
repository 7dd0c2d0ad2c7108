// Package scaling chooses the scales of a point. It uses only ranges and ratios of like
// quantities, so the scaled problem depends neither on the units nor on the origins.
package scaling

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
	"github.com/birkhoff/birkhoff/core/internal/periodic"
)

const (
	// leastShare of the scale that a guess gave is the least that a solution may shrink it
	// to, lest a variable that stays at zero be measured against its own noise.
	leastShare = 1e-3
	// leastCost of what the cost could change by is the least of its scale. Below it, rounding
	// would reach the tolerance.
	leastCost = 1e-5
	// mostShrinking is the share that one solution may shrink a scale to. It is no surer
	// of a small value than its tolerance.
	mostShrinking = 1e-2
	// mostDrift is the number of scales that a guess's rates may carry a state away from it.
	mostDrift = 30
	// A search's scale is taken again if it is that many times too small for the iterate, or too large.
	tooSmall, tooLarge = 5, 30
)

// Scaler scales the points of one problem.
type Scaler struct {
	batch   *sample.Batch
	in      *mesh.Instance
	angles  []bool
	turning []bool // marks the states that are angles
	// effect[i][j] is the mean change in state i over the horizon for a unit of variable j,
	// and drift[i] its change at the rate that it has. Both are in the user's units.
	effect [][]float64
	drift  []float64
	// legs is the number of stretches into which waypoints cut each state's flight, and
	// crossings how often they make it cross its range.
	legs, crossings []float64
	// For each variable: the scale so far or 0, the least that the guess asks, and the most
	// that its limits allow.
	found, least, most []float64
	ranged             []float64
	lastRange          []float64
	room               []float64 // from its start to its nearest bound
	nearest, steepest  []float64 // for each limit: its highest value, and its greatest slope
	farthest           []float64
	around             []float64 // its typical slope some way off the guess
	sizes              []float64 // the mean size of each integrand, times its time
	bounds             []float64 // how large each integral could be
	slopes             []float64 // of each limit where it is nearest
	response           [sample.Size]float64
	faint              bool
}

// New returns a scaler. angles marks the controls that are angles.
func New(batch *sample.Batch, in *mesh.Instance, angles []bool) *Scaler {
	m := in.Model
	n := len(m.States) + len(m.Controls) + len(m.Parameters)
	floats := func(n int) []float64 { return make([]float64, n) }
	s := &Scaler{
		batch: batch, in: in, angles: angles, turning: periodic.Turning(m),
		ranged: floats(len(m.States)), drift: floats(len(m.States)), legs: floats(len(m.States)), crossings: floats(len(m.States)),
		found: floats(n), least: floats(n), most: floats(n), lastRange: floats(n), room: floats(n), around: floats(len(m.Path)),
		nearest: floats(len(m.Path)), steepest: floats(len(m.Path)), farthest: floats(len(m.Path)), sizes: floats(len(m.Integrals)),
		bounds: floats(len(m.Integrals)), slopes: floats(len(m.Path)),
	}
	for range m.States {
		s.effect = append(s.effect, floats(n))
	}
	return s
}

// given returns the scale of variable j that the user or its nature fixes, or 0.
func (s *Scaler) given(j int) float64 {
	natural := 0.0
	if u := j - s.batch.States; u >= 0 && u < len(s.angles) && s.angles[u] {
		natural = 1
	}
	return s.in.Constants.ValueOr(s.in.Variable(s.in.Flown, j).Scale, natural)
}

// extent returns the range of state j, and for any other variable its distance from its origin too.
func (s *Scaler) extent(p *mesh.Point, j int) float64 {
	b, origin := s.batch, p.Scales.Origin[j]
	if j >= b.States+b.Controls {
		return math.Abs(p.Path.Parameters[j-b.States-b.Controls] - origin)
	}
	size := max(slices.Max(p.Variable(j)), origin) - min(slices.Min(p.Variable(j)), origin)
	if math.IsNaN(size - size) {
		return 0
	}
	return size
}

// setOrigins measures each state from its start, and the rest from the allowed value nearest to 0.
func (s *Scaler) setOrigins(p *mesh.Point) {
	for j := range p.Scales.Origin {
		lower, upper := s.in.Bounds(s.in.Flown, j)
		origin := min(max(0, lower), upper)
		if j < s.batch.States {
			if origin = s.in.Start(j); math.IsNaN(origin) {
				origin = p.Variable(j)[0]
			}
		}
		if math.IsNaN(origin - origin) {
			origin = 0
		}
		p.Scales.Origin[j] = origin
	}
}

// FromSolution takes the scales from a point that solves the problem, at least roughly. It
// reports whether they have settled, so that its tolerances meant what they should.
func (s *Scaler) FromSolution(p *mesh.Point) (settled bool) {
	scales, wasFaint := &p.Scales, s.faint
	s.setOrigins(p)
	settled = true
	for j, old := range scales.Variable {
		size := s.extent(p, j)
		// A cost that is lost in its scale is the sign of a wild guess or a huge bound. A
		// range that two solutions agree on is then believed, however small.
		if wasFaint && s.isSignal(scales, j, size) && size < 2*s.lastRange[j] && size > s.lastRange[j]/2 {
			scales.Floor[j] = min(scales.Floor[j], size)
		}
		if s.lastRange[j] = size; s.given(j) == 0 {
			scales.Variable[j] = max(size, mostShrinking*old, scales.Floor[j])
			settled = settled && scales.Variable[j] > old/10
		}
	}
	scales.Time = max(p.Horizon(), mostShrinking*scales.Time, leastShare*scales.FirstTime)
	before := scales.Cost
	bound := s.scaleFunctions(p, true)
	sensitivity := s.sensitivity(p)
	s.faint = sensitivity < leastShare*bound
	scales.Cost = positive(max(sensitivity, leastCost*bound), before)
	return settled && scales.Cost > before/10 && (wasFaint || !s.faint)
}

// isSignal reports whether a range of variable j is more than rounding.
func (s *Scaler) isSignal(scales *mesh.Scales, j int, size float64) bool {
	const noise = 1e-9
	for i, effects := range s.effect {
		if i != j && j >= s.batch.States && size*effects[j] > noise*scales.Variable[i] {
			return true
		}
	}
	return size > noise*max(s.found[j]/100, math.Abs(scales.Origin[j]))
}

// Grow enlarges the scales that a point has outgrown. It returns the variable that grew the
// most, or −1 for the time, and by what factor.
func (s *Scaler) Grow(p *mesh.Point) (variable int, factor float64) {
	scales := &p.Scales
	variable, factor = -1, max(1, p.Horizon()/scales.Time)
	scales.Time *= factor
	for j, old := range scales.Variable {
		scales.Variable[j] = max(old, s.extent(p, j))
		// A control that grows with the states is what drives them.
		grown := scales.Variable[j] / old
		if grown > 1.5*factor || j >= s.batch.States && variable >= 0 && variable < s.batch.States && grown > max(factor/3, 1.5) {
			variable, factor = j, max(factor, grown)
		}
	}
	before := scales.Cost
	scales.Cost = positive(s.scaleFunctions(p, false), before)
	if factor < 2 && scales.Cost < 10*before { // it is the cost that has outgrown its scale
		scales.Cost = 100 * before
	}
	return variable, factor
}

// Remember notes how far the states of a failed search have ranged, or with nil forgets that.
// FromGuess believes it in part.
func (s *Scaler) Remember(p *mesh.Point) {
	for j := range s.ranged {
		if s.ranged[j] = 0; p != nil {
			s.ranged[j] = s.extent(p, j)
		}
	}
}

// Misfit reports whether an iterate has shown a scale to be far off.
func (s *Scaler) Misfit(p *mesh.Point) bool {
	for j, old := range p.Scales.Variable {
		if s.refitted(p, j) != old {
			return true
		}
	}
	return false
}

func (s *Scaler) refitted(p *mesh.Point, j int) float64 {
	old, size := p.Scales.Variable[j], s.extent(p, j)
	switch {
	case s.given(j) > 0:
	case size > tooSmall*old:
		return size
	case j < s.batch.States && size < old/tooLarge && old > 3*p.Scales.Floor[j]:
		return max(3*size, mostShrinking*old, p.Scales.Floor[j])
	}
	return old
}

// Refit mends those scales.
func (s *Scaler) Refit(p *mesh.Point) {
	for j := range p.Scales.Variable {
		p.Scales.Variable[j] = s.refitted(p, j)
	}
	before := p.Scales.Cost
	p.Scales.Cost = positive(s.scaleFunctions(p, false), before)
}

// positive returns the first of two numbers that can serve as a scale, or else 1.
func positive(a, b float64) float64 {
	switch {
	case a > 0 && !math.IsInf(a, 0):
		return a
	case b > 0 && !math.IsInf(b, 0):
		return b
	}
	return 1
}

// probe visits each phase, with the batch evaluated and differentiated at n of its nodes.
// Each of those stands for the same share of the scale of time.
func (s *Scaler) probe(p *mesh.Point, visit func(n int, share float64)) {
	b := s.batch
	for index := s.in.Flown; index < len(b.Phases); index++ {
		n := s.spreadNodes(p, index)
		for _, column := range b.Multipliers[b.States:][:b.Phase.Integrands] {
			for i := range n {
				column[i] = 1
			}
		}
		b.Evaluate(n)
		b.Differentiate(n)
		span := &p.Path.Phases[index]
		visit(n, (p.Path.Nodes[span.Last]-p.Path.Nodes[span.First])*p.Horizon()/p.Scales.Time/float64(n))
	}
}

// spreadNodes fills the batch with nodes from all over a phase, and returns their number.
// The golden ratio keeps them out of step with any period.
func (s *Scaler) spreadNodes(p *mesh.Point, phase int) int {
	s.batch.Enter(p, phase)
	span := &p.Path.Phases[phase]
	n := min(sample.Size, span.Last-span.First)
	for i := range n {
		_, jitter := math.Modf(float64(i+1) * math.Phi)
		s.batch.SetNode(i, span.First+1+int((float64(i)+jitter)/float64(n)*float64(span.Last-span.First)))
	}
	return n
}

// sumOf adds up the sizes of those values that are finite.
func sumOf(values []float64) (sum float64) {
	for _, v := range values {
		if !math.IsNaN(v - v) {
			sum += math.Abs(v)
		}
	}
	return sum
}

// Fit reports whether a solution's cost still shows against its scale.
func (s *Scaler) Fit(p *mesh.Point) bool {
	s.batch.EvaluateEnds(p)
	clear(s.sizes)
	ratio := s.sensitivity(p) / p.Scales.Cost
	return ratio > leastShare && ratio < 1/leastShare
}

package scaling

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// A guess says little of a variable that it holds level or near zero. Its scale then comes
// from its limits, and from how it acts on the others and they on it.

// FromGuess chooses every scale of a point that is only a guess.
func (s *Scaler) FromGuess(p *mesh.Point) {
	b, scales := s.batch, &p.Scales
	scales.Reset()
	s.setOrigins(p)
	scales.Time, scales.FirstTime, s.faint = p.Horizon(), p.Horizon(), false
	s.measureEffects(p)
	for j := range s.found {
		s.least[j], s.most[j], s.lastRange[j] = s.extent(p, j), 0, 0
		lower, upper := s.in.Bounds(s.in.Flown, j)
		s.room[j] = min(scales.Origin[j]-lower, upper-scales.Origin[j])
		for phase := s.in.Flown; phase < len(b.Phases); phase++ {
			lower, upper := s.in.Bounds(phase, j)
			if s.most[j] = max(s.most[j], upper-lower); j >= b.States && phase > s.in.Flown {
				s.most[j] = max(s.most[j], math.Abs(upper-scales.Origin[j]))
			}
		}
	}
	s.readConditions(p)
	s.passOnLegs()
	s.readLimits(p)
	for j := range s.found {
		if s.found[j] = s.given(j); s.found[j] == 0 && j < b.States {
			s.found[j] = s.least[j]
		}
	}
	for round := range 2 {
		s.findReaches(p, round > 0)
	}
	s.inferMissing(p)
	// A range may be small by chance, as between a start and an end that nearly agree.
	for range 2 {
		for j := len(s.found) - 1; j >= 0; j-- {
			if inferred := s.infer(j); s.given(j) == 0 && (j >= b.States || inferred > 10*s.found[j]) && inferred > 0 {
				if j < b.States {
					inferred /= 10
				}
				s.found[j] = s.shrinkToFit(p, j, inferred)
			}
		}
	}
	s.shrinkLevel(p)
	for j, ranged := range s.ranged {
		if s.given(j) == 0 {
			s.found[j] = max(s.found[j], min(ranged, tooLarge*s.found[j]))
		}
	}
	for j, scale := range s.found {
		scales.Variable[j], scales.Floor[j] = scale, leastShare*scale
	}
	scales.Cost = positive(s.scaleFunctions(p, false), math.Abs(b.EndValues[0]))
}

// shrinkLevel looks again at the states that the guess holds level. One whose scale was inferred
// early could not be held against the rest, and has passed its excess on.
func (s *Scaler) shrinkLevel(p *mesh.Point) {
	for range 2 {
		for j := s.batch.States - 1; j >= 0; j-- {
			if inferred := s.infer(j); s.given(j) == 0 && s.least[j] == 0 && inferred > 0 {
				if fitted := s.shrinkToFit(p, j, min(tooLarge*inferred, s.found[j])); fitted < s.found[j]/4 {
					s.found[j] = fitted
				}
			}
		}
	}
}

// readConditions widens each state's range by how far a condition on it alone asks it to move,
// and counts its waypoints.
func (s *Scaler) readConditions(p *mesh.Point) {
	b := s.batch
	b.EvaluateEnds(p)
	uses := p.Scales.Once
	clear(uses)
	clear(s.crossings)
	vec.Fill(s.legs, 1)
	for _, term := range b.Ends.Terms {
		if term.Function > 0 {
			uses[term.Function-1]++
		}
	}
	for k, term := range b.Ends.Terms {
		if i := term.Function - 1; i >= 0 && uses[i] == 1 && term.I < b.Ends.Time(0) && !s.in.Dropped[i] {
			move := b.EndValues[term.Function] / math.Abs(b.EndSlopes[k])
			if b.Model.Once[i].Equal {
				move = math.Abs(move)
			}
			j := term.I % b.States
			if math.IsNaN(move - move) {
				continue
			}
			s.least[j] = max(s.least[j], move)
			if b.Model.Once[i].Equal && term.I >= b.Ends.State(s.in.Flown, 1, 0) && term.I < b.Ends.State(len(b.Phases)-1, 1, 0) {
				s.legs[j]++
				s.crossings[j] += move
			}
		}
	}
	for j, way := range s.crossings {
		if way > 0 {
			s.crossings[j] = way / s.least[j]
		}
	}
}

// passOnLegs lets each state that drives one with waypoints cross its range once in every leg.
func (s *Scaler) passOnLegs() {
	for again := true; again; {
		again = false
		for i, legs := range s.legs {
			for j, slope := range s.effect[i][:len(s.legs)] {
				if slope > 0 && legs > 1 && s.legs[j] == 1 {
					s.legs[j], s.crossings[j], again = legs, legs, true
				}
			}
		}
	}
}

// readLimits gives each state that has no range the move that would mend the worst violation
// of a limit on the states.
func (s *Scaler) readLimits(p *mesh.Point) {
	b, moves := s.batch, s.found[:s.batch.States]
	clear(moves)
	s.probe(p, func(n int, _ float64) {
		for r := range b.Phase.General {
			values, function := b.Row(r)[:n], b.States+b.Phase.Integrands+r
			worst := slices.Index(values, slices.Max(values))
			for e := b.Phase.Starts[function]; e < b.Phase.Starts[function+1] && worst >= 0 && !b.Phase.Steered[r]; e++ {
				j, move := b.Phase.JacobianEntries[e].Column, values[worst]/math.Abs(b.Slopes[e][worst])
				if j < b.States && move > moves[j] && !math.IsInf(move, 0) {
					moves[j] = move
				}
			}
		}
	})
	for j, move := range moves {
		if s.least[j] == 0 {
			s.least[j] = min(move, s.most[j])
		}
	}
}

// measureEffects fills in effect and drift. Every scale but that of time is 1.
func (s *Scaler) measureEffects(p *mesh.Point) {
	b := s.batch
	clear(s.drift)
	for _, row := range s.effect {
		clear(row)
	}
	s.probe(p, func(n int, share float64) {
		for i := range s.drift {
			s.drift[i] += share * sumOf(b.Values[i][:n])
		}
		for e, at := range b.Phase.JacobianEntries[:b.Phase.Starts[b.States]] {
			if j := b.Column(at.Column); j >= 0 {
				s.effect[at.Row][j] += share * sumOf(b.Slopes[e][:n])
			}
		}
	})
}

// findReaches limits each control that has no bounds to the farthest point along it at which
// some limit is met. The other controls are at 0, or at their max if they are never negative,
// or with others set halfway out to their reach. So a cone is measured where it is wide.
func (s *Scaler) findReaches(p *mesh.Point, others bool) {
	b := s.batch
	span := &p.Path.Phases[s.in.Flown]
	b.Enter(p, s.in.Flown)
	for j := b.States; j < b.States+b.Controls && b.Phase.General > 0; j++ {
		if lower, upper := s.in.Bounds(s.in.Flown, j); !math.IsInf(upper-lower, 1) {
			continue
		}
		reach := 0.0
		for _, sign := range [...]float64{1, -1} {
			// The first pass goes in factors of 16, and the second looks closer.
			reach = max(reach, s.crossing(j, (span.First+span.Last+1)/2, others, sign, 0x1p-60, 16))
		}
		if reach > 0 {
			coarse := reach
			reach = 0
			for _, sign := range [...]float64{1, -1} {
				reach = max(reach, s.crossing(j, (span.First+span.Last+1)/2, others, sign, coarse/20, 1.11))
			}
			if reach = max(positive(reach, coarse), s.least[j]); !math.IsInf(s.most[j], 1) {
				reach = max(reach, s.most[j])
			}
			if lower, upper := s.in.Bounds(s.in.Flown, j); lower < 0 && upper > 0 && !math.IsInf(min(-lower, upper), 1) {
				reach = max(reach, 2*min(-lower, upper)) // as if the limit were the other bound
			}
			s.most[j] = reach
		}
	}
}

// crossing returns the largest of a geometric series of values of control j at which a
// limit has just changed sign, or 0.
func (s *Scaler) crossing(j, node int, others bool, sign, first, factor float64) (reach float64) {
	b := s.batch
	for i, v := 0, first; i < sample.Size; i, v = i+1, v*factor {
		b.SetNode(i, node)
		for other := b.States; other < b.States+b.Controls; other++ {
			lower, upper := s.in.Bounds(s.in.Flown, other)
			switch most := s.most[other]; {
			case lower >= 0 && !math.IsInf(upper, 1):
				b.Set(i, other, upper)
			case others && !math.IsInf(most, 1):
				b.Inputs[other][i] = most / 2
			case lower < 0:
				b.Set(i, other, 0)
			}
		}
		b.Inputs[j][i] = sign * v
	}
	b.Evaluate(sample.Size)
	for r := range b.Phase.General {
		g := b.Row(r)
		for i := 1; i < sample.Size; i++ {
			if g[i-1]*g[i] <= 0 && g[i-1] != g[i] {
				reach = max(reach, math.Abs(b.Inputs[j][i]))
			}
		}
	}
	return reach
}

// inferMissing gives a scale to each variable that has none, from those that have.
func (s *Scaler) inferMissing(p *mesh.Point) {
	for {
		progress, missing := false, -1
		for j := len(s.found) - 1; j >= 0; j-- { // controls first: their limits say the most
			if s.found[j] > 0 {
				continue
			}
			if scale := s.infer(j); scale > 0 {
				s.found[j], progress = s.shrinkToFit(p, j, scale), true
			} else {
				missing = j
			}
		}
		if missing < 0 {
			return
		}
		if !progress {
			s.found[missing] = positive(s.most[missing], 0)
		}
	}
}

// decay is the number of its own time constants that state i lives through, and at least
// 1. A stiff state follows its input, and does not integrate it over the whole horizon.
// Nor does one that must be at a waypoint.
func (s *Scaler) decay(i int) float64 { return max(1, s.effect[i][i], s.crossings[i]) }

// infer returns a scale for variable j from those found so far, or 0.
func (s *Scaler) infer(j int) float64 {
	states := s.batch.States
	// acting is the size at which it would move some state by that state's whole scale.
	acting := math.Inf(1)
	for i, scale := range s.found[:states] {
		if slope := s.effect[i][j]; i != j && scale > 0 && slope > 0 {
			acting = min(acting, scale*s.decay(i)/slope)
		}
	}
	scale := min(s.most[j], max(30*acting, 100*s.least[j]))
	switch {
	case j < states:
		driven := s.drift[j]
		for k, slope := range s.effect[j] {
			if k != j {
				driven = max(driven, slope*s.found[k])
			}
		}
		if scale = min(s.most[j], acting); driven > 0 {
			driven /= s.decay(j)
			// The mean of the two keeps a chain of like states, as in diffusion, at one scale.
			scale = min(s.most[j], 3*acting, max(driven, min(2*driven, math.Sqrt(driven*acting))))
		}
		// What the guess's own rates would do to it must not dwarf its scale.
		scale = max(scale, min(s.most[j], s.drift[j]/s.decay(j)/mostDrift))
		// An angle is far from linear beyond a radian, even if the guess has the thrust that it steers turned off.
		if s.turning[j] {
			scale = min(scale, max(1, s.drift[j]))
		}
		// Bounds that are not absurdly wide were chosen with its size in mind.
		if s.most[j] < 1e3*scale {
			scale = max(scale, s.most[j]/4)
		} else if s.room[j] > 0 && s.room[j] > scale/1e4 {
			scale = min(scale, 10*s.room[j])
		}
	case math.IsInf(s.most[j], 1) && (j < states+s.batch.Controls || s.least[j] == 0):
		scale = acting
	case math.IsInf(s.most[j], 1):
		scale = s.least[j]
	}
	if math.IsInf(scale, 0) {
		scale = 0
	}
	return max(scale, s.least[j])
}

// shrinkToFit halves a scale while a move of that size either way, in mid-flight, leaves the
// range in which the rates and the limits are roughly linear.
func (s *Scaler) shrinkToFit(p *mesh.Point, j int, scale float64) float64 {
	const halvings = sample.Size/2 - 1
	b := s.batch
	if j >= b.States+b.Controls || scale <= s.least[j] {
		return scale
	}
	phase := p.Path.PhaseOf(p.Nodes / 2)
	b.Enter(p, phase)
	for i := range 2*halvings + 1 {
		b.SetNode(i, max(p.Nodes/2, p.Path.Phases[phase].First+1))
		if i > 0 {
			b.Inputs[j][i] += math.Ldexp(scale, -1-(i-1)/2) * float64(1-2*(i%2))
		}
	}
	b.Evaluate(2*halvings + 1)
	b.Differentiate(1)
	for i := 1; i <= 2*halvings; i++ {
		if size := math.Ldexp(scale, -(i-1)/2); size <= s.least[j] || s.fits(j, i) {
			return max(size, s.least[j])
		}
	}
	return scale
}

// fits reports whether the rates at point i are near their linear model about point 0.
func (s *Scaler) fits(j, i int) bool {
	b := s.batch
	for a := range b.States {
		change := 0.0
		for e := b.Phase.Starts[a]; e < b.Phase.Starts[a+1]; e++ {
			if b.Phase.JacobianEntries[e].Column == j {
				change = b.Slopes[e][0] * (b.Inputs[j][i] - b.Inputs[j][0])
			}
		}
		value := b.Values[a][0]
		if s.found[a] > 0 && !(math.Abs(b.Values[a][i]-value-change) <= math.Abs(change)+math.Abs(value)+s.found[a]) {
			return false
		}
	}
	return j >= b.States || s.limitsFit(j, i)
}

// limitsFit is fits for the limits that state j shares with others that have a range.
func (s *Scaler) limitsFit(j, i int) bool {
	b := s.batch
	for r := range b.Phase.General {
		f, change, others := b.States+b.Phase.Integrands+r, 0.0, 0.0
		for e := b.Phase.Starts[f]; e < b.Phase.Starts[f+1]; e++ {
			if k := b.Phase.JacobianEntries[e].Column; k == j {
				change = b.Slopes[e][0] * (b.Inputs[j][i] - b.Inputs[j][0])
			} else if k < b.States {
				others = max(others, math.Abs(b.Slopes[e][0])*s.least[k])
			}
		}
		if value := b.Values[f][0]; others > 0 && math.Abs(b.Values[f][i]-value-change) > math.Abs(change)+math.Abs(value)+others {
			return false
		}
	}
	return true
}

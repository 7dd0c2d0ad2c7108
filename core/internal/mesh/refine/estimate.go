// Package refine estimates the error of a solution on its mesh, segment by segment, and
// makes the next mesh: a higher degree where the series decays, shorter segments where it
// does not, and longer ones where they are needlessly fine. The choice follows Liu, Hager
// and Rao, J. Franklin Inst. 352 (2015).
package refine

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// Errors are those of a segment or of a whole mesh.
type Errors struct {
	// State is the largest scaled gap between a state and the integral of its rate.
	State float64
	// Control is the scaled change in a state that the steps of the controls at the knots, and their
	// clipping there, stand for. It shows a control that the dynamics follow exactly, but that is not the best.
	Control float64
	// Cost is the effect of all residuals on the scaled cost, weighted by their multipliers.
	Cost float64
	// Stairs is the most scaled cost that is lost for each unit of charge on the controls' variance in a segment,
	// which makes stairs of a ramp.
	Stairs float64
}

// segment is what is known of one.
type segment struct {
	Errors
	decay float64 // of the states' series, from its last term to the next
	// peak is the worst violation of a limit between the nodes, over what is allowed, and
	// from, at and to say where.
	peak, from, at, to float64
}

// Refiner refines the meshes of one problem.
type Refiner struct {
	// Usual is the length of a segment that just follows the motion.
	Usual float64
	// Knotless says that jumps will get no more knots.
	Knotless bool
	// Smooth says that nothing suggests a corner yet, so that a higher degree is tried first.
	Smooth bool

	batch     *sample.Batch
	maxDegree int
	segments  []segment
	effects   []float64 // of each control on the states, in the segment in work
	firmness  []float64 // the curvature of the Hamiltonian in each control
	stiffness []float64
	total     Errors
}

// Carve takes from a the memory for meshes of up to that many nodes.
func (r *Refiner) Carve(a *arena.Arena, batch *sample.Batch, nodes, maxDegree int) {
	r.batch, r.maxDegree, r.firmness = batch, maxDegree, a.Floats(batch.Controls)
	r.segments, r.effects, r.stiffness = arena.Of[segment](a, mesh.MaxSegments(nodes)), a.Floats(batch.Controls), a.Floats(batch.States)
}

// Estimate measures a solution's errors, and keeps them for Refine. It leaves out the defects at
// the nodes, which a rough solve leaves and no finer mesh would mend.
func (r *Refiner) Estimate(p *mesh.Point) Errors { return r.estimate(p, true) }

// EstimateFailed is Estimate with those defects, for a point that has not converged.
func (r *Refiner) EstimateFailed(p *mesh.Point) Errors { return r.estimate(p, false) }

func (r *Refiner) estimate(p *mesh.Point, converged bool) Errors {
	r.segments, r.total = r.segments[:len(p.Segments)], Errors{}
	first, count := 0, 0
	for i := range p.Segments {
		if i == first+count {
			first, count = i, r.differentiate(p, p.Segments[i:])
		}
		e := &r.segments[i]
		*e = segment{}
		r.sample(p, &p.Segments[i])
		r.readSlopes(i - first)
		r.measureStates(p, &p.Segments[i], e, converged)
		r.measureControls(p, i, e)
		if math.IsNaN(e.State + e.Cost + e.Control) { // the model is undefined between the nodes
			e.Errors, e.decay = Errors{State: 1}, 1
		}
		r.total = Errors{max(r.total.State, e.State), max(r.total.Control, e.Control), r.total.Cost + e.Cost, r.total.Stairs + e.Stairs}
	}
	return r.total
}

// combine returns the weighted sum of a segment's values, less the last of them.
func combine(weights *radau.Values, values []float64) (sum float64) {
	last := values[len(values)-1]
	for j, v := range values {
		sum += weights[j] * (v - last)
	}
	return sum
}

// setCheck makes point i of the batch one of a segment's checks.
func (r *Refiner) setCheck(i int, p *mesh.Point, s *mesh.Segment, c *radau.Check) {
	b, limits := r.batch, &p.Path.Phases[p.Arcs[s.Arc].Phase]
	for j := range b.States + b.Controls {
		values := p.Variable(j)[s.First:][:s.Degree+1]
		if u := j - b.States; u < 0 {
			b.Set(i, j, values[s.Degree]+combine(&c.State, values))
		} else {
			b.Set(i, j, min(max(values[s.Degree]+combine(&c.Control, values), limits.ControlMin[u]), limits.ControlMax[u]))
		}
	}
	b.SetTime(i, p.At(s, c.At))
}

// differentiate does so in the middle of as many of the segments as fit one batch, and returns their number.
func (r *Refiner) differentiate(p *mesh.Point, segments []mesh.Segment) (n int) {
	phase := p.Arcs[segments[0].Arc].Phase
	r.batch.Enter(p, phase)
	for ; n < min(len(segments), sample.Size) && p.Arcs[segments[n].Arc].Phase == phase; n++ {
		s := &segments[n]
		r.setCheck(n, p, s, &radau.Of(s.Degree).Checks[(s.Degree+1)/2])
		r.batch.Weigh(n, s.First+(s.Degree+1)/2)
	}
	r.batch.Differentiate(n)
	return n
}

// sample evaluates the model at a segment's checks, and then at its own points.
func (r *Refiner) sample(p *mesh.Point, s *mesh.Segment) {
	b, checks := r.batch, radau.Of(s.Degree).Checks
	for i := range checks {
		r.setCheck(i, p, s, &checks[i])
	}
	n := len(checks)
	for j := 1; j <= s.Degree; j++ {
		b.SetNode(n, s.First+j)
		n++
	}
	if lean := p.Lean(s); lean > 0 {
		b.SetTime(n-1, p.At(s, 1)-lean)
	}
	b.Evaluate(n)
}

// readSlopes takes what the estimates need from point i of those that were differentiated.
func (r *Refiner) readSlopes(i int) {
	b := r.batch
	clear(r.effects)
	clear(r.stiffness)
	for e, at := range b.Phase.JacobianEntries[:b.Phase.Starts[b.States]] {
		slope := b.Slopes[e][i]
		if u := at.Column - b.States; at.Column == at.Row && slope < 0 {
			r.stiffness[at.Row] = -slope
		} else if u >= 0 && u < b.Controls && math.Abs(slope) > r.effects[u] {
			r.effects[u] = math.Abs(slope)
		}
	}
	clear(r.firmness)
	for e, at := range b.Phase.HessianEntries {
		if u := at.Row - b.States; at.Row == at.Column && u >= 0 && u < b.Controls {
			r.firmness[u] = math.Abs(b.Curvatures[e][i])
		}
	}
}

func (r *Refiner) measureStates(p *mesh.Point, s *mesh.Segment, e *segment, converged bool) {
	b, t, rule := r.batch, &p.Path, radau.Of(s.Degree)
	length, d := p.Length(s)/p.Scales.Time, s.Degree
	cost := 0.0
	for a, column := range t.State {
		values, scale := column[s.First:][:d+1], t.StateScale[a]
		var gap, worst, tail float64
		for i := range rule.Checks {
			c := &rule.Checks[i]
			var residual float64
			if rates := b.Values[a][d:][:d+1]; converged {
				residual = c.Weight * length * (b.Values[a][i] - rates[d] - combine(&c.Control, rates))
			} else {
				residual = c.Weight * (length*b.Values[a][i] - combine(&c.Slope, values)/scale)
			}
			gap += residual
			worst = max(worst, math.Abs(residual), math.Abs(gap))
			cost += residual * scale * (t.Costate[a][s.First+d] + combine(&c.Control, t.Costate[a][s.First:][:d+1]))
		}
		for i := 1; i <= d; i++ {
			tail += rule.Tail[i] / rule.Weights[i] * combine(&rule.Slope[i], values) / scale
		}
		// A stiff state forgets a residual before it can add up.
		if damped := worst / max(1, length*r.stiffness[a]/float64(2*d)); !(damped <= e.State) {
			e.State, e.decay = damped, worst*float64(2*d)/math.Abs(tail)
		}
	}
	for i, integral := range b.Phase.Integrals {
		values, gap := b.Values[b.States+i], 0.0
		for j := range rule.Checks {
			gap += rule.Checks[j].Weight * values[j]
		}
		for j := 1; j <= d; j++ {
			gap -= rule.Weights[j] * values[d+j]
		}
		cost += gap * length * p.Scales.Integral[integral] * t.IntegralMultiplier[integral]
	}
	for row := range b.Phase.General {
		if limit := &b.Phase.Limits[row]; b.Phase.Steered[row] {
			multipliers := t.PathMultiplier[limit.Row][s.First:][:d+1]
			values, gap := b.Row(row)[:2*d+1], 0.0
			if !limit.Equal && slices.Min(values[d+1:]) < -1e-3 {
				continue // it does not hold all through the segment
			}
			for i := range rule.Checks {
				c := &rule.Checks[i]
				gap += c.Weight * values[i] * (multipliers[d] + combine(&c.Control, multipliers))
			}
			for j := 1; j <= d; j++ {
				gap -= rule.Weights[j] * values[d+j] * multipliers[j]
			}
			cost += gap * p.Length(s) * p.Scales.Row[limit.Row]
		}
	}
	e.Cost = math.Abs(cost) / p.Scales.Cost
}

func (r *Refiner) measureControls(p *mesh.Point, index int, e *segment) {
	s := &p.Segments[index]
	var basis radau.Values
	rule, limits := radau.Of(s.Degree), &p.Path.Phases[p.Arcs[s.Arc].Phase]
	rule.ControlBasis(&basis, 0)
	for u, column := range p.Path.Control {
		values := column[s.First:][:s.Degree+1]
		free, effect := values[s.Degree]+combine(&basis, values), r.effects[u]/p.Path.ControlScale[u]/p.Scales.Time
		start := min(max(free, limits.ControlMin[u]), limits.ControlMax[u])
		// A bound may clip the control before the first check, and the states then miss that triangle.
		if over := math.Abs(free - start); over > 0 {
			width := rule.Points[1] * min(over/math.Abs(free-values[1]), 1)
			e.Control = max(e.Control, over*width/2*p.Length(s)*effect)
		}
		if s.From == 0 {
			continue
		}
		stairs := math.Abs((start-values[0])*(values[s.Degree]-values[0])) / (p.Path.ControlScale[u] * p.Path.ControlScale[u])
		e.Stairs += stairs / 24 * p.Length(s) / p.Horizon()
		change, before := math.Abs(start-values[0])*effect, &r.segments[index-1]
		// Where nothing holds the control, as on a singular arc, shorter segments only add noise.
		held := r.firmness[u]
		for _, bound := range r.batch.Phase.Bounds {
			if bound.Index == u {
				held += math.Abs(p.Force(bound.Row, s.First-1)) + math.Abs(p.Force(bound.Row, s.First+min(2, s.Degree)))
			}
		}
		change *= min(10*held, 1)
		// The step could lie anywhere before the first point, or after the last but one.
		e.Control = max(e.Control, change*p.Length(s)/float64(s.Degree*s.Degree))
		previous := &p.Segments[index-1]
		before.Control = max(before.Control, change*min(p.Length(previous), p.Length(s))/float64(previous.Degree*previous.Degree))
	}
}

// Note records that a limit is broken between the fractions from and to of a segment, most
// at the fraction at, by excess times what is allowed.
func (r *Refiner) Note(index int, from, at, to, excess float64) {
	if e := &r.segments[index]; excess > e.peak {
		e.peak, e.from, e.at, e.to = excess, from, at, to
	}
}

// Worst returns the segment whose states have the largest error.
func (r *Refiner) Worst() (index int) {
	for i := range r.segments {
		if r.segments[i].State > r.segments[index].State {
			index = i
		}
	}
	return index
}

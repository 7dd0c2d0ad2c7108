package driver

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/lift"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/verify"
)

// peaks gathers what the verifier finds of the limits between the nodes.
type peaks struct {
	visit func(verify.Peak)
	point *mesh.Point
	// The violations allowed of a limit on the states alone and of any other, and the worst
	// over what is allowed.
	ofStates, ofControls, worst float64
	// gain is the scaled cost that the violations save, of which each may be ofCost.
	gain, ofCost float64
	eased        []traj.Eased // for each limit
}

// findPeaks tells the refiner where p breaks its limits by more than is allowed, and returns by
// how many times at most. Where a limit is soft, it lists the easing in p instead, and makes the
// limit hard again from soon after it is kept.
func (s *Solver) findPeaks(p *mesh.Point, ofStates, ofControls float64) float64 {
	k, t := &s.peaks, &p.Path
	k.point, k.ofStates, k.ofControls, k.worst, t.Eased = p, ofStates, ofControls, 0, t.Eased[:0]
	k.gain = 0
	clear(k.eased)
	s.finder.ForgetCuts()
	least := min(ofStates/30, 10*s.Accuracy, ofControls)
	if p.HasAnchors() { // a confirmation keeps the node on an anchor, and so would not show a shallow cut beside it
		least = min(least, s.Accuracy/2)
	}
	s.prober.Limits(t, least, s.verifyScratch, k.visit)
	s.paying = false
	for row, e := range k.eased {
		if math.IsInf(s.in.SoftUntil[row], -1) {
			continue
		}
		if e.Amount > 0 {
			t.Eased = append(t.Eased, traj.Eased{Row: row, Amount: e.Amount, Until: e.Until})
		}
		last, before := t.T0, true
		for node, multiplier := range t.PathMultiplier[row] {
			if t.Weights[node] == 0 || t.Time(node) > s.in.SoftUntil[row] {
				continue
			}
			paid := multiplier > s.in.Price[row]/2
			if paid != before && node > 1 && e.Amount > 0 {
				s.noteCrossing(p, (t.Time(node-1)+t.Time(node))/2-p.Epoch)
			}
			if before = paid; paid {
				last, s.paying = t.Time(node), true
			}
		}
		if e.Amount > 0 {
			last, s.paying = max(last, e.Until), true
		}
		if math.IsInf(s.in.SoftUntil[row], 1) {
			s.in.SoftUntil[row] = last + (last-t.T0)/2 + (t.Tf-t.T0)*leastGrace
		}
	}
	return k.worst
}

// noteCrossing asks for short segments on both sides of the time at which a limit is left or regained.
// The price has a corner there, which a long one would blur.
func (s *Solver) noteCrossing(p *mesh.Point, time float64) {
	k := &s.peaks
	longest := crossingLength * k.ofControls / s.VerifyTol * p.Horizon()
	for i := range p.Segments {
		g := &p.Segments[i]
		length := p.Length(g)
		if at := (time - p.At(g, 0)) / length; length > longest && at > -longest/length && at < 1+longest/length {
			k.worst = max(k.worst, 2)
			at = min(max(at, 0.1), 0.9)
			s.refiner.Note(i, at-0.04, at, at+0.04, 2)
		}
	}
}

func (s *Solver) notePeak(peak verify.Peak) {
	k := &s.peaks
	p := k.point
	if peak.Row == verify.Unseen {
		k.worst = max(k.worst, 1/k.ofStates)
		s.refiner.Note(peak.Segment, peak.From, peak.At, peak.To, 1/k.ofStates)
		return
	}
	segment := &p.Segments[peak.Segment]
	if p.Epoch+p.At(segment, peak.At) <= s.in.SoftUntil[peak.Row] && s.isPaid(p, peak) {
		// A smaller violation passes verification as it is, and counts only as the tail of a larger.
		if e := &k.eased[peak.Row]; peak.Relative > s.VerifyTol/4 || e.Amount > 0 && p.Epoch+p.At(segment, peak.From) <= e.Until+1e-9*p.Horizon() {
			e.Amount, e.Until = max(e.Amount, peak.Amount), max(e.Until, p.Epoch+p.At(segment, peak.To))
		}
		return
	}
	if peak.Amount <= 2*s.nlp.Relief*p.Scales.Row[peak.Row] {
		return
	}
	steered := false
	allowed, phase := k.ofStates, &s.program.Phases[p.Arcs[segment.Arc].Phase]
	for r := range phase.General {
		if phase.Limits[r].Row == peak.Row && phase.Steered[r] {
			allowed, steered = k.ofControls, true
			peak.To = peak.From // a control's error is no peak to put a knot on
		}
	}
	// Where the user's direction is flown as a unit vector, the cone's tip is no special place.
	if s.lifted.Flown != nil && slices.ContainsFunc(s.lifted.Cones, func(c lift.Cone) bool { return c.Row == peak.Row }) {
		peak.Relative = min(peak.Relative, peak.Amount/p.Scales.Row[peak.Row])
	}
	excess := min(peak.Relative, 1) / allowed
	if !steered {
		gain := peak.Amount * forceNear(p, peak.Row, segment) / p.Scales.Cost
		k.gain, excess = k.gain+gain, max(excess, min(gain/k.ofCost, 30))
	}
	if excess > 1 {
		k.worst = max(k.worst, excess)
		if s.refiner.Note(peak.Segment, peak.From, peak.At, peak.To, excess); !steered {
			s.finder.NoteCut(peak.Segment, peak.Row, peak.At)
		}
	}
}

// forceNear returns the integral of a limit's multiplier over a segment and the node before it.
func forceNear(p *mesh.Point, row int, s *mesh.Segment) (sum float64) {
	for k := p.Entry(s); k <= s.First+s.Degree; k++ {
		sum += math.Abs(p.Path.PathMultiplier[row][k]) * p.Path.Weights[k] / 2
	}
	return sum * p.Horizon()
}

// isPaid reports whether a violation covers the start, or a node that pays for it. Any other is the mesh's fault.
func (s *Solver) isPaid(p *mesh.Point, peak verify.Peak) bool {
	g := &p.Segments[peak.Segment]
	for j, at := range radau.Of(g.Degree).Points[:g.Degree+1] {
		inside := at >= peak.From && at <= peak.To && (j == 0 || j == g.Degree || at > peak.From+1e-2 && at < peak.To-1e-2)
		if inside && (g.First+j == 0 || p.Path.PathMultiplier[peak.Row][g.First+j] > 0.9*s.in.Price[peak.Row]) {
			return true
		}
	}
	return false
}

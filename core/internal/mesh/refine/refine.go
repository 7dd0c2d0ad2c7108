package refine

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

const (
	// smoothDecay is the slowest decay of a series for which a higher degree pays.
	smoothDecay = 0.2
	// roughDegree is that of the parts of a segment whose series does not decay.
	roughDegree = 4
	// leastSpareDegree is the lowest that a replan goes to. Below it, the series shows too little of the error.
	leastSpareDegree = 3
	maxParts         = 4
	// stepLength is the share of the usual length below which controls are made constant, if they
	// break a limit by stepPeak times what is allowed.
	stepLength, stepPeak = 0.01, 20
	// levelRange is the scaled range of a control that counts as no jump.
	levelRange = 0.02
	// leastLength is the share of the horizon below which no segment is split.
	leastLength = 1e-9
)

// excess returns a segment's worst error over what is allowed of it.
func (r *Refiner) excess(p *mesh.Point, index int, allowed Errors) float64 {
	e := &r.segments[index]
	worst := max(e.State/allowed.State, e.Control/allowed.Control)
	if r.total.Cost > allowed.Cost {
		share := max(p.Length(&p.Segments[index])/p.Horizon(), 1/float64(len(p.Segments))) / 2
		worst = max(worst, e.Cost/(share*allowed.Cost))
	}
	return worst
}

// Refine makes in next a mesh on which the errors last estimated for p should be within what
// is allowed. With merge, it also joins segments that are needlessly fine. It reports whether
// any segment needed refining, and whether there was room.
func (r *Refiner) Refine(next *mesh.Mesh, p *mesh.Point, allowed Errors, loosen float64, merge bool) (needed, fits bool) {
	next.Begin(p.Epoch)
	for a, arc := range p.Arcs[:p.ArcCount()] {
		next.CopyArc(&arc)
		for i := arc.First; i < p.Arcs[a+1].First; i++ {
			s, e, excess := p.Segments[i], &r.segments[i], r.excess(p, i, allowed)/loosen
			peak := e.peak / loosen
			switch long := p.Length(&s) > leastLength*p.Horizon(); {
			case long && peak > 1 && peak > excess && e.to > e.from:
				r.isolatePeak(next, s, e, excess > 1)
				needed = true
			case long && r.Knotless && peak > 1 && e.peak > stepPeak && e.to == e.from && s.Degree > 1 && p.Length(&s) < stepLength*r.Usual:
				// A polynomial overshoots a jump however short it is, and a constant does not.
				s.Degree = 1
				split(next, s, maxParts)
				needed = true
			case s.Degree == 1 && excess > 1 && isLevel(p, &s):
				// Away from the jump, constants would need ever more parts.
				for i+1 < p.Arcs[a+1].First && p.Segments[i+1].Degree == 1 && isLevel(p, &p.Segments[i+1]) {
					i++
				}
				s.To, s.Degree = p.Segments[i].To, leastSpareDegree
				next.Add(s)
				needed = true
			case long && peak > max(excess, 1) && s.Degree > 1:
				// A polynomial overshoots a corner by as much whatever its degree, and less only as it gets shorter.
				s.Degree = min(s.Degree, roughDegree)
				split(next, s, int(min(math.Ceil(peak), 2*maxParts)))
				needed = true
			case long && max(excess, peak) > 1:
				r.improve(next, s, e, max(excess, peak), p.Length(&s) < r.Usual/10 && excess > peak)
				needed = true
			case merge && i+1 < p.Arcs[a+1].First && r.mayMerge(p, i, allowed):
				i++
				joined := p.Segments[i]
				joined.Degree = max(joined.Degree, s.Degree)
				next.Add(joined)
			default:
				next.Add(s)
			}
		}
	}
	return needed, next.End(p.Arcs[p.ArcCount()].Start)
}

// isLevel reports whether no control jumps within two nodes of a segment of degree 1.
func isLevel(p *mesh.Point, s *mesh.Segment) bool {
	for j, column := range p.Path.Control {
		near := column[max(s.First-1, 0):min(s.First+4, p.Nodes)]
		if slices.Max(near)-slices.Min(near) > levelRange*p.Path.ControlScale[j] {
			return false
		}
	}
	return true
}

// improve adds what takes the place of a segment whose error is excess times too large. A
// stubborn one is short already, so it holds a jump, whose error falls slowly.
func (r *Refiner) improve(next *mesh.Mesh, s mesh.Segment, e *segment, excess float64, stubborn bool) {
	top := r.maxDegree - 1                                        // the last degree is for Confirm
	if r.Smooth && e.State < 1e-3 && !(e.decay < smoothDecay/2) { // the states may be too near a polynomial to show it
		e.decay = smoothDecay / 2
	}
	if e.decay < smoothDecay && s.Degree > 1 {
		more := max(1, int(math.Ceil(math.Log(2*excess)/-math.Log(max(e.decay, 0.02)))))
		if s.Degree+more <= top {
			s.Degree += more
			next.Add(s)
			return
		}
		gain := math.Pow(max(e.decay, 0.02), float64(max(top-1-s.Degree, 0)))
		s.Degree = max(top-1, roughDegree)
		split(next, s, min(max(int(math.Ceil(math.Pow(2*excess*gain, 1/float64(s.Degree+1)))), 2), maxParts))
		return
	}
	parts := min(max(int(math.Ceil(math.Pow(excess, 1.0/roughDegree))), 2), maxParts)
	if stubborn {
		parts = min(max(int(math.Ceil(math.Sqrt(excess))), 2), 2*maxParts)
	}
	s.Degree = min(s.Degree, roughDegree)
	split(next, s, parts)
}

func split(next *mesh.Mesh, s mesh.Segment, parts int) {
	for k := 1; k < parts; k++ {
		cut(next, s, float64(k)/float64(parts), false)
	}
	next.Add(s)
}

// cut adds the part of a segment that ends at a fraction of it.
func cut(next *mesh.Mesh, s mesh.Segment, fraction float64, keep bool) {
	s.To, s.Keep = s.From+fraction*(s.To-s.From), keep
	next.Add(s)
}

// isolatePeak puts a knot, and so a node, on the peak of a violation. A narrow one gets knots
// at its edges too, or the path would slip between the nodes beside it. If the segment has too large an
// error of its own, no part may keep most of it.
func (r *Refiner) isolatePeak(next *mesh.Mesh, s mesh.Segment, e *segment, inexact bool) {
	s.Degree = min(s.Degree, roughDegree)
	width, last := e.to-e.from, 0.0
	halveTo := func(at float64) {
		if inexact && at-last > 0.5 {
			cut(next, s, (last+at)/2, false)
		}
		last = at
	}
	for i, at := range [...]float64{e.from - width/2, e.at, e.to + width/2} {
		margin := width / 2
		if i == 1 {
			margin = min(width/8, 0.02)
		}
		if at > last+margin && at < 1-margin && (i == 1 || width < 0.1) {
			halveTo(at)
			cut(next, s, at, true)
		}
	}
	if last == 0 {
		halveTo(min(max(e.at, 0.25), 0.75))
		cut(next, s, last, true)
	}
	halveTo(1)
	next.Add(s)
}

// mayMerge reports whether segment i and the next would still be well within what is allowed as one.
func (r *Refiner) mayMerge(p *mesh.Point, i int, allowed Errors) bool {
	a, b := &p.Segments[i], &p.Segments[i+1]
	if a.Keep || a.Degree == 1 || b.Degree == 1 || a.Pins != b.Pins {
		return false
	}
	for k := i; k <= i+1; k++ {
		s, e := &p.Segments[k], &r.segments[k]
		growth := math.Pow((b.To-a.From)/(s.To-s.From), float64(s.Degree+1))
		if e.peak > 0 || !(min(growth, 1e4)*max(r.excess(p, k, allowed), e.Cost/allowed.Cost*float64(len(p.Segments))) < 0.3) {
			return false
		}
	}
	return true
}

// MarkSpare marks the segments of p that would be well within what is allowed with a degree less.
// One that has a limit near it keeps its nodes, whose multipliers a replan starts from.
func (r *Refiner) MarkSpare(p *mesh.Point, allowed Errors) {
	const room, nearForce = 0.3, 1e-4
	for i := range p.Segments {
		s, e := &p.Segments[i], &r.segments[i]
		excess := max(r.excess(p, i, allowed), e.Cost/allowed.Cost*float64(len(p.Segments)))
		s.Spare = s.Degree > leastSpareDegree && e.peak == 0 && excess < room*min(max(e.decay, 0.02), 0.1)
		for row := 0; row < len(p.Path.PathMultiplier) && s.Spare; row++ {
			for k := s.First; k <= s.First+s.Degree; k++ {
				s.Spare = s.Spare && math.Abs(p.Force(row, k)) < nearForce
			}
		}
	}
}

// Confirm makes in next a mesh that is finer everywhere and shares no node inside a segment
// with p's, so that the change in the cost checks the estimate. It reports whether there was room.
func (r *Refiner) Confirm(next *mesh.Mesh, p *mesh.Mesh) bool {
	next.Begin(p.Epoch)
	for a, arc := range p.Arcs[:p.ArcCount()] {
		next.CopyArc(&arc)
		for _, s := range p.Of(a) {
			if s.Degree == 1 {
				cut(next, s, 0.5, false)
			} else if s.Degree++; s.Degree > r.maxDegree {
				s.Degree = max(r.maxDegree-2, roughDegree)
				cut(next, s, 0.5, false)
			}
			next.Add(s)
		}
	}
	return next.End(p.Arcs[p.ArcCount()].Start)
}

// Halve makes in next a mesh with each of p's segments split in two, and reports whether there was room.
func (r *Refiner) Halve(next, p *mesh.Mesh) bool {
	next.Begin(p.Epoch)
	for a, arc := range p.Arcs[:p.ArcCount()] {
		next.CopyArc(&arc)
		for _, s := range p.Of(a) {
			split(next, s, 2)
		}
	}
	return next.End(p.Arcs[p.ArcCount()].Start)
}

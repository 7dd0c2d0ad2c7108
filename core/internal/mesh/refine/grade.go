package refine

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

// A path that touches an obstacle gains by cutting into it between two nodes, and the more so the
// wider their gap. So the optimiser moves the touch into the nearest long segment, mesh after mesh.
// On a mesh whose segments lengthen only slowly away from the touch, that move does not pay.

// grading is by how much a segment may lengthen for each unit of time from a touch.
const grading = 0.5

// grade is the longest that a segment may be at the start of an old one, at its peak and at its end.
type grade struct{ start, peak, end float64 }

// spreadGrades finds each segment's.
func (r *Refiner) spreadGrades(p *mesh.Point, loosen float64) {
	limit := math.Inf(1)
	for i := range p.Segments {
		e, length := &r.segments[i], p.Length(&p.Segments[i])
		if e.grade = (grade{limit, math.Inf(1), math.Inf(1)}); r.Graded && e.peak > loosen && e.to > e.from && e.touch {
			e.grade.peak = max(length/min(2*math.Sqrt(e.peak/loosen), maxParts), leastLength*p.Horizon())
		}
		limit = min(limit+grading*length, e.grade.peak+grading*length*(1-e.at))
	}
	limit = math.Inf(1)
	for i := len(p.Segments) - 1; i >= 0; i-- {
		e, length := &r.segments[i], p.Length(&p.Segments[i])
		e.grade.end, limit = limit, min(limit+grading*length, e.grade.peak+grading*length*e.at)
	}
}

// longest returns the grade at a fraction of a segment, as a fraction of it.
func (r *Refiner) longest(e *segment, length, at float64) float64 {
	g := &e.grade
	return min(g.start/length+grading*at, g.end/length+grading*(1-at), g.peak/length+grading*math.Abs(at-e.at))
}

// isSteep reports whether a segment is too long for its grade.
func (r *Refiner) isSteep(e *segment, length float64) bool {
	return min(r.longest(e, length, 0), r.longest(e, length, e.at), r.longest(e, length, 1)) < 0.6
}

// splitByGrade adds the parts of a segment that keep to its grade, with a knot on its peak.
func (r *Refiner) splitByGrade(next *mesh.Mesh, s mesh.Segment, e *segment, length float64) {
	s.Degree, s.Keep = min(s.Degree, roughDegree), true
	for at := 0.0; ; {
		step := r.longest(e, length, at)
		step = min(step, r.longest(e, length, min(at+step, 1)))
		if peak := e.at; !math.IsInf(e.grade.peak, 1) && peak > at+step/4 && peak < at+1.3*step {
			step = peak - at
		}
		if at += step; at > 1-step/3 {
			break
		}
		cut(next, s, at, true)
	}
	next.Add(s)
}

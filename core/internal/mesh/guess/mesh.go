package guess

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	// FirstDegree is that of a first mesh's segments.
	FirstDegree = 4
	// segmentAngle is the most radians of the fastest oscillation or growth in one segment.
	segmentAngle = 2.5
	// A segment with more than coarseTail of its rates in their highest term does not follow how
	// they vary along the guess. That may be so of coarseShare of the horizon.
	coarseTail, coarseShare = 0.1, 0.25
)

// EvenMesh makes a mesh over Times with about that many segments, and at least least in each
// phase. It reports whether there was room.
func (g *Guesser) EvenMesh(m *mesh.Mesh, segments, least, degree int) bool {
	times := g.Times[g.in.Flown:]
	m.Begin(times[0])
	whole := times[len(times)-1] - times[0]
	for i, t := range times[:len(times)-1] {
		m.AddArc(g.in.Flown+i, t-times[0], mesh.PhaseStart)
		count := max(least, int(math.Round(float64(segments)*(times[i+1]-t)/whole)))
		for k := range count {
			m.Add(mesh.Segment{To: float64(k+1) / float64(count), Degree: degree})
		}
	}
	return m.End(whole)
}

// Coarseness returns by what factor a scaled point's mesh has too few segments to follow
// the motion along it.
func (g *Guesser) Coarseness(p *mesh.Point) float64 {
	var angle, coarse float64
	for i := range p.Segments {
		turn, rough := g.judge(p, i)
		if angle += turn * turn / float64(len(p.Segments)); rough {
			coarse += p.Length(&p.Segments[i]) / p.Horizon()
		}
	}
	factor := math.Sqrt(angle) / segmentAngle
	if coarse > coarseShare {
		factor = max(factor, 2)
	}
	return factor
}

// SplitFast makes in next a mesh like p's, with the segments split in which the motion is far
// too fast, as on a close pass by a planet. It reports whether there were any, and room for them.
func (g *Guesser) SplitFast(next *mesh.Mesh, p *mesh.Point) bool {
	next.Begin(p.Epoch)
	for a, arc := range p.Arcs[:p.ArcCount()] {
		next.CopyArc(&arc)
		for i := arc.First; i < p.Arcs[a+1].First; i++ {
			s := p.Segments[i]
			if turn, rough := g.judge(p, i); turn > 2*segmentAngle || rough && turn > segmentAngle/2 {
				next.Add(mesh.Segment{To: (s.From + s.To) / 2, Degree: s.Degree})
			}
			next.Add(s)
		}
	}
	return next.End(p.Arcs[p.ArcCount()].Start) && len(next.Segments) > len(p.Segments)
}

// judge returns the radians of the fastest motion in segment i, and whether it fails to follow its rates.
func (g *Guesser) judge(p *mesh.Point, i int) (turn float64, rough bool) {
	b, s := g.batch, &p.Segments[i]
	if s.From == 0 {
		b.Enter(p, p.Arcs[s.Arc].Phase)
	}
	rule := radau.Of(s.Degree)
	for j := range s.Degree {
		b.SetNode(j, s.First+1+j)
	}
	b.Evaluate(s.Degree)
	b.Differentiate(s.Degree)
	var tails, sizes float64
	for _, rates := range b.Values[:b.States] {
		tail, size := 0.0, 0.0
		for j, v := range rates[:s.Degree] {
			tail, size = tail+rule.Tail[j+1]*v, size+rule.Weights[j+1]*math.Abs(v)
		}
		if !math.IsNaN(size - size) {
			tails, sizes = tails+math.Abs(tail), sizes+size
		}
	}
	for j := range s.Degree {
		if angle := g.pace(j) * p.Length(s) / p.Scales.Time; !math.IsNaN(angle - angle) {
			turn += rule.Weights[j+1] * angle
		}
	}
	return turn, tails > coarseTail*max(sizes, 1)
}

// pace estimates the fastest turn or growth at one of the batch's points, from the traces
// of the Jacobian and of its powers. A decay needs no short segments.
func (g *Guesser) pace(point int) float64 {
	b, n := g.batch, g.batch.States
	clear(g.jacobian)
	for e, at := range b.Phase.JacobianEntries[:b.Phase.Starts[n]] {
		if at.Column < n {
			g.jacobian[at.Row*n+at.Column] = b.Slopes[e][point]
		}
	}
	clear(g.square)
	for _, at := range b.Phase.JacobianEntries[:b.Phase.Starts[n]] {
		if at.Column < n {
			vec.Axpy(g.square[at.Row*n:][:n], g.jacobian[at.Row*n+at.Column], g.jacobian[at.Column*n:][:n])
		}
	}
	var trace, squares, fourths float64
	for i := range n {
		trace, squares = trace+g.jacobian[i*n+i], squares+g.square[i*n+i]
		for j := range n {
			fourths += g.square[i*n+j] * g.square[j*n+i]
		}
	}
	if trace < 0 && squares > 0 {
		squares, fourths = max(squares-trace*trace, 0), max(fourths-trace*trace*trace*trace, 0)
	}
	// In a field of gravity the squares cancel, and the fourth powers add up to 12.
	return max(math.Sqrt(math.Abs(squares)/2), math.Pow(math.Abs(fourths)/12, 0.25))
}

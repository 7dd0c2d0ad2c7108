package mesh

import (
	"math"
	"slices"
)

// Clock is the axis of the time from the epoch. The other axes are the states.
const Clock = -1

// Anchor holds a node on a plane in a few axes, by a stiff spring. That settles the time of the knot beside it.
type Anchor struct {
	Row int32 // the limit that draws the obstacle
	// Node is the one nearest to Offset after the knot.
	Node   int32
	Offset float64
	// The plane is Σ Normal·coordinate = Level over the first Count of Axes, in the user's units.
	Count  int32
	Axes   [4]int32
	Normal [4]float64
	Level  float64
	// Pull is the spring's multiplier: the slope of the cost in that sum.
	Pull float64
}

// Across returns the plane's normal in an axis, or 0.
func (a *Anchor) Across(axis int) float64 {
	if i := slices.Index(a.Axes[:a.Count], int32(axis)); i >= 0 {
		return a.Normal[i]
	}
	return 0
}

// ScaledAcross is Across for the scaled coordinate.
func (p *Point) ScaledAcross(a *Anchor, axis int) float64 { return a.Across(axis) * p.AxisScale(axis) }

// AxisScale returns the scale of an axis.
func (p *Point) AxisScale(axis int) float64 {
	if axis == Clock {
		return p.Scales.Time
	}
	return p.Scales.Variable[axis]
}

// NormalLength returns that of an anchor's scaled normal.
func (p *Point) NormalLength(a *Anchor) (length float64) {
	for _, axis := range a.Axes[:a.Count] {
		length = math.Hypot(length, p.ScaledAcross(a, int(axis)))
	}
	return length
}

// LevelAt returns Σ Normal·coordinate at a node.
func (p *Point) LevelAt(a *Anchor, node int) (sum float64) {
	for i, axis := range a.Axes[:a.Count] {
		if axis == Clock {
			sum += a.Normal[i] * (p.Arcs[0].Start + p.Horizon()*p.Path.Nodes[node])
		} else {
			sum += a.Normal[i] * p.Path.State[axis][node]
		}
	}
	return sum
}

// placeAnchors gives each anchor its node, and puts its plane through that.
func (p *Point) placeAnchors() {
	for i := range p.Arcs {
		arc, t := &p.Arcs[i], &p.Path
		if arc.Knot != Anchored {
			continue
		}
		// Only a node in the nearer half of an arc moves with the knot.
		offset := min(max(arc.Anchor.Offset, -p.Span(i-1)/2), p.Span(i)/2)
		at, node := (arc.Start+offset-p.Arcs[0].Start)/p.Horizon(), p.Before(i)
		for k := p.Of(i - 1)[0].First + 1; k < p.Nodes && t.Nodes[k-1] <= at; k++ {
			if t.Weights[k] > 0 && math.Abs(t.Nodes[k]-at) < math.Abs(t.Nodes[node]-at) {
				node = k
			}
		}
		arc.Anchor.Node, arc.Anchor.Level = int32(node), p.LevelAt(&arc.Anchor, node)
	}
}

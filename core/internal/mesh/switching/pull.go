package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

// The path touches an obstacle between two nodes, and only one of them need be on the limit. The limit's
// gradient there is a little off that at the touch, and an anchor's pull makes up the difference. The same
// force comes from multipliers at both nodes, which is what Pontryagin's conditions know.

// pullReach is how many nodes away the second may be.
const pullReach = 3

// transfer is a change in a limit's multiplier at a node, from its value before.
type transfer struct {
	row, node int32
	before    float64
}

// AbsorbPulls moves the multipliers of p's limits so that they stand for its anchors' pulls too, as far as they can.
func (f *Finder) AbsorbPulls(p *mesh.Point) {
	f.transfers = f.transfers[:0]
	for i := range p.Arcs {
		if p.Arcs[i].Knot == mesh.Anchored {
			f.absorb(p, i)
		}
	}
}

// RestorePulls undoes the last AbsorbPulls.
func (f *Finder) RestorePulls(p *mesh.Point) {
	for _, t := range slices.Backward(f.transfers) {
		p.Path.PathMultiplier[t.row][t.node] = t.before
	}
}

func (f *Finder) absorb(p *mesh.Point, arc int) {
	a, t, b, touch := &p.Arcs[arc].Anchor, &p.Path, f.batch, touch(p, &p.Arcs[arc].Anchor)
	if touch < 0 {
		return
	}
	span, multipliers := &t.Phases[p.Arcs[arc].Phase], t.PathMultiplier[a.Row]
	// A scaled multiplier at a point is so many of the user's, which are densities in time.
	density := func(k int) float64 { return p.Scales.Cost / p.Scales.Row[a.Row] / (t.Weights[k] / 2 * p.Horizon()) }
	most := multipliers[touch] / density(touch)
	first, last := max(touch-pullReach, span.First+1), min(touch+pullReach, span.Last)
	b.Enter(p, p.Arcs[arc].Phase)
	for k := first; k <= last; k++ {
		b.SetNode(k-first, k)
	}
	b.Differentiate(last + 1 - first)
	function, other, best, here, there := f.function(int(a.Row)), -1, 0.0, 0.0, 0.0
	for k := first; k <= last; k++ {
		// The least-squares fit of u and v, the gradients at the two nodes, to the pull w.
		var uu, uv, vv, uw, vw, ww float64
		for e := b.Phase.Starts[function]; e < b.Phase.Starts[function+1]; e++ {
			if axis, is := b.Axis(b.Phase.JacobianEntries[e].Column); is {
				u, v, w := b.Slopes[e][touch-first], b.Slopes[e][k-first], a.Pull*p.ScaledAcross(a, axis)/p.Scales.Cost
				uu, uv, vv, uw, vw, ww = uu+u*u, uv+u*v, vv+v*v, uw+u*w, vw+v*w, ww+w*w
			}
		}
		det := uu*vv - uv*uv
		x, y := (uw*vv-vw*uv)/det, (vw*uu-uw*uv)/det
		// A node that is further off the limit explains less.
		explained := (x*uw + y*vw) * (1 - 1e-3*math.Abs(float64(k-touch)))
		if t.Weights[k] > 0 && det > 1e-8*uu*vv && explained > best && most+x >= 0 && multipliers[k]/density(k)+y >= 0 {
			other, best, here, there = k, explained, x, y
		}
	}
	if other >= 0 {
		f.transfers = append(f.transfers, transfer{a.Row, int32(touch), multipliers[touch]}, transfer{a.Row, int32(other), multipliers[other]})
		multipliers[touch] += here * density(touch)
		multipliers[other] += there * density(other)
	}
}

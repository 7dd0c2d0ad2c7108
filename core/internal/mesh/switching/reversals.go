package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

// A thrust that turns from pushing to braking jumps from one side of its limit to the other, or its
// angle jumps by half a turn. No node need leave a limit, so only the controls show such a reversal.

// reversalMiss is by what share of its size a jump may differ from an exact reversal. One that differs
// by more is a quick turn, which wants short segments and no knot.
const reversalMiss = 0.02

// searchReversals lists those of a stretch, where none of the knots from known on is a jump already.
func (f *Finder) searchReversals(p *mesh.Point, index, known int, start, end float64) {
	phase := &f.batch.Phases[index]
	for b := 2; b+1 < len(f.nodes); b++ {
		for a := b - 1; a >= max(b-2*smear, 1); a-- {
			// Over more nodes it could be a quick turn, unless refinement has already made them very close.
			if b-a > smear && f.time(p, b)-f.time(p, a) > p.Horizon()/float64(100*p.Nodes) {
				break
			}
			if jump := f.distance(p, a, b); jump < leastJump || max(f.distance(p, a-1, a), f.distance(p, b, b+1)) > plateau/2*jump {
				continue
			}
			k := f.reversal(p, index, a, b)
			if p.Epoch+k.from < f.in.Fence || slices.ContainsFunc(f.knots[known:], func(o knot) bool { return o.from <= k.to && o.to >= k.from }) {
				break
			}
			found := f.turnsByHalf(p, a, b)
			for r := range phase.General {
				if f.crosses(p, index, r, int(f.nodes[a]), int(f.nodes[b])) {
					if found = true; !phase.Limits[r].Equal && len(f.pins) < cap(f.pins) {
						f.pins = append(f.pins, pin{phase.Limits[r].Row, f.reach(p, r, a, -1, start), f.reach(p, r, b, 1, end)})
					}
				}
			}
			if found {
				f.add(k)
				break
			}
		}
	}
}

func (f *Finder) isActive(p *mesh.Point, r, node int) bool {
	return math.Abs(f.rowGaps[r*p.Nodes+node]) < activeGap
}

// reach returns how far row r is pinned from node q on: to the end of the stretch, or half way to where it is left.
func (f *Finder) reach(p *mesh.Point, r, q, direction int, end float64) float64 {
	for i := q; i >= 0 && i < len(f.nodes); i += direction {
		if !f.isActive(p, r, int(f.nodes[i])) {
			return (f.time(p, i) + f.time(p, q)) / 2
		}
	}
	return end
}

// distance returns how far apart the scaled controls of two nodes are.
func (f *Finder) distance(p *mesh.Point, a, b int) float64 {
	sum := 0.0
	for j, column := range p.Path.Control {
		gap := (column[f.nodes[a]] - column[f.nodes[b]]) / p.Path.ControlScale[j]
		sum += gap * gap
	}
	return math.Sqrt(sum)
}

func (f *Finder) turnsByHalf(p *mesh.Point, a, b int) bool {
	for j, column := range p.Path.Control {
		if f.Angles[j] && math.Abs(math.Abs(column[f.nodes[a]]-column[f.nodes[b]])-math.Pi) < reversalMiss*math.Pi {
			return true
		}
	}
	return false
}

// crosses reports whether row r is active at two of p's nodes, and each of its controls changes its sign
// between them or else stays, as a cone's size does.
func (f *Finder) crosses(p *mesh.Point, index, r, a, b int) bool {
	phase := &f.batch.Phases[index]
	function, jump, miss := f.batch.States+phase.Integrands+r, 0.0, 0.0
	for _, at := range phase.JacobianEntries[phase.Starts[function]:phase.Starts[function+1]] {
		if j := at.Column - f.batch.States; j >= 0 && j < f.batch.Controls {
			before, after := p.Path.Control[j][a], p.Path.Control[j][b]
			jump, miss = math.Hypot(jump, after-before), math.Hypot(miss, min(math.Abs(after-before), math.Abs(after+before)))
		}
	}
	return miss < reversalMiss*jump && f.isActive(p, r, a) && f.isActive(p, r, b)
}

// reversal returns the knot for one between two nodes: the old mesh's if it has any there, and else
// where the nodes between put it.
func (f *Finder) reversal(p *mesh.Point, phase, a, b int) knot {
	k := knot{time: f.edge(p, a), from: f.time(p, a), to: f.time(p, b), phase: phase, kind: mesh.Switch, fresh: true, reversal: true}
	for q := a; q < b; q++ {
		if time, found := f.knotAfter(p, q); found {
			return sharpKnot(time, phase, mesh.Switch, false)
		}
		if q > a {
			near, far := f.distance(p, q, a), f.distance(p, q, b)
			k.time += p.Horizon() * p.Path.Weights[f.nodes[q]] / 2 * far / (near + far)
		}
	}
	k.keepInside()
	return k
}

// Sharpen follows the interpolation of old onto the mesh of AddJumps. Beside each reversal it gives the
// nodes the controls of their own side, since one that starts on the wrong side could not cross over.
func (f *Finder) Sharpen(next, old *mesh.Point) {
	for arc, k := range f.knots {
		if !k.reversal {
			continue
		}
		for side, s := range next.Segments[next.Arcs[arc].First-1:][:2] {
			for node := s.First + 1; node <= s.First+s.Degree; node++ {
				time := min(next.Path.Time(node)-next.Epoch, k.from)
				if side == 1 {
					time = max(next.Path.Time(node)-next.Epoch, k.to)
				}
				from, _ := slices.BinarySearch(old.Path.Nodes, (time-old.Arcs[0].Start)/old.Horizon()-1e-12)
				for j, column := range next.Path.Control {
					column[node] = old.Path.Control[j][min(from, old.Nodes-1)]
				}
			}
		}
	}
	next.FillLeftEnds()
}

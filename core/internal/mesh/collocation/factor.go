package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/front"
	"github.com/birkhoff/birkhoff/core/internal/mesh/implicit"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	// unstableCurvature is a cost-to-go that no barrier term explains.
	unstableCurvature = 1e19
	// softNodes is the size of mesh up to which there is always room to relax the dynamics.
	softNodes = 512
	// Beyond usualNodes a mesh is nearly all short segments, and gets less room for each node.
	usualNodes = 1 << 13
)

// system is the Newton system.
type system struct {
	chain      front.Chain
	factorRoom int // for the sweep
	implicit   implicit.Solver
	patterns   []*pattern // of each phase
	like       []int      // for each phase, the first of a row that are evaluated alike
	sum        *vec.Products

	sigma float64
	eager bool // no pivot may wait for an earlier stage
	// The ends' entries, and the progress of the sweep through them.
	entries               []entry
	nextTerm, nextRelease int

	diagonals
	condensed
	stages
	solver
}

type entry struct {
	i, j  int32
	value float64
}

func (p *NLP) carveSystem(a *arena.Arena, nodes, slots, length int) {
	degree, segments := MaxDegree(p.Program), mesh.MaxSegments(nodes)
	p.findPatterns()
	// There is room for a mesh of the usual degree, and for a small one with virtual controls.
	typical, usual := min(degree, 5), min(nodes, usualNodes)
	full := usual * factorFloats(p.Program, typical, p.Controls) / typical
	soft := min(nodes, softNodes) * factorFloats(p.Program, degree, p.Controls+p.States) / degree
	p.factorRoom = max(full, soft)*5/4 + (nodes-usual)*factorFloats(p.Program, 4, p.Controls)/4*9/8
	size := implicit.Size{
		States: p.States, Degree: degree, Entries: p.Most.Jacobian + p.Most.Hessian,
		Slots: slots, Batches: lanes.MaxBatches(nodes, len(p.Phases)), Pivoted: usual / 2 * typical * p.States * p.States,
	}
	for _, pattern := range p.patterns {
		size.Blocks = max(size.Blocks, pattern.plan.Blocks)
	}
	p.implicit.Carve(a, size, &p.layout, p.derivatives)
	p.sum = vec.NewProducts(p.firstRow + p.Most.Rows + 2)
	p.carveDiagonals(a, slots, length)
	p.carveCondensed(a, degree)
	p.carveStages(a, segments)
	delays := 2*p.States + p.Ends.Width + 4
	width := front.Pad(p.mostOwn(true) + p.Ends.Width + 2*delays)
	p.chain.Carve(a, front.Size{
		Unknowns: length, Stages: segments + 1, Width: width, Delays: delays,
		Floats: p.factorRoom + 3*width*width, Indices: 2*length + 4*(segments+1)*(p.States+delays+p.Ends.Width),
	})
	p.entries = arena.Of[entry](a, len(p.Ends.Terms)+len(p.Model.Integrals)+2*(mesh.MaxArcs(nodes)+len(p.Phases)))
	p.carveSolver(a, length)
}

// Factor is that of interior.Problem.
func (p *NLP) Factor(diagonal []float64, curvature bool) interior.Inertia {
	defer p.charge(&p.SweepTime, p.host.Now())
	p.loadDiagonal(diagonal, curvature)
	p.resetStages()
	p.chain.FirstMultiplier = int32(p.at(p.firstIntegrand, 0))
	p.chain.Reset(p.length)
	p.entries, p.nextTerm, p.nextRelease = p.entries[:0], 0, 0
	point := p.point
	for i := len(point.Segments) - 1; i >= 0; i-- {
		s := &point.Segments[i]
		arc := &point.Arcs[s.Arc]
		if i%64 == 63 && p.host.Stop() {
			return interior.Failed
		}
		if s.To == 1 {
			if point.Arcs[s.Arc+1].Knot == mesh.PhaseStart {
				p.assembleEnds(2*arc.Phase + 1)
			}
			p.assembleOrder(s.Arc)
		}
		if !p.chain.Advance(p.takeStage(i), p.eager) {
			return p.breakdown()
		}
		if p.chain.Surplus() > 0 {
			return interior.Indefinite
		}
		if !p.virtual && p.chain.Largest() > unstableCurvature {
			return interior.Unstable
		}
		if s.From == 0 {
			if point.Arcs[s.Arc+1].Knot != mesh.PhaseStart {
				p.release(p.timeID(s.Arc + 1))
			}
			if arc.Knot == mesh.PhaseStart {
				p.assembleStart(s)
				p.assembleEnds(2 * arc.Phase)
			}
		}
	}
	p.assembleEnds(math.MinInt)
	if !p.chain.Advance(&front.Stage{}, true) {
		return p.breakdown()
	}
	if p.chain.Surplus() != 0 {
		return interior.Indefinite
	}
	return interior.Minimum
}

func (p *NLP) breakdown() interior.Inertia {
	if p.chain.Full() {
		return interior.Failed
	}
	return interior.Indefinite
}

// endID returns the place in a vector of one of the ends' unknowns, or −1 if it is not in the system.
func (p *NLP) endID(at int) int {
	if i := at - p.Ends.Integral(0); i >= 0 {
		if p.Ends.Coupled[i] {
			return p.integralID(i)
		}
		return -1
	}
	if id := int(p.endIDs[at]); id >= 0 && !p.absent(id) {
		return id
	}
	return -1
}

// add puts an entry of the ends in the front, and keeps it for the residual.
func (p *NLP) add(i, j int, value float64) {
	if i >= 0 && j >= 0 {
		p.entries = append(p.entries, entry{int32(i), int32(j), value})
		p.chain.Add(int32(i), int32(j), value)
	}
}

// release completes an unknown or a multiplier with its diagonal entry.
func (p *NLP) release(id int) {
	if !p.absent(id) {
		p.chain.Add(int32(id), int32(id), p.diagonal[id])
		p.chain.Release(int32(id))
	}
}

// assembleEnds adds the ends' entries, and releases their unknowns, down to a rank.
func (p *NLP) assembleEnds(rank int) {
	e := &p.Ends
	for ; p.nextTerm < len(e.Terms) && e.Terms[p.nextTerm].Rank >= rank; p.nextTerm++ {
		t, slope := &e.Terms[p.nextTerm], p.endSlopes[p.nextTerm]
		switch {
		case t.J >= 0 && p.curvature && p.endWeights[t.Function] != 0:
			p.add(p.endID(t.I), p.endID(t.J), p.endWeights[t.Function]*slope)
		case t.J < 0 && t.Function > 0 && !p.absent(p.conditionID(t.Function-1)):
			p.add(p.endID(t.I), p.conditionID(t.Function-1), slope/p.point.Scales.Once[t.Function-1])
		}
	}
	for ; p.nextRelease < len(e.Releases) && e.Releases[p.nextRelease].Rank >= rank; p.nextRelease++ {
		switch r := &e.Releases[p.nextRelease]; {
		case r.Condition:
			p.release(p.conditionID(r.Index))
		case p.endID(r.Index) < 0:
		case r.Index < e.Integral(0):
			p.release(p.endID(r.Index))
		default:
			i := r.Index - e.Integral(0)
			p.add(p.integralID(i), p.kappaID(i), -1)
			p.chain.Release(int32(p.integralID(i)))
			p.chain.Release(int32(p.kappaID(i)))
		}
	}
}

// assembleOrder adds the constraint that keeps an arc's length positive.
func (p *NLP) assembleOrder(arc int) {
	id := p.orderID(arc)
	if p.absent(id) {
		return
	}
	for end, sign := range [...]float64{1, -1} {
		if time := p.timeID(arc + end); !p.absent(time) {
			p.add(time, id, sign)
		}
	}
	p.release(id)
}

// assembleStart adds the limits that hold at the start of a phase.
func (p *NLP) assembleStart(s *mesh.Segment) {
	index, slot, limited := p.point.Arcs[s.Arc].Phase, int(p.layout.Slot[s.First]), false
	for r := range p.rows {
		limited = limited || !p.absent(p.at(p.firstRow+r, slot))
	}
	if !limited {
		return
	}
	p.loadCurvature(p.layout.SpanOf(slot), slot, vec.Lanes)
	id := func(j int) int {
		switch {
		case j < p.firstTime && !p.absent(p.at(j, slot)):
			return p.at(j, slot)
		case j == p.firstTime && !p.absent(p.timeID(s.Arc)):
			return p.timeID(s.Arc)
		case j >= p.firstGlobal:
			return p.endID(p.Phases[index].GlobalEnds[j-p.firstGlobal])
		}
		return -1
	}
	for e, at := range p.patterns[index].curved {
		v, a, b := p.curvatures[e*vec.Lanes], id(at.Row), id(at.Column)
		if a == b && at.Row != at.Column {
			v *= 2
		}
		if v != 0 && a >= 0 && b >= 0 {
			p.chain.Add(int32(a), int32(b), v)
		}
	}
}

package collocation

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// A segment's linearised defects give its states as Z·v, where v are its own unknowns: its
// controls, the state that it starts from, its arc's times and the globals. With the Hessian H of
// its nodes, its cost is G = Zᵀ·H·Z. So the whole segment becomes one stage of the sweep.

// cachedSlots is the size of a mesh whose derivatives mostly stay in the cache.
const cachedSlots = 512

// condensed holds one batch, as a column for each of v. Those are each control at each point, the
// virtual controls if there are any, the states at the entry, and the shared unknowns.
type condensed struct {
	batch  *lanes.Batch
	slopes lanes.Table // its derivatives
	// shared lists those that any lane has: 0 and 1 for the arc's times, and then the globals.
	shared                           []int
	firstEntry, firstShared, columns int
	stiff                            []int // the rows of which any lane keeps a multiplier

	// A column holds Z and then H·Z for each variable, G, and the change in each integrand and
	// row. These are the places of the last three in it. A variable or a function takes points floats.
	work                            []float64
	weighed, cost, changes, spacing int
	points                          int
	curvatures                      []float64 // H, for each of pattern.curved
	constant                        [vec.MaxWidth * vec.Lanes]float64
}

func (p *NLP) carveCondensed(a *arena.Arena, degree int) {
	p.shared, p.stiff = arena.Of[int](a, 2+p.Most.Globals), arena.Of[int](a, p.Most.Rows)
	p.columns = degree*(p.Controls+p.States) + p.States + 2 + p.Most.Globals
	p.placeParts(degree, p.Most.Rows)
	p.work = a.Floats((p.columns + vec.GramSlack) * p.spacing)
	entries := 0
	for _, pattern := range p.patterns {
		entries = max(entries, len(pattern.curved))
	}
	p.curvatures = a.Floats(entries * p.points)
}

func (p *NLP) placeParts(degree, rows int) {
	p.points = degree * vec.Lanes
	p.weighed, p.cost = p.firstDefect*p.points, 2*p.firstDefect*p.points
	p.changes = p.cost + (p.columns+2*vec.Lanes)*vec.Lanes
	p.spacing = wholeLines(p.changes+(p.Most.Integrands+rows)*p.points) | line
}

// sharedID returns the place in a vector of one of a segment's shared unknowns, or −1 if it is absent.
func (p *NLP) sharedID(segment int32, which int) int {
	arc := p.point.Segments[segment].Arc
	if which >= 2 {
		return p.endID(p.Phases[p.point.Arcs[arc].Phase].GlobalEnds[which-2])
	}
	if id := p.timeID(arc + which); !p.absent(id) {
		return id
	}
	return -1
}

func (p *NLP) listColumns(b *lanes.Batch) {
	p.batch, p.shared, p.stiff = b, p.shared[:0], p.stiff[:0]
	for which := range 2 + p.Phases[b.Phase].Globals {
		if slices.ContainsFunc(b.Segments[:b.Filled], func(segment int32) bool { return p.sharedID(segment, which) >= 0 }) {
			p.shared = append(p.shared, which)
		}
	}
	if p.firstEntry = p.Controls * b.Degree; p.virtual {
		p.firstEntry += p.States * b.Degree
	}
	p.firstShared = p.firstEntry + p.States
	p.columns = p.firstShared + len(p.shared)
	p.placeParts(b.Degree, p.rows)
	for r := range p.rows {
		if vec.Sum(p.kept[p.at(p.firstRow+r, b.Slot):][:p.points]) > 0 {
			p.stiff = append(p.stiff, r)
		}
	}
}

// condense fills the columns for a batch.
func (p *NLP) condense(batch int) {
	b := &p.layout.Batches[batch]
	phase, pattern := &p.Phases[b.Phase], p.patterns[b.Phase]
	span := &p.layout.Spans[b.Span]
	// The sweep runs backward, which no processor foresees, and is soon at a span's other batches.
	if p.layout.Slots > cachedSlots && b.Slot+b.Degree*vec.Lanes == span.To {
		vec.Prefetch(p.derivativesFrom(span, span.From).Values)
		p.implicit.Prefetch(span)
	}
	p.slopes = p.derivativesFrom(span, b.Slot)
	p.listColumns(b)
	p.implicit.Factor(pattern.plan, batch)
	p.linearise(pattern)
	p.implicit.SolveColumns(pattern.plan, batch, p.work, p.work[p.weighed:], p.spacing, p.columns)

	p.loadCurvature(span, b.Slot, p.points)
	for j, e := range pattern.onDiagonal {
		addCells(p.curvatures[e*p.points:], vec.Lanes, p.diagonal[p.at(j, b.Slot):][:p.points])
	}
	p.weigh(phase.Globals, pattern)
	p.addOwnCosts()
	vec.AddGram(p.work[p.cost:], p.work, p.work[p.weighed:], p.spacing, p.columns, p.States*b.Degree)
	corner := p.work[p.firstShared*p.spacing:]
	vec.AddGram(corner[p.cost+p.firstShared*vec.Lanes:], corner[p.firstTime*p.points:], corner[p.weighed+p.firstTime*p.points:],
		p.spacing, len(p.shared), (2+phase.Globals)*b.Degree)

	for _, r := range p.stiff {
		p.change(pattern, p.firstRow+r)
	}
	for i, integral := range phase.Integrals {
		if p.Ends.Coupled[integral] {
			p.change(pattern, p.firstIntegrand+i)
		}
	}
	clear(p.work[p.columns*p.spacing:][:p.spacing]) // for the entries of a stage that are zero
}

// addCells adds the cells of src to some that are step floats apart.
func addCells(dst []float64, step int, src []float64) {
	for at := 0; len(src) > 0; at, src = at+step, src[vec.Lanes:] {
		vec.AddCell(dst[at:], src)
	}
}

// addUnits adds values at each point to the same point of a variable or a function, in the column
// of that point. The columns are those of one control, and to is the place in each.
func (p *NLP) addUnits(control, to int, values []float64) {
	addCells(p.work[control*p.batch.Degree*p.spacing+to:], p.spacing+vec.Lanes, values[:p.points])
}

// multiply writes the product of some parts of a row of links with Z, at a place in each
// column from first on. With add set it adds that.
func (p *NLP) multiply(to, first int, add bool, links []link, t lanes.Table, parts part) {
	if first == p.columns {
		return
	}
	z := p.work[first*p.spacing:]
	p.sum.Along(vec.Walk{Width: p.batch.Degree, Count: p.columns - first, Dst: p.spacing, X: p.spacing})
	for _, l := range links {
		if l.part&parts != 0 {
			p.sum.Add(t.Column(int(l.entry)), z[int(l.column)*p.points:])
		}
	}
	if add {
		p.sum.To(z[to:], z[to:])
	} else {
		p.sum.To(z[to:], nil)
	}
}

// linearise writes the effect of v on the defects where the states' part of Z will be, and the part for
// the times and the globals.
func (p *NLP) linearise(pattern *pattern) {
	b, points := p.batch, p.points
	for c := range p.columns {
		clear(p.work[c*p.spacing:][:p.States*points])
	}
	for c, which := range p.shared {
		z := p.work[(p.firstShared+c)*p.spacing:][p.firstTime*points : p.weighed]
		clear(z)
		switch places := p.places[b.Slot:][:points]; which {
		case 0:
			for i, place := range places {
				z[i], z[points+i] = 1-place, -1
			}
		case 1:
			copy(z, places)
			fallthrough
		default:
			vec.Fill(z[which*points:][:points], 1)
		}
	}
	for a := range p.States {
		to, links := a*points, pattern.links[p.firstDefect+a]
		for _, l := range links {
			if l.part == controls {
				p.addUnits(int(l.column)-p.States, to, p.slopes.Column(int(l.entry)))
			}
		}
		if p.virtual {
			p.addUnits(p.Controls+a, to, p.kept[p.at(p.firstDefect+a, b.Slot):])
		}
		copy(p.work[(p.firstEntry+a)*p.spacing+to:][:points], p.layout.Lead[b.Slot:])
		p.multiply(to, p.firstShared, true, links, p.slopes, times|globals)
	}
}

// loadCurvature writes the Hessian of some slots of a span, with the rows that act as springs.
func (p *NLP) loadCurvature(span *lanes.Span, slot, points int) {
	phase, pattern, stride := &p.Phases[span.Phase], p.patterns[span.Phase], p.layout.Stride
	slopes, copied := p.derivativesFrom(span, slot), 0
	for ; copied < phase.Hessian && p.curvature; copied++ {
		copy(p.curvatures[copied*points:][:points], slopes.Column(phase.Jacobian+copied))
	}
	clear(p.curvatures[copied*points : len(pattern.curved)*points])
	p.sum.Flat(points)
	for r := range min(p.rows, phase.Rows) {
		stiffness, force, last := p.stiffness[r*stride+slot:][:points], p.constant[:], int32(-1)
		if vec.Sum(stiffness) == 0 {
			continue
		}
		for _, s := range pattern.springs[r] {
			if s.first != last {
				p.sum.Add(stiffness, slopes.Column(int(s.first)))
				p.sum.To(force, nil)
				last = s.first
			}
			sum, slope := p.curvatures[int(s.entry)*points:][:points], slopes.Column(int(s.second))
			for i := 0; i < points; i += vec.Lanes {
				vec.AddProduct(sum[i:], force[i:], slope[i:])
			}
		}
	}
}

// weigh writes H·Z. Its rows for the controls are the start of G.
func (p *NLP) weigh(globalCount int, pattern *pattern) {
	h, degree := lanes.Table{Values: p.curvatures, Stride: p.points}, p.batch.Degree
	for c := range p.columns {
		clear(p.work[c*p.spacing+p.cost:][:(c+vec.Lanes)*vec.Lanes])
	}
	for j, links := range pattern.curvedLinks[:p.firstGlobal+globalCount] {
		to := p.weighed + j*p.points
		switch control := j - p.States; {
		case j < p.States:
			p.multiply(to, 0, false, links, h, states)
		case j < p.firstTime:
			to = p.cost + control*p.points
			p.multiply(to, control*degree, true, links, h, states)
		default:
			p.multiply(to, p.firstShared, false, links, h, states)
		}
		p.multiply(to, p.firstShared, true, links, h, times|globals)
		for _, l := range links {
			if l.part == controls && int(l.column) >= j {
				p.addUnits(int(l.column)-p.States, to, h.Column(int(l.entry)))
			}
		}
	}
}

// addOwnCosts adds the controls' roughness, and the virtual controls' squares.
func (p *NLP) addOwnCosts() {
	degree := p.batch.Degree
	for c := p.Controls * degree; c < p.firstEntry; c++ {
		vec.AddCell(p.work[c*p.spacing+p.cost+c*vec.Lanes:], []float64{1, 1, 1, 1})
	}
	if !p.curvature || p.sigma*p.Smoothing == 0 {
		return
	}
	vec.Fill(p.constant[:p.points], p.sigma)
	p.sum.Along(vec.Walk{Width: degree, Count: degree, Dst: p.spacing, X: p.points})
	for j := range p.Controls {
		cost := p.work[j*degree*p.spacing+p.cost+j*p.points:]
		p.sum.Add(p.constant[:], p.roughness[p.batch.Block:])
		p.sum.To(cost, cost)
	}
}

// changeOf returns the place in each column of the change in an integrand or a row, which is
// given by its column of a vector.
func (p *NLP) changeOf(function int) int { return p.changes + (function-p.firstIntegrand)*p.points }

func (p *NLP) change(pattern *pattern, function int) {
	to, links := p.changeOf(function), pattern.links[function]
	p.multiply(to, 0, false, links, p.slopes, states)
	p.multiply(to, p.firstShared, true, links, p.slopes, times|globals)
	for _, l := range links {
		if l.part == controls {
			p.addUnits(int(l.column)-p.States, to, p.slopes.Column(int(l.entry)))
		}
	}
}

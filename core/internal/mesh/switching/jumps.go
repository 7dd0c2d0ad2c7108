package switching

import (
	"cmp"
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/sample"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

const (
	// activeGap is the scaled distance within which a limit counts as active.
	activeGap = 2e-3
	// leastJump is the least scaled distance from its limit to which a control must jump.
	leastJump = 0.03
	// smear is the most nodes over which a mesh spreads a jump.
	smear = 3
	// plateau is the share of a jump by which the control may go on changing over as long again.
	plateau = 0.2
)

// AddJumps makes in next a mesh with a free knot at each jump of p's controls, and reports
// whether p's lacked any.
func (f *Finder) AddJumps(next *mesh.Mesh, p *mesh.Point) bool {
	f.measureRows(p)
	f.keepKnots(&p.Mesh, func(arc int) bool { return !isSwitch(p.Arcs[arc].Knot) })
	f.pins = f.pins[:0]
	fresh := false
	for first, last := 0, 0; first < p.ArcCount(); first = last {
		for last = first + 1; p.Arcs[last].Knot == mesh.Switch || p.Arcs[last].Knot == mesh.HeldSwitch; {
			last++
		}
		fresh = f.searchStretch(p, first, last) || fresh
	}
	slices.SortFunc(f.pins, func(a, b pin) int { return cmp.Compare(a.to, b.to) })
	return fresh && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, listedPins)
}

// measureRows finds how far each node is from each of the rows.
func (f *Finder) measureRows(p *mesh.Point) {
	b := f.batch
	for index := f.in.Flown; index < len(b.Phases) && b.Most.General > 0; index++ {
		b.Enter(p, index)
		phase := &p.Path.Phases[index]
		for from := phase.First; from <= phase.Last; from += sample.Size {
			n := min(sample.Size, phase.Last+1-from)
			for i := range n {
				b.SetNode(i, from+i)
			}
			b.Evaluate(n)
			for r := range b.Phase.General {
				copy(f.rowGaps[r*p.Nodes+from:], b.Row(r)[:n])
			}
		}
	}
}

// eachLimit visits the inequalities of a phase that involve a control. gap gives the scaled
// distance of a node from one.
func (f *Finder) eachLimit(p *mesh.Point, index int, visit func(l limit)) {
	phase := &f.batch.Phases[index]
	for r := range phase.General {
		if c := &phase.Limits[r]; phase.Steered[r] && !c.Equal {
			visit(limit{row: c.Row, column: f.rowGaps[r*p.Nodes:], factor: -1})
		}
	}
	for i := range phase.Bounds {
		if c := &phase.Bounds[i]; !c.Equal {
			visit(f.bound(p, index, c))
		}
	}
}

// limit is an inequality whose scaled distance from node k is factor·(column[k] − value).
type limit struct {
	row           int
	column        []float64
	value, factor float64
}

func (l limit) gap(k int) float64 { return l.factor * (l.column[k] - l.value) }

func (f *Finder) bound(p *mesh.Point, phase int, c *model.Limit) limit {
	bounds := &p.Path.Phases[phase]
	l := limit{c.Row, p.Path.Control[c.Index], bounds.ControlMin[c.Index], 1 / p.Path.ControlScale[c.Index]}
	if c.Left == f.batch.Model.Controls[c.Index].Leaf {
		l.value, l.factor = bounds.ControlMax[c.Index], -l.factor
	}
	return l
}

// searchStretch lists the jumps and the pins of the arcs [first, last), and reports whether
// a jump is new.
func (f *Finder) searchStretch(p *mesh.Point, first, last int) (fresh bool) {
	f.nodes = f.nodes[:0]
	for _, s := range p.Segments[p.Arcs[first].First:p.Arcs[last].First] {
		for j := 1; j <= s.Degree; j++ {
			f.nodes = append(f.nodes, int32(s.First+j))
		}
	}
	known, pinned, phase := len(f.knots), len(f.pins), p.Arcs[first].Phase
	f.eachLimit(p, phase, func(l limit) { f.searchLimit(p, l, phase, p.Arcs[first].Start, p.Arcs[last].Start) })
	f.searchReversals(p, phase, known, p.Arcs[first].Start, p.Arcs[last].Start)

	// A control that leaves one limit for another is seen from both.
	found := f.knots[known:]
	slices.SortFunc(found, byTime)
	f.knots = f.knots[:known]
	for _, k := range found {
		previous := &f.knots[len(f.knots)-1]
		if len(f.knots) == known || k.from >= previous.to && k.time != previous.time {
			f.knots = append(f.knots, k)
			continue
		}
		if previous.fresh && k.fresh {
			previous.time = (previous.time + k.time) / 2
		} else if previous.fresh {
			previous.time = k.time
		}
		previous.from, previous.to, previous.fresh = min(previous.from, k.from), max(previous.to, k.to), previous.fresh && k.fresh
	}
	found = f.knots[known:]
	for i := range f.pins[pinned:] {
		pin := &f.pins[pinned+i]
		pin.from, pin.to = snap(found, pin.from), snap(found, pin.to)
	}
	return slices.ContainsFunc(found, func(k knot) bool { return k.fresh })
}

// snap moves a time onto the knot whose smear it lies in, if any.
func snap(knots []knot, time float64) float64 {
	i, _ := slices.BinarySearchFunc(knots, time, func(k knot, time float64) int { return cmp.Compare(k.to, time) })
	if i < len(knots) && knots[i].from <= time {
		return knots[i].time
	}
	return time
}

func (f *Finder) time(p *mesh.Point, q int) float64 {
	return p.Arcs[0].Start + p.Horizon()*p.Path.Nodes[f.nodes[q]]
}

// searchLimit looks at both ends of each run of nodes on which a limit is active.
func (f *Finder) searchLimit(p *mesh.Point, l limit, phase int, start, end float64) {
	gaps := f.gaps[:len(f.nodes)]
	for q, k := range f.nodes {
		gaps[q] = l.gap(int(k))
	}
	for from, to := 0, 0; from < len(gaps); from = to + 1 {
		if to = from; !(gaps[from] < activeGap) {
			continue
		}
		for to+1 < len(gaps) && gaps[to+1] < activeGap {
			to++
		}
		before, enters := f.jump(p, from, -1)
		after, leaves := f.jump(p, to, 1)
		if !enters && !leaves || to == from && before.fresh && after.fresh || len(f.pins) == cap(f.pins) {
			continue
		}
		// Where the limit is met gently, the optimiser stays free to move that place.
		run, middle := pin{l.row, start, end}, (f.time(p, from)+f.time(p, to))/2
		if enters {
			before.phase, run.from = phase, before.time
			f.add(before)
		} else if from > 0 {
			run.from = middle
		}
		if leaves {
			after.phase, run.to = phase, after.time
			f.add(after)
		} else if to+1 < len(gaps) {
			run.to = middle
		}
		f.pins = append(f.pins, run)
	}
}

// jump reports whether the control jumps off its limit beside the active node q, going in a
// direction, and where.
func (f *Finder) jump(p *mesh.Point, q, direction int) (k knot, jumps bool) {
	gaps := f.gaps[:len(f.nodes)]
	inside := func(q int) bool { return q >= 0 && q < len(gaps) }
	if k.fresh = true; !inside(q+direction) || p.Epoch+f.time(p, q) < f.in.Fence {
		return k, false
	}
	if time, found := f.knotAfter(p, min(q, q+direction)); found {
		return knot{time: time, from: time, to: time, kind: mesh.Switch}, gaps[q+direction] > leastJump
	}
	free := 0
	for free < 2*smear+1 && inside(q+(free+1)*direction) && gaps[q+(free+1)*direction] >= activeGap {
		free++
	}
	level, width := f.level(p, q, direction, free)
	if level < leastJump {
		return k, false
	}
	// The jump that has the same integral as the nodes have.
	k.time, k.kind = f.edge(p, min(q, q+direction)), mesh.Switch
	for m := 1; m < width; m++ {
		i := q + m*direction
		k.time += float64(direction) * p.Horizon() * p.Path.Weights[f.nodes[i]] / 2 * (1 - gaps[i]/level)
	}
	k.from, k.to = f.time(p, min(q, q+width*direction)), f.time(p, max(q, q+width*direction))
	k.keepInside()
	return k, true
}

// knotAfter returns the time of the knot between node q and the next, if they lie in different arcs.
func (f *Finder) knotAfter(p *mesh.Point, q int) (time float64, found bool) {
	if f.nodes[q+1]-f.nodes[q] == 1 { // no left end lies between
		return 0, false
	}
	segment, _ := p.Path.Locate(p.Path.Nodes[f.nodes[q+1]])
	return p.Arcs[p.Segments[segment].Arc].Start, true
}

// level returns how far from its limit a control lands, and after how many of the free nodes
// beside q. It returns 0 for one that leaves it gradually.
func (f *Finder) level(p *mesh.Point, q, direction, free int) (gap float64, width int) {
	// mean returns that of the gaps of the nodes [from, to] beyond q, and of their distances.
	mean := func(from, to int) (gap, distance float64) {
		total := 0.0
		for m := from; m <= to; m++ {
			i := q + m*direction
			weight := p.Path.Weights[f.nodes[i]]
			gap, distance, total = gap+weight*f.gaps[i], distance+weight*math.Abs(f.time(p, i)-f.time(p, q)), total+weight
		}
		return gap / total, distance / total
	}
	// Two means beyond the smear are extended back to q. A control that rises steadily comes to 0 there.
	for _, run := range [...]int{1, smear} { // means of several see through the zigzag of a singular arc
		for width = 1; width <= smear && width+2*run-1 <= free; width++ {
			near, a := mean(width, width+run-1)
			far, b := mean(width+run, width+2*run-1)
			if back := near - (far-near)*a/(b-a); math.Abs(back-near) < plateau*near && math.Abs(far-near) < 2*plateau*near {
				return near, width
			}
		}
	}
	return 0, 0
}

// edge returns the time that parts the share of node q from that of the next.
func (f *Finder) edge(p *mesh.Point, q int) float64 {
	a, b := p.Path.Weights[f.nodes[q]], p.Path.Weights[f.nodes[q+1]]
	if segment, _ := p.Path.Locate(p.Path.Nodes[f.nodes[q]]); p.Segments[segment].First == int(f.nodes[q]) {
		return f.time(p, q)
	}
	return (b*f.time(p, q) + a*f.time(p, q+1)) / (a + b)
}

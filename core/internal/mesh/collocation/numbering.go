package collocation

import (
	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// numbering is the layout of a vector of the Newton system. It starts with the parameters, the
// arcs' times and the changes in the integrals. Then comes a column over the slots for each
// variable of a node, and one for the multiplier of each function. It ends with the multipliers
// of the conditions, of the arcs' order and of the integrals.
//
// The columns of the time, the arc's length, the globals and the integrands are no unknowns of their
// own: see spread and fold. Here a defect is the rate less the slope, without the factor toDefect.
type numbering struct {
	layout lanes.Layout
	// The first column of each kind, after those of the states and the controls.
	firstTime, firstGlobal, firstDefect, firstIntegrand, firstRow int
	// The columns lie between base and tail.
	base, tail, length int
	endIDs             []int32 // endAt, as places in a vector

	// Columns: place, share, share over weight, and the inverse of that. The last three are 0 at
	// the left ends and the padding.
	places, shares, toDefect, fromDefect []float64
	// roughness is a table of blocks: the Hessian of the charge on a control's highest term.
	roughness []float64
}

// carveNumbering returns the most slots that a column may take, and the most floats of a vector.
func (p *NLP) carveNumbering(a *arena.Arena, nodes, arcs int) (slots, length int) {
	degree := MaxDegree(p.Program)
	p.firstTime = p.States + p.Controls
	p.firstGlobal = p.firstTime + 2
	p.firstDefect = p.firstGlobal + p.Most.Globals
	p.firstIntegrand = p.firstDefect + p.States
	p.firstRow = p.firstIntegrand + p.Most.Integrands
	slots = lanes.MaxSlots(nodes, len(p.Phases), degree)
	p.layout.Carve(a, nodes, len(p.Phases), degree)
	p.endIDs = arena.Of[int32](a, p.Ends.Unknowns)
	p.places, p.shares, p.toDefect, p.fromDefect = a.Floats(slots), a.Floats(slots), a.Floats(slots), a.Floats(slots)
	p.roughness = a.Floats(slots * degree)
	return slots, (p.firstRow+p.Most.Rows)*slots + p.Parameters + len(p.Model.Once) + 2*(arcs+len(p.Model.Integrals)) + 2*line
}

// line is a cache line in floats.
const line = 8

func wholeLines(n int) int { return (n + line - 1) / line * line }

func (p *NLP) timeID(arc int) int { return p.Parameters + arc }

func (p *NLP) integralID(i int) int { return p.timeID(len(p.point.Arcs)) + i }

// at returns the place in a vector of a column's slot.
func (p *NLP) at(column, slot int) int { return p.base + column*p.layout.Stride + slot }

func (p *NLP) conditionID(i int) int { return p.tail + i }

func (p *NLP) orderID(arc int) int { return p.conditionID(len(p.Model.Once)) + arc }

func (p *NLP) kappaID(i int) int { return p.orderID(p.point.ArcCount()) + i }

// id returns the place in a vector of one of the method's unknowns.
func (p *NLP) id(at int) int {
	if at >= p.parameter(0) {
		return at - p.parameter(0)
	}
	return p.at(at/p.nodes, int(p.layout.Slot[at%p.nodes]))
}

// slots returns a column of a vector.
func (p *NLP) slots(v []float64, column int) []float64 { return v[p.at(column, 0):][:p.layout.Slots] }

// from returns a vector from its first column's part for a span on.
func (p *NLP) from(v []float64, span *lanes.Span) lanes.Table {
	return lanes.Table{Values: v[p.base+span.From:], Stride: p.layout.Stride}
}

// arrange lays out the mesh that has been loaded.
func (p *NLP) arrange() {
	l := &p.layout
	p.atIterate = false
	l.Arrange(&p.point.Mesh, p.like)
	p.base = wholeLines(p.integralID(len(p.kappa)))
	p.tail = p.at(p.firstRow+p.rows, 0)
	p.length = wholeLines(p.kappaID(len(p.kappa)))
	for i, at := range p.endAt {
		if p.endIDs[i] = -1; at >= 0 && i < p.Ends.Integral(0) {
			p.endIDs[i] = int32(p.id(int(at)))
		}
	}
	l.Gather(p.places, p.place, 1)
	l.GatherPadded(p.shares, p.share, 1, 0)
	for slot, node := range l.Node {
		p.toDefect[slot], p.fromDefect[slot] = 0, 0
		if share := p.shares[slot]; share != 0 {
			p.toDefect[slot], p.fromDefect[slot] = share/p.weight[node], p.weight[node]/share
		}
	}
	p.loadRoughness()
	p.loadGauge()
}

func (p *NLP) loadRoughness() {
	clear(p.roughness[:p.layout.Blocks])
	for i := 0; i < len(p.layout.Batches) && p.Controls > 0; i++ {
		b := &p.layout.Batches[i]
		for lane, index := range b.Segments[:b.Filled] {
			s := &p.point.Segments[index]
			if s.Degree < 3 {
				continue
			}
			tail, weights := radau.Of(s.Degree).Tail[1:s.Degree+1], radau.Of(s.Degree).Weights[1:]
			charge := p.Smoothing * p.Method.Weight[p.variable(p.States, s.First+s.Degree)] * float64(s.Degree*s.Degree)
			for j, across := range tail {
				column := p.roughness[b.Block+j*b.Degree*vec.Lanes+lane:]
				for i, down := range tail {
					spread := -weights[i] * weights[j]
					if i == j {
						spread += weights[i]
					}
					column[i*vec.Lanes] = charge * (across*down + p.Levelling*spread)
				}
			}
		}
	}
}

// scatterUnknowns writes the method's unknowns from a vector.
func (p *NLP) scatterUnknowns(x, v []float64) {
	p.layout.Scatter(x, v[p.base:], p.firstTime)
	copy(x[p.parameter(0):p.n], v)
}

// gatherConstraints writes the columns of the defects, times a factor, and of the rows in a vector.
func (p *NLP) gatherConstraints(v, c, factor []float64) {
	p.layout.Gather(v[p.at(p.firstDefect, 0):], c, p.States)
	p.scaleDefects(v, factor)
	p.layout.GatherPadded(v[p.at(p.firstRow, 0):], c[p.row(0, 0):], p.rows, 0)
}

// scatterConstraints goes the other way, and leaves the defects multiplied in v too.
func (p *NLP) scatterConstraints(c, v, factor []float64) {
	p.scaleDefects(v, factor)
	p.layout.Scatter(c, v[p.at(p.firstDefect, 0):], p.States)
	p.layout.Scatter(c[p.row(0, 0):], v[p.at(p.firstRow, 0):], p.rows)
}

func (p *NLP) scaleDefects(v, factor []float64) {
	p.sum.Flat(p.layout.Slots)
	for a := range p.States {
		defects := p.slots(v, p.firstDefect+a)
		p.sum.Add(factor, defects)
		p.sum.To(defects, nil)
	}
}

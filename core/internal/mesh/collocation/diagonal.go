package collocation

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// A row that yields less than stiffCompliance keeps its multiplier in the sweep. Added to the
// Hessian as a stiff spring, it would swamp the rest in rounding.
const stiffCompliance = 1e-9

// diagonals is what the method's diagonal says of the Newton system, mostly as its vectors.
type diagonals struct {
	curvature bool
	// virtual says that the defects yield. Each then has a virtual control, which takes the place
	// of its multiplier during the sweep.
	virtual  bool
	live     part // the columns that have any effect
	maxStiff int  // the most rows of a segment that keep their multipliers

	diagonal []float64 // with its sign, and 0 for what is absent
	// gauge turns a residual into one for a unit of weight. It is 0 for what is absent.
	gauge []float64
	// kept is 1 for each control and each row's multiplier that is in the sweep, and else 0.
	// For a defect it is the effect of its virtual control.
	kept      []float64
	stiffness []float64 // a table of the rows: 1/compliance, or 0 if one is not a spring
}

func (p *NLP) carveDiagonals(a *arena.Arena, slots, length int) {
	p.maxStiff = MaxDegree(p.Program) * min(p.Most.Rows, p.Most.Equalities+p.Controls+1)
	p.diagonal, p.gauge, p.kept, p.stiffness = a.Floats(length), a.Floats(length), a.Floats(length), a.Floats(p.Most.Rows*slots)
}

func (p *NLP) absent(id int) bool { return p.gauge[id] == 0 }

// loadGauge writes the part of the gauge that stays as it is on one mesh.
func (p *NLP) loadGauge() {
	clear(p.gauge[:p.length])
	p.layout.GatherPadded(p.slots(p.gauge, 0), p.weight, 1, math.Inf(1))
	for slot, w := range p.slots(p.gauge, 0) {
		p.gauge[p.at(0, slot)] = 1 / w
	}
	for a := range p.States {
		copy(p.slots(p.gauge, a), p.slots(p.gauge, 0))
		copy(p.slots(p.gauge, p.firstDefect+a), p.toDefect)
	}
	for i := range p.kappa {
		p.gauge[p.integralID(i)], p.gauge[p.kappaID(i)] = 1, 1
	}
}

// admit sets the diagonal entry of an unknown or a multiplier, which is absent if that is infinite.
func (p *NLP) admit(id int, value, weight float64) bool {
	if math.Abs(value) > math.MaxFloat64 {
		p.diagonal[id], p.gauge[id] = 0, 0
		return false
	}
	p.diagonal[id], p.gauge[id] = value, 1/weight
	return true
}

func (p *NLP) loadDiagonal(diagonal []float64, curvature bool) {
	l, weights := &p.layout, p.Method.Weight
	p.curvature, p.virtual, p.live = curvature, diagonal[p.n+1] > 0, allParts&^(times|integrands)
	if !p.in.Easing() {
		p.live &^= boundRows
	}
	for _, coupled := range p.Ends.Coupled {
		if coupled {
			p.live |= integrands
		}
	}
	for at := p.parameter(0); at < p.n; at++ {
		if p.admit(p.id(at), diagonal[at], weights[at]) && at >= p.time(0) {
			p.live |= times
		}
	}
	for i, compliance := range diagonal[p.n+p.condition(0):] {
		p.admit(p.conditionID(i), -compliance, 1)
	}
	l.GatherPadded(p.diagonal[p.base:], diagonal, p.States, 0)
	l.GatherPadded(p.diagonal[p.at(p.States, 0):], diagonal[p.variable(p.States, 0):], p.Controls, math.Inf(1))
	for _, slot := range l.Starts {
		for a := range p.States {
			at := p.variable(a, int(l.Node[slot]))
			p.admit(p.at(a, slot), diagonal[at], weights[at])
		}
	}
	for j := p.States; j < p.firstTime; j++ {
		values, gauge, kept, weight := p.slots(p.diagonal, j), p.slots(p.gauge, j), p.slots(p.kept, j), p.column(weights, j)
		for slot, node := range l.Node {
			if values[slot] > math.MaxFloat64 {
				values[slot], gauge[slot], kept[slot] = 0, 0, 0
			} else {
				gauge[slot], kept[slot] = 1/weight[node], 1
			}
		}
	}
	for a := 0; a < p.States && p.virtual; a++ {
		values, effect, compliance := p.slots(p.diagonal, p.firstDefect+a), p.slots(p.kept, p.firstDefect+a), p.column(diagonal[p.n:], a)
		for slot, node := range l.Node {
			if effect[slot] = 0; p.shares[slot] != 0 {
				effect[slot] = math.Sqrt(compliance[node]) * p.fromDefect[slot]
			}
			values[slot] = -effect[slot] * effect[slot]
		}
	}
	p.loadRows(diagonal)
}

// loadRows makes each row a spring, or keeps its multiplier.
func (p *NLP) loadRows(diagonal []float64) {
	l := &p.layout
	l.GatherPadded(p.diagonal[p.at(p.firstRow, 0):], diagonal[p.n+p.row(0, 0):], p.rows, math.Inf(1))
	for r := range p.rows {
		column := p.firstRow + r
		values, gauge, stiffness := p.slots(p.diagonal, column), p.slots(p.gauge, column), p.stiffness[r*l.Stride:][:l.Slots]
		clear(p.slots(p.kept, column))
		for slot, compliance := range values {
			if compliance > math.MaxFloat64 {
				values[slot], gauge[slot], stiffness[slot] = 0, 0, 0
			} else {
				values[slot], gauge[slot], stiffness[slot] = -compliance, 1, 1/compliance
			}
		}
	}
	for i := 0; i < len(l.Batches) && p.rows > 0; i++ {
		p.keepStiffRows(&l.Batches[i])
	}
}

func (p *NLP) keepStiffRows(b *lanes.Batch) {
	phase := &p.Phases[b.Phase]
	var count [vec.Lanes]int
	for r := range min(p.rows, phase.Rows) {
		equal, weights := phase.Limits[r].Equal && !p.in.Open, p.Method.Weight[p.n+p.row(r, 0):]
		nodes, stiffness := p.layout.Node[b.Slot:], p.stiffness[r*p.layout.Stride+b.Slot:][:b.Degree*vec.Lanes]
		for i, v := range stiffness {
			if v == 0 || !equal && !(v*stiffCompliance > weights[nodes[i]]) {
				continue
			}
			if lane := i % vec.Lanes; equal || count[lane] < p.maxStiff-p.Most.Equalities*p.point.Segments[b.Segments[lane]].Degree {
				stiffness[i], p.kept[p.at(p.firstRow+r, b.Slot+i)] = 0, 1
				count[lane]++
			}
		}
	}
}

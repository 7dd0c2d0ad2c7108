package collocation

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/mesh/front"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// The segments of a batch need not be neighbours, so their stages wait for the sweep to come. There is
// room for maxHeld, and for leastHeld with virtual controls. One that finds none is condensed again.
const maxHeld, leastHeld = 40, 8

type stages struct {
	held     [maxHeld]front.Stage
	vacant   []uint8
	heldIn   []uint8 // for each segment, counted from 1
	matrices []float64
	ids      []int32
	// The place in condensed.work of the column of each of a stage's unknowns, and that of its
	// row in any column.
	columnIn, rowIn []int32
	exitIn          []int32 // the row of each state at the last point
}

// mostOwn returns the most unknowns that a stage may have.
func (p *NLP) mostOwn(virtual bool) int {
	local := p.Controls
	if virtual {
		local += p.States
	}
	return front.Pad(MaxDegree(p.Program)*local + p.maxStiff + p.States + 2 + p.Most.Globals + p.Most.Integrands)
}

func (p *NLP) stageFloats(virtual bool) int {
	return (p.mostOwn(virtual) + p.States) * p.mostOwn(virtual)
}

func (p *NLP) carveStages(a *arena.Arena, segments int) {
	own := p.mostOwn(true)
	p.vacant, p.heldIn = arena.Of[uint8](a, maxHeld), arena.Of[uint8](a, segments)
	p.matrices, p.ids = a.Floats(max(maxHeld*p.stageFloats(false), leastHeld*p.stageFloats(true))), arena.Of[int32](a, maxHeld*(own+p.States))
	p.columnIn, p.rowIn, p.exitIn = arena.Of[int32](a, own), arena.Of[int32](a, own), arena.Of[int32](a, p.States)
}

func (p *NLP) resetStages() {
	clear(p.heldIn[:len(p.point.Segments)])
	p.vacant = p.vacant[:min(maxHeld, len(p.matrices)/p.stageFloats(p.virtual))]
	for i := range p.vacant {
		p.vacant[i] = uint8(len(p.vacant) - 1 - i)
	}
}

// takeStage returns a segment's stage, which lasts until the next call. The segments are taken from the last.
func (p *NLP) takeStage(segment int) *front.Stage {
	if p.heldIn[segment] == 0 {
		at := int(p.layout.Lane[segment])
		p.condense(at / vec.Lanes)
		p.hold(at % vec.Lanes)
		for lane, other := range slices.Backward(p.batch.Segments[:p.batch.Filled]) {
			if int(other) < segment && p.heldIn[other] == 0 && len(p.vacant) > 1 {
				p.hold(lane)
			}
		}
	}
	place := p.heldIn[segment] - 1
	p.vacant = append(p.vacant, place)
	return &p.held[place]
}

// hold makes a stage of one lane of the batch that has been condensed.
func (p *NLP) hold(lane int) {
	b, place := p.batch, int(p.vacant[len(p.vacant)-1])
	p.vacant, p.heldIn[b.Segments[lane]] = p.vacant[:len(p.vacant)-1], uint8(place+1)
	s, degree := &p.held[place], p.point.Segments[b.Segments[lane]].Degree
	ids := p.ids[place*(len(p.ids)/maxHeld):]
	s.Exits, s.Own = ids[:p.States], ids[p.States:p.States]
	firstStiff, firstKappa := p.listOwn(s, lane, degree)

	own, width := len(s.Own), front.Pad(len(s.Own))
	entries := p.matrices[place*p.stageFloats(p.virtual):]
	s.F, s.Cost = entries[:p.States*width], entries[p.States*width:][:own*width]
	work, columns, rows := p.work[lane:], p.columnIn[:width], p.rowIn
	for i := own; i < width; i++ {
		columns[i] = int32(p.columns * p.spacing)
	}
	exits := p.exitIn[:p.States]
	for a := range exits {
		s.Exits[a], exits[a] = int32(p.at(a, b.Slot+(degree-1)*vec.Lanes+lane)), int32(a*p.points+(degree-1)*vec.Lanes)
	}
	for j := 0; j < width; j += 4 {
		four := (*[4]int32)(columns[j:])
		pick(s.F[j:], width, work, p.spacing-lane, four, exits)
		pick(s.Cost[j:], width, work, p.spacing-lane, four, rows[:min(j+4, own)])
	}
	for m := firstStiff; m < s.Local; m++ {
		for i, column := range columns[:firstStiff] {
			s.Cost[i*width+m] = work[column+rows[m]]
		}
		s.Cost[m*width+m] = p.diagonal[s.Own[m]]
	}
	for m := firstKappa; m < own; m++ {
		for i, column := range columns[:firstKappa] {
			sum := 0.0
			for at := 0; at < degree*vec.Lanes; at += vec.Lanes {
				sum += p.shares[b.Slot+lane+at] * work[int(column+rows[m])+at]
			}
			s.Cost[i*width+m] = sum
		}
	}
}

// pick copies some rows of four columns, each of that length, to rows of dst that are width apart.
func pick(dst []float64, width int, src []float64, length int, columns *[4]int32, rows []int32) {
	c0, c1, c2, c3 := src[columns[0]:][:length], src[columns[1]:][:length], src[columns[2]:][:length], src[columns[3]:][:length]
	for i, row := range rows {
		d := (*[4]float64)(dst[i*width : i*width+4])
		d[0], d[1], d[2], d[3] = c0[row], c1[row], c2[row], c3[row]
	}
}

// listOwn orders a stage's unknowns: the controls, the multipliers of its stiff rows, the rest of v,
// and the integrals' multipliers. It returns where the two kinds of multiplier start.
func (p *NLP) listOwn(s *front.Stage, lane, degree int) (firstStiff, firstKappa int) {
	b, own := p.batch, s.Own
	slot, zeros := b.Slot+lane, p.columns
	enlist := func(id, column, row int) {
		p.columnIn[len(own)], p.rowIn[len(own)], own = int32(column*p.spacing), int32(row), append(own, int32(id))
	}
	for first, j := 0, p.States; first < p.firstEntry; first, j = first+b.Degree, j+1 {
		if j == p.firstTime {
			j = p.firstDefect
		}
		for i, id := 0, p.at(j, slot); i < degree; i, id = i+1, id+vec.Lanes {
			if p.kept[id] != 0 {
				enlist(id, first+i, p.cost+(first+i)*vec.Lanes)
			}
		}
	}
	firstStiff = len(own)
	for _, r := range p.stiff {
		for at := 0; at < degree*vec.Lanes; at += vec.Lanes {
			if id := p.at(p.firstRow+r, slot+at); p.kept[id] != 0 {
				enlist(id, zeros, p.changeOf(p.firstRow+r)+at)
			}
		}
	}
	s.Local = len(own)
	for a := range p.States {
		if id, c := p.at(a, int(b.Entries[lane])), p.firstEntry+a; !p.absent(id) {
			enlist(id, c, p.cost+c*vec.Lanes)
		}
	}
	for i, which := range p.shared {
		id, c := p.sharedID(b.Segments[lane], which), p.firstShared+i
		if same := slices.Index(own[s.Local:], int32(id)); same >= 0 {
			p.merge(lane, int(p.columnIn[s.Local+same])/p.spacing, c)
		} else if id >= 0 {
			enlist(id, c, p.cost+c*vec.Lanes)
		}
	}
	firstKappa = len(own)
	for i, integral := range p.Phases[b.Phase].Integrals {
		if p.Ends.Coupled[integral] {
			enlist(p.kappaID(integral), zeros, p.changeOf(p.firstIntegrand+i))
		}
	}
	s.Own = own
	return firstStiff, firstKappa
}

// merge adds one lane of a global's column to that of the time that it is.
func (p *NLP) merge(lane, into, global int) {
	work := p.work[lane:]
	cost := func(i, j int) *float64 { return &work[max(i, j)*p.spacing+p.cost+min(i, j)*vec.Lanes] }
	*cost(into, into) += *cost(into, global) + *cost(global, global)
	for c := range p.columns {
		if c != global {
			*cost(c, into) += *cost(c, global)
		}
	}
	for _, part := range [...][2]int{{0, p.States * p.points}, {p.changes, p.changeOf(p.firstRow + p.rows)}} {
		for at := part[0]; at < part[1]; at += vec.Lanes {
			work[into*p.spacing+at] += work[global*p.spacing+at]
		}
	}
}

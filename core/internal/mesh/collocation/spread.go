package collocation

import (
	"github.com/birkhoff/birkhoff/core/internal/mesh/lanes"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// spread fills the columns of a vector that follow from its other entries.
func (p *NLP) spread(v []float64) {
	if p.live&times != 0 {
		p.spreadTimes(v)
	}
	for i := range p.layout.Spans {
		span := &p.layout.Spans[i]
		for g, at := range p.Phases[span.Phase].GlobalEnds {
			value := 0.0
			if id := p.endIDs[at]; id >= 0 {
				value = v[id]
			}
			vec.Fill(p.slots(v, p.firstGlobal+g)[span.From:span.To], value)
		}
		if p.live&integrands != 0 {
			p.weighIntegrands(v, span, v[p.kappaID(0):])
		}
	}
}

// weighIntegrands writes their multipliers in a span, from the integrals'.
func (p *NLP) weighIntegrands(v []float64, span *lanes.Span, kappa []float64) {
	for i, integral := range p.Phases[span.Phase].Integrals {
		vec.Scale(p.slots(v, p.firstIntegrand+i)[span.From:span.To], kappa[integral], p.shares[span.From:])
	}
}

// spreadTimes writes each node's time and its arc's length, which are linear in the arcs' times.
func (p *NLP) spreadTimes(v []float64) {
	clock, lengths := p.slots(v, p.firstTime), p.slots(v, p.firstTime+1)
	for i := range p.layout.Stretches {
		s := &p.layout.Stretches[i]
		var start, length vec.Cell
		for lane, arc := range s.Arcs {
			start[lane], length[lane] = v[p.timeID(int(arc))], v[p.timeID(int(arc)+1)]-v[p.timeID(int(arc))]
		}
		for slot := s.From; slot < s.To; slot += vec.Lanes {
			*(*vec.Cell)(clock[slot:]), *(*vec.Cell)(lengths[slot:]) = start, length
		}
	}
	p.sum.Flat(len(clock))
	p.sum.Add(lengths, p.places)
	p.sum.To(clock, clock)
}

// fold is the transpose of spread, for some parts. It adds to the other entries, and clears the columns.
func (p *NLP) fold(v []float64, parts part) {
	if parts&times != 0 {
		p.foldTimes(v)
	}
	for i := range p.layout.Spans {
		span := &p.layout.Spans[i]
		phase := &p.Phases[span.Phase]
		for g, at := range phase.GlobalEnds {
			column := p.slots(v, p.firstGlobal+g)[span.From:span.To]
			if id := p.endIDs[at]; id >= 0 {
				v[id] += vec.Sum(column)
			}
			clear(column)
		}
		for i, integral := range phase.Integrals {
			if column := p.slots(v, p.firstIntegrand+i)[span.From:span.To]; parts&integrands != 0 && p.Ends.Coupled[integral] {
				v[p.kappaID(integral)] += vec.Dot(column, p.shares[span.From:])
				clear(column)
			}
		}
	}
}

func (p *NLP) foldTimes(v []float64) {
	clock, lengths := p.slots(v, p.firstTime), p.slots(v, p.firstTime+1)
	p.sum.Flat(len(clock))
	p.sum.Add(clock, p.places)
	p.sum.To(lengths, lengths)
	for i := range p.layout.Stretches {
		s := &p.layout.Stretches[i]
		start, length := sumCells(clock[s.From:s.To]), sumCells(lengths[s.From:s.To])
		for lane, arc := range s.Arcs {
			v[p.timeID(int(arc))] += start[lane] - length[lane]
			v[p.timeID(int(arc)+1)] += length[lane]
		}
	}
	clear(clock)
	clear(lengths)
}

func sumCells(v []float64) vec.Cell {
	var s0, s1, s2, s3 float64
	for ; len(v) >= vec.Lanes; v = v[vec.Lanes:] {
		s0, s1, s2, s3 = s0+v[0], s1+v[1], s2+v[2], s3+v[3]
	}
	return vec.Cell{s0, s1, s2, s3}
}

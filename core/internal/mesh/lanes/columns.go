package lanes

import "github.com/birkhoff/birkhoff/core/internal/vec"

// Gather copies a column over the nodes into one over the slots, the padding too.
func (l *Layout) Gather(dst, src []float64) { vec.Gather(dst, src, l.Node) }

// GatherPadded is Gather with one value for all the padding.
func (l *Layout) GatherPadded(dst, src []float64, padding float64) {
	vec.Gather(dst, src, l.Node)
	for _, slot := range l.Padding {
		dst[slot] = padding
	}
}

// Scatter copies a column over the slots into one over the nodes.
func (l *Layout) Scatter(dst, src []float64) { vec.Gather(dst, src, l.Slot) }

// MulBlocks is vec.MulBlocks for the columns dst, start and x, and a table of blocks.
func (p *Phase) MulBlocks(dst, start, blocks, x []float64, transposed bool) {
	for _, r := range p.Runs {
		from, step := start, r.Degree*lanes
		if start != nil {
			from = start[r.Slot:]
		}
		vec.MulBlocks(dst[r.Slot:], from, blocks[r.Block:], x[r.Slot:], &vec.Walk{Width: r.Degree, Count: r.Count, Dst: step, A: r.Degree * step, X: step}, transposed)
	}
}

// Rise writes how far a state has risen, at each point, since its segment's entry.
func (l *Layout) Rise(dst, x []float64) {
	for i := range l.Batches {
		b := &l.Batches[i]
		e0, e1, e2, e3 := x[b.Entries[0]], x[b.Entries[1]], x[b.Entries[2]], x[b.Entries[3]]
		for slot, end := b.Slot, b.Slot+b.Degree*lanes; slot < end; slot += lanes {
			d, v := cell(dst, slot), cell(x, slot)
			d[0], d[1], d[2], d[3] = v[0]-e0, v[1]-e1, v[2]-e2, v[3]-e3
		}
	}
}

// AddLead adds to each point Lead times the state x at its segment's entry.
func (l *Layout) AddLead(dst, x []float64) {
	for i := range l.Batches {
		b := &l.Batches[i]
		e0, e1, e2, e3 := x[b.Entries[0]], x[b.Entries[1]], x[b.Entries[2]], x[b.Entries[3]]
		for slot, end := b.Slot, b.Slot+b.Degree*lanes; slot < end; slot += lanes {
			d, v := cell(dst, slot), cell(l.Lead, slot)
			d[0], d[1], d[2], d[3] = d[0]+v[0]*e0, d[1]+v[1]*e1, d[2]+v[2]*e2, d[3]+v[3]*e3
		}
	}
}

// AddLeadTransposed is the transpose of AddLead.
func (l *Layout) AddLeadTransposed(dst, y []float64) {
	for i := range l.Batches {
		b := &l.Batches[i]
		var s0, s1, s2, s3 float64
		for slot, end := b.Slot, b.Slot+b.Degree*lanes; slot < end; slot += lanes {
			w, v := cell(y, slot), cell(l.Lead, slot)
			s0, s1, s2, s3 = s0+v[0]*w[0], s1+v[1]*w[1], s2+v[2]*w[2], s3+v[3]*w[3]
		}
		dst[b.Entries[0]] += s0
		dst[b.Entries[1]] += s1
		dst[b.Entries[2]] += s2
		dst[b.Entries[3]] += s3
	}
}

func cell(column []float64, slot int) *vec.Cell { return (*vec.Cell)(column[slot : slot+lanes]) }

package lanes

import "github.com/birkhoff/birkhoff/core/internal/vec"

// Gather copies so many packed columns over the nodes into a table over the slots, the padding too.
func (l *Layout) Gather(dst, src []float64, count int) {
	permute(Table{dst, l.Stride}, Table{src, len(l.Slot)}, count, l.Node)
}

// GatherPadded is Gather with one value for all the padding.
func (l *Layout) GatherPadded(dst, src []float64, count int, padding float64) {
	l.Gather(dst, src, count)
	for i := range count {
		column := dst[i*l.Stride:]
		for _, slot := range l.Padding {
			column[slot] = padding
		}
	}
}

// Scatter is the inverse of Gather.
func (l *Layout) Scatter(dst, src []float64, count int) {
	permute(Table{dst, len(l.Slot)}, Table{src, l.Stride}, count, l.Slot)
}

// permute takes several columns at once, which share each load of an index and its check.
func permute(dst, src Table, count int, from []int32) {
	i, n, size := 0, len(from), src.Stride
	for ; count-i >= 3 && count-i != 4; i += 3 {
		d0, d1, d2 := dst.Column(i)[:n], dst.Column(i + 1)[:n], dst.Column(i + 2)[:n]
		s0, s1, s2 := src.Column(i)[:size], src.Column(i + 1)[:size], src.Column(i + 2)[:size]
		for k, at := range from {
			d0[k], d1[k], d2[k] = s0[at], s1[at], s2[at]
		}
	}
	for ; count-i >= 2; i += 2 {
		d0, d1, s0, s1 := dst.Column(i)[:n], dst.Column(i + 1)[:n], src.Column(i)[:size], src.Column(i + 1)[:size]
		for k, at := range from {
			d0[k], d1[k] = s0[at], s1[at]
		}
	}
	if i < count {
		d, s := dst.Column(i)[:n], src.Column(i)
		for k, at := range from {
			d[k] = s[at]
		}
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

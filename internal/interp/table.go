package interp

// Span is the most intervals that a Table holds.
const Span = 64

// Table holds the differences of some neighbouring intervals of a column. They share most of
// them, so it gives the same pieces as Fit in a third of the time.
type Table struct {
	first int // the node of each row's element 0
	// Each difference stands at the last node that it reads, so that of order 2m lags by m.
	f, a, b, c, d [Span + Stencil]float64
}

// Fill takes the intervals from node from to node to.
func (t *Table) Fill(column []float64, from, to int) {
	t.first = from - Reach
	f := t.f[:to-from+Stencil-1]
	inside, end := max(-t.first, 0), min(len(f), len(column)-t.first)
	copy(f[inside:end], column[t.first+inside:])
	for i := range inside {
		f[i] = column[Reflect(t.first+i, len(column)-1)]
	}
	for i := end; i < len(f); i++ {
		f[i] = column[Reflect(t.first+i, len(column)-1)]
	}
	var d0, d1, d2, d3, d4, d5, d6, d7 float64
	for i, v := range f {
		v, d0 = v-d0, v
		v, d1 = v-d1, v
		t.a[i] = v
		v, d2 = v-d2, v
		v, d3 = v-d3, v
		t.b[i] = v
		v, d4 = v-d4, v
		v, d5 = v-d5, v
		t.c[i] = v
		v, d6 = v-d6, v
		v, d7 = v-d7, v
		t.d[i] = v
	}
}

// Piece makes p the interpolant between the nodes k and k+1.
func (t *Table) Piece(p *Piece, k int) {
	i := k - Reach - t.first
	if uint(i) >= Span {
		panic("interp: the interval is not in the table")
	}
	p[0], p[1] = t.f[i+4], t.f[i+5]-t.f[i+4]
	p[2], p[3], p[4], p[5] = t.a[i+5], t.a[i+6], t.b[i+6], t.b[i+7]
	p[6], p[7], p[8], p[9] = t.c[i+7], t.c[i+8], t.d[i+8], t.d[i+9]
	if !isPlain(p[2], p[8], p[9]) && p.isRough(t.a[i+4], t.a[i+7]) {
		p.tame((*[6]float64)(t.a[i+3:]), (*[4]float64)(t.b[i+5:]), (*[4]float64)(t.c[i+6:]))
	}
}

// Pieces writes the first n pieces as the columns of a matrix, whose rows are Span apart.
func (t *Table) Pieces(rows []float64, n int) {
	for m, terms := range [...][]float64{t.a[5:], t.a[6:], t.b[6:], t.b[7:], t.c[7:], t.c[8:], t.d[8:], t.d[9:]} {
		copy(rows[(2+m)*Span:][:n], terms)
	}
	values, rises := rows[:n], rows[Span:][:n]
	for i := range values[:min(n, Span)] {
		values[i], rises[i] = t.f[i+4], t.f[i+5]-t.f[i+4]
		if !isPlain(t.a[i+5], t.d[i+8], t.d[i+9]) {
			var p Piece
			t.Piece(&p, t.first+Reach+i)
			for m, term := range &p {
				rows[m*Span+i] = term
			}
		}
	}
}

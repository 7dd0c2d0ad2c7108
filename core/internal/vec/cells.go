package vec

import "unsafe"

// The kernels here work on four separate problems at once, so that matrices too small or too
// sparse to fill a vector still do. A cell holds one number of each problem, and a block is a
// square matrix of cells, stored by columns.

const (
	// Lanes is the number of floats in a cell.
	Lanes = 4
	// MaxWidth is the most cells in a step of a Walk, and the highest order of a block.
	MaxWidth = 8
)

// Cell is one number of each of the problems.
type Cell = [Lanes]float64

// Walk repeats an operation on Width cells Count times. Each step moves its result and its two
// factors on by Dst, A and X floats, none of them negative.
type Walk struct{ Width, Count, Dst, A, X int }

// reach returns how many floats a walk spans with that step, if each touches size cells.
func (w *Walk) reach(step, size int) int { return (w.Count-1)*step + size*Lanes }

func (w *Walk) check() {
	if uint(w.Width-1) >= MaxWidth || (w.Count-1)|w.Dst|w.A|w.X < 0 {
		panic("vec: a walk is out of range")
	}
}

// startOf checks the bounds of dst and start, and returns the address of start, if there is one.
func startOf(dst, start []float64, last int) *float64 {
	if _ = dst[last]; start == nil {
		return nil
	}
	_ = start[last]
	return &start[0]
}

type term struct{ a, x *float64 }

// Products is a sum of products, element by element. Choose its shape with Along or Flat, and
// then call Add for each term and To for each sum.
type Products struct {
	terms []term
	// rest, if it has any width, is one more step that starts offset floats on.
	walk, rest            Walk
	offset                int
	lastDst, lastA, lastX int
}

// NewProducts returns a sum that has room for that many terms.
func NewProducts(terms int) *Products { return &Products{terms: make([]term, 0, terms)} }

// Along makes the sums follow a walk.
func (p *Products) Along(w Walk) {
	w.check()
	p.walk.Width, p.walk.Count, p.walk.Dst, p.walk.A, p.walk.X, p.rest.Width = w.Width, w.Count, w.Dst, w.A, w.X, 0
	p.lastDst, p.lastA, p.lastX = w.reach(w.Dst, w.Width)-1, w.reach(w.A, w.Width)-1, w.reach(w.X, w.Width)-1
}

// Flat makes them run over n floats, a positive multiple of Lanes.
func (p *Products) Flat(n int) {
	const step = MaxWidth * Lanes
	p.Along(Walk{min(n/Lanes, MaxWidth), max(n/step, 1), step, step, step})
	p.offset = p.lastDst + 1
	p.rest.Width, p.rest.Count, p.lastDst, p.lastA, p.lastX = (n-p.offset)/Lanes, 1, n-1, n-1, n-1
}

// Add adds the term a·x.
func (p *Products) Add(a, x []float64) {
	_, _ = a[p.lastA], x[p.lastX]
	n := len(p.terms)
	p.terms = p.terms[:n+1]
	p.terms[n] = term{unsafe.SliceData(a), unsafe.SliceData(x)}
}

// To sets dst to start plus the terms, and forgets them. start is dst, another slice that moves as
// dst does, or nil for zero. dst may be one of the factors.
func (p *Products) To(dst, start []float64) {
	from, terms := startOf(dst, start, p.lastDst), p.terms
	p.terms = p.terms[:0]
	switch {
	case len(terms) == 0 && from == &dst[0]:
	case accelerated:
		if sumProducts(&dst[0], from, unsafe.SliceData(terms), len(terms), 0, &p.walk); p.rest.Width > 0 {
			sumProducts(&dst[0], from, unsafe.SliceData(terms), len(terms), p.offset, &p.rest)
		}
	default:
		if p.portableProducts(dst, start, terms, 0, &p.walk); p.rest.Width > 0 {
			p.portableProducts(dst, start, terms, p.offset, &p.rest)
		}
	}
}

func (p *Products) portableProducts(dst, start []float64, terms []term, offset int, w *Walk) {
	for step := range w.Count {
		var room [MaxWidth * Lanes]float64
		sums := room[:w.Width*Lanes]
		if start != nil {
			copy(sums, start[offset+step*w.Dst:])
		}
		for _, t := range terms {
			a, x := unsafe.Slice(t.a, p.lastA+1)[offset+step*w.A:], unsafe.Slice(t.x, p.lastX+1)[offset+step*w.X:]
			for i := range sums {
				sums[i] += a[i] * x[i]
			}
		}
		copy(dst[offset+step*w.Dst:], sums)
	}
}

// MulBlocks sets dst to start + A·x, or start + Aᵀ·x, at each step of a walk. A is a block whose
// order is the walk's width. start is as for Products.To, and dst may be x.
func MulBlocks(dst, start, a, x []float64, w *Walk, transposed bool) {
	w.check()
	from := startOf(dst, start, w.reach(w.Dst, w.Width)-1)
	_, _ = a[w.reach(w.A, w.Width*w.Width)-1], x[w.reach(w.X, w.Width)-1]
	switch {
	case !accelerated:
		portableBlocks(dst, start, a, x, w, transposed)
	case transposed:
		mulBlocksT(&dst[0], from, &a[0], &x[0], w)
	default:
		mulBlocks(&dst[0], from, &a[0], &x[0], w)
	}
}

func portableBlocks(dst, start, a, x []float64, w *Walk, transposed bool) {
	down, across := Lanes, w.Width*Lanes
	if transposed {
		down, across = across, down
	}
	for step := range w.Count {
		var sums [MaxWidth * Lanes]float64
		if start != nil {
			copy(sums[:w.Width*Lanes], start[step*w.Dst:])
		}
		for l := range w.Width {
			for i := range w.Width {
				AddProduct(sums[i*Lanes:], a[step*w.A+i*down+l*across:], x[step*w.X+l*Lanes:])
			}
		}
		copy(dst[step*w.Dst:], sums[:w.Width*Lanes])
	}
}

// AddCell adds the first cell of a to that of dst.
func AddCell(dst, a []float64) {
	d, v := (*Cell)(dst), (*Cell)(a)
	d[0], d[1], d[2], d[3] = d[0]+v[0], d[1]+v[1], d[2]+v[2], d[3]+v[3]
}

// AddProduct adds the product of the first cells of a and b to that of dst.
func AddProduct(dst, a, b []float64) {
	d, v, w := (*Cell)(dst), (*Cell)(a), (*Cell)(b)
	d[0] += v[0] * w[0]
	d[1] += v[1] * w[1]
	d[2] += v[2] * w[2]
	d[3] += v[3] * w[3]
}

// InvertBlock replaces a block by its inverse, negated. It does not pivot, and adds the squares
// of its multipliers to growth, for the caller to judge that by.
func InvertBlock(a []float64, order int, growth *Cell) {
	if _ = a[order*order*Lanes-1]; accelerated && order > 0 && order <= MaxWidth {
		invertBlock(&a[0], order, growth)
		return
	}
	portableInverse(a, order, growth)
}

func portableInverse(a []float64, order int, growth *Cell) {
	for lane := range Lanes {
		entry := func(i, j int) *float64 { return &a[(i*order+j)*Lanes+lane] }
		for c := range order {
			inverse := 1 / *entry(c, c)
			*entry(c, c) = -1
			for i := range order {
				multiplier := *entry(i, c) * inverse
				if growth[lane] += multiplier * multiplier; i == c {
					continue
				}
				*entry(i, c) = 0
				for j := range order {
					*entry(i, j) -= multiplier * *entry(c, j)
				}
			}
			for j := range order {
				*entry(c, j) *= inverse
			}
		}
	}
}

// GramSlack is the number of columns and rows beyond the last that AddGram may read and spoil.
const GramSlack = 2

// AddGram adds the upper triangle of Zᵀ·W to G, and may spoil the lower. All three are stored by
// columns that are stride floats apart, and those of Z and W have depth cells.
func AddGram(g, z, w []float64, stride, columns, depth int) {
	if columns <= 0 || depth <= 0 || stride < 0 {
		return
	}
	last := (columns + GramSlack - 1) * stride
	if _, _, _ = g[last+(columns+GramSlack)*Lanes-1], z[last+depth*Lanes-1], w[last+depth*Lanes-1]; accelerated {
		addGram(&g[0], &z[0], &w[0], stride, columns, depth)
		return
	}
	portableGram(g, z, w, stride, columns, depth)
}

func portableGram(g, z, w []float64, stride, columns, depth int) {
	for c := range columns {
		for r := range c + 1 {
			for l := range depth {
				AddProduct(g[c*stride+r*Lanes:], z[r*stride+l*Lanes:], w[c*stride+l*Lanes:])
			}
		}
	}
}

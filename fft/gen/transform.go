package main

// transformKernels are the vector forms of fft/portable.go, which says what
// each one does.
var transformKernels = []kernel{
	{"gather", "(batch, src []float64, first, width, stride int, sign float64)", gather},
	{"split", passSignature, split},
	{"merge", passSignature, merge},
	{"separate", "(out, batch []float64, pairs []rowPair, width int)", separate},
	{"combine", "(batch, in []float64, pairs []rowPair, width int, fine, coarse []float64, stride int)", combine},
	{"scatter4", scatterSignature, func(p *program) { scatter(p, 4) }},
	{"scatter2", scatterSignature, func(p *program) { scatter(p, 2) }},
}

const (
	passSignature    = "(data []float64, quarter int, roots []float64)"
	scatterSignature = "(dst, batch []float64, first, width, stride int, sign float64)"
)

// spaced returns count pointers, gap bytes apart.
func spaced(p *program, first, gap *value, count int) []*value {
	pointers := []*value{first}
	for i := 1; i < count; i++ {
		pointers = append(pointers, p.plus(pointers[i-1], gap))
	}
	return pointers
}

// walkExtension calls body for each butterfly of the pass that joins a batch
// to the caller's array. The first half of the array's pointers run up it, and
// the second half run down its mirror image.
func walkExtension(p *program, array string, radix int, body func(inBatch, inArray []*value)) {
	partLen := p.shift(p.length("batch"), -radix/2)
	inBatch := spaced(p, p.base("batch"), p.bytes(partLen), radix)

	halfBytes := p.bytes(p.shift(p.length(array), -1))
	up := spaced(p, p.plus(p.base(array), p.bytes(p.argument("first"))), halfBytes, radix/2)
	middle := p.offset(p.minus(p.plus(p.base(array), halfBytes), p.bytes(p.argument("first"))), 1-p.groupLen())
	down := []*value{p.plus(middle, halfBytes), middle}[:radix/2]

	// No hardware prefetcher follows a stride of pages, so ask for the row after next.
	ahead := p.bytes(p.shift(p.argument("stride"), 1))
	behind := p.minus(p.minus(ahead, ahead), ahead)
	p.loop(partLen, 0, func() {
		p.loop(p.argument("width"), p.groupLen(), func() {
			for i := range up {
				p.prefetch(up[i], ahead)
				p.prefetch(down[i], behind)
			}
			body(inBatch, append(up[:len(up):len(up)], down...))
			p.advance(p.groupLen(), inBatch...)
			p.advance(p.groupLen(), up...)
			p.advance(-p.groupLen(), down...)
		})
		gap := p.argument("stride")
		width := p.argument("width")
		p.update(partLen, p.minus(partLen, width))
		gap = p.bytes(p.minus(gap, width))
		p.skip(gap, up...)
		for _, at := range down {
			p.update(at, p.minus(at, gap))
		}
	})
}

func gather(p *program) {
	sign := p.floatArgument("sign")
	walkExtension(p, "src", 4, func(batch, src []*value) {
		z := loadGroups(p, src)
		z[2], z[3] = p.mirror(z[2], sign), p.mirror(z[3], sign)
		storeGroups(p, batch, p.butterfly(z))
	})
}

func scatter(p *program, radix int) {
	sign := p.floatArgument("sign")
	walkExtension(p, "dst", radix, func(batch, dst []*value) {
		z := p.transposedButterfly(loadGroups(p, batch))
		for i := radix / 2; i < radix; i++ {
			z[i] = p.mirror(z[i], sign)
		}
		storeGroups(p, dst, z)
	})
}

func loadGroups(p *program, pointers []*value) (z []group) {
	for _, at := range pointers {
		z = append(z, p.loadGroup(at, 0))
	}
	return z
}

func storeGroups(p *program, pointers []*value, z []group) {
	for i, at := range pointers {
		p.storeGroup(at, z[i])
	}
}

// pass replaces each four groups of each block by what body makes of them.
// twiddle multiplies all but the first of four groups by the block's roots.
func pass(p *program, body func(z []group, twiddle func([]group) []group) []group) {
	quarter, roots, left := p.argument("quarter"), p.base("roots"), p.length("data")
	gap := p.bytes(quarter)
	quarters := spaced(p, p.base("data"), gap, 4)
	blockLen, toNextBlock := p.shift(quarter, 2), p.plus(p.shift(gap, 1), gap)
	p.loop(left, 0, func() {
		var r [3]group
		for i := range r {
			r[i] = group{p.broadcastNext(roots), p.broadcastNext(roots)}
		}
		twiddle := func(z []group) []group {
			return []group{z[0], p.product(z[1], r[0]), p.product(z[2], r[1]), p.product(z[3], r[2])}
		}
		p.loop(p.clone(quarter), p.groupLen(), func() {
			storeGroups(p, quarters, body(loadGroups(p, quarters), twiddle))
			p.advance(p.groupLen(), quarters...)
		})
		p.skip(toNextBlock, quarters...)
		p.update(left, p.minus(left, blockLen))
	})
}

func split(p *program) {
	pass(p, func(z []group, twiddle func([]group) []group) []group { return p.butterfly(twiddle(z)) })
}

func merge(p *program) {
	pass(p, func(z []group, twiddle func([]group) []group) []group { return twiddle(p.transposedButterfly(z)) })
}

// nextRows returns pointers to the rows of the next count pairs in the batch.
func nextRows(p *program, pairs *value, count int) (rows, mirrors []*value) {
	batch, rowBytes := p.base("batch"), p.bytes(p.argument("width"))
	for i := range count {
		rows = append(rows, p.plus(p.times(p.index(pairs, 8*i), rowBytes), batch))
		mirrors = append(mirrors, p.plus(p.times(p.index(pairs, 8*i+4), rowBytes), batch))
	}
	p.advance(count, pairs)
	return rows, mirrors
}

func separate(p *program) {
	out, pairs := p.base("out"), p.base("pairs")
	stride := p.shift(p.length("pairs"), 4)
	p.loop(p.length("pairs"), p.lanes, func() {
		rows, mirrors := nextRows(p, pairs, p.lanes)
		to := p.clone(out)
		p.loop(p.argument("width"), p.groupLen(), func() {
			z, m := make([]group, p.lanes), make([]group, p.lanes)
			for sequence := range 2 {
				re, im := make([]*value, p.lanes), make([]*value, p.lanes)
				for i := range p.lanes {
					// AVX2 has too few registers to keep these for the second sequence.
					if sequence == 0 || p.lanes > 2 {
						z[i], m[i] = p.loadGroup(rows[i], 0), p.loadGroup(mirrors[i], 0)
					}
					if sequence == 0 {
						re[i], im[i] = p.add(z[i].re, m[i].re), p.sub(z[i].im, m[i].im)
					} else {
						re[i], im[i] = p.add(z[i].im, m[i].im), p.sub(m[i].re, z[i].re)
					}
				}
				re, im = p.transpose(re), p.transpose(im)
				for i := range p.lanes {
					p.store(to, 0, re[i], im[i])
					p.skip(stride, to)
				}
			}
			p.advance(p.groupLen(), append(rows, mirrors...)...)
		})
		p.advance(p.groupLen(), out)
	})
}

func combine(p *program) {
	in, pairs, fineRow := p.base("in"), p.base("pairs"), p.base("fine")
	stride := p.bytes(p.argument("stride"))
	p.loop(p.length("pairs"), 1, func() {
		rows, mirrors := nextRows(p, pairs, 1)
		fine, coarse := p.clone(fineRow), p.base("coarse")
		p.loop(p.argument("width"), p.groupLen(), func() {
			twiddled := func(at int) group {
				twiddle := p.product(p.loadGroup(fine, at), p.loadGroup(coarse, at))
				return p.product(p.loadGroup(in, at), twiddle)
			}
			a, b := twiddled(0), twiddled(p.groupLen())
			p.store(rows[0], 0, p.sub(a.re, b.im), p.add(a.im, b.re))
			p.store(mirrors[0], 0, p.add(a.re, b.im), p.sub(b.re, a.im))
			p.advance(2*p.groupLen(), in, fine, coarse)
			p.advance(p.groupLen(), rows[0], mirrors[0])
		})
		p.skip(stride, fineRow)
	})
}

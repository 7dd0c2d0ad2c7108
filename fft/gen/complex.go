package main

// A group is a vector of complex numbers. In memory its real parts come first.
type group struct{ re, im *value }

func (p *program) groupLen() int { return 2 * p.lanes }

func (p *program) loadGroup(at *value, floats int) group {
	re, im := p.loadTwo(at, floats)
	return group{re, im}
}

func (p *program) storeGroup(at *value, z group) { p.store(at, 0, z.re, z.im) }

// mirror reverses a group's floats and gives them the extension's sign.
func (p *program) mirror(z group, sign *value) group {
	return group{p.mul(p.reverse(z.im), sign), p.mul(p.reverse(z.re), sign)}
}

func (p *program) product(a, b group) group {
	re := p.mulSub(p.mul(a.re, b.re), a.im, b.im)
	return group{re, p.mulAdd(p.mul(a.re, b.im), a.im, b.re)}
}

func (p *program) sumAndDifference(a, b group) (sum, difference group) {
	sum.re, difference.re = p.add(a.re, b.re), p.sub(a.re, b.re)
	sum.im, difference.im = p.add(a.im, b.im), p.sub(a.im, b.im)
	return sum, difference
}

// butterfly is the function of that name in package fft. With two inputs it is
// a radix-2 butterfly.
func (p *program) butterfly(z []group) []group {
	out := make([]group, len(z))
	if len(z) == 2 {
		out[0], out[1] = p.sumAndDifference(z[0], z[1])
		return out
	}
	even, u := p.sumAndDifference(z[0], z[2])
	odd, v := p.sumAndDifference(z[1], z[3])
	out[0], out[1] = p.sumAndDifference(even, odd)
	out[2].re, out[3].re = p.add(u.re, v.im), p.sub(u.re, v.im)
	out[2].im, out[3].im = p.sub(u.im, v.re), p.add(u.im, v.re)
	return out
}

func (p *program) transposedButterfly(z []group) []group {
	if len(z) == 2 {
		return p.butterfly(z)
	}
	out := p.butterfly([]group{z[0], z[2], z[1], z[3]})
	return []group{out[0], out[2], out[1], out[3]}
}

package main

import "slices"

// birkhoffKernels are the vector forms of core/cheb/portable.go, which says
// what each one does.
var birkhoffKernels = []kernel{
	{"multiply", "(dst, a, b []float64)", multiply},
	{"integrateSeries", "(c, top []float64, n, scale float64) (sum float64)", integrateSeries},
	{"divideByIndex", "(g []float64, first, scale float64)", divideByIndex},
	{"unfold", "(low, high, weights, sines, cosines []float64, sin, cos, alpha, beta float64)", unfold},
}

// turn is the number of floats that these loops take at a time.
const turn = 16

// unroll is the number of vectors in a turn.
func (p *program) unroll() int { return turn / p.lanes }

// quotients returns numerator/d for each d with one division. Division is not
// pipelined, and LLVM's Cortex-A72 spends 64 cycles on one vector.
func quotients(p *program, numerator *value, d []*value) []*value {
	if len(d) == 1 {
		return []*value{p.div(numerator, d[0])}
	}
	var products, out []*value
	for pair := range slices.Chunk(d, 2) {
		products = append(products, p.mul(pair[0], pair[1]))
	}
	for i, q := range quotients(p, numerator, products) {
		out = append(out, p.mul(q, d[2*i+1]), p.mul(q, d[2*i]))
	}
	return out
}

// total adds vectors in pairs, which keeps the chain of additions short.
func total(p *program, terms []*value) *value {
	if len(terms) == 1 {
		return terms[0]
	}
	return p.add(total(p, terms[:len(terms)/2]), total(p, terms[len(terms)/2:]))
}

// indices counts through a turn's worth of k at a time.
type indices struct {
	k     *value
	steps []*value // of one vector, two, four and so on up to a turn
}

func newIndices(p *program, first, step *value) indices {
	steps := []*value{step}
	for vectors := 1; vectors < p.unroll(); vectors *= 2 {
		step = p.add(step, step)
		steps = append(steps, step)
	}
	return indices{first, steps}
}

// over returns numerator/k for each vector of the turn, and moves on.
func (x indices) over(p *program, numerator *value) []*value {
	ks, last := []*value{x.k}, len(x.steps)-1
	for _, step := range x.steps[:last] {
		for _, k := range ks {
			ks = append(ks, p.add(k, step))
		}
	}
	out := quotients(p, numerator, ks)
	p.update(x.k, p.add(x.k, x.steps[last]))
	return out
}

// loadRun loads the vectors of one turn, upward from an offset.
func loadRun(p *program, at *value, floats int) (run []*value) {
	for i := 0; i < p.unroll(); i += 2 {
		first, second := p.loadTwo(at, floats+i*p.lanes)
		run = append(run, first, second)
	}
	return run
}

func storeRun(p *program, at *value, run []*value) {
	for i := 0; i < p.unroll(); i += 2 {
		p.store(at, i*p.lanes, run[i], run[i+1])
	}
}

func multiply(p *program) {
	dst, a, b := p.base("dst"), p.base("a"), p.base("b")
	p.loop(p.length("dst"), turn, func() {
		run := loadRun(p, a, 0)
		for i, factor := range loadRun(p, b, 0) {
			run[i] = p.mul(run[i], factor)
		}
		storeRun(p, dst, run)
		p.advance(turn, dst, a, b)
	})
}

func integrateSeries(p *program) {
	scale, sum := p.floatArgument("scale"), p.constant("zero", 0, 0)
	first := p.add(p.floatArgument("n"), p.constant("upToZero", 1-p.lanes, 1))
	k := newIndices(p, first, p.constant("minusLanes", -p.lanes, 0))
	// The turn before has overwritten the highest c[k+1], so it is read ahead.
	highest := p.load(p.base("top"), 4-p.lanes)
	left := p.length("c")
	at := p.offset(p.plus(p.base("c"), p.bytes(left)), -turn)
	p.update(left, p.define(integer, opOffset, -1, left))
	p.loop(left, turn, func() {
		// With two lanes, one vector's c[k−1] is the next one's c[k+1].
		loaded := map[int]*value{turn - p.lanes + 1: highest}
		c := func(floats int) *value {
			if loaded[floats] == nil {
				loaded[floats] = p.load(at, floats)
			}
			return loaded[floats]
		}
		run := make([]*value, p.unroll())
		for down, factor := range k.over(p, scale) {
			i := len(run) - 1 - down
			run[i] = p.mul(p.sub(c(i*p.lanes+1), c(i*p.lanes-1)), factor)
		}
		p.update(sum, p.add(sum, total(p, run)))
		p.update(highest, p.load(at, 1-p.lanes))
		storeRun(p, at, run)
		p.advance(-turn, at)
	})
	p.returnSum("sum", sum)
}

func divideByIndex(p *program) {
	first, scale := p.floatArgument("first"), p.floatArgument("scale")
	k := newIndices(p, p.constant("upFromOne", 1, 1), p.constant("lanes", p.lanes, 0))
	at := p.base("g")
	p.loop(p.length("g"), turn, func() {
		factors := k.over(p, scale)
		run := loadRun(p, at, 0)
		for i := range run {
			run[i] = p.mul(p.sub(first, run[i]), factors[i])
		}
		storeRun(p, at, run)
		p.advance(turn, at)
	})
}

func unfold(p *program) {
	sin, cos, one := p.floatArgument("sin"), p.floatArgument("cos"), p.constant("one", 1, 0)
	signs := p.constantOf("signs", func(lane int) int { return 1 - lane%2*2 })
	alpha, beta := p.mul(p.floatArgument("alpha"), signs), p.mul(p.floatArgument("beta"), signs)
	betaSin, betaCos := p.mul(beta, sin), p.mul(beta, cos)
	low, high := p.base("low"), p.plus(p.base("high"), p.bytes(p.length("high")))
	weights, sines, cosines := p.base("weights"), p.base("sines"), p.base("cosines")
	p.loop(p.length("low"), turn, func() {
		for i, overWeight := range quotients(p, one, loadRun(p, weights, 0)) {
			up, down := i*p.lanes, -(i+1)*p.lanes
			s, c := p.load(sines, up), p.load(cosines, up)
			sinTheta := p.mulAdd(p.mul(sin, c), cos, s)
			tilt := p.mulSub(p.mul(betaCos, c), betaSin, s)
			x := p.mulAdd(p.add(alpha, tilt), sinTheta, p.load(low, up))
			y := p.mulAdd(p.sub(alpha, tilt), sinTheta, p.reverse(p.load(high, down)))
			p.store(low, up, p.mul(x, overWeight))
			p.store(high, down, p.reverse(p.mul(y, overWeight)))
		}
		p.advance(turn, low, weights, sines, cosines)
		p.advance(-turn, high)
	})
}

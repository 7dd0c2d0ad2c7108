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

// unroll is the number of vectors in each turn of these loops.
const unroll = 4

// quotients returns numerator/d for each d with one division. Division is not
// pipelined, and on a Cortex-A53 it takes as long as thirty multiplications.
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

// overIndices returns numerator/k for the next vectors of k, which goes up by step.
func overIndices(p *program, numerator, k, step *value) []*value {
	indices := []*value{k}
	for i := 1; i < unroll; i++ {
		indices = append(indices, p.add(indices[i-1], step))
	}
	out := quotients(p, numerator, indices)
	p.update(k, p.add(indices[unroll-1], step))
	return out
}

// loadRun loads the vectors of one turn, upward from an offset.
func loadRun(p *program, at *value, floats int) (run []*value) {
	for i := 0; i < unroll; i += 2 {
		first, second := p.loadTwo(at, floats+i*p.lanes)
		run = append(run, first, second)
	}
	return run
}

func storeRun(p *program, at *value, run []*value) {
	for i := 0; i < unroll; i += 2 {
		p.store(at, i*p.lanes, run[i], run[i+1])
	}
}

func multiply(p *program) {
	dst, a, b := p.base("dst"), p.base("a"), p.base("b")
	p.loop(p.length("dst"), unroll*p.lanes, func() {
		run := loadRun(p, a, 0)
		for i, factor := range loadRun(p, b, 0) {
			run[i] = p.mul(run[i], factor)
		}
		storeRun(p, dst, run)
		p.advance(unroll*p.lanes, dst, a, b)
	})
}

func integrateSeries(p *program) {
	turn := unroll * p.lanes
	scale, sum := p.floatArgument("scale"), p.constant("zero", 0, 0)
	k := p.add(p.floatArgument("n"), p.constant("downToZero", 1-p.lanes, 1))
	step := p.constant("minusLanes", -p.lanes, 0)
	// The turn before has overwritten the highest c[k+1], so it is read ahead.
	highest := p.load(p.base("top"), 4-p.lanes)
	left := p.length("c")
	at := p.offset(p.plus(p.base("c"), p.bytes(left)), -turn)
	p.update(left, p.define(integer, opOffset, -1, left))
	p.loop(left, turn, func() {
		run := make([]*value, unroll)
		for down, factor := range overIndices(p, scale, k, step) {
			i, after := unroll-1-down, highest
			if down > 0 {
				after = p.load(at, i*p.lanes+1)
			}
			run[i] = p.mul(p.sub(after, p.load(at, i*p.lanes-1)), factor)
		}
		p.update(sum, p.add(sum, p.add(p.add(run[3], run[2]), p.add(run[1], run[0]))))
		p.update(highest, p.load(at, 1-p.lanes))
		storeRun(p, at, run)
		p.advance(-turn, at)
	})
	p.returnSum("sum", sum)
}

func divideByIndex(p *program) {
	first, scale := p.floatArgument("first"), p.floatArgument("scale")
	k, step := p.constant("upFromOne", 1, 1), p.constant("lanes", p.lanes, 0)
	at := p.base("g")
	p.loop(p.length("g"), unroll*p.lanes, func() {
		factors := overIndices(p, scale, k, step)
		run := loadRun(p, at, 0)
		for i := range run {
			run[i] = p.mul(p.sub(first, run[i]), factors[i])
		}
		storeRun(p, at, run)
		p.advance(unroll*p.lanes, at)
	})
}

func unfold(p *program) {
	sin, cos, one := p.floatArgument("sin"), p.floatArgument("cos"), p.constant("one", 1, 0)
	signs := p.constantOf("signs", func(lane int) int { return 1 - lane%2*2 })
	alpha, beta := p.mul(p.floatArgument("alpha"), signs), p.mul(p.floatArgument("beta"), signs)
	betaSin, betaCos := p.mul(beta, sin), p.mul(beta, cos)
	low, high := p.base("low"), p.plus(p.base("high"), p.bytes(p.length("high")))
	weights, sines, cosines := p.base("weights"), p.base("sines"), p.base("cosines")
	p.loop(p.length("low"), unroll*p.lanes, func() {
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
		p.advance(unroll*p.lanes, low, weights, sines, cosines)
		p.advance(-unroll*p.lanes, high)
	})
}

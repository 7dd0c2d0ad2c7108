package main

import (
	"fmt"
	"math"
	"slices"
)

// A loop takes chunks of elements while it can, and then quads. n is a positive
// multiple of a quad.
const (
	chunk = 16
	quad  = 4
)

// regCount holds n. The pointers follow it, in the order of the parameters.
const regCount greg = 0

func vectorKernels() []kernel {
	const one, two = "n int, a *float64", "n int, a *float64, b *float64"
	gather := func(op string, absolute bool) func(isa, bundle, []bundle) {
		return func(e isa, s bundle, v []bundle) {
			if absolute {
				e.arith("abs", v[0], v[0])
			}
			e.arith(op, s, s, v[0])
		}
	}
	return []kernel{
		{"dot", two, true, "for i := range n { s += a[i] * b[i] }",
			reduction("add", 0, func(e isa, s bundle, v []bundle) { e.arith("mulAdd", s, v[0], v[1], s) })},
		{"sum", one, true, "for i := range n { s += a[i] }", reduction("add", 0, gather("add", false))},
		{"largest", one, true, "for i := range n { s = max(s, a[i]) }", reduction("max", math.Inf(-1), gather("max", false))},
		{"largestAbs", one, true, "for i := range n { s = max(s, math.Abs(a[i])) }", reduction("max", 0, gather("max", true))},
		{"dotAbs", two, true, "for i := range n { s += math.Abs(a[i]) * b[i] }",
			reduction("add", 0, func(e isa, s bundle, v []bundle) {
				e.arith("abs", v[0], v[0])
				e.arith("mulAdd", s, v[0], v[1], s)
			})},
		{"largestProduct", two, true, "for i := range n { s = max(s, math.Abs(a[i]*b[i])) }",
			reduction("max", 0, func(e isa, s bundle, v []bundle) {
				e.arith("mul", v[0], v[0], v[1])
				gather("max", true)(e, s, v)
			})},
		{"addScaled", "n int, dst *float64, a *float64, b *float64, alpha float64", false, "for i := range n { dst[i] = a[i] + alpha*b[i] }",
			mapping(func(e isa, alpha bundle, v []bundle) bundle {
				e.arith("mulAdd", v[0], alpha, v[1], v[0])
				return v[0]
			})},
		{"scale", "n int, dst *float64, a *float64, alpha float64", false, "for i := range n { dst[i] = alpha * a[i] }",
			mapping(func(e isa, alpha bundle, v []bundle) bundle {
				e.arith("mul", v[0], alpha, v[0])
				return v[0]
			})},
		{"fill", "n int, dst *float64, alpha float64", false, "for i := range n { dst[i] = alpha }",
			mapping(func(_ isa, alpha bundle, _ []bundle) bundle { return alpha })},
		{"residual", "n int, r *float64, x *float64, dx *float64, w *float64, f *Residual, norms *[2]float64", false,
			"norms[0], norms[1] = f.portable(r[:n], x, dx, w, 0, 0)", residualKernel},
		{"prefetch", one, false, "for i := range n { _ = a[i] } // but without waiting", prefetchKernel},
	}
}

// loop writes a loop for each step. A turn loads from each pointer but the first
// skip, into the bundles after the first, and calls body.
func loop(e isa, k kernel, skip int, steps []int, body func(width int, v []bundle)) {
	pointers := k.names("*float64")
	e.get(regCount, k.arg("n"), 8)
	for i, name := range pointers {
		e.get(greg(1+i), k.arg(name), 8)
	}
	for _, step := range steps {
		width, turn, done := step/e.target().lanes, fmt.Sprint("by", step), fmt.Sprint("after", step)
		e.jumpIf(regCount, "LT", step, done)
		e.label(turn)
		var v []bundle
		for i := skip; i < len(pointers); i++ {
			v = append(v, span((1+len(v))*steps[0]/e.target().lanes, width))
			e.load(v[len(v)-1], greg(1+i), 0)
		}
		body(width, v)
		for i := range pointers {
			e.addConstant(greg(1+i), greg(1+i), 8*step)
		}
		e.addConstant(regCount, regCount, -step)
		e.jumpIf(regCount, "GE", step, turn)
		e.label(done)
	}
}

func residualKernel(e isa, k kernel) {
	const regFields greg = 5
	width := quad / e.target().lanes
	sum, largest := span(0, width), span(5*width, width)
	e.useConstants()
	for _, r := range slices.Concat(sum, largest) {
		e.constant(r, 0)
	}
	e.get(regFields, k.arg("f"), 8)
	f := map[string]bundle{}
	for i, name := range []string{"Constant", "Base", "Alpha", "Scale"} {
		f[name] = repeat(vreg(6*width+i), width)
		e.splat(f[name][0], e.at(regFields, "Residual_"+name))
	}
	loop(e, k, 0, []int{quad}, func(_ int, v []bundle) {
		r, x, dx, w := v[0], v[1], v[2], v[3]
		e.arith("mul", x, x, f["Base"])
		e.arith("add", r, r, f["Constant"])
		e.arith("mulAdd", x, dx, f["Alpha"], x)
		e.arith("sub", r, r, x)
		e.arith("mul", r, r, f["Scale"])
		e.store(regCount+1, 0, r)
		e.arith("abs", r, r)
		e.arith("mulAdd", sum, w, r, sum)
		e.arith("max", largest, largest, r)
	})
	e.get(regFields, k.arg("norms"), 8)
	e.putFirst(e.at(regFields, 0), fold(e, "add", sum, f["Base"][0]))
	e.putFirst(e.at(regFields, 8), fold(e, "max", largest, f["Base"][0]))
	e.ret()
}

// fold merges all the lanes of a bundle, in the same order on both processors.
func fold(e isa, op string, partial bundle, temp vreg) vreg {
	for half := len(partial) / 2; half > 0; half /= 2 {
		e.arith(op, partial[:half], partial[:half], partial[half:])
	}
	e.across(op, partial[0], temp)
	return partial[0]
}

func prefetchKernel(e isa, k kernel) {
	const address = regCount + 1
	e.get(regCount, k.arg("n"), 8)
	e.get(address, k.arg("a"), 8)
	e.label("loop")
	e.prefetch(address, 0, false)
	e.addConstant(address, address, cacheLine)
	e.countDown(regCount, cacheLine/8, "loop")
	e.line("RET")
}

// reduction keeps one partial result for each element of a chunk.
func reduction(merge string, start float64, step func(e isa, partial bundle, v []bundle)) func(isa, kernel) {
	return func(e isa, k kernel) {
		partial := span(0, chunk/e.target().lanes)
		e.useConstants()
		for _, r := range partial {
			e.constant(r, math.Float64bits(start))
		}
		loop(e, k, 0, []int{chunk, quad}, func(width int, v []bundle) { step(e, partial[:width], v) })
		e.putFirst(k.arg("ret"), fold(e, merge, partial, partial[1]))
		e.ret()
	}
}

// mapping stores at the first pointer what step makes of the others.
func mapping(step func(e isa, alpha bundle, v []bundle) bundle) func(isa, kernel) {
	return func(e isa, k kernel) {
		const alpha vreg = 0
		e.splat(alpha, k.arg("alpha"))
		loop(e, k, 1, []int{chunk, quad}, func(width int, v []bundle) { e.store(regCount+1, 0, step(e, repeat(alpha, width), v)) })
		e.ret()
	}
}

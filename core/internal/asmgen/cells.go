package main

import (
	"fmt"
	"slices"
)

// A cell is a quad that holds one number of each of four separate problems. These kernels
// have code for each width, or order of a block, up to maxWidth cells.
const (
	cellBytes = 8 * quad
	maxWidth  = 8
)

func cellKernels() []kernel {
	const blocks = "dst *float64, start *float64, a *float64, x *float64, w *Walk"
	return []kernel{
		{"sumProducts", "dst *float64, start *float64, terms *term, n int, offset int, w *Walk", false,
			"portableProducts", sumProducts},
		{"mulBlocks", blocks, false, "portableBlocks", func(e isa, k kernel) { mulBlocks(e, k, false) }},
		{"mulBlocksT", blocks, false, "portableBlocks, transposed", func(e isa, k kernel) { mulBlocks(e, k, true) }},
		{"invertBlock", "a *float64, order int, growth *Cell", false, "portableInverse", invertBlock},
		{"addGram", "gram *float64, z *float64, w *float64, stride int, columns int, depth int", false, "portableGram", addGram},
	}
}

// cells returns the registers of n cells, from cell first on.
func cells(e isa, first, n int) []bundle {
	all, width := make([]bundle, n), quad/e.target().lanes
	for i := range all {
		all[i] = span((first+i)*width, width)
	}
	return all
}

func cell(e isa, at int) bundle { return cells(e, at, 1)[0] }

func setAll(e isa, dst bundle, bits uint64) {
	e.constant(dst[0], bits)
	for _, r := range dst[1:] {
		e.arith("copy", bundle{r}, dst[:1])
	}
}

// offsets returns those of n cells that lie step cells apart, from cell first on.
func offsets(first, step, n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = (first + i*step) * cellBytes
	}
	return all
}

// eachWidth writes body for every width, and a jump to the one that r holds.
func eachWidth(e isa, r greg, body func(width int, label func(string) string)) {
	var choose func(from, to int)
	choose = func(from, to int) {
		if from == to {
			body(from, func(name string) string { return fmt.Sprint(name, from) })
			return
		}
		middle := (from + to + 1) / 2
		wider := fmt.Sprint("from", middle)
		e.jumpIf(r, "GE", middle, wider)
		choose(from, middle-1)
		e.label(wider)
		choose(middle, to)
	}
	choose(1, maxWidth)
}

// The general registers of a walk. Steps are in bytes.
const (
	walkDst greg = iota
	walkStart
	walkA
	walkX
	walkDstStep
	walkAStep
	walkXStep
	walkCount
	walkFree // the first of the rest
)

// walk writes the loop of a vec.Walk, whose four addresses are in their registers. add adds one step's products to sums.
func walk(e isa, k kernel, add func(sums []bundle, label func(string) string)) {
	e.useConstants()
	e.get(walkFree, k.arg("w"), 8)
	e.get(walkCount, e.at(walkFree, "Walk_Count"), 8)
	stride(e, walkDstStep, e.at(walkFree, "Walk_Dst"))
	stride(e, walkAStep, e.at(walkFree, "Walk_A"))
	stride(e, walkXStep, e.at(walkFree, "Walk_X"))
	e.get(walkFree, e.at(walkFree, "Walk_Width"), 8)
	eachWidth(e, walkFree, func(width int, label func(string) string) {
		sums := cells(e, 0, width)
		all := slices.Concat(sums...)
		e.label(label("step"))
		e.jumpIf(walkStart, "EQ", 0, label("zero"))
		e.load(all, walkStart, 0)
		e.add(walkStart, walkStart, walkDstStep, 0)
		e.line("JMP %s", label("add"))
		e.label(label("zero"))
		setAll(e, all, 0)
		e.label(label("add"))
		add(sums, label)
		e.store(walkDst, 0, all)
		e.add(walkDst, walkDst, walkDstStep, 0)
		e.add(walkA, walkA, walkAStep, 0)
		e.add(walkX, walkX, walkXStep, 0)
		e.countDown(walkCount, 1, label("step"))
		e.ret()
	})
}

// In sumProducts walkA and walkX are offsets from each term's own addresses.
func sumProducts(e isa, k kernel) {
	const term, left, atA, atX = walkFree, walkFree + 1, walkFree + 2, walkFree + 3
	stride(e, walkA, k.arg("offset"))
	e.addConstant(walkX, walkA, 0)
	e.get(walkDst, k.arg("dst"), 8)
	e.add(walkDst, walkDst, walkA, 0)
	e.get(walkStart, k.arg("start"), 8)
	e.jumpIf(walkStart, "EQ", 0, "placed")
	e.add(walkStart, walkStart, walkA, 0)
	e.label("placed")
	walk(e, k, func(sums []bundle, label func(string) string) {
		e.get(term, k.arg("terms"), 8)
		e.get(left, k.arg("n"), 8)
		e.jumpIf(left, "EQ", 0, label("summed"))
		e.label(label("term"))
		e.get(atA, e.at(term, "term_a"), 8)
		e.get(atX, e.at(term, "term_x"), 8)
		e.add(atA, atA, walkA, 0)
		e.add(atX, atX, walkX, 0)
		for from := 0; from < len(sums); from += 4 {
			x := cells(e, maxWidth, min(4, len(sums)-from))
			e.load(slices.Concat(x...), atX, from*cellBytes)
			e.addProducts(sums[from:][:len(x)], x, atA, offsets(from, 1, len(x)))
		}
		e.addConstant(term, term, "term__size")
		e.countDown(left, 1, label("term"))
		e.label(label("summed"))
	})
}

func mulBlocks(e isa, k kernel, transposed bool) {
	for r, name := range [...]string{walkDst: "dst", walkStart: "start", walkA: "a", walkX: "x"} {
		e.get(greg(r), k.arg(name), 8)
	}
	walk(e, k, func(sums []bundle, _ func(string) string) {
		order := len(sums)
		for from := 0; from < order; from += 4 {
			x := cells(e, maxWidth, min(4, order-from))
			e.load(slices.Concat(x...), walkX, from*cellBytes)
			var factors []bundle
			var at []int
			for l := range x {
				factors = append(factors, slices.Repeat(x[l:l+1], order)...)
				if transposed {
					at = append(at, offsets(from+l, order, order)...)
				} else {
					at = append(at, offsets((from+l)*order, 1, order)...)
				}
			}
			e.addProducts(slices.Repeat(sums, len(x)), factors, walkA, at)
		}
	})
}

// invertBlock is Gauss-Jordan elimination, which takes each column of the block for a row.
func invertBlock(e isa, k kernel) {
	const (
		first greg = iota
		pivotRow
		column // of the pivot, in bytes
		pivots // still to do
		row
		rows // still to do
		entry
		size
	)
	const one, minusOne = 0x3ff << 52, signBit | 0x3ff<<52
	factor, inverse, growth, zero := cell(e, maxWidth), cell(e, maxWidth+1), cell(e, maxWidth+2), cell(e, maxWidth+3)
	temps := cells(e, maxWidth+4, 3)
	e.useConstants()
	e.get(first, k.arg("a"), 8)
	e.get(size, k.arg("growth"), 8)
	e.get(pivots, k.arg("order"), 8)
	e.addConstant(pivotRow, first, 0)
	e.set(column, 0)
	e.load(growth, size, 0)
	setAll(e, zero, 0)
	eachWidth(e, pivots, func(order int, label func(string) string) {
		scaled := cells(e, 0, order)
		e.label(label("pivot"))
		e.add(entry, pivotRow, column, 0)
		e.load(factor, entry, 0)
		setAll(e, inverse, one)
		e.arith("div", inverse, inverse, factor)
		setAll(e, factor, minusOne)
		e.store(entry, 0, factor)
		e.load(slices.Concat(scaled...), pivotRow, 0)
		for _, v := range scaled {
			e.arith("mul", v, v, inverse)
		}
		e.addConstant(row, first, 0)
		e.set(rows, order)
		e.label(label("row"))
		e.add(entry, row, column, 0)
		e.load(factor, entry, 0)
		e.store(entry, 0, zero)
		e.arith("mul", temps[0], factor, inverse)
		e.arith("mulAdd", growth, temps[0], temps[0], growth)
		for from := 0; from < order; from += len(temps) {
			v := slices.Concat(temps[:min(len(temps), order-from)]...)
			e.load(v, row, from*cellBytes)
			e.arith("subMul", v, slices.Repeat(factor, len(temps)), slices.Concat(scaled[from:]...), v)
			e.store(row, from*cellBytes, v)
		}
		e.addConstant(row, row, order*cellBytes)
		e.countDown(rows, 1, label("row"))
		e.store(pivotRow, 0, slices.Concat(scaled...))
		e.addConstant(pivotRow, pivotRow, order*cellBytes)
		e.addConstant(column, column, cellBytes)
		e.countDown(pivots, 1, label("pivot"))
		e.store(size, 0, growth)
		e.ret()
	})
}

// addGram holds three columns by three rows of G in registers.
func addGram(e isa, k kernel) {
	const (
		atZ greg = 3 * iota // and the next two
		atW
		step
		columns, rows, depth, band, z, g greg = step + 1, step + 2, step + 3, step + 4, step + 5, step + 6
	)
	const side = 3
	sums, left, right := cells(e, 0, side*side), cells(e, side*side, side), cells(e, side*side+side, side)
	threeColumns := func(dst, from greg) {
		e.addConstant(dst, from, 0)
		e.add(dst+1, dst, step, 0)
		e.add(dst+2, dst+1, step, 0)
	}
	advance := func(r greg) {
		e.add(r, r, step, 1)
		e.add(r, r, step, 0)
	}
	stride(e, step, k.arg("stride"))
	e.set(columns, 0)
	e.set(band, 0)
	e.label("band")
	e.addConstant(columns, columns, side)
	e.addConstant(rows, columns, 0)
	e.get(z, k.arg("z"), 8)
	e.get(g, k.arg("gram"), 8)
	e.add(g, g, band, 0)

	e.label("tile")
	threeColumns(atZ, g)
	for c := range side {
		e.load(slices.Concat(sums[c*side:][:side]...), atZ+greg(c), 0)
	}
	threeColumns(atZ, z)
	e.get(atW, k.arg("w"), 8)
	e.add(atW, atW, band, 0)
	threeColumns(atW, atW)
	e.get(depth, k.arg("depth"), 8)
	for _, unrolled := range []int{4, 1} {
		turn, done := fmt.Sprint("by", unrolled), fmt.Sprint("after", unrolled)
		e.jumpIf(depth, "LT", unrolled, done)
		e.label(turn)
		for l := range unrolled {
			for i := range side {
				e.load(left[i], atZ+greg(i), l*cellBytes)
				e.load(right[i], atW+greg(i), l*cellBytes)
			}
			for i, sum := range sums {
				e.arith("mulAdd", sum, left[i%side], right[i/side], sum)
			}
		}
		for r := atZ; r < step; r++ {
			e.addConstant(r, r, unrolled*cellBytes)
		}
		e.addConstant(depth, depth, -unrolled)
		e.jumpIf(depth, "GE", unrolled, turn)
		e.label(done)
	}
	threeColumns(atZ, g)
	for c := range side {
		e.store(atZ+greg(c), 0, slices.Concat(sums[c*side:][:side]...))
	}
	advance(z)
	e.addConstant(g, g, side*cellBytes)
	e.countDown(rows, side, "tile")

	advance(band)
	e.get(depth, k.arg("columns"), 8)
	e.subtract(depth, columns)
	e.jumpIf(depth, "GT", 0, "band")
	e.ret()
}

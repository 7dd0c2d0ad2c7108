package main

import (
	"fmt"
	"slices"
)

func eliminateKernel() kernel {
	return kernel{"eliminate", "upper *float64, lower *float64, a *float64, ld int, k int, pivots *Pivot, masks *[4][4]uint64", false,
		"portableElimination", eliminate}
}

func eliminate(e isa, k kernel) {
	const (
		step  greg = iota // between rows, in bytes
		done              // pivots
		start             // the offset of the quad that holds the pivot
		first             // the same in row 0
		lane              // of the pivot in that quad
		result
		column // the offset of a tile from the start
		quads  // still to do in the row
		depth
		atLower
		atUpper
		at
	)
	address := func(dst greg, name string, offset greg) {
		e.get(dst, k.arg(name), 8)
		e.add(dst, dst, offset, 0)
	}
	rowLength := func() { // in bytes, from the start
		e.addConstant(quads, step, 0)
		e.subtract(quads, first)
	}
	factor, v, squares, mask := cell(e, maxWidth), cell(e, maxWidth+1), cell(e, maxWidth+2), cell(e, maxWidth+3)
	e.useConstants()
	stride(e, step, k.arg("ld"))
	e.get(result, k.arg("pivots"), 8)
	for _, r := range []greg{done, start, first, lane} {
		e.set(r, 0)
	}
	e.label("pivot")
	rowLength()
	e.set(column, 0)
	e.label("tile")
	for width := 1; width < maxWidth; width++ {
		e.jumpIf(quads, "EQ", width*cellBytes, fmt.Sprint("tile", width))
	}
	for width := maxWidth; width > 0; width-- {
		sums, term, summed := cells(e, 0, width), fmt.Sprint("term", width), fmt.Sprint("summed", width)
		e.label(fmt.Sprint("tile", width))
		address(at, "a", start)
		e.add(at, at, column, 0)
		e.load(slices.Concat(sums...), at, 0)
		address(atLower, "lower", first)
		e.add(atLower, atLower, lane, 3)
		address(atUpper, "upper", first)
		e.add(atUpper, atUpper, column, 0)
		e.addConstant(depth, done, 0)
		e.jumpIf(depth, "EQ", 0, summed)
		e.label(term)
		e.splat(factor[0], e.at(atLower, 0))
		e.addProducts(sums, slices.Repeat([]bundle{repeat(factor[0], len(factor))}, width), atUpper, offsets(0, 1, width))
		e.add(atLower, atLower, step, 0)
		e.add(atUpper, atUpper, step, 0)
		e.countDown(depth, 1, term)
		e.label(summed)
		e.store(atUpper, 0, slices.Concat(sums...))
		if width == maxWidth {
			e.addConstant(column, column, width*cellBytes)
			e.countDown(quads, width*cellBytes, "tile")
		}
		e.line("JMP scale")
	}

	e.label("scale")
	address(atUpper, "upper", start)
	address(atLower, "lower", start)
	e.add(at, atUpper, lane, 3)
	e.splat(v[0], e.at(at, 0))
	e.constant(factor[0], signBit|0x3ff<<52)
	e.arith("div", factor[:1], factor[:1], v[:1])
	e.putFirst(e.at(result, "Pivot_Inverse"), factor[0])
	e.get(at, k.arg("masks"), 8)
	e.add(depth, lane, lane, 0)
	e.add(depth, depth, depth, 0)
	e.add(at, at, depth, 3)
	e.load(mask, at, 0)
	setAll(e, squares, 0)
	rowLength()
	e.load(v, atUpper, 0)
	e.arith("and", v, v, mask)
	e.line("JMP masked")
	e.label("quad")
	e.load(v, atUpper, 0)
	e.label("masked")
	e.arith("mul", v, v, repeat(factor[0], len(v)))
	e.store(atLower, 0, v)
	e.arith("mulAdd", squares, v, v, squares)
	e.addConstant(atUpper, atUpper, cellBytes)
	e.addConstant(atLower, atLower, cellBytes)
	e.countDown(quads, cellBytes, "quad")
	e.putFirst(e.at(result, "Pivot_Squares"), fold(e, "add", squares, v[0]))

	e.addConstant(result, result, "Pivot__size")
	e.add(start, start, step, 0)
	e.addConstant(done, done, 1)
	e.addConstant(lane, lane, 1)
	e.jumpIf(lane, "LT", quad, "next")
	e.set(lane, 0)
	e.addConstant(start, start, cellBytes)
	e.addConstant(first, first, cellBytes)
	e.label("next")
	e.get(depth, k.arg("k"), 8)
	e.subtract(depth, done)
	e.jumpIf(depth, "GT", 0, "pivot")
	e.ret()
}

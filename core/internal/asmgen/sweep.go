package main

import (
	"fmt"
	"slices"
)

// The kernels of the package riccati, each a loop over stages. They equal its backward and forward,
// and read its type run, whose lengths are in bytes. A stage is a few short products, which
// would cost less than the calls and the scalar loops between them.

const (
	regRun greg = iota
	regRecord
	regData
	regStages
	regMatrix // the first row of a product's matrix
	regTurns
	regOffset
	regTerms
	regStride
	regP0 // and the next three: pointers that move
	regP1
	regP2
	regP3
)

// sweep writes them. A quad is a bundle of four floats.
type sweep struct {
	isa
	labels int
}

func (s *sweep) field(name string) string { return s.at(regRun, "run_"+name) }

func (s *sweep) quad(i int) bundle {
	width := quad / s.target().lanes
	return span(i*width, width)
}

func (s *sweep) newLabel() string {
	s.labels++
	return fmt.Sprint("l", s.labels)
}

// point sets dst to base plus a field.
func (s *sweep) point(dst, base greg, name string) {
	s.get(dst, s.field(name), 8)
	s.add(dst, base, dst, 0)
}

// eachQuad calls body for each quad of a length, with regOffset at it.
func (s *sweep) eachQuad(length string, body func()) {
	s.get(regTurns, s.field(length), 8)
	s.set(regOffset, 0)
	turn := s.newLabel()
	s.label(turn)
	body()
	s.addConstant(regOffset, regOffset, 8*quad)
	s.countDown(regTurns, 8*quad, turn)
}

// place returns a register that points regOffset into a vector of the run, or a part of a stage's data.
func (s *sweep) place(name string) greg {
	s.point(regP0, regOffset, name)
	if slices.Contains([]string{"x", "costate", "slope", "nextX", "nextCostate", "lastCostate"}, name) {
		s.add(regP0, regP0, regData, 0)
	}
	return regP0
}

func (s *sweep) read(i int, name string) bundle {
	s.load(s.quad(i), s.place(name), 0)
	return s.quad(i)
}

func (s *sweep) write(name string, v bundle) { s.store(s.place(name), 0, v) }

// do sets a to a op b.
func (s *sweep) do(op string, a, b bundle) bundle {
	s.arith(op, a, a, b)
	return a
}

// addRows adds to the first floats of the run's p a sum of the rows at regMatrix. terms adds them
// to one tile, which starts at regP1 in the first row.
func (s *sweep) addRows(length string, terms func(tile []bundle)) {
	const widest = 6
	s.get(regTurns, s.field(length), 8)
	s.get(regP0, s.field("p"), 8)
	next, done := s.newLabel(), s.newLabel()
	tiles := make([]string, widest+1)
	s.label(next)
	for quads := 1; quads <= widest; quads++ {
		if tiles[quads] = s.newLabel(); quads < widest {
			s.jumpIf(regTurns, "EQ", 8*quad*quads, tiles[quads])
		}
	}
	for quads := widest; quads > 0; quads-- {
		s.label(tiles[quads])
		all := span(0, quads*len(s.quad(0)))
		s.load(all, regP0, 0)
		s.addConstant(regP1, regMatrix, 0)
		terms(slices.Collect(slices.Chunk(all, len(s.quad(0)))))
		s.store(regP0, 0, all)
		if quads == widest {
			s.addConstant(regP0, regP0, 8*quad*widest)
			s.addConstant(regMatrix, regMatrix, 8*quad*widest)
			s.countDown(regTurns, 8*quad*widest, next)
		}
		if quads > 1 {
			s.line("JMP %s", done)
		}
	}
	s.label(done)
}

// factor is the register for what multiplies a row.
func (s *sweep) factor() vreg { return s.quad(6)[0] }

func (s *sweep) addRow(tile []bundle) {
	factors, offsets := make([]bundle, len(tile)), make([]int, len(tile))
	for i := range tile {
		factors[i], offsets[i] = repeat(s.factor(), len(tile[i])), 8*quad*i
	}
	s.addProducts(tile, factors, regP1, offsets)
}

// addProduct adds to p the product of count floats of a vector with rows of that length.
func (s *sweep) addProduct(vector, count, length string) {
	s.get(regStride, s.field(length), 8)
	s.addRows(length, func(tile []bundle) {
		s.get(regP2, s.field(vector), 8)
		s.get(regTerms, s.field(count), 8)
		term := s.newLabel()
		s.label(term)
		s.splat(s.factor(), s.at(regP2, 0))
		s.addRow(tile)
		s.add(regP1, regP1, regStride, 0)
		s.addConstant(regP2, regP2, 8)
		s.countDown(regTerms, 8, term)
	})
}

// eachStage writes a kernel.
func (s *sweep) eachStage(name string, body func()) {
	s.comment("func " + name + "(r *run)")
	s.function("·"+name, 8)
	s.useConstants()
	s.get(regRun, "r+0(FP)", 8)
	s.get(regRecord, s.field("record"), 8)
	s.get(regData, s.field("data"), 8)
	s.get(regStages, s.field("stages"), 8)
	s.label("stage")
	s.get(regTurns, s.field("prefetched"), 8)
	s.jumpIf(regTurns, "EQ", 0, "cached")
	s.point(regP0, regRecord, "ahead")
	s.label("prefetch")
	s.prefetch(regP0, 0, false)
	s.addConstant(regP0, regP0, cacheLine)
	s.countDown(regTurns, cacheLine, "prefetch")
	s.label("cached")
	body()
	for _, moved := range []struct {
		r    greg
		step string
	}{{regRecord, "recordStep"}, {regData, "dataStep"}} {
		s.get(regP0, s.field(moved.step), 8)
		s.add(moved.r, moved.r, regP0, 0)
	}
	s.countDown(regStages, 1, "stage")
	s.ret()
}

func (s *sweep) backward() {
	s.eachQuad("padded", func() {
		s.write("jump", s.do("sub", s.read(0, "nextX"), s.read(1, "x")))
		own := s.do("sub", s.read(0, "costate"), s.read(1, "nextCostate"))
		s.arith("mulAdd", own, s.read(1, "slope"), s.read(2, "share"), own)
		s.do("and", own, s.read(1, "mask"))
		s.write("p", s.do("add", own, s.read(1, "p")))
	})
	s.point(regMatrix, regRecord, "stride")
	s.addProduct("jump", "states", "width")
	s.eachQuad("left", func() {
		s.write("pulled", s.read(0, "p"))
		s.write("p", s.do("mul", s.read(0, "slope"), s.read(1, "share")))
	})
	s.point(regMatrix, regRecord, "dynamics")
	s.addProduct("pulled", "carried", "left")

	// Control number regOffset/8 has its row at regP3.
	s.get(regTerms, s.field("controls"), 8)
	s.jumpIf(regTerms, "EQ", 0, "keep")
	s.set(regOffset, 0)
	s.point(regP3, regRecord, "rows")
	s.label("control")
	factor, inverse := bundle{s.factor()}, s.quad(0)[:1]
	s.point(regP1, s.place("p"), "carried")
	s.splat(factor[0], s.at(regP1, 0))
	s.add(regP1, s.place("inverse"), regRecord, 0)
	s.splat(inverse[0], s.at(regP1, 0))
	s.arith("neg", inverse, inverse)
	s.do("mul", factor, inverse)
	s.addConstant(regMatrix, regP3, 0)
	s.addRows("width", s.addRow)
	s.get(regP0, s.field("width"), 8)
	s.add(regP3, regP3, regP0, 0)
	s.addConstant(regOffset, regOffset, 8)
	s.countDown(regTerms, 8, "control")
	s.label("keep")
	s.eachQuad("left", func() { s.write("slope", s.read(0, "p")) })
}

// rowsTimesPoint gives use each quad of the products of the run's v with the rows at regMatrix.
func (s *sweep) rowsTimesPoint(rows, length string, use func(products bundle)) {
	width := len(s.quad(0))
	s.get(regStride, s.field(length), 8)
	s.eachQuad(rows, func() {
		for _, r := range span(0, 4*width) {
			s.constant(r, 0)
		}
		s.get(regP2, s.field("v"), 8)
		s.get(regTerms, s.field(length), 8)
		s.addConstant(regP1, regMatrix, 0)
		term := s.newLabel()
		s.label(term)
		s.load(s.quad(4), regP2, 0)
		for i, from := 0, regP1; i < 4; i++ {
			if i > 0 {
				s.add(regP3, from, regStride, 0)
				from = regP3
			}
			s.load(s.quad(5+i%2), from, 0)
			s.arith("mulAdd", s.quad(i), s.quad(5+i%2), s.quad(4), s.quad(i))
		}
		s.addConstant(regP1, regP1, 8*quad)
		s.addConstant(regP2, regP2, 8*quad)
		s.countDown(regTerms, 8*quad, term)
		var sums bundle
		for i := range 4 {
			if sums = append(sums, s.quad(i)[0]); width > 1 {
				s.do("add", s.quad(i)[:1], s.quad(i)[1:])
			}
		}
		products := s.quad(7)
		s.arith("copy", products, s.rowSums(sums))
		use(products)
		s.add(regMatrix, regMatrix, regStride, 2)
	})
}

func (s *sweep) forward() {
	s.eachQuad("left", func() {
		s.write("v", s.do("add", s.do("and", s.read(0, "x"), s.read(1, "mask")), s.read(2, "p")))
	})
	s.addConstant(regMatrix, regRecord, 0)
	s.rowsTimesPoint("left", "width", func(products bundle) { s.write("slope", s.do("add", products, s.read(0, "slope"))) })
	s.backSubstitute()
	s.point(regMatrix, regRecord, "dynamics")
	s.rowsTimesPoint("padded", "left", func(leaving bundle) {
		state, share := s.quad(0), s.read(3, "share")
		s.arith("sub", state, leaving, s.read(1, "x"))
		s.arith("blend", state, s.read(1, "mask"), state, s.read(2, "p"))
		s.write("p", state)
		s.write("x", s.do("mul", s.do("add", leaving, s.read(0, "v")), share))
		slope, residual, rest := s.read(0, "slope"), s.read(1, "costate"), s.quad(2)
		s.arith("sub", rest, slope, residual)
		s.write("costate", s.do("mul", s.do("add", slope, residual), share))
		last := s.read(0, "lastCostate")
		s.arith("mulAdd", last, rest, share, last)
		s.write("lastCostate", last)
	})
}

// backSubstitute finds the controls from the last to the first, and puts them in the slope and in v.
func (s *sweep) backSubstitute() {
	sum, a, b := bundle{0}, bundle{1}, bundle{2}
	s.get(regOffset, s.field("controls"), 8)
	s.jumpIf(regOffset, "EQ", 0, "solved")
	s.point(regMatrix, regRecord, "dynamics") // which follows the last control's row
	s.get(regStride, s.field("width"), 8)
	s.point(regP3, regData, "slope")
	s.label("control")
	s.subtract(regMatrix, regStride)
	s.point(regTurns, regOffset, "carried") // just past this control, in a row
	s.add(regP1, regP3, regTurns, 0)
	s.getFirst(sum[0], s.at(regP1, -8))
	s.get(regTerms, s.field("controls"), 8)
	s.subtract(regTerms, regOffset)
	s.jumpIf(regTerms, "EQ", 0, "summed")
	s.add(regP2, regMatrix, regTurns, 0)
	s.label("later")
	s.getFirst(a[0], s.at(regP1, 0))
	s.getFirst(b[0], s.at(regP2, 0))
	s.arith("mulAdd", sum, a, b, sum)
	s.addConstant(regP1, regP1, 8)
	s.addConstant(regP2, regP2, 8)
	s.countDown(regTerms, 8, "later")
	s.label("summed")
	s.add(regP1, s.place("inverse"), regRecord, 0)
	s.getFirst(a[0], s.at(regP1, -8))
	s.arith("neg", a, a)
	s.do("mul", sum, a)
	s.add(regP1, regP3, regTurns, 0)
	s.putFirst(s.at(regP1, -8), sum[0])
	s.point(regP1, regTurns, "v")
	s.putFirst(s.at(regP1, -8), sum[0])
	s.countDown(regOffset, 8, "control")
	s.label("solved")
}

func sweeps(e isa) {
	s := &sweep{isa: e}
	s.eachStage("runBackward", s.backward)
	s.eachStage("runForward", s.forward)
}

package main

import (
	"fmt"
	"slices"
	"strings"
)

// greg is a general register, and vreg a vector register. Vector operations
// take bundles of registers, so that independent work is interleaved.
type (
	greg   int
	vreg   int
	bundle []vreg
)

func span(first, n int) bundle {
	b := make(bundle, n)
	for i := range b {
		b[i] = vreg(first + i)
	}
	return b
}

func repeat(r vreg, n int) bundle { return slices.Repeat(bundle{r}, n) }

// target describes a processor.
type target struct {
	arch  string
	lanes int // floats in a vector
	vregs int // the last is the spare, which arith may overwrite
	pair  int // vectors that one instruction can load or store
	// lag is how many pairs a load runs ahead of its use, and a store behind. A
	// Cortex-A53 runs in order, so it waits wherever this is too small.
	lag int
	// inAddend says that a fused multiply-add can only overwrite its addend.
	inAddend bool
}

func (t target) bytes() int  { return 8 * t.lanes }
func (t target) spare() vreg { return vreg(t.vregs - 1) }

// isa is what the kernels are written in. It has 13 general registers. An
// address is text in the assembler's syntax, from at or from a frame.
type isa interface {
	target() target
	text() string
	comment(text string)
	function(name string, argBytes int)
	label(name string)
	line(format string, args ...any)

	at(base greg, offset any) string
	get(dst greg, address string, bytes int) // zero-extended
	put(address string, src greg)
	set(dst greg, value any)
	add(dst, a, b greg, shift int) // dst = a + b<<shift
	addConstant(dst, a greg, value any)
	subtract(dst, src greg)
	shiftLeft(dst greg, bits int)
	jumpIf(r greg, condition string, value int, label string) // LT, EQ or NE
	countDown(r greg, step int, label string)                 // r -= step; jump if r > 0
	jumpTo(r greg)
	prefetch(base greg, offset int, write bool)
	ret()

	load(dst bundle, base greg, offset int)
	store(base greg, offset int, src bundle)
	putFirst(address string, src vreg)
	getFirst(dst vreg, address string)
	splat(dst vreg, address string)
	useConstants() // must precede constant in a function
	constant(dst vreg, bits uint64)
	// arith does one of: copy neg abs sqrt add sub mul div min max; mulAdd
	// (x·y + z), mulSub (x·y − z), subMul (z − x·y); select (x > 0 ? y : z); and
	// on bits and, or, xor, addInt, atMost (a mask of x <= y), and blend (y where
	// x has its sign bit, else z). min and max pass NaN on.
	arith(op string, dst bundle, args ...bundle)
	shift(dst, src bundle, bits int) // of each lane: left, or right if negative
	across(op string, v, temp vreg)  // folds the lanes of v into its first
	jumpUnlessAll(mask vreg, temp greg, label string)
	// outer adds a[i]·row to acc[i], for the floats a[i] at base.
	outer(acc []bundle, base greg, row bundle, temps bundle)
	// addProducts adds to each acc[i] the product of x[i] with the floats at offsets[i] from base.
	addProducts(acc, x []bundle, base greg, offsets []int)
	// rowSums leaves the sums of the lanes of four rows in consecutive lanes.
	rowSums(rows bundle) bundle
}

// listing is the text of one assembly file, and its table of constants.
type listing struct {
	on        target
	body      strings.Builder
	constants []uint64
}

func (l *listing) target() target { return l.on }

func (l *listing) line(format string, args ...any) {
	fmt.Fprintf(&l.body, "\t"+format+"\n", args...)
}

func (l *listing) comment(text string) { fmt.Fprintf(&l.body, "\n// %s\n", text) }
func (l *listing) label(name string)   { fmt.Fprintf(&l.body, "%s:\n", name) }

func (l *listing) function(name string, argBytes int) {
	fmt.Fprintf(&l.body, "TEXT %s(SB), NOSPLIT|NOFRAME, $0-%d\n", name, argBytes)
}

// constantAt returns the offset in the table of a vector that repeats bits.
func (l *listing) constantAt(bits uint64) int {
	if !slices.Contains(l.constants, bits) {
		l.constants = append(l.constants, bits)
	}
	return slices.Index(l.constants, bits) * l.on.bytes()
}

func (l *listing) file(macros string) string {
	var s strings.Builder
	s.WriteString("//go:build !purego\n\n#include \"go_asm.h\"\n#include \"textflag.h\"\n" + macros)
	s.WriteString(l.body.String() + "\n")
	for i, bits := range l.constants {
		for lane := range l.on.lanes {
			fmt.Fprintf(&s, "DATA constants<>+%d(SB)/8, $%#016x\n", 8*(i*l.on.lanes+lane), bits)
		}
	}
	fmt.Fprintf(&s, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", len(l.constants)*l.on.bytes())
	return s.String()
}

const signBit = 1 << 63

package main

import (
	"fmt"
	"slices"
	"strings"
)

// neon writes ARMv8.0 code.
type neon struct{ listing }

func newNEON() isa {
	return &neon{listing{on: target{arch: "arm64", lanes: 2, vregs: 32, pair: 2, lag: 2, inAddend: true}}}
}

const neonMacros = `
// Instructions on two doubles that the Go assembler lacks. The arguments are
// register numbers, the destination first.
#define FADD2(d, n, m) WORD $(0x4e60d400 | m<<16 | n<<5 | d)
#define FSUB2(d, n, m) WORD $(0x4ee0d400 | m<<16 | n<<5 | d)
#define FMUL2(d, n, m) WORD $(0x6e60dc00 | m<<16 | n<<5 | d)
#define FDIV2(d, n, m) WORD $(0x6e60fc00 | m<<16 | n<<5 | d)
#define FMIN2(d, n, m) WORD $(0x4ee0f400 | m<<16 | n<<5 | d)
#define FMAX2(d, n, m) WORD $(0x4e60f400 | m<<16 | n<<5 | d)
#define FADDP2(d, n, m) WORD $(0x6e60d400 | m<<16 | n<<5 | d)
#define FCMGE2(d, n, m) WORD $(0x6e60e400 | m<<16 | n<<5 | d)
#define FMLALANE(d, n, m, lane) WORD $(0x4fc01000 | m<<16 | lane<<11 | n<<5 | d)
#define FABS2(d, n) WORD $(0x4ee0f800 | n<<5 | d)
#define FNEG2(d, n) WORD $(0x6ee0f800 | n<<5 | d)
#define FSQRT2(d, n) WORD $(0x6ee1f800 | n<<5 | d)
#define FCMGTZERO(d, n) WORD $(0x4ee0c800 | n<<5 | d)
#define CMLTZERO(d, n) WORD $(0x4ee0a800 | n<<5 | d)
`

// constantBase is the register, beyond the kernels' own, that points to the constants.
const constantBase greg = 13

func (e *neon) text() string { return e.file(neonMacros) }

func (e *neon) at(base greg, offset any) string { return fmt.Sprintf("%v(R%d)", offset, base) }

func (e *neon) get(dst greg, address string, bytes int) {
	e.line("%s %s, R%d", map[int]string{1: "MOVBU", 4: "MOVWU", 8: "MOVD"}[bytes], address, dst)
}

func (e *neon) put(address string, src greg)       { e.line("MOVD R%d, %s", src, address) }
func (e *neon) set(dst greg, value any)            { e.line("MOVD $%v, R%d", value, dst) }
func (e *neon) add(dst, a, b greg, shift int)      { e.line("ADD R%d<<%d, R%d, R%d", b, shift, a, dst) }
func (e *neon) addConstant(dst, a greg, value any) { e.line("ADD $%v, R%d, R%d", value, a, dst) }
func (e *neon) subtract(dst, src greg)             { e.line("SUB R%d, R%d", src, dst) }
func (e *neon) shiftLeft(dst greg, bits int)       { e.line("LSL $%d, R%d", bits, dst) }
func (e *neon) jumpTo(r greg)                      { e.line("JMP (R%d)", r) }
func (e *neon) ret()                               { e.line("RET") }
func (e *neon) useConstants()                      { e.set(constantBase, "constants<>(SB)") }

func (e *neon) jumpIf(r greg, condition string, value int, label string) {
	e.line("CMP $%d, R%d", value, r)
	e.line("B%s %s", condition, label)
}

func (e *neon) countDown(r greg, step int, label string) {
	e.line("SUBS $%d, R%d", step, r)
	e.line("BGT %s", label)
}

func (e *neon) prefetch(base greg, offset int, write bool) {
	e.line("PRFM %s, %s", e.at(base, offset), map[bool]string{false: "PLDL2KEEP", true: "PSTL2KEEP"}[write])
}

func (e *neon) load(dst bundle, base greg, offset int) {
	for ; len(dst) > 1; dst, offset = dst[2:], offset+32 {
		e.line("FLDPQ %s, (F%d, F%d)", e.at(base, offset), dst[0], dst[1])
	}
	if len(dst) == 1 {
		e.line("FMOVQ %s, F%d", e.at(base, offset), dst[0])
	}
}

func (e *neon) store(base greg, offset int, src bundle) {
	for ; len(src) > 1; src, offset = src[2:], offset+32 {
		e.line("FSTPQ (F%d, F%d), %s", src[0], src[1], e.at(base, offset))
	}
	if len(src) == 1 {
		e.line("FMOVQ F%d, %s", src[0], e.at(base, offset))
	}
}

func (e *neon) putFirst(address string, src vreg) { e.line("FMOVD F%d, %s", src, address) }
func (e *neon) getFirst(dst vreg, address string) { e.line("FMOVD %s, F%d", address, dst) }

func (e *neon) splat(dst vreg, address string) {
	if base, ok := strings.CutPrefix(address, "0("); ok {
		e.line("VLD1R (%s, [V%d.D2]", base, dst)
		return
	}
	e.getFirst(dst, address)
	e.line("VDUP V%d.D[0], V%d.D2", dst, dst)
}

func (e *neon) constant(dst vreg, bits uint64) { e.load(bundle{dst}, constantBase, e.constantAt(bits)) }

// neonFormats take the destination and then the operands.
var neonFormats = map[string]string{
	"neg": "FNEG2(%d, %d)", "abs": "FABS2(%d, %d)", "sqrt": "FSQRT2(%d, %d)",
	"add": "FADD2(%d, %d, %d)", "sub": "FSUB2(%d, %d, %d)",
	"mul": "FMUL2(%d, %d, %d)", "div": "FDIV2(%d, %d, %d)",
	"min": "FMIN2(%d, %d, %d)", "max": "FMAX2(%d, %d, %d)",
	"atMost":   "FCMGE2(%[1]d, %[3]d, %[2]d)",
	"copy":     "VMOV V%[2]d.B16, V%[1]d.B16",
	"and":      "VAND V%[3]d.B16, V%[2]d.B16, V%[1]d.B16",
	"or":       "VORR V%[3]d.B16, V%[2]d.B16, V%[1]d.B16",
	"xor":      "VEOR V%[3]d.B16, V%[2]d.B16, V%[1]d.B16",
	"addInt":   "VADD V%[3]d.D2, V%[2]d.D2, V%[1]d.D2",
	"addTo":    "VFMLA V%[3]d.D2, V%[2]d.D2, V%[1]d.D2",
	"takeFrom": "VFMLS V%[3]d.D2, V%[2]d.D2, V%[1]d.D2",
}

func (e *neon) arith(op string, dst bundle, args ...bundle) {
	switch op {
	case "mulAdd", "mulSub", "subMul":
		e.fused(op, dst, args[0], args[1], args[2])
	case "select":
		e.choose("FCMGTZERO", dst, args[0], args[1], args[2])
	case "blend":
		e.choose("CMLTZERO", dst, args[0], args[1], args[2])
	default:
		for i, d := range dst {
			operands := []any{d}
			for _, arg := range args {
				operands = append(operands, arg[i])
			}
			e.line(neonFormats[op], operands...)
		}
	}
}

func (e *neon) fused(op string, dst, x, y, z bundle) {
	if dst[0] == x[0] || dst[0] == y[0] {
		panic("a fused operation cannot overwrite a factor")
	}
	if op == "mulSub" {
		e.arith("neg", dst, z)
	} else if !slices.Equal(dst, z) {
		e.arith("copy", dst, z)
	}
	if op == "subMul" {
		e.arith("takeFrom", dst, x, y)
	} else {
		e.arith("addTo", dst, x, y)
	}
}

// choose sets dst to yes where the comparison of x holds, and to no elsewhere.
func (e *neon) choose(comparison string, dst, x, yes, no bundle) {
	spare := e.on.spare()
	for i, d := range dst {
		switch d {
		case no[i]:
			e.line("%s(%d, %d)", comparison, spare, x[i])
			e.line("VBIT V%d.B16, V%d.B16, V%d.B16", spare, yes[i], d)
		case yes[i]:
			e.line("%s(%d, %d)", comparison, spare, x[i])
			e.line("VBIF V%d.B16, V%d.B16, V%d.B16", spare, no[i], d)
		default:
			e.line("%s(%d, %d)", comparison, d, x[i])
			e.line("VBSL V%d.B16, V%d.B16, V%d.B16", no[i], yes[i], d)
		}
	}
}

func (e *neon) shift(dst, src bundle, bits int) {
	name := "VSHL"
	if bits < 0 {
		name, bits = "VUSHR", -bits
	}
	for i, d := range dst {
		e.line("%s $%d, V%d.D2, V%d.D2", name, bits, src[i], d)
	}
}

func (e *neon) across(op string, v, temp vreg) {
	e.line("VDUP V%d.D[1], V%d.D2", v, temp)
	e.arith(op, bundle{v}, bundle{v}, bundle{temp})
}

func (e *neon) jumpUnlessAll(mask vreg, temp greg, label string) {
	e.across("and", mask, e.on.spare())
	e.line("FMOVD F%d, R%d", mask, temp)
	e.line("CBZ R%d, %s", temp, label)
}

func (e *neon) outer(acc []bundle, base greg, row bundle, temps bundle) {
	e.load(temps[:len(acc)/2], base, 0)
	if last := len(acc) - 1; last%2 == 0 {
		e.getFirst(temps[last/2], e.at(base, 8*last))
	}
	for j, r := range row {
		for i, sums := range acc {
			e.line("FMLALANE(%d, %d, %d, %d)", sums[j], r, temps[i/2], i%2)
		}
	}
}

// addProducts overwrites the last six registers, into which it loads ahead.
func (e *neon) addProducts(acc, x []bundle, base greg, offsets []int) {
	lag := e.on.lag
	loaded := func(i int) bundle { return span(e.on.vregs-2*(1+i%(lag+1)), 2) }
	for i := range len(acc) + lag {
		if i < len(acc) {
			e.load(loaded(i), base, offsets[i])
		}
		if i >= lag {
			e.arith("addTo", acc[i-lag], x[i-lag], loaded(i-lag))
		}
	}
}

func (e *neon) rowSums(r bundle) bundle {
	e.line("FADDP2(%d, %d, %d)", r[0], r[0], r[1])
	e.line("FADDP2(%d, %d, %d)", r[1], r[2], r[3])
	return r[:2]
}

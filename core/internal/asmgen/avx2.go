package main

import "fmt"

// avx2 writes amd64 code that needs AVX2 and FMA.
type avx2 struct{ listing }

func newAVX2() isa {
	return &avx2{listing{on: target{arch: "amd64", lanes: 4, vregs: 16, pair: 1, lag: 1}}}
}

func (*avx2) reg(r greg) string {
	return [...]string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}[r]
}

func (e *avx2) text() string { return e.file("") }

func (e *avx2) at(base greg, offset any) string { return fmt.Sprintf("%v(%s)", offset, e.reg(base)) }

func (e *avx2) get(dst greg, address string, bytes int) {
	e.line("%s %s, %s", map[int]string{1: "MOVBLZX", 4: "MOVL", 8: "MOVQ"}[bytes], address, e.reg(dst))
}

func (e *avx2) put(address string, src greg) { e.line("MOVQ %s, %s", e.reg(src), address) }
func (e *avx2) set(dst greg, value any)      { e.line("MOVQ $%v, %s", value, e.reg(dst)) }
func (e *avx2) subtract(dst, src greg)       { e.line("SUBQ %s, %s", e.reg(src), e.reg(dst)) }
func (e *avx2) shiftLeft(dst greg, bits int) { e.line("SHLQ $%d, %s", bits, e.reg(dst)) }
func (e *avx2) jumpTo(r greg)                { e.line("JMP %s", e.reg(r)) }
func (e *avx2) useConstants()                {}

func (e *avx2) add(dst, a, b greg, shift int) {
	e.line("LEAQ (%s)(%s*%d), %s", e.reg(a), e.reg(b), 1<<shift, e.reg(dst))
}

func (e *avx2) addConstant(dst, a greg, value any) { e.line("LEAQ %s, %s", e.at(a, value), e.reg(dst)) }

func (e *avx2) jumpIf(r greg, condition string, value int, label string) {
	e.line("CMPQ %s, $%d", e.reg(r), value)
	e.line("J%s %s", condition, label)
}

func (e *avx2) countDown(r greg, step int, label string) {
	e.line("SUBQ $%d, %s", step, e.reg(r))
	e.line("JGT %s", label)
}

func (e *avx2) prefetch(base greg, offset int, _ bool) { e.line("PREFETCHT0 %s", e.at(base, offset)) }

func (e *avx2) ret() {
	e.line("VZEROUPPER")
	e.line("RET")
}

func (e *avx2) load(dst bundle, base greg, offset int) {
	for i, r := range dst {
		e.line("VMOVUPD %s, Y%d", e.at(base, offset+32*i), r)
	}
}

func (e *avx2) store(base greg, offset int, src bundle) {
	for i, r := range src {
		e.line("VMOVUPD Y%d, %s", r, e.at(base, offset+32*i))
	}
}

func (e *avx2) putFirst(address string, src vreg) { e.line("VMOVSD X%d, %s", src, address) }
func (e *avx2) getFirst(dst vreg, address string) { e.line("VMOVSD %s, X%d", address, dst) }
func (e *avx2) splat(dst vreg, address string)    { e.line("VBROADCASTSD %s, Y%d", address, dst) }

func (e *avx2) constant(dst vreg, bits uint64) {
	e.line("VMOVUPD constants<>+%d(SB), Y%d", e.constantAt(bits), dst)
}

var avx2Names = map[string]string{
	"add": "VADDPD", "sub": "VSUBPD", "mul": "VMULPD", "div": "VDIVPD", "min": "VMINPD", "max": "VMAXPD",
	"and": "VANDPD", "or": "VORPD", "xor": "VXORPD", "addInt": "VPADDQ", "atMost": "VCMPPD $0x12,",
	"mulAdd": "VFMADD", "mulSub": "VFMSUB", "subMul": "VFNMADD",
}

func (e *avx2) arith(op string, dst bundle, args ...bundle) {
	for i, d := range dst {
		var r [3]vreg
		for k, arg := range args {
			r[k] = arg[i]
		}
		e.single(op, d, r[0], r[1], r[2])
	}
}

func (e *avx2) single(op string, d, x, y, z vreg) {
	spare := e.on.spare()
	switch op {
	case "copy":
		e.line("VMOVAPD Y%d, Y%d", x, d)
	case "neg":
		e.line("VXORPD constants<>+%d(SB), Y%d, Y%d", e.constantAt(signBit), x, d)
	case "abs":
		e.line("VANDPD constants<>+%d(SB), Y%d, Y%d", e.constantAt(signBit-1), x, d)
	case "sqrt":
		e.line("VSQRTPD Y%d, Y%d", x, d)
	case "min", "max":
		// These drop a NaN in x. The mask of unordered lanes is itself a NaN.
		e.line("VCMPPD $3, Y%d, Y%d, Y%d", y, x, spare)
		e.line("%s Y%d, Y%d, Y%d", avx2Names[op], y, x, d)
		e.single("or", d, d, spare, 0)
	case "select":
		e.line("VCMPPD $0x1e, constants<>+%d(SB), Y%d, Y%d", e.constantAt(0), x, spare)
		e.single("blend", d, spare, y, z)
	case "blend":
		e.line("VBLENDVPD Y%d, Y%d, Y%d, Y%d", x, y, z, d)
	case "mulAdd", "mulSub", "subMul":
		if d == y {
			x, y = y, x
		}
		if d == x {
			e.line("%s213PD Y%d, Y%d, Y%d", avx2Names[op], z, y, d)
			return
		}
		if d != z {
			e.single("copy", d, z, 0, 0)
		}
		e.line("%s231PD Y%d, Y%d, Y%d", avx2Names[op], y, x, d)
	default:
		e.line("%s Y%d, Y%d, Y%d", avx2Names[op], y, x, d)
	}
}

func (e *avx2) shift(dst, src bundle, bits int) {
	name := "VPSLLQ"
	if bits < 0 {
		name, bits = "VPSRLQ", -bits
	}
	for i, d := range dst {
		e.line("%s $%d, Y%d, Y%d", name, bits, src[i], d)
	}
}

func (e *avx2) across(op string, v, temp vreg) {
	e.line("VEXTRACTF128 $1, Y%d, X%d", v, temp)
	e.single(op, v, v, temp, 0)
	e.line("VPERMILPD $5, Y%d, Y%d", v, temp)
	e.single(op, v, v, temp, 0)
}

func (e *avx2) jumpUnlessAll(mask vreg, temp greg, label string) {
	e.line("VMOVMSKPD Y%d, %s", mask, e.reg(temp))
	e.jumpIf(temp, "NE", 15, label)
}

func (e *avx2) outer(acc []bundle, base greg, row bundle, temps bundle) {
	for i, sums := range acc {
		e.splat(temps[0], e.at(base, 8*i))
		e.arith("mulAdd", sums, repeat(temps[0], len(row)), row, sums)
	}
}

func (e *avx2) addProducts(acc, x []bundle, base greg, offsets []int) {
	for i, sums := range acc {
		for j, sum := range sums {
			e.line("VFMADD231PD %s, Y%d, Y%d", e.at(base, offsets[i]+32*j), x[i][j], sum)
		}
	}
}

func (e *avx2) rowSums(r bundle) bundle {
	e.line("VHADDPD Y%d, Y%d, Y%d", r[1], r[0], r[0])
	e.line("VHADDPD Y%d, Y%d, Y%d", r[3], r[2], r[2])
	e.line("VPERM2F128 $0x21, Y%d, Y%d, Y%d", r[2], r[0], r[1])
	e.line("VBLENDPD $0x0c, Y%d, Y%d, Y%d", r[2], r[0], r[0])
	e.single("add", r[0], r[0], r[1], 0)
	return r[:1]
}

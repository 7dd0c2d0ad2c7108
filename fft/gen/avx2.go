package main

import "fmt"

var amd64Integers = []string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14", "R15"}

var avx2 = &target{
	arch:      "amd64",
	lanes:     4,
	registers: [2][]int{upTo(len(amd64Integers)), upTo(16)},
	window:    1,
	print:     printAVX2,
}

var amd64Mnemonics = map[op]string{
	opPlus: "ADDQ", opMinus: "SUBQ", opTimes: "IMULQ",
	opAdd: "VADDPD", opSub: "VSUBPD", opMul: "VMULPD", opDiv: "VDIVPD",
	opMulAdd: "VFMADD231PD", opMulSub: "VFNMADD231PD",
	opZipLow: "VUNPCKLPD", opZipHigh: "VUNPCKHPD",
	opHalvesLow: "VPERM2F128 $0x20,", opHalvesHigh: "VPERM2F128 $0x31,",
}

func amd64Names(values []*value) (names []string) {
	for _, v := range values {
		if v.class == integer {
			names = append(names, amd64Integers[v.register])
		} else {
			names = append(names, fmt.Sprint("Y", v.register))
		}
	}
	return names
}

func printAVX2(in *instruction) []string {
	dst, src, mnemonic := amd64Names(in.dst), amd64Names(in.src), amd64Mnemonics[in.op]
	// overwrite prints an instruction whose first operand is also its result.
	overwrite := func(move, format string, args ...any) []string {
		if dst[0] == src[0] {
			return lines(format, args...)
		}
		return append(lines("%s %s, %s", move, src[0], dst[0]), lines(format, args...)...)
	}
	var out []string
	switch in.op {
	case opRepeat:
		return lines("SUBQ $%d, %s\nJGT %s", in.imm, src[0], in.name)
	case opReturn:
		return lines("VZEROUPPER\nRET")
	case opArgument:
		return lines("MOVQ %s+%d(FP), %s", in.name, in.imm, dst[0])
	case opAddress:
		return lines("LEAQ %s<>(SB), %s", in.name, dst[0])
	case opIndex:
		return lines("MOVL %d(%s), %s", in.imm, src[0], dst[0])
	case opCopy:
		return lines("MOVQ %s, %s", src[0], dst[0])
	case opPlus, opMinus, opTimes:
		return overwrite("MOVQ", "%s %s, %s", mnemonic, src[1], dst[0])
	case opOffset:
		return overwrite("MOVQ", "ADDQ $%d, %s", in.imm, dst[0])
	case opShift:
		if in.imm < 0 {
			return overwrite("MOVQ", "SHRQ $%d, %s", -in.imm, dst[0])
		}
		return overwrite("MOVQ", "SHLQ $%d, %s", in.imm, dst[0])
	case opPrefetch:
		return lines("PREFETCHT0 (%s)(%s*1)", src[0], src[1])
	case opFloatArgument:
		return lines("VBROADCASTSD %s+%d(FP), %s", in.name, in.imm, dst[0])
	case opResult:
		return lines("VHADDPD Y%[1]d, Y%[1]d, Y%[1]d\nVPERMPD $0x08, Y%[1]d, Y%[1]d\nVHADDPD X%[1]d, X%[1]d, X%[1]d\nVMOVSD X%[1]d, %s+%d(FP)",
			in.src[0].register, in.name, in.imm)
	case opLoad:
		for i, v := range dst {
			out = append(out, fmt.Sprintf("VMOVUPD %d(%s), %s", in.imm+32*i, src[0], v))
		}
		return out
	case opStore:
		for i, v := range src[1:] {
			out = append(out, fmt.Sprintf("VMOVUPD %s, %d(%s)", v, in.imm+32*i, src[0]))
		}
		return out
	case opBroadcast:
		return lines("VBROADCASTSD (%[1]s), %s\nADDQ $8, %[1]s", src[0], dst[0])
	case opMulAdd, opMulSub:
		return overwrite("VMOVAPD", "%s %s, %s, %s", mnemonic, src[2], src[1], dst[0])
	case opReverse:
		return lines("VPERMPD $0x1b, %s, %s", src[0], dst[0])
	default:
		return lines("%s %s, %s, %s", mnemonic, src[1], src[0], dst[0])
	}
}

package main

// R18 and the registers from R26 up belong to the platform or to Go.
var neon = &target{
	arch:      "arm64",
	lanes:     2,
	registers: [2][]int{append(upTo(18), 19, 20, 21, 22, 23, 24, 25), upTo(32)},
	window:    48,
	print:     printNEON,
}

var arm64Mnemonics = map[op]string{
	opPlus: "ADD", opMinus: "SUB", opTimes: "MUL",
	opAdd: "fadd", opSub: "fsub", opMul: "fmul", opDiv: "fdiv",
	opMulAdd: "VFMLA", opMulSub: "VFMLS", opZipLow: "VZIP1", opZipHigh: "VZIP2",
}

// arm64Encodings are the instructions that Go's assembler has no name for.
var arm64Encodings = map[op]int{opAdd: 0x4e60d400, opSub: 0x4ee0d400, opMul: 0x6e60dc00, opDiv: 0x6e60fc00}

func registerNumbers(values []*value) (numbers []int) {
	for _, v := range values {
		numbers = append(numbers, v.register)
	}
	return numbers
}

func printNEON(in *instruction) []string {
	dst, src, mnemonic := registerNumbers(in.dst), registerNumbers(in.src), arm64Mnemonics[in.op]
	switch in.op {
	case opRepeat:
		return lines("SUBS $%d, R%d\nBGT %s", in.imm, src[0], in.name)
	case opReturn:
		return lines("RET")
	case opArgument:
		return lines("MOVD %s+%d(FP), R%d", in.name, in.imm, dst[0])
	case opAddress:
		return lines("MOVD $%s<>(SB), R%d", in.name, dst[0])
	case opIndex:
		return lines("MOVWU %d(R%d), R%d", in.imm, src[0], dst[0])
	case opCopy:
		return lines("MOVD R%d, R%d", src[0], dst[0])
	case opPlus, opMinus, opTimes:
		return lines("%s R%d, R%d, R%d", mnemonic, src[1], src[0], dst[0])
	case opOffset:
		if in.imm < 0 {
			return lines("SUB $%d, R%d, R%d", -in.imm, src[0], dst[0])
		}
		return lines("ADD $%d, R%d, R%d", in.imm, src[0], dst[0])
	case opShift:
		if in.imm < 0 {
			return lines("LSR $%d, R%d, R%d", -in.imm, src[0], dst[0])
		}
		return lines("LSL $%d, R%d, R%d", in.imm, src[0], dst[0])
	case opPrefetch:
		return lines("WORD $%#x // prfm pldl1keep, [x%d, x%d]", 0xf8a06800|src[1]<<16|src[0]<<5, src[0], src[1])
	case opFloatArgument:
		return lines("FMOVD %s+%d(FP), F%[3]d\nVDUP V%[3]d.D[0], V%[3]d.D2", in.name, in.imm, dst[0])
	case opResult:
		return lines("WORD $%#x // faddp d%[2]d, v%[2]d.2d\nFMOVD F%[2]d, %s+%d(FP)", 0x7e70d800|src[0]<<5|src[0], src[0], in.name, in.imm)
	case opLoad:
		if len(dst) == 2 {
			return lines("FLDPQ %d(R%d), (F%d, F%d)", in.imm, src[0], dst[0], dst[1])
		}
		return lines("FMOVQ %d(R%d), F%d", in.imm, src[0], dst[0])
	case opStore:
		if len(src) == 3 {
			return lines("FSTPQ (F%d, F%d), %d(R%d)", src[1], src[2], in.imm, src[0])
		}
		return lines("FMOVQ F%d, %d(R%d)", src[1], in.imm, src[0])
	case opBroadcast:
		return lines("VLD1R.P 8(R%d), [V%d.D2]", src[0], dst[0])
	case opAdd, opSub, opMul, opDiv:
		word := arm64Encodings[in.op] | src[1]<<16 | src[0]<<5 | dst[0]
		return lines("WORD $%#x // %s v%d.2d, v%d.2d, v%d.2d", word, mnemonic, dst[0], src[0], src[1])
	case opMulAdd, opMulSub:
		fused := lines("%s V%d.D2, V%d.D2, V%d.D2", mnemonic, src[2], src[1], dst[0])
		if dst[0] == src[0] {
			return fused
		}
		return append(lines("VMOV V%d.B16, V%d.B16", src[0], dst[0]), fused...)
	case opReverse:
		return lines("VEXT $8, V%[1]d.B16, V%[1]d.B16, V%d.B16", src[0], dst[0])
	default:
		return lines("%s V%d.D2, V%d.D2, V%d.D2", mnemonic, src[1], src[0], dst[0])
	}
}

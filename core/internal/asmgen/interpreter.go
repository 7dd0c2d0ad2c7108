package main

import (
	"fmt"
	"slices"
	"strings"
)

// The interpreter's general registers. The first vector registers are its
// accumulator, which holds one strip.
const (
	regX greg = iota // the operands' addresses, in order
	regY
	regZ
	regDst
	regNext // the next instruction's handler
	regTemp
	regPC
	regScratch
	regHandlers
	regMachine
	regStart // machine.start
	regShort // machine.short
)

const cacheLine = 64

func stripVectors(t target) int   { return 32/t.lanes + 1 }
func accumulator(t target) bundle { return span(0, stripVectors(t)) }

// interpreter writes execute and its handlers. The code is threaded: a handler
// has no loop, and ends in its own jump to the next, which predicts better than
// one shared jump.
func interpreter(e isa) {
	e.comment("func execute(m *machine)")
	e.function("·execute", 8)
	e.get(regMachine, "m+0(FP)", 8)
	e.get(regPC, e.at(regMachine, "machine_code"), 8)
	e.get(regTemp, e.at(regMachine, "machine_at"), 8)
	e.add(regPC, regPC, regTemp, 0)
	e.get(regScratch, e.at(regMachine, "machine_scratch"), 8)
	e.get(regStart, e.at(regMachine, "machine_start"), 8)
	e.get(regShort, e.at(regMachine, "machine_short"), 1)
	e.set(regHandlers, "handlers<>(SB)")
	e.useConstants()
	findHandler(e, "instr_handler")
	e.jumpTo(regNext)

	e.comment("Return to Go at the current instruction.")
	e.function("leave<>", 0)
	e.get(regTemp, e.at(regMachine, "machine_code"), 8)
	e.subtract(regPC, regTemp)
	e.put(e.at(regMachine, "machine_at"), regPC)
	e.ret()

	forms := allForms()
	for _, f := range forms {
		if f.symbol() != "leave<>" {
			handler(e, f)
		}
	}
	e.comment("The handlers, in the order of forms.")
	for i, f := range forms {
		e.line("DATA handlers<>+%d(SB)/8, $%s(SB)", 8*i, f.symbol())
	}
	e.line("GLOBL handlers<>(SB), RODATA|NOPTR, $%d", 8*len(forms))
}

func findHandler(e isa, field string) {
	e.get(regNext, e.at(regPC, field), 1)
	e.add(regNext, regHandlers, regNext, 3)
	e.get(regNext, e.at(regNext, 0), 8)
}

func advance(e isa) {
	e.addConstant(regPC, regPC, "instr__size")
	e.jumpTo(regNext)
}

// decode points each register at the scratch that its field of the instruction
// names, and finds the next handler.
func decode(e isa, regs ...greg) {
	for _, r := range regs {
		e.get(r, e.at(regPC, [...]string{"instr_x", "instr_y", "instr_z", "instr_dst"}[r]), 4)
	}
	findHandler(e, "(instr__size+instr_handler)")
	for _, r := range regs {
		e.add(r, regScratch, r, 3)
	}
}

func handler(e isa, f form) {
	e.comment(strings.TrimSpace(f.op + " " + f.operands))
	e.function(f.symbol(), 0)
	switch f.op {
	case "input":
		input(e, f)
	case "output":
		output(e, f)
	case "sinCos":
		elementary(e, sinCos(), regDst, regZ)
	case "exp":
		elementary(e, exponential(), regDst)
	case "log":
		elementary(e, logarithm(), regDst)
	case "atan":
		elementary(e, arctangent(), regDst)
	case "tanh":
		elementary(e, hyperbolicTangent(), regDst)
	default:
		arithmetic(e, f)
	}
}

// column points regY at the strip in column y of the machine's in or out, and
// jumps to the label short if the column is. It prefetches the next strip: a
// tape has more columns than a processor's prefetcher can follow.
func column(e isa, field string) {
	e.get(regY, e.at(regPC, "instr_y"), 4)
	e.get(regTemp, e.at(regMachine, field), 8)
	e.add(regY, regY, regY, 1) // a slice is three words
	e.add(regY, regTemp, regY, 3)
	e.get(regY, e.at(regY, 0), 8)
	e.jumpIf(regShort, "NE", 0, "short")
	e.add(regY, regY, regStart, 0)
	strip := stripVectors(e.target()) * e.target().bytes()
	for offset := strip; offset < 2*strip; offset += cacheLine {
		e.prefetch(regY, offset+cacheLine/2, field == "machine_out")
	}
}

// eachShort calls move with regTemp pointing at each vector of a short column.
func eachShort(e isa, move func(bundle)) {
	e.label("short")
	for i, r := range accumulator(e.target()) {
		e.get(regTemp, e.at(regMachine, fmt.Sprintf("(machine_offsets+%d)", 4*i)), 4)
		e.add(regTemp, regY, regTemp, 0)
		move(bundle{r})
	}
}

func input(e isa, f form) {
	acc := accumulator(e.target())
	if f.stores {
		decode(e, regDst)
	} else {
		decode(e)
	}
	column(e, "machine_in")
	e.load(acc, regY, 0)
	e.label("loaded")
	if f.stores {
		e.store(regDst, 0, acc)
	}
	advance(e)
	eachShort(e, func(r bundle) { e.load(r, regTemp, 0) })
	e.line("JMP loaded")
}

func output(e isa, f form) {
	acc := accumulator(e.target())
	switch f.operands {
	case "V":
		decode(e, regX)
		e.load(acc, regX, 0)
	case "S":
		decode(e, regX)
		e.splat(acc[0], e.at(regX, 0))
		e.arith("copy", acc[1:], repeat(acc[0], len(acc)-1))
	default:
		decode(e)
	}
	column(e, "machine_out")
	e.store(regY, 0, acc)
	advance(e)
	eachShort(e, func(r bundle) { e.store(regTemp, 0, r) })
	advance(e)
}

// arithmetic writes a handler as a pipeline over pairs of vectors: the loads of
// one pair, the operation on an earlier one, the store of one earlier still.
func arithmetic(e isa, f form) {
	t := e.target()
	var addresses []greg
	for k, kind := range f.operands {
		if kind != 'A' {
			addresses = append(addresses, greg(k))
		}
	}
	if f.stores {
		addresses = append(addresses, regDst)
	}
	decode(e, addresses...)

	scalars := map[int]vreg{}
	for k, kind := range f.operands {
		if kind == 'S' {
			scalars[k] = t.spare() - 1 - vreg(len(scalars))
			e.splat(scalars[k], e.at(greg(k), 0))
		}
	}
	pairs := slices.Collect(slices.Chunk(accumulator(t), t.pair))
	operands := make([][]bundle, len(pairs))
	for i := range len(pairs) + 2*t.lag {
		if i < len(pairs) {
			operands[i] = fetch(e, f, i, pairs[i], scalars)
		}
		if j := i - t.lag; j >= 0 && j < len(pairs) {
			e.arith(f.op, pairs[j], operands[j]...)
		}
		if j := i - 2*t.lag; j >= 0 && f.stores {
			e.store(regDst, j*t.pair*t.bytes(), pairs[j])
		}
	}
	advance(e)
}

// fetch brings the operands of pair number i, whose result goes to acc, into
// registers. It needs at most two temporary pairs.
func fetch(e isa, f form, i int, acc bundle, scalars map[int]vreg) []bundle {
	t := e.target()
	next := stripVectors(t) + i%(t.lag+1)*2*t.pair
	temp := func() bundle {
		next += t.pair
		return span(next-t.pair, len(acc))
	}
	held, accFree := acc, !strings.Contains(f.operands, "A")
	if t.inAddend && isFused(f.op) && f.operands[0] == 'A' {
		held, accFree = temp(), true
		e.arith("copy", held, acc)
	}
	operands := make([]bundle, len(f.operands))
	for k, kind := range f.operands {
		switch kind {
		case 'A':
			operands[k] = held
		case 'S':
			operands[k] = repeat(scalars[k], len(acc))
		default:
			if operands[k] = acc; !accFree || k < len(operands)-1 {
				operands[k] = temp()
			}
			e.load(operands[k], greg(k), i*t.pair*t.bytes())
		}
	}
	return operands
}

func isFused(op string) bool { return op == "mulAdd" || op == "mulSub" || op == "subMul" }

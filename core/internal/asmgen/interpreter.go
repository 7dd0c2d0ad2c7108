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
	regNext    // the next instruction's form
	regHandler // and its handler
	regTemp
	regPC
	regScratch
	regHandlers
	regMachine
	regStart // machine.start
	regShort // machine.short
)

const cacheLine = 64

// interpreter writes execute and its handlers. The code is threaded: a handler
// ends in its own jump to the next, which predicts better than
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
	e.get(regTemp, e.at(regMachine, "machine_table"), 8)
	e.add(regHandlers, regHandlers, regTemp, 3)
	e.useConstants()
	e.get(regNext, e.at(regPC, "instr_handler"), 1)
	findHandler(e)
	e.jumpTo(regHandler)

	e.comment("Return to Go at the current instruction.")
	e.function("leave<>", 0)
	e.get(regTemp, e.at(regMachine, "machine_code"), 8)
	e.subtract(regPC, regTemp)
	e.put(e.at(regMachine, "machine_at"), regPC)
	e.ret()

	var table []string
	for _, s := range strips(e) {
		for _, f := range allForms() {
			if table = append(table, s.symbol(f)); s.symbol(f) != "leave<>" {
				handler(s, f)
			}
		}
	}
	e.comment("The handlers for each length of strip, in the order of forms.")
	for i, symbol := range table {
		e.line("DATA handlers<>+%d(SB)/8, $%s(SB)", 8*i, symbol)
	}
	e.line("GLOBL handlers<>(SB), RODATA|NOPTR, $%d", 8*len(table))
}

// advance goes on to the next instruction: by a loop if that has the same form.
func advance(e strip, f form) {
	e.addConstant(regPC, regPC, "instr__size")
	e.jumpIf(regNext, "EQ", slices.Index(allForms(), f), "again")
	if !e.widest() {
		findHandler(e)
	}
	e.jumpTo(regHandler)
}

func findHandler(e isa) {
	e.add(regHandler, regHandlers, regNext, 3)
	e.get(regHandler, e.at(regHandler, 0), 8)
}

// decode points each register at the scratch that its field of the instruction
// names, and reads the next form.
func decode(e strip, regs ...greg) {
	for _, r := range regs {
		e.get(r, e.at(regPC, [...]string{"instr_x", "instr_y", "instr_z", "instr_dst"}[r]), 4)
	}
	e.get(regNext, e.at(regPC, "(instr__size+instr_handler)"), 1)
	if e.widest() { // whose code has few runs, so that the jump is best known early
		findHandler(e)
	}
	for _, r := range regs {
		e.add(r, regScratch, r, 3)
	}
}

func handler(e strip, f form) {
	e.comment(strings.TrimSpace(f.op + " " + f.operands))
	e.function(e.symbol(f), 0)
	e.label("again")
	switch f.op {
	case "input":
		input(e, f)
	case "output":
		output(e, f)
	case "sinCos":
		elementary(e, f, sinCos(), regDst, regZ)
	case "exp":
		elementary(e, f, exponential(), regDst)
	case "log":
		elementary(e, f, logarithm(), regDst)
	case "atan":
		elementary(e, f, arctangent(), regDst)
	case "tanh":
		elementary(e, f, hyperbolicTangent(), regDst)
	default:
		arithmetic(e, f)
	}
}

// column points regY at the strip in column y of the machine's in or out, and
// jumps to the label short if the column is. The widest prefetches the next strip: a
// tape has more columns than a processor's prefetcher can follow.
func column(e strip, field string) {
	e.get(regY, e.at(regPC, "instr_y"), 4)
	e.get(regTemp, e.at(regMachine, field), 8)
	if e.single() {
		e.jumpIf(regShort, "NE", 0, "short")
		e.add(regY, regTemp, regY, 3)
		return
	}
	findColumn(e)
	e.jumpIf(regShort, "NE", 0, "short")
	e.add(regY, regY, regStart, 0)
	for offset, size := 0, 8*e.points; offset < size && e.widest(); offset += cacheLine {
		e.prefetch(regY, size+offset+cacheLine/2, field == "machine_out")
	}
}

func findColumn(e strip) {
	e.add(regY, regY, regY, 1) // a slice is three words
	e.add(regY, regTemp, regY, 3)
	e.get(regY, e.at(regY, 0), 8)
}

// eachShort calls move with regTemp pointing at each vector of a short column.
func eachShort(e strip, move func(bundle)) {
	e.label("short")
	if e.single() {
		findColumn(e)
	}
	for i, r := range e.accumulator() {
		e.get(regTemp, e.at(regMachine, fmt.Sprintf("(machine_offsets+%d)", 4*i)), 4)
		e.add(regTemp, regY, regTemp, 0)
		move(bundle{r})
	}
}

func input(e strip, f form) {
	acc := e.accumulator()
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
	advance(e, f)
	eachShort(e, func(r bundle) { e.load(r, regTemp, 0) })
	e.line("JMP loaded")
}

func output(e strip, f form) {
	acc := e.accumulator()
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
	advance(e, f)
	eachShort(e, func(r bundle) { e.store(regTemp, 0, r) })
	advance(e, f)
}

// arithmetic writes a handler as a pipeline over pairs of vectors: the loads of
// one pair, the operation on an earlier one, the store of one earlier still.
func arithmetic(e strip, f form) {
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
	pairs := slices.Collect(slices.Chunk(e.accumulator(), t.pair))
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
	advance(e, f)
}

// fetch brings the operands of pair number i, whose result goes to acc, into
// registers. It needs at most two temporary pairs.
func fetch(e strip, f form, i int, acc bundle, scalars map[int]vreg) []bundle {
	t := e.target()
	next := e.vectors() + i%(t.lag+1)*2*t.pair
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

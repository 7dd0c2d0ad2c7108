package tape

import "github.com/birkhoff/birkhoff/core/internal/expr"

// step is an instruction of the body whose operands are still items.
type step struct {
	form
	item   int32 // what it computes, or what it outputs
	args   [3]int32
	column int32
}

// assembler gives each item a handler and a place in the scratch.
type assembler struct {
	*program
	tape     *Tape
	place    []uint32 // by item
	lastRead []int    // by item: the last step that reads its slot, or 0
	free     []uint32 // slots; the latest freed is the likeliest to be in cache
	// The slots of the body in hand have this length, and end here.
	slotLen, slotsEnd uint32
}

const noItem = -1

func assemble(p *program, order []int32) *Tape {
	t := &Tape{outputs: len(p.outputs), lookups: p.lookups}
	a := assembler{program: p, tape: t, place: make([]uint32, len(p.items)), lastRead: make([]int, len(p.items))}
	a.placeScalars(order)
	firstSlot := uint32(t.cells)
	t.body = a.encodeAll(a.chooseForms(order, true), firstSlot, slotLen)
	t.brief = a.encodeAll(p.inRuns(a.chooseForms(order, false)), firstSlot, briefLen)
	for _, c := range t.body {
		if c.op == opInput {
			t.inputs, t.inputsEnd = append(t.inputs, int32(c.y)), max(t.inputsEnd, int(c.y)+1)
		}
	}
	return t
}

var end = instr{op: opEnd, handler: handlerOf[form{op: opEnd}]}

// placeScalars gives each uniform item a cell, and writes the prologue.
func (a *assembler) placeScalars(order []int32) {
	t := a.tape
	for _, id := range order {
		if it := &a.items[id]; it.op == opNumber {
			a.place[id] = uint32(firstScalar + len(t.numbers))
			t.numbers = append(t.numbers, it.number)
		}
	}
	read := 0
	for _, id := range order {
		if it := &a.items[id]; it.uniform && it.op == opInput {
			read, t.uniformsEnd = read+1, max(t.uniformsEnd, int(it.index)+1)
		}
	}
	// Unless few of them are read, copying all the uniforms beats picking those out.
	if t.uniformsEnd <= 12*read {
		t.copied = t.uniformsEnd
	}
	t.cells = firstScalar + len(t.numbers) + t.copied
	isCopied := func(it *item) bool { return it.op == opInput && t.copied > 0 }
	for _, id := range order {
		if it := &a.items[id]; it.uniform && isCopied(it) {
			a.place[id] = uint32(firstScalar+len(t.numbers)) + uint32(it.index)
		} else if it.uniform && it.op != opNumber {
			a.place[id] = uint32(t.cells)
			t.cells++
		}
	}
	t.cells = (t.cells + alignment - 1) / alignment * alignment
	var steps []step
	for _, id := range order {
		if it := &a.items[id]; it.uniform && it.op < opNumber && !isCopied(it) {
			// At a single point, a scalar is as good as a slot.
			s := step{form: form{op: it.op, stores: true}, item: id, args: it.args}
			copy(s.operands[:it.arity], "VVV")
			steps = append(steps, s)
		}
	}
	for _, s := range a.inRuns(steps) {
		code := a.instruction(s.item, a.items[s.item].operands())
		code.handler = handlerOf[s.form]
		t.prologue = append(t.prologue, code)
	}
	t.prologue = append(t.prologue, end)
}

// instruction returns the code for an item whose operands and results have places.
func (a *assembler) instruction(id int32, args []int32) instr {
	it := &a.items[id]
	var at [3]uint32
	for k, arg := range args {
		at[k] = a.place[arg]
	}
	switch {
	case it.op == opInput:
		at[1] = uint32(it.index)
	case it.fn == expr.Lookup:
		at[2] = uint32(it.index)
	case it.op == opSinCos && it.index != 0:
		at[2] = a.place[it.index]
	}
	return instr{op: it.op, fn: it.fn, dst: a.place[id], x: at[0], y: at[1], z: at[2]}
}

// chooseForms lists the steps. If chained, they read what the accumulator holds.
func (a *assembler) chooseForms(order []int32, chained bool) []step {
	columns := map[int32][]int32{}
	for column, id := range a.outputs {
		columns[id] = append(columns[id], int32(column))
	}
	steps, held := make([]step, 0, len(order)+len(a.outputs)), int32(noItem)
	add := func(s step, arity int) {
		steps = append(steps, a.inBestForm(s, arity, held))
		if held = s.item; !chained || !s.op.inRegisters() {
			held = noItem
		}
	}
	for _, id := range order {
		if it := &a.items[id]; !it.uniform && it.op != opCosine {
			add(step{form: form{op: it.op}, item: id, args: it.args}, int(it.arity))
		}
		for _, column := range columns[id] {
			add(step{form: form{op: opOutput}, item: id, args: [3]int32{id}, column: column}, 1)
		}
	}
	return steps
}

// inBestForm returns s in the form that takes most from the accumulator.
func (a *assembler) inBestForm(s step, arity int, held int32) step {
	s.stores = true
	// The masks say which operands may come from the accumulator. With none,
	// every operation has a form.
	for _, mask := range [...]int{0b111, 0b011, 0b001, 0b010, 0b100, 0} {
		try := s
		for k, arg := range s.args[:arity] {
			switch {
			case a.items[arg].uniform:
				try.operands[k] = 'S'
			case arg == held && mask>>k&1 != 0:
				try.operands[k] = 'A'
			default:
				try.operands[k] = 'V'
			}
		}
		if x, y := try.operands[0], try.operands[1]; s.op.commutes() && (x == 'S' || y == 'A') {
			try.operands[0], try.operands[1] = y, x
			try.args[0], try.args[1] = s.args[1], s.args[0]
		}
		if _, ok := handlerOf[try.form]; ok {
			return try
		}
	}
	panic("tape: an operation has no handler")
}

// encodeAll returns the code of a body, whose slots of slotLen floats start at firstSlot.
func (a *assembler) encodeAll(steps []step, firstSlot, slotLen uint32) []instr {
	a.free, a.slotsEnd, a.slotLen = a.free[:0], firstSlot, slotLen
	for i, s := range steps {
		for k, kind := range s.operands {
			if kind == 'V' {
				a.lastRead[s.args[k]] = i
			}
		}
	}
	code := make([]instr, 0, len(steps)+1)
	for i := range steps {
		code = append(code, a.encode(&steps[i], i))
	}
	a.tape.cells = max(a.tape.cells, int(a.slotsEnd))
	return append(code, end)
}

// encode allocates and frees the slots of step i, and returns its instruction.
func (a *assembler) encode(s *step, i int) instr {
	var code instr
	if s.op == opOutput {
		code = instr{op: opOutput, x: a.place[s.item], y: uint32(s.column)}
		a.release(s, i)
	} else {
		it := &a.items[s.item]
		// A lane that an elementary function cannot take is redone from its
		// operand, so only the other operations may work in place.
		if s.op.inRegisters() {
			a.release(s, i)
		}
		a.allocate(s.item)
		if s.op == opSinCos && it.index != 0 {
			a.allocate(it.index)
		}
		if !s.op.inRegisters() {
			a.release(s, i)
		}
		code = a.instruction(s.item, s.args[:it.arity])
	}
	for k, kind := range s.operands {
		if kind == 'S' {
			code.scalars |= 1 << k
		}
	}
	code.handler = handlerOf[s.form]
	if lean, ok := handlerOf[form{s.op, s.operands, false}]; ok && code.dst == spareSlot {
		code.handler = lean
	}
	return code
}

func (a *assembler) allocate(id int32) {
	switch last := len(a.free) - 1; {
	case a.lastRead[id] == 0:
		a.place[id] = spareSlot
	case last >= 0:
		a.place[id], a.free = a.free[last], a.free[:last]
	default:
		a.place[id] = a.slotsEnd
		a.slotsEnd += a.slotLen
	}
}

// release frees the slots that no step after i reads.
func (a *assembler) release(s *step, i int) {
	for k, kind := range s.operands {
		if id := s.args[k]; kind == 'V' && a.lastRead[id] == i {
			a.free = append(a.free, a.place[id])
			a.lastRead[id] = 0
		}
	}
}

package tape

import "github.com/birkhoff/birkhoff/core/internal/expr"

// The scratch holds a spare slot, the scalars, and then the other slots. A slot
// holds one value at each point of a strip.
const (
	slotLen     = 36
	briefLen    = 20 // of a slot of the brief body
	spareSlot   = 0  // takes a result that only the next instruction reads, or none
	firstScalar = slotLen
	alignment   = 4 // of a slot, in floats
)

type opcode uint8

const (
	opEnd    opcode = iota
	opInput         // dst = column y; in the prologue, uniform y
	opOutput        // column y = x
	opNeg
	opAbs
	opSqrt
	opAdd
	opSub
	opMul
	opDiv
	opMin
	opMax
	opMulAdd // x·y + z
	opMulSub // x·y − z
	opSubMul // z − x·y
	opSelect // x > 0 ? y : z

	// These work from slot to slot, and need all the registers.
	opSinCos // dst = sin x, z = cos x
	opExp
	opLog
	opAtan
	opTanh
	opCall // expr.Apply(fn, x, y), or look-up z at x and y, in Go on every back end

	// These exist only while compiling.
	opNumber
	opCosine // the second result of its argument, an opSinCos
)

// inRegisters reports whether the assembly leaves op's result in the accumulator.
func (op opcode) inRegisters() bool { return op < opSinCos }

// commutes reports whether op's first two operands may be swapped.
func (op opcode) commutes() bool {
	return op == opAdd || op == opMul || (op >= opMin && op <= opSubMul)
}

// instr is one instruction. Its operands are indices into the scratch.
type instr struct {
	op      opcode
	handler uint8 // the index in forms of the assembly that runs it
	scalars uint8 // bit k is set if operand k is a scalar
	fn      expr.Op
	dst     uint32
	x, y, z uint32
}

// form is what one handler in the assembly does. It takes each operand from the
// accumulator (A), a slot (V) or a scalar (S), and leaves its result in the
// accumulator, and in the slot dst too if it stores.
type form struct {
	op       opcode
	operands [3]byte
	stores   bool
}

var handlerOf = func() map[form]uint8 {
	m := make(map[form]uint8, len(forms))
	for i, f := range forms {
		m[f] = uint8(i)
	}
	return m
}()

package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/types"
)

const floatBytes = 8

type class int

const (
	integer class = iota
	vector
)

// A value lives in one register. It is set once, unless update sets it again.
type value struct {
	class    class
	register int
}

type op int

const (
	opLabel  op = iota
	opRepeat    // subtract imm from src[0], and go to the label while it is positive
	opReturn

	opArgument
	opAddress // of a constant
	opIndex   // load a uint32
	opCopy
	opPlus
	opMinus
	opTimes
	opOffset // add imm
	opShift  // left by imm, or right if that is negative
	opPrefetch

	opFloatArgument
	opResult // return the sum of the lanes
	opLoad   // one vector, or two neighbours
	opStore
	opBroadcast
	opAdd
	opSub
	opMul
	opDiv
	opMulAdd // src[0] + src[1]·src[2]
	opMulSub // src[0] − src[1]·src[2]
	opReverse
	opZipLow // the even lanes of two vectors, interleaved
	opZipHigh
	opHalvesLow // the low halves of two four-lane vectors
	opHalvesHigh
)

// An instruction that touches memory has its address in src[0], and an offset
// in bytes in imm.
type instruction struct {
	op       op
	dst, src []*value
	imm      int
	name     string // of a label, an argument or a constant
}

// A program is a kernel under construction.
type program struct {
	*target
	code      []*instruction
	offsets   map[string]int // of the arguments and the result
	frameSize int
	loops     int
	data      []string // the lines that define its constants
}

func newProgram(t *target, signature string) *program {
	expr, err := parser.ParseExpr("func" + signature)
	if err != nil {
		panic(err)
	}
	p := &program{target: t, offsets: map[string]int{}}
	fn := expr.(*ast.FuncType)
	fields := fn.Params.List
	if fn.Results != nil {
		fields = append(fields, fn.Results.List...)
	}
	for _, field := range fields {
		for _, name := range field.Names {
			if types.ExprString(field.Type)[0] == '[' {
				p.offsets[name.Name+"_base"], p.offsets[name.Name+"_len"] = p.frameSize, p.frameSize+8
				p.frameSize += 24
			} else {
				p.offsets[name.Name] = p.frameSize
				p.frameSize += 8
			}
		}
	}
	return p
}

func (p *program) emit(in *instruction) { p.code = append(p.code, in) }

func (p *program) define(c class, o op, imm int, src ...*value) *value {
	v := &value{class: c}
	p.emit(&instruction{op: o, dst: []*value{v}, src: src, imm: imm})
	return v
}

func (p *program) frameSlot(o op, name string, dst, src []*value) {
	offset, ok := p.offsets[name]
	if !ok {
		panic("no argument " + name)
	}
	p.emit(&instruction{op: o, dst: dst, src: src, imm: offset, name: name})
}

// update makes the instruction that has just produced next write to v instead.
func (p *program) update(v, next *value) {
	last := p.code[len(p.code)-1]
	if last.dst[0] != next {
		panic("update must follow the instruction that it redirects")
	}
	last.dst[0] = v
}

// loop runs body, and again as long as count, less step each time, is positive.
func (p *program) loop(count *value, step int, body func()) {
	p.loops++
	label := fmt.Sprint("loop", p.loops)
	p.emit(&instruction{op: opLabel, name: label})
	body()
	p.emit(&instruction{op: opRepeat, dst: []*value{count}, src: []*value{count}, imm: step, name: label})
}

// Integers and addresses.

func (p *program) argument(name string) *value {
	v := &value{class: integer}
	p.frameSlot(opArgument, name, []*value{v}, nil)
	return v
}

func (p *program) base(slice string) *value   { return p.argument(slice + "_base") }
func (p *program) length(slice string) *value { return p.argument(slice + "_len") }

func (p *program) index(at *value, bytes int) *value { return p.define(integer, opIndex, bytes, at) }
func (p *program) clone(a *value) *value             { return p.define(integer, opCopy, 0, a) }
func (p *program) plus(a, b *value) *value           { return p.define(integer, opPlus, 0, a, b) }
func (p *program) minus(a, b *value) *value          { return p.define(integer, opMinus, 0, a, b) }
func (p *program) times(a, b *value) *value          { return p.define(integer, opTimes, 0, a, b) }
func (p *program) shift(a *value, left int) *value   { return p.define(integer, opShift, left, a) }
func (p *program) bytes(floats *value) *value        { return p.shift(floats, 3) }

func (p *program) offset(at *value, floats int) *value {
	return p.define(integer, opOffset, floats*floatBytes, at)
}

// advance moves each pointer on by a fixed number of floats.
func (p *program) advance(floats int, pointers ...*value) {
	for _, at := range pointers {
		p.update(at, p.offset(at, floats))
	}
}

// skip moves each pointer on by a number of bytes.
func (p *program) skip(bytes *value, pointers ...*value) {
	for _, at := range pointers {
		p.update(at, p.plus(at, bytes))
	}
}

func (p *program) prefetch(at, bytes *value) {
	p.emit(&instruction{op: opPrefetch, src: []*value{at, bytes}})
}

// Vectors. Offsets are in floats.

func (p *program) floatArgument(name string) *value {
	v := &value{class: vector}
	p.frameSlot(opFloatArgument, name, []*value{v}, nil)
	return v
}

// constant returns the vector first, first+step, …
func (p *program) constant(name string, first, step int) *value {
	return p.constantOf(name, func(lane int) int { return first + lane*step })
}

func (p *program) constantOf(name string, inLane func(int) int) *value {
	for lane := range p.lanes {
		p.data = append(p.data, fmt.Sprintf("DATA %s<>+%d(SB)/8, $%d.0", name, lane*floatBytes, inLane(lane)))
	}
	p.data = append(p.data, fmt.Sprintf("GLOBL %s<>(SB), RODATA|NOPTR, $%d", name, p.lanes*floatBytes))
	at := &value{class: integer}
	p.emit(&instruction{op: opAddress, dst: []*value{at}, name: name})
	return p.load(at, 0)
}

func (p *program) returnSum(name string, v *value) { p.frameSlot(opResult, name, nil, []*value{v}) }

func (p *program) load(at *value, floats int) *value {
	return p.define(vector, opLoad, floats*floatBytes, at)
}

// loadTwo loads neighbouring vectors, which NEON does in one instruction.
func (p *program) loadTwo(at *value, floats int) (first, second *value) {
	first, second = &value{class: vector}, &value{class: vector}
	p.emit(&instruction{op: opLoad, dst: []*value{first, second}, src: []*value{at}, imm: floats * floatBytes})
	return first, second
}

// store stores one vector, or two neighbours.
func (p *program) store(at *value, floats int, vectors ...*value) {
	p.emit(&instruction{op: opStore, src: append([]*value{at}, vectors...), imm: floats * floatBytes})
}

// broadcastNext fills a vector with the float at a pointer, and moves it on.
func (p *program) broadcastNext(at *value) *value {
	v := &value{class: vector}
	p.emit(&instruction{op: opBroadcast, dst: []*value{v, at}, src: []*value{at}})
	return v
}

func (p *program) add(a, b *value) *value       { return p.define(vector, opAdd, 0, a, b) }
func (p *program) sub(a, b *value) *value       { return p.define(vector, opSub, 0, a, b) }
func (p *program) mul(a, b *value) *value       { return p.define(vector, opMul, 0, a, b) }
func (p *program) div(a, b *value) *value       { return p.define(vector, opDiv, 0, a, b) }
func (p *program) mulAdd(a, b, c *value) *value { return p.define(vector, opMulAdd, 0, a, b, c) }
func (p *program) mulSub(a, b, c *value) *value { return p.define(vector, opMulSub, 0, a, b, c) }
func (p *program) reverse(a *value) *value      { return p.define(vector, opReverse, 0, a) }

// transpose takes a square matrix with a vector for each row.
func (p *program) transpose(rows []*value) []*value {
	shuffle := func(low, high op, a, b *value) (*value, *value) {
		return p.define(vector, low, 0, a, b), p.define(vector, high, 0, a, b)
	}
	t := make([]*value, p.lanes)
	for i := 0; i < p.lanes; i += 2 {
		t[i], t[i+1] = shuffle(opZipLow, opZipHigh, rows[i], rows[i+1])
	}
	if p.lanes == 4 {
		t[0], t[2] = shuffle(opHalvesLow, opHalvesHigh, t[0], t[2])
		t[1], t[3] = shuffle(opHalvesLow, opHalvesHigh, t[1], t[3])
	}
	return t
}

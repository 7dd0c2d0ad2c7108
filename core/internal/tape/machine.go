//go:build (amd64 || arm64) && !purego

package tape

import (
	"math"
	"unsafe"

	"github.com/birkhoff/birkhoff/core/internal/expr"
)

// The lengths of strip that have handlers. Beyond the single point, each is one vector more than
// a power of two, so that a grid of 2^k + 1 points takes no more strips than one of 2^k.
var stripLens = [...]int{1, 8 + lanes, 16 + lanes, maxStrip}

const (
	maxStrip  = 32 + lanes
	instrSize = unsafe.Sizeof(instr{})
)

// machine is the state that Go shares with the interpreter in assembly.
type machine struct {
	code    *instr
	scratch *float64
	// in and out point to columns, or for a single point that is not short, to floats.
	in, out unsafe.Pointer
	table   int     // the handlers that come before those for this length of strip
	start   uintptr // the bytes in each column before the strip
	at      uintptr // the bytes of code before the current instruction

	// Columns shorter than a strip are read and written as overlapping vectors, or
	// shorter than a vector as single points, at these offsets in bytes.
	short   bool
	offsets [maxStrip / lanes]uint32
}

// execute runs the code from m.at on one strip. It stops, with m.at updated, at
// an instruction that needs Go: the end, a call, or an elementary function that
// has met an argument outside its range.
//
//go:noescape
func execute(m *machine)

// runMachine runs the body on n points. The last strip overlaps the one before it, so
// there is no scalar tail, and every point gets the same arithmetic.
func (t *Tape) runMachine(n int, in, out [][]float64, scratch []float64) {
	m := machine{in: unsafe.Pointer(unsafe.SliceData(in)), out: unsafe.Pointer(unsafe.SliceData(out))}
	if n < lanes {
		for k := range n {
			m.short, m.offsets[0] = true, uint32(8*k)
			t.runCode(&m, t.brief, 0, scratch)
		}
		return
	}
	code, kind := t.brief, 1
	for kind < len(stripLens)-1 && stripLens[kind] < n {
		kind++
	}
	length := stripLens[kind]
	if length > briefLen {
		code = t.body
	}
	if m.short = n < length; m.short {
		for i := range length / lanes {
			m.offsets[i] = uint32(8 * min(i*lanes, n-lanes))
		}
	}
	for start := 0; start < n; start += length {
		m.start = uintptr(8 * max(0, min(start, n-length)))
		t.runCode(&m, code, kind, scratch)
	}
}

// evalMachine is runPoint in assembly.
func (t *Tape) evalMachine(code []instr, in, out, scratch []float64) {
	var m machine
	m.code, m.scratch, m.in, m.out = &code[0], &scratch[0], unsafe.Pointer(unsafe.SliceData(in)), unsafe.Pointer(unsafe.SliceData(out))
	if execute(&m); m.at != uintptr(len(code)-1)*instrSize {
		t.finish(&m, code, 1, scratch)
	}
}

// runCode runs code on a strip of stripLens[kind] points.
func (t *Tape) runCode(m *machine, code []instr, kind int, scratch []float64) {
	m.code, m.scratch, m.table, m.at = &code[0], &scratch[0], kind*len(forms), 0
	execute(m)
	t.finish(m, code, stripLens[kind], scratch)
}

// finish does in Go each instruction that the machine stops at, until the end.
func (t *Tape) finish(m *machine, code []instr, n int, scratch []float64) {
	for c := &code[m.at/instrSize]; c.op != opEnd; c = &code[m.at/instrSize] {
		if c.fn == expr.Lookup {
			t.lookUp(c, n, scratch)
		} else {
			c.complete(n, scratch)
		}
		m.at += instrSize
		execute(m)
	}
}

// complete computes the lanes of c that the assembly left to Go.
func (c *instr) complete(n int, v []float64) {
	for i := range uint32(n) {
		switch x := v[c.x+i*uint32(^c.scalars&1)]; {
		case c.op == opCall:
			v[c.dst+i] = expr.Apply(c.fn, x, v[c.y+i*uint32(^c.scalars>>1&1)], 0)
		case c.op == opSinCos && !(math.Abs(x) <= maxAngle):
			v[c.dst+i], v[c.z+i] = math.Sincos(x)
		case c.op == opExp && !(math.Abs(x) <= maxExponent):
			v[c.dst+i] = math.Exp(x)
		case c.op == opLog && !(x >= minNormal && x <= math.MaxFloat64):
			v[c.dst+i] = math.Log(x)
		}
	}
}

// Package tape compiles expression graphs to flat programs, and runs them over
// blocks of points.
//
// A program is three-address code over a scratch array. What depends only on
// the uniforms runs first, once, on scalars. The rest runs over one strip of
// about three dozen points at a time, so that the scratch stays in cache. With
// AVX2 or NEON the interpreter is threaded assembly, and a strip's latest
// result stays in vector registers: a sum of products costs two loads a term
// and no store. Short blocks and single points run a second copy of the code,
// which is ordered to need few jumps instead.
//
// Results equal those of expr.Apply up to rounding. A product may be fused with
// a sum, and a quotient taken as a product with a shared reciprocal. In assembly,
// exp and log are within 1 ulp, sin and cos 1.6, atan 2.5 and tanh 3.
package tape

import (
	"unsafe"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/table"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

//go:generate go run -C ../asmgen .

// accelerated is a variable so that tests can run each back end.
var accelerated = vec.Accelerated()

// Block is the number of points that callers should give Run at a time.
const Block = 256

// Tape is a compiled set of expressions. It is immutable, so goroutines may
// share one if each brings its own scratch.
type Tape struct {
	numbers  []float64 // copied to the scratch at firstScalar
	copied   int       // the uniforms that are copied after them
	prologue []instr   // computes the scalars, and ends with opEnd
	body     []instr   // ends with opEnd
	brief    []instr   // the same work in runs, for short strips and single points
	inputs   []int32   // those that the body reads
	lookups  []table.Lookup
	outputs  int
	// The uniforms and the inputs that are read lie below these.
	uniformsEnd, inputsEnd int
	cells                  int // the floats of scratch that the code addresses
}

// Compile returns the tape that computes outputs from uniforms, which are the
// same at every point, and inputs. It leaves g unchanged. It panics if the
// outputs depend on a leaf that is in neither list.
func Compile(g *expr.Graph, uniforms, inputs, outputs []expr.Node) *Tape {
	p := fuse(lower(g, uniforms, inputs, outputs))
	return assemble(p, schedule(p))
}

// ScratchLen returns the number of floats of scratch that Run and Eval need.
func (t *Tape) ScratchLen() int { return t.cells + alignment - 1 }

// Ops returns the number of instructions, loads and stores of columns included.
func (t *Tape) Ops() int { return len(t.prologue) + len(t.body) - 2 }

// Run computes elements [0, n) of each column of out from the same elements of
// the columns of in. No output may overlap an input. An input that the outputs
// do not use may be nil. The scratch holds nothing between calls.
func (t *Tape) Run(n int, uniforms []float64, in, out [][]float64, scratch []float64) {
	// The assembly checks no bounds.
	for _, i := range t.inputs {
		_ = in[i][n-1]
	}
	for _, column := range out[:t.outputs:len(out)] {
		_ = column[n-1]
	}
	_ = scratch[t.ScratchLen()-1]
	skip := -(uintptr(unsafe.Pointer(&scratch[0])) / 8) % alignment
	scratch = scratch[skip:]

	t.Prime(uniforms, scratch)
	if accelerated {
		t.runMachine(n, in, out, scratch)
		return
	}
	for start := 0; start < n; start += slotLen {
		t.runStrip(start, min(slotLen, n-start), in, out, scratch)
	}
}

// Eval computes the outputs at one point.
func (t *Tape) Eval(uniforms, in, out, scratch []float64) {
	t.Prime(uniforms, scratch)
	t.EvalPrimed(in, out, scratch)
}

// Prime computes what depends only on the uniforms, and leaves it in the scratch.
func (t *Tape) Prime(uniforms, scratch []float64) {
	uniforms = uniforms[:t.uniformsEnd:len(uniforms)]
	copy(scratch[firstScalar:], t.numbers)
	copy(scratch[firstScalar+len(t.numbers):], uniforms[:t.copied])
	if len(t.prologue) > 1 {
		t.evalCode(t.prologue, uniforms, nil, scratch)
	}
}

// EvalPrimed is Eval on a scratch that was primed, and that nothing else has used since.
func (t *Tape) EvalPrimed(in, out, scratch []float64) {
	t.evalCode(t.brief, in[:t.inputsEnd:len(in)], out[:t.outputs:len(out)], scratch)
}

func (t *Tape) evalCode(code []instr, in, out, scratch []float64) {
	if scratch = scratch[:t.cells:len(scratch)]; accelerated {
		t.evalMachine(code, in, out, scratch)
	} else {
		t.runPoint(code, in, out, scratch)
	}
}

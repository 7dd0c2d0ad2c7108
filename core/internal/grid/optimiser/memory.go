package optimiser

import (
	"github.com/birkhoff/birkhoff/core/cheb"
	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/grid/nlp"
	"github.com/birkhoff/birkhoff/core/internal/grid/riccati"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

const (
	// MaxBasis is the longest GMRES cycle.
	MaxBasis = 100
	// MaxGroup is the most nodes that can share a stage of the preconditioner.
	MaxGroup = tape.Block
	// maxLanes limits the transforms that run at once, since each needs a column of scratch.
	maxLanes = 4
	// blockStride is the room for one column of a block, which may have an odd last node.
	blockStride = tape.Block + 8
)

// Level is a grid size, and how much memory is spent on it.
type Level struct {
	N int
	// Group is the number of nodes in a stage of the preconditioner, a power of two.
	Group int
	// Basis is GMRES's restart length. With none, the preconditioner is iterated as it is.
	Basis int
}

// Columns is a set of nodal vectors, end to end.
type Columns struct {
	Data []float64
	N    int
}

// ColumnStride is the distance between columns. Its padding also keeps them off
// each other's cache sets.
func ColumnStride(n int) int { return (n + 8) &^ 7 }

// Column returns the N+1 values of column i.
func (c Columns) Column(i int) []float64 {
	from := i * ColumnStride(c.N)
	return c.Data[from : from+c.N+1]
}

// vector is a step or a residual: columns, and then a border.
type vector struct {
	Columns
	border []float64
}

// memory is what the optimiser takes from the arena.
type memory struct {
	workers   []worker
	lanes     [][]float64 // scratch for transforms
	zeros     []float64
	ones      []float64
	tallies   []float64
	total     tally
	step      vector
	residual  vector // scaled
	trial     vector // GMRES's latest step
	direction vector // that of conjugate residuals, in the basis
	basis     []float64
	sweep     riccati.Sweep
	matrices
}

// CarveShared takes from a what all grids up to n share. It is a part of set-up.
func (o *Optimiser) CarveShared(a *arena.Arena, n, workers int) {
	o.zeros = a.Floats(blockStride)
	clear(o.zeros)
	o.ones = a.Floats(blockStride)
	vec.Fill(o.ones, 1)
	o.tallies = a.Floats((maxTasks + 1) * o.tallyLen())
	if o.tallies != nil {
		o.total = o.tallyAt(0)
	}
	o.lanes = make([][]float64, min(workers, maxLanes, o.States))
	o.carveMatrices(a, n)
	scratch := 0
	for ; n >= 4; n /= 2 { // the shortest transforms are dense, and need more than the next
		scratch = max(scratch, cheb.ScratchLen(n))
	}
	for i := range o.lanes {
		o.lanes[i] = a.Floats(scratch)
	}
	o.workers = make([]worker, workers)
	for i := range o.workers {
		w := &o.workers[i]
		w.in, w.out = nlp.NewColumns[[]float64](o.Sizes), make([][]float64, o.Outputs)
		w.scratch = a.Floats(o.Scratch)
		w.results = a.Floats(o.Outputs * blockStride)
		w.steps = a.Floats(o.StepColumns() * blockStride)
		if o.Grouped != nil {
			w.meanColumns = make([][]float64, o.Grouped.Count+1)
			w.means = a.Floats(len(w.meanColumns) * blockStride / 2)
		}
	}
}

// Eval runs a tape at one point, with the present uniforms. It is not for pool jobs.
func (o *Optimiser) Eval(t *tape.Tape, in, out []float64) {
	t.Eval(o.U.All, in, out, o.workers[0].scratch)
}

// Usage is the memory of a level, in floats.
type Usage struct{ Iterate, Newton, Preconditioner, Krylov int }

// Total returns the sum.
func (u Usage) Total() int { return u.Iterate + u.Newton + u.Preconditioner + u.Krylov }

// Carve lays a level out in a, the iterate first. Over a counter it only measures.
func (o *Optimiser) Carve(level Level, a *arena.Arena) Usage {
	o.Level, o.exact = level, false
	for i := range o.workers {
		o.workers[i].n = 0 // bound to nothing
	}
	stride, mark := ColumnStride(level.N), a.Used()
	spent := func() int {
		since := a.Used() - mark
		mark = a.Used()
		return since
	}
	var usage Usage
	o.Point = Columns{a.Floats(o.PointColumns() * stride), level.N}
	usage.Iterate = spent()

	o.step = o.vectorOver(a.Floats(o.vectorLen(o.StepColumns())))
	o.residual = o.vectorOver(a.Floats(o.vectorLen(2 * o.States)))
	usage.Newton = spent()

	o.sweep.Carve(o.Shape, level.N/level.Group+1, a)
	usage.Preconditioner = spent()

	if level.Basis > 0 {
		o.trial = o.vectorOver(a.Floats(o.vectorLen(o.StepColumns())))
		o.basis = a.Floats(level.Basis * o.vectorLen(2*o.States))
	}
	usage.Krylov = spent()
	return usage
}

func (o *Optimiser) borderLen() int { return (o.At.Len + 7) &^ 7 }

func (o *Optimiser) vectorLen(columns int) int { return columns*ColumnStride(o.N) + o.borderLen() }

func (o *Optimiser) vectorOver(data []float64) vector {
	v := vector{Columns: Columns{data, o.N}}
	if data != nil {
		v.border = data[len(data)-o.borderLen():][:o.At.Len]
	}
	return v
}

// clearPadding zeroes the gaps in a residual, so that it can be treated as one slice.
func (o *Optimiser) clearPadding(v vector) {
	stride := ColumnStride(o.N)
	for i := range 2 * o.States {
		clear(v.Data[i*stride+o.N+1 : (i+1)*stride])
	}
	clear(v.Data[2*o.States*stride+o.At.Len:])
}

// SpareColumn returns a column that is free between solves.
func (o *Optimiser) SpareColumn() []float64 { return o.step.Column(0) }

// Lanes returns the number of transforms that can run at once.
func (o *Optimiser) Lanes() int { return len(o.lanes) }

// Lane returns the scratch for one of them.
func (o *Optimiser) Lane(i int) []float64 { return o.lanes[i] }

package optimiser

import (
	"github.com/birkhoff/birkhoff/core/internal/grid/nlp"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// stageBatch is the number of stages that are built at once: their entries are
// many, and must stay in cache until they are scattered.
const stageBatch = 64

// application holds the arguments of a pass of the preconditioner or the product.
type application struct {
	residual vector
	step     vector
	add      bool
	room     float64
	first    int
	trial    *tape.Tape
}

// factor factors the midpoint rule's Newton system, and reports whether it has
// the inertia of a minimum.
func (o *Optimiser) factor() bool {
	if o.Group == 1 {
		o.forBlocks(nil, (*Optimiser).buildStages)
	} else {
		o.forBlocks(nil, (*Optimiser).buildGroups)
	}
	defer o.charge(&o.Spent.Sweep, o.host.Now())
	negatives, ok := o.sweep.Factor(o.terminal, o.States+o.Integrals, o.stop)
	return ok && o.factorBorder(negatives)
}

func (o *Optimiser) buildStages(w *worker) {
	for from, end := w.from, w.from+w.n; from < end; {
		n := end - from
		if n > stageBatch+1 {
			n = stageBatch
		}
		o.bind(w, from, n, nil)
		o.fillRecords(w, &o.Direct.Stage, w.in.All, from, n)
		from += n
	}
}

func (o *Optimiser) fillRecords(w *worker, stage *nlp.Stage, in [][]float64, first, n int) {
	out, stride := w.outputs(len(stage.Places), n), o.Shape.Stride
	stage.Tape.Run(n, o.U.All, in, out, w.scratch)
	vec.Scatter(o.sweep.Records(first, first+n), stride, stage.Places, w.results, (n+7)&^7, n)
}

// precondition sets or adds to step the midpoint rule's answer to a residual.
// With affine set, it also answers the residuals that stand at single nodes.
func (o *Optimiser) precondition(step, residual vector, affine float64, add bool) {
	o.applying, *o.U.Affine = application{residual: residual, step: step, add: add}, affine
	load, unload := (*Optimiser).loadStages, (*Optimiser).unloadStages
	if o.Group > 1 {
		load, unload = (*Optimiser).loadGroups, (*Optimiser).unloadGroups
	}
	o.forBlocks(nil, load)
	o.answer(unload)
}

// correct adds to o.step the answer of stale factors to o.residual, and to what they have left of
// the controls' stationarity, as the last product found them.
func (o *Optimiser) correct() {
	o.applying, *o.U.Affine = application{residual: o.residual, step: o.step, add: true}, 0
	o.forBlocks(nil, (*Optimiser).loadRemainder)
	o.answer((*Optimiser).unloadStages)
}

// answer solves for the right-hand side that has been loaded.
func (o *Optimiser) answer(unload func(*Optimiser, *worker)) {
	residual, step, add := o.applying.residual, o.applying.step, o.applying.add
	start := o.host.Now()
	if o.sweep.Backward(o.gradient, o.stop) {
		o.solveBorder(residual.border)
		o.sweep.Forward(o.gradient, o.stop)
	}
	o.charge(&o.Spent.Sweep, start)
	copy(o.U.Step, o.increment)
	o.forBlocks(nil, unload)
	deposit(step.border, o.increment, add)
}

func deposit(dst, src []float64, add bool) {
	if add {
		vec.Axpy(dst, 1, src)
	} else {
		copy(dst, src)
	}
}

// scatter sets every stride-th element of data. Four at a time share the checks of bounds.
func scatter(data []float64, stride int, scale float64, column []float64) {
	at := 0
	for ; len(column) >= 4; column, at = column[4:], at+4*stride {
		data[at+3*stride], data[at+2*stride], data[at+stride], data[at] = scale*column[3], scale*column[2], scale*column[1], scale*column[0]
	}
	for _, v := range column {
		data[at], at = scale*v, at+stride
	}
}

// gather undoes scatter.
func gather(column, data []float64, stride int) {
	at := 0
	for ; len(column) >= 4; column, at = column[4:], at+4*stride {
		column[3], column[2], column[1], column[0] = data[at+3*stride], data[at+2*stride], data[at+stride], data[at]
	}
	for k := range column {
		column[k], at = data[at], at+stride
	}
}

func (o *Optimiser) loadStages(w *worker) {
	data, stride := o.sweep.Data(w.from)
	clear(data[:w.n*stride])
	for i := range 2 * o.States {
		scatter(data[o.sweep.Place(i):], stride, o.columnUnit(i), w.of(o.applying.residual.Columns, i))
	}
	if *o.U.Affine != 0 {
		for j, column := range o.run(w, o.Direct.Forcing, w.outputs(o.States+o.Globals+o.Controls, w.n)) {
			scatter(data[o.sweep.Place(2*o.States+j):], stride, 1, column)
		}
	}
}

func (o *Optimiser) loadRemainder(w *worker) {
	o.loadStages(w)
	data, stride := o.sweep.Data(w.from)
	for j := range o.Controls {
		scatter(data[o.sweep.Place(3*o.States+o.Globals+j):], stride, 1, w.steps[j*blockStride:][:w.n])
	}
}

func (o *Optimiser) unloadStages(w *worker) {
	data, stride := o.sweep.Data(w.from)
	for i := range o.StepColumns() {
		column, from := w.of(o.applying.step.Columns, i), data[o.sweep.Place(i):]
		if i >= 2*o.States {
			from = from[o.States+o.Globals:]
		}
		if o.applying.add {
			gather(w.results[:w.n], from, stride)
			vec.Axpy(column, 1, w.results)
		} else {
			gather(column, from, stride)
		}
	}
}

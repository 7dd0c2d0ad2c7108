package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/grid/nlp"
	"github.com/birkhoff/birkhoff/core/internal/tape"
)

// A pass over the nodes is cut into tasks by N alone, and their tallies are
// added in order, so that the result does not depend on the number of workers.
const (
	maxTasks  = 64
	leastTask = 2 * tape.Block
)

// tally is what a pass adds up. The first four are weighted sums over the nodes.
type tally struct {
	rates      []float64 // V
	integrands []float64 // G
	slopes     []float64 // ∂H/∂x and ∂H/∂q
	sums       []float64
	maxima     []float64
	all        []float64
}

const tallyScalars = 5

func (o *Optimiser) tallyLen() int { return 2*o.States + o.Integrals + o.Globals + 2*tallyScalars }

func (o *Optimiser) tallyAt(task int) tally {
	all := o.tallies[task*o.tallyLen():][:o.tallyLen()]
	rates, slopes := o.States+o.Integrals, 2*o.States+o.Integrals+o.Globals
	return tally{
		rates: all[:o.States], integrands: all[o.States:rates], slopes: all[rates:slopes],
		sums: all[slopes : slopes+tallyScalars], maxima: all[slopes+tallyScalars:],
		all: all,
	}
}

func (t *tally) reset() {
	clear(t.all)
	for i := range t.maxima {
		t.maxima[i] = math.Inf(-1)
	}
}

// worker is one goroutine's view of a block of nodes.
type worker struct {
	from, n int
	weights []float64
	stepped *float64 // where in.Step starts
	tally
	in          *nlp.Columns[[]float64]
	out         [][]float64
	scratch     []float64
	results     []float64
	steps       []float64 // a block of a step that is not stored
	means       []float64
	meanColumns [][]float64
}

// blockPass is a pool job.
type blockPass struct {
	o     *Optimiser
	visit func(*Optimiser, *worker)
	step  *vector
	size  int
}

// forBlocks visits each block with the given step bound, if there is one,
// and leaves the sum of the tallies in o.total.
func (o *Optimiser) forBlocks(step *vector, visit func(*Optimiser, *worker)) {
	if step != nil {
		copy(o.U.Step, step.border)
	}
	p := &o.sweeper
	if p.visit, p.step = visit, step; o.N <= tape.Block {
		w := &o.workers[0]
		w.tally = o.total
		w.reset()
		o.bind(w, 0, o.N+1, step)
		visit(o, w)
		return
	}
	p.size = min(o.N, max(leastTask, o.N/maxTasks))
	tasks := o.N / p.size
	o.pool.Run(tasks, p)

	total := o.total.all
	sums := len(total) - tallyScalars
	for task := 1; task < tasks; task++ {
		for i, v := range o.tallyAt(task).all {
			if i < sums {
				total[i] += v
			} else {
				total[i] = max(total[i], v)
			}
		}
	}
}

// Do visits the blocks of one task.
func (p *blockPass) Do(task, id int) {
	o, w := p.o, &p.o.workers[id]
	w.tally = o.tallyAt(task)
	w.reset()
	for from := task * p.size; from < (task+1)*p.size; from += tape.Block {
		if o.stop() {
			return
		}
		n := tape.Block
		if from+n == o.N {
			n++
		}
		o.bind(w, from, n, p.step)
		p.visit(o, w)
	}
}

// bind points the tapes' inputs at nodes [from, from+n). On a grid of one block, most already are.
func (o *Optimiser) bind(w *worker, from, n int, step *vector) {
	if w.from != from || w.n != n {
		w.from, w.n, w.weights, w.stepped = from, n, o.Grid.Weights()[from:from+n], nil
		w.in.Grid[0], w.in.Grid[1] = o.Grid.Nodes()[from:from+n], w.weights
		for i := range w.in.Point {
			w.in.Point[i] = w.of(o.Point, i)
		}
	}
	if step != nil {
		w.bindStep(step.Data[from:], ColumnStride(o.N))
	}
}

// bindStep points the step's inputs at columns that are stride apart.
func (w *worker) bindStep(data []float64, stride int) [][]float64 {
	if w.stepped != &data[0] {
		w.stepped = &data[0]
		for i := range w.in.Step {
			w.in.Step[i] = data[i*stride:][:w.n]
		}
	}
	return w.in.Step
}

// of returns the block's part of column i.
func (w *worker) of(c Columns, i int) []float64 { return c.Data[i*ColumnStride(c.N)+w.from:][:w.n] }

// outputs returns count columns of n values in the worker's own memory. The
// caller may point some of them elsewhere before it runs a tape.
func (w *worker) outputs(count, n int) [][]float64 {
	out, stride := w.out[:count], (n+7)&^7
	for i := range out {
		out[i] = w.results[i*stride:][:n]
	}
	return out
}

// run runs a nodal tape on the block.
func (o *Optimiser) run(w *worker, t *tape.Tape, out [][]float64) [][]float64 {
	t.Run(w.n, o.U.All, w.in.All, out, w.scratch)
	return out
}

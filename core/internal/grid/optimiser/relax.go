package optimiser

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// On a very fine grid, the step and the residual are twice the size of the iterate. Close to a
// solution neither need be kept. The preconditioner is then all but exact, so its answer is the
// Newton step, and that has two parts which can be added to the iterate as they are found: a
// residual's departure from its group's mean, and the sweep's answer to those means.

const scarceN = 1 << 20

// CanRelax reports whether Relax suits the present grid. It cannot keep a row's slack positive.
func (o *Optimiser) CanRelax() bool { return o.N >= plainN && o.Group > 1 && o.Rows == 0 }

// Relax is Solve by whole steps, in the memory of the iterate and of one column for each state.
// It stalls at the first that fails to halve the error, and cannot take that one back.
func (o *Optimiser) Relax(goal Goal) Outcome {
	o.pose(goal)
	// With slopes, half the stages do as well, and where memory is scarce that counts.
	if group := o.Group; o.N >= scarceN && group < MaxGroup {
		o.regroup(2 * group)
		defer o.regroup(group)
	}
	for iteration, previous := 0, math.Inf(1); ; iteration++ {
		if o.measureAndSmooth(); o.stop() {
			return Stopped
		}
		if !(o.Error(0) < previous/2) || !o.finite() {
			return Stalled
		}
		if o.host.Iterated(); o.converged() {
			return Converged
		}
		if previous = o.Error(0); iteration >= goal.MaxIterations {
			return Exhausted
		}
		o.Iterations++
		if !o.stepInPlace() && !o.stop() {
			return Stalled
		}
	}
}

func (o *Optimiser) regroup(group int) {
	o.Group = group
	o.sweep.Use(o.N/group + 1)
}

// measureAndSmooth is measure, with the defects where the costates' residuals then go. Those that
// are above the tolerance are smoothed at once, and so the measure is exact only when none is.
func (o *Optimiser) measureAndSmooth() {
	defer o.chargeModel(o.host.Now(), o.Spent)
	m := o.measureDefectsAside()
	o.smooth(0, m.Primal > o.goal.Tol)
	o.accept(nil, m)
	o.defectsLost, o.settled, o.violationCap = true, max(1, o.Multipliers), 1e4*max(1, o.violation)
}

// smooth gives the sweep the groups' means of the residuals of the states or, from first = States
// on, of the costates. If move is set, it takes the rest of them out of the iterate.
func (o *Optimiser) smooth(first int, move bool) {
	o.applying = application{first: first, add: move}
	o.forBlocks(nil, (*Optimiser).smoothBlock)
}

func (o *Optimiser) smoothBlock(w *worker) {
	weights, rest := o.groupWeights(w), w.steps[:w.n]
	for i := range o.States {
		column := o.applying.first + i
		if o.split(w, rest, w.of(o.residual.Columns, o.States+i), column, weights, true); o.applying.add {
			vec.Axpy(w.in.Point[column], 1, rest)
		}
	}
}

func (o *Optimiser) stepInPlace() bool {
	defer o.chargeModel(o.host.Now(), o.Spent)
	o.smooth(o.States, true)
	o.setDamping(o.Primal)
	if o.Levenberg, *o.U.Levenberg = 0, 0; !o.factor() {
		return false
	}
	o.Solves++
	o.iterateBorder()
	// Even o.step's border would cost a huge page.
	o.applying, *o.U.Affine = application{residual: o.residual, step: vector{border: o.trialPoint}}, 1
	o.forBlocks(nil, (*Optimiser).loadSmoothed)
	o.answer((*Optimiser).moveBlock)

	r := o.boundStep()
	vec.AddScaled(o.trialPoint, o.U.Point, 1, o.U.Step)
	o.tryConditions(&o.Merit, 1, r.dual)
	copy(o.U.Point, o.trialPoint)
	copy(o.Slack, o.trialSlack)
	o.Alpha = 1
	return r.primal == 1
}

func (o *Optimiser) loadSmoothed(w *worker) {
	w.bindStep(o.zeros, 0)
	o.loadForcing(w)
}

// moveBlock adds the sweep's answer to the iterate. It slopes each group's value toward its
// neighbours', or the stairs would be the next residual.
func (o *Optimiser) moveBlock(w *worker) {
	data, stride := o.sweep.Data(0)
	nodes, last := o.Grid.Nodes(), o.N/o.Group
	centre := func(g int) float64 { return (nodes[g*o.Group] + nodes[min(o.N, (g+1)*o.Group-1)]) / 2 }
	steps := w.bindStep(w.steps, blockStride)
	for member := range o.groups(w) {
		g := w.from/o.Group + member
		before, after := max(g-1, 0), min(g+1, last)
		middle, perRun, places := centre(g), 1/(centre(after)-centre(before)), o.members(w.in.Grid[0], member)
		offsets := w.results[:len(places)]
		vec.AddScaled(offsets, places, -middle, o.ones)
		for i, column := range steps[:2*o.States] {
			step, means := o.members(column, member), data[o.sweep.Place(i):]
			vec.Fill(step, means[g*stride])
			vec.Axpy(step, (means[after*stride]-means[before*stride])*perRun, offsets)
		}
	}
	for j, column := range o.run(w, o.Grouped.Controls, w.outputs(o.Controls, w.n)) {
		vec.Axpy(w.in.Point[2*o.States+j], 1, column)
	}
	for i, column := range steps[:2*o.States] {
		vec.Axpy(w.in.Point[i], 1, column)
	}
}

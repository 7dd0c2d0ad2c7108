package optimiser

import "github.com/birkhoff/birkhoff/core/internal/vec"

// These are the preconditioner's passes where a stage is a group of nodes: see
// nlp.Grouped. The grid's last node is a group by itself.

func (o *Optimiser) groups(w *worker) int { return (w.n + o.Group - 1) / o.Group }

// members returns group g's part of a block's column.
func (o *Optimiser) members(column []float64, g int) []float64 {
	return column[g*o.Group : min(len(column), (g+1)*o.Group)]
}

// groupWeights returns the sum of each group's weights.
func (o *Optimiser) groupWeights(w *worker) []float64 {
	sums := w.means[:o.groups(w)]
	for g := range sums {
		sums[g] = vec.Sum(o.members(w.weights, g))
	}
	return sums
}

func (o *Optimiser) groupSum(w *worker, column []float64, g int) float64 {
	return vec.Dot(o.members(w.weights, g), o.members(column, g))
}

func (o *Optimiser) buildGroups(w *worker) {
	weights := o.groupWeights(w)
	w.meanColumns[0] = weights
	for i, column := range o.run(w, o.Grouped.Entries, w.outputs(o.Grouped.Count, w.n)) {
		means := w.means[(i+1)*len(weights):][:len(weights)]
		for g, weight := range weights {
			means[g] = o.groupSum(w, column, g) / weight
		}
		w.meanColumns[i+1] = means
	}
	o.fillRecords(w, &o.Grouped.Stage, w.meanColumns, w.from/o.Group, len(weights))
}

// splitResiduals leaves each residual less its group's mean in the worker's step.
// Loading hands that mean to the sweep; unloading adds the sweep's answer.
func (o *Optimiser) splitResiduals(w *worker, loading bool) {
	weights := o.groupWeights(w)
	for i, column := range w.bindStep(w.steps, blockStride)[:2*o.States] {
		o.split(w, column, w.of(o.applying.residual.Columns, i), i, weights, loading)
	}
}

func (o *Optimiser) split(w *worker, dst, residual []float64, i int, weights []float64, loading bool) {
	data, stride := o.sweep.Data(w.from / o.Group)
	data = data[o.sweep.Place(i):]
	vec.Scale(dst, o.columnUnit(i), residual)
	for g, weight := range weights {
		shift := -o.groupSum(w, dst, g) / weight
		if loading {
			data[g*stride] = -shift
		} else {
			shift += data[g*stride]
		}
		members := o.members(dst, g)
		vec.Axpy(members, shift, o.ones[:len(members)])
	}
}

func (o *Optimiser) loadGroups(w *worker) {
	o.splitResiduals(w, true)
	o.loadForcing(w)
}

func (o *Optimiser) loadForcing(w *worker) {
	data, stride := o.sweep.Data(w.from / o.Group)
	for j, column := range o.run(w, o.Grouped.Forcing, w.outputs(o.States+o.Globals+o.Controls, w.n)) {
		for g := range o.groups(w) {
			data[g*stride+o.sweep.Place(2*o.States+j)] = o.groupSum(w, column, g)
		}
	}
}

func (o *Optimiser) unloadGroups(w *worker) {
	o.splitResiduals(w, false)
	for j, column := range o.run(w, o.Grouped.Controls, w.outputs(o.Controls, w.n)) {
		deposit(w.of(o.applying.step.Columns, 2*o.States+j), column, o.applying.add)
	}
	for i, column := range w.in.Step[:2*o.States] {
		deposit(w.of(o.applying.step.Columns, i), column, o.applying.add)
	}
}

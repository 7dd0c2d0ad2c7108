package ladder

import (
	"github.com/birkhoff/birkhoff/core/internal/nlp"
)

const (
	warmIterations = 40
	// directN is the finest grid on which a warm start needs no coarser one first.
	directN = 256
)

func (l *Ladder) hasWarmStart() bool {
	if l.job.From != nil {
		return l.job.From.Costates
	}
	return l.job.State != nil && l.kept.columns.N > 0
}

// startWarm solves the Birkhoff system straight from an earlier plan.
func (l *Ladder) startWarm() ending {
	o := l.o
	if l.job.From != nil {
		l.fromPlan()
	} else {
		l.fromLast()
	}
	if l.stop() {
		return stopped
	}
	l.easeLimits()
	o.Recentre()
	l.exact = true
	return l.endingOf(o.Solve(l.goal(l.finalBarrier(), l.Tol, warmIterations)))
}

// fromPlan starts from a saved plan, which has costates but no other multipliers.
func (l *Ladder) fromPlan() {
	o := l.o
	n := l.firstGrid(fromRequest)
	if l.Top <= directN {
		n = l.Top
	}
	l.fill(n, fromRequest)
	l.seedIntegrals()
	if o.Mu = l.finalBarrier(); o.Slacks > 0 {
		o.Mu = knob("wmu", searchBarrier)
	}
}

// fromLast starts from the last verified solution, with its multipliers and scales.
// Keeping the scales keeps the tolerances meaningful as the time to go nears zero.
func (l *Ladder) fromLast() {
	o, k := l.o, &l.kept
	n := k.entry
	if l.job.FineOnly || l.Top <= directN && !l.Auto {
		n = l.Top
	}
	l.fill(n, fromKept)
	old := k.uniforms
	copy(o.U.Point[o.At.Integral:o.At.Costate], old.Point[o.At.Integral:])
	copy(o.U.Point[o.At.Kappa:], old.Point[o.At.Kappa:])
	l.copyScales(old)
	t0, tf := o.Span(o.U)
	o.Remaining = min(1, (tf-t0)/k.span)
	o.Mu = knob("rmu", 1e-6)
}

func (l *Ladder) copyScales(old *nlp.Uniforms[float64]) {
	u := l.o.U
	copy(u.StateScale, old.StateScale)
	copy(u.ControlScale, old.ControlScale)
	copy(u.GlobalScale, old.GlobalScale)
	copy(u.RowScale, old.RowScale)
	*u.CostScale = *old.CostScale
	copy(l.o.ConditionScale, l.kept.copies[2])
	copy(l.o.IntegralScale, l.kept.copies[3])
}

// easeLimits makes room for a measured state that lies outside a limit on the states
// alone. No control can mend the past, so the plan leads back inside instead.
func (l *Ladder) easeLimits() {
	o, s := l.o, &l.scaler
	if l.job.State == nil {
		return
	}
	clear(o.U.Allowance)
	for i, v := range l.job.State {
		o.State(i)[0] = v
	}
	l.probeAt(s.out, 0, 0, 0)
	for i, row := range o.Row {
		probe := s.out[(o.States+o.Integrals+i)*s.width:]
		if !row.StateOnly || row.Slack < 0 || !(probe[0] > 0) {
			continue
		}
		drift := 0.0 // per unit of τ
		for j := range o.States {
			drift += probe[1+j] * s.out[j*s.width]
		}
		o.U.Allowance[i] = 1.5*probe[0] + 0.1*max(drift, 0) + 1e-5*o.U.RowScale[i]
	}
}

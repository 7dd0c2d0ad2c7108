package ladder

import "math"

// startCold puts the guess on the grid n. Where the model is not finite there, it tries
// points nearby: a guess of zero often lies on the tip of a square root.
func (l *Ladder) startCold(n int, from source, t tactic, variant int) ending {
	o := l.o
	for seed, size := range [...]float64{0, 0.01, 0.01, 0.3, 0.3, 2, 2} {
		l.fillStretched(n, from, t.stretch)
		if l.stop() {
			return stopped
		}
		l.scaleGuess()
		if size += t.nudge; size > 0 {
			l.nudge(size, seed+variant)
		}
		l.pushInside(firstRoom)
		if t.fly {
			l.fly()
		}
		l.tieEnds()
		l.easeLimits()
		l.seedIntegrals()
		o.Mu = t.barrier
		o.Centre(firstRoom)
		if o.EstimateMultipliers(l.searchGoal(t.softness)) {
			return solved
		}
		l.nanAtGuess = l.nanAtGuess || size == 0 && !t.fly && t.stretch == 1
	}
	return l.showGuess(n, from)
}

// showGuess leaves the guess as the iterate, so that its NaN can be named.
func (l *Ladder) showGuess(n int, from source) ending {
	l.fill(n, from)
	l.pushInside(0)
	return notFinite
}

// seedIntegrals gives each integral the multiplier that the cost alone asks for.
func (l *Ladder) seedIntegrals() {
	o := l.o
	_, slopes := o.EvaluateEnds()
	for k, e := range o.Ends.Jacobian {
		if e.Row == 0 && e.Column >= o.At.Integral && !math.IsNaN(slopes[k]-slopes[k]) {
			o.U.Point[o.At.Kappa+e.Column-o.At.Integral] = slopes[k]
		}
	}
}

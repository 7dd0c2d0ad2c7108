package ladder

import "cmp"

// verify checks the iterate, and keeps it if it passes. It leaves the multipliers per unit of time.
func (l *Ladder) verify() bool {
	defer l.charge(&l.result.Verify, l.Clock())
	o, r := l.o, &l.result
	free := o.N <= smallN && o.Clears(1e-4)
	l.perTime(true)
	l.describe(&l.view, o.Point)
	r.Report = l.verifier.Run(&l.view, l.VerifyTol, l.verifyScratch, l.pool, l.stopper)
	if l.loose = l.looseCorner(); l.loose {
		r.Report.Passed = false
	}
	if r.Verified = !r.Report.Stopped && !l.stopped.Load(); !r.Verified || !r.Report.Passed || l.saddle {
		return false
	}
	k := &l.kept
	k.save(o)
	l.describe(&k.view, k.columns)
	// A solve that stalled on every grid has no entry.
	k.report, k.cost, k.kktError, k.entry = r.Report, o.Cost, o.Error(0), cmp.Or(l.entry, o.N)
	k.estimate, k.free = l.result.EstimatedError, free
	k.span = (k.view.Tf - k.view.T0) / o.Remaining
	l.keptNow = o.N <= smallN
	return true
}

// findGains replaces the gains, if any are wanted. Cut short, it leaves those of the grid before.
func (l *Ladder) findGains() {
	if !l.Gains {
		return
	}
	gains := l.gains
	gains.N = min(l.o.N, gainN, max(firstN, l.entry))
	if l.o.Gains(gains) {
		l.gains, l.gainN = gains, gains.N
	} else if !l.stop() {
		l.gainN = 0
	}
}

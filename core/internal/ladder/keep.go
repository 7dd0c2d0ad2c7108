package ladder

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
	k.report, k.cost, k.kktError, k.entry = r.Report, o.Cost, o.Error(0), l.entry
	k.estimate, k.free = l.result.EstimatedError, free
	k.span = (k.view.Tf - k.view.T0) / o.Remaining
	l.keptNow = o.N <= smallN
	return true
}

func (l *Ladder) findGains() {
	l.gains.N = min(l.o.N, gainN, max(firstN, l.entry))
	if l.gainN = 0; l.o.Gains(l.gains) {
		l.gainN = l.gains.N
	}
}

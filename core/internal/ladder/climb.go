package ladder

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/optimiser"
)

const (
	levelIterations = 200
	// coarseDefect is the gap between the midpoint rule and Birkhoff's beyond which a
	// grid is too coarse for the latter to be worth solving.
	coarseDefect = 0.02
	// coarseKrylov is another sign of that: the steps that GMRES needs for one system.
	coarseKrylov = 80
	// The costates at a grid's two end nodes are off by about 1/N², since the quadrature
	// is not exact for the adjoint. A smooth solution goes to the top by way of
	// settledN, where that error is small and lies in terms that can be dropped.
	settledN = 1 << 16
)

// pathBarrier is the μ at which the grid n still resolves the corners that the
// barrier rounds. A point on the barrier's path there interpolates well.
func (l *Ladder) pathBarrier(n int) float64 {
	return max(1/(float64(n)*float64(n)), l.finalBarrier())
}

func (l *Ladder) finalBarrier() float64 { return l.Tol / 10 }

func (l *Ladder) goal(barrier, tol float64, iterations int) optimiser.Goal {
	goal := optimiser.Goal{Barrier: barrier, Tol: tol, MaxIterations: l.allowed(iterations)}
	if l.entry == 0 && l.o.N < l.Top {
		goal.MaxKrylov = coarseKrylov
	}
	return goal
}

// climb carries a solution from the search, or a warm start, up to the last grid.
func (l *Ladder) climb() ending {
	o := l.o
	for failures := 0; ; {
		n := o.N
		end := solved
		if !l.exact {
			end = l.solveOnPath()
		}
		full := end == solved && l.wantsFullSolve()
		if full {
			end = l.endingOf(o.Tighten(l.goal(l.finalBarrier(), l.Tol, levelIterations)))
			if end == solved && l.faintCost() {
				end = l.sharpen()
			}
		}
		if end == solved {
			l.noteSolved()
		}
		switch {
		case end == solved && !full:
			l.moveUp(l.finer(4 * n))
		case end == solved:
			if end, done := l.assess(); done {
				return end
			}
		case end.final() || l.Auto && l.keptNow:
			return end
		default:
			if end != tooCoarse {
				failures++
			}
			if end = l.recover(n, end, failures); end != solved {
				return end
			}
		}
	}
}

// solveOnPath solves the Birkhoff system at the grid's own barrier.
func (l *Ladder) solveOnPath() ending {
	o := l.o
	if l.entry == 0 {
		l.centred.save(o)
	}
	barrier := min(o.Mu, l.pathBarrier(o.N))
	if o.N == l.Top || o.Slacks == 0 {
		barrier = l.finalBarrier()
	}
	o.Begin(l.goal(barrier, max(10*barrier, l.Tol), levelIterations))
	if l.entry == 0 && o.Defect > coarseDefect && o.N < l.Top {
		return tooCoarse
	}
	l.exact = true
	if o.N == l.Top || o.Slacks == 0 {
		return solved
	}
	end := l.endingOf(o.Continue())
	if end == solved && o.N <= smallN {
		l.unwrap()
		l.centred.save(o)
		l.onPath = o.N
	}
	return end
}

// wantsFullSolve reports whether to take the barrier all the way down on this grid.
// On the way to a finer one that pays only if no limit is touched, so that the
// solution may be smooth.
func (l *Ladder) wantsFullSolve() bool {
	o := l.o
	if o.N == l.Top || l.Auto || o.Slacks == 0 || o.Mu <= l.finalBarrier() || l.faintCost() {
		return true
	}
	if o.N > smallN {
		return false
	}
	return l.job.Deadline != 0 || o.Clears(1e-2)
}

// noteSolved records what a solution of the Birkhoff system shows.
func (l *Ladder) noteSolved() {
	o := l.o
	if l.entry == 0 {
		l.entry = o.N
	}
	l.unwrap()
	if o.N <= smallN || o.N == l.entry {
		l.saddle = !o.IsMinimum()
	}
	if o.N <= smallN && (o.N == l.Top || l.Auto || l.Top > smallN || l.job.Deadline != 0) {
		l.findGains()
	}
}

// assess looks at a grid's full solution, and either ends the solve or moves up.
func (l *Ladder) assess() (end ending, done bool) {
	o, r, n := l.o, &l.result, l.o.N
	resolved := false
	if n < l.Top || l.Auto {
		states, rest := l.tails()
		resolved = max(states, rest) < l.Tol/10 || n > l.entry && o.Iterations == 0
		r.EstimatedError = max(states, rest)
		if change := math.Abs(o.Cost-l.lastCost) / max(math.Abs(o.Cost), 1e-3**o.U.CostScale); change < r.EstimatedError {
			r.EstimatedError = max(states, change)
		}
		l.lastCost = o.Cost
	}
	last := n == l.Top || l.Auto && r.EstimatedError <= l.Accuracy
	if last || (l.Auto || l.job.Deadline != 0) && n <= smallN {
		passed := l.verify()
		if !r.Verified {
			return stopped, true
		}
		if n == l.Top || last && passed {
			return solved, true
		}
		l.perTime(false)
	}
	r.Verified = false
	if !l.Auto {
		r.EstimatedError = math.NaN()
	}

	next := l.finer(4 * n)
	if o.Slacks == 0 && n >= 2048 || l.Auto && n < 256 {
		next = l.finer(2 * n)
	}
	switch {
	case resolved && !l.Auto:
		// A step here is far cheaper than one on the top grid, which then may need none.
		o.Tighten(l.goal(o.Mu, min(o.Mu, l.Tol/10), 1))
		l.centred.save(o)
		if next = l.Top; n < settledN {
			next = l.finer(settledN)
		}
		l.moveUp(next)
		l.resolvedN = max(l.resolvedN, 2*n)
	case l.onPath == n && !resolved:
		l.restore(&l.centred, next)
	default:
		l.centred.save(o)
		l.moveUp(next)
		if o.Slacks > 0 && !resolved {
			o.Recentre(l.pathBarrier(n))
		}
	}
	return solved, false
}

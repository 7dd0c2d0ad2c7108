package ladder

import (
	"math"
	"strconv"
	"time"

	"github.com/birkhoff/birkhoff/core/internal/optimiser"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/verify"
	"github.com/birkhoff/birkhoff/internal/textfile"
)

const (
	// MaxLevels is the most levels that a result lists.
	MaxLevels  = 48
	maxMessage = 16 << 10
)

// Status has the values of core.Status.
type Status uint8

// The statuses.
const (
	Optimal Status = iota + 1
	Feasible
	Infeasible
	Unbounded
	IterationLimit
	Deadline
	Cancelled
	NumericalError
)

// Level is core.Level.
type Level struct{ N, Iterations, KKTSolves, KrylovSteps int }

// Result is the outcome of a job.
type Result struct {
	Status  Status
	Message []byte
	// Path is nil if there is no trajectory.
	Path                                *traj.Trajectory
	Objective, KKTError, EstimatedError float64
	Verified                            bool // Report is of Path
	Report                              verify.Report
	Levels                              []Level
	ColdStart                           bool
	Gains                               [][]float64
	GainN                               int
	Spent                               optimiser.Times
	Elapsed, Transfer, Verify           time.Duration
}

func (r *Result) reset() {
	nan := math.NaN()
	clear(r.Gains)
	*r = Result{Message: r.Message[:0], Levels: r.Levels[:0], Gains: r.Gains, Objective: nan, KKTError: nan, EstimatedError: nan}
}

// ending is how a part of a solve ended.
type ending uint8

const (
	solved ending = iota
	stopped
	exhausted
	unfinished // stalled, but feasible and nearly optimal
	notFinite
	stalled
	tooCoarse
	infeasible
	unbounded
)

// final reports whether there is no point in trying another way.
func (e ending) final() bool { return e <= unfinished }

func (l *Ladder) endingOf(outcome optimiser.Outcome) ending {
	switch {
	case outcome == optimiser.Converged:
		return solved
	case l.stop():
		return stopped
	case l.allowed(1) < 1:
		return exhausted
	case outcome == optimiser.NotFinite:
		return notFinite
	}
	return stalled
}

// writer appends to the result's message.
type writer struct{ message *[]byte }

func (w writer) text(s string) writer {
	*w.message = textfile.AppendClipped(*w.message, s, maxMessage/64)
	return w
}

func (w writer) integer(n int) writer {
	*w.message = strconv.AppendInt(*w.message, int64(n), 10)
	return w
}

func (w writer) number(v float64) writer { return w.digits(v, 6) }

func (w writer) digits(v float64, n int) writer {
	*w.message = strconv.AppendFloat(*w.message, v, 'g', n, 64)
	return w
}

// say starts a new clause of the message.
func (l *Ladder) say() writer {
	w := writer{&l.result.Message}
	if len(*w.message) > 0 {
		w.text("; ")
	}
	return w
}

func (l *Ladder) refuse(status Status) writer {
	l.result.Status = status
	return l.say()
}

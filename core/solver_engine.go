package core

import (
	"cmp"
	"runtime"
	"time"

	"github.com/birkhoff/birkhoff/core/internal/grid"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/core/internal/mesh/driver"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// The limits on a mesh when MaxN is not set. An arena that is only touched as it is used can
// afford to be larger.
const (
	defaultNodes, defaultBytes = 1 << 14, 256 << 20
	lazyNodes, lazyBytes       = 1 << 17, 496 << 20
)

// engine solves on a mesh of segments, or on a single grid.
type engine interface {
	Floats() int
	Parts() []job.Part
	Attach(mem []float64) error
	Solve(job.Job) *job.Result
	Empty() *traj.Trajectory
	Close()
}

func (o *Options) threads() int { return cmp.Or(o.Threads, min(runtime.GOMAXPROCS(0), maxThreads)) }

func newEngine(p *model.Problem, o *Options) (engine, *model.Constants, error) {
	nodes, room := defaultNodes, int64(defaultBytes)
	if o.Lazy {
		nodes, room = lazyNodes, lazyBytes
	}
	config := job.Config{
		Top: cmp.Or(o.N, o.MaxN, nodes), Accuracy: cmp.Or(o.Accuracy, 1e-6), Tol: cmp.Or(o.Tol, 1e-8), VerifyTol: cmp.Or(o.VerifyTol, 1e-3),
		MaxIterations: cmp.Or(o.MaxIterations, 3000), Threads: o.threads(), Gains: o.Gains, Clock: o.Clock,
	}
	if config.Clock == nil {
		start := time.Now()
		config.Clock = func() time.Time { return start.Add(time.Since(start)) } // it reads one clock, and time.Now two
	}
	if report := o.Progress; report != nil {
		config.Progress = func(p job.Progress) { report(Progress(p)) }
	}
	if o.N > 0 {
		s, err := grid.Prepare(p, config, o.Memory)
		if err != nil {
			return nil, nil, err
		}
		return s, s.Constants, nil
	}
	// A released program may give both, and a budget that sufficed for its grid must still do.
	if room = min(room, cmp.Or(o.Memory, room)); o.MaxN > 0 {
		room = o.Memory
	}
	s, err := driver.Prepare(p, config, job.GraphLimit(o.Memory), room)
	if err != nil {
		return nil, nil, err
	}
	return s, s.Constants, nil
}

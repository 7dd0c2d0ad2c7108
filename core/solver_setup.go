package core

import (
	"errors"
	"fmt"
	"github.com/birkhoff/birkhoff/core/internal/rated"
	"math/bits"

	"github.com/birkhoff/birkhoff/core/internal/beyond"
	"github.com/birkhoff/birkhoff/core/internal/grid"
	"github.com/birkhoff/birkhoff/core/internal/job"
	"github.com/birkhoff/birkhoff/internal/files/bytesize"
)

const maxThreads = 256

// Footprint is the memory that a Solver takes.
type Footprint struct {
	ArenaBytes int64
	Parts      []Part
	// N is Options.N or, if that is zero, the most intervals that the arena has room for.
	N int
}

// Part is one owner's share of the arena.
type Part struct {
	Owner string
	Bytes int64
}

// MemoryError reports a job that does not fit its budget. Need is the least that would do.
type MemoryError struct{ Need, Have int64 }

func (e *MemoryError) Error() string {
	return fmt.Sprintf("this job needs %s (%d bytes) of memory, and the budget is %s: raise the budget, or lower N",
		bytesize.Format(e.Need), e.Need, bytesize.Format(e.Have))
}

// Size returns the memory that NewSolver would take, without taking it. A budget
// that is tight but enough is met with fewer nodes if neither N nor MaxN is set, and on a single
// grid with shorter Krylov cycles; one that is too small
// gives a *MemoryError, with the smallest footprint.
func Size(p *Problem, o Options) (Footprint, error) {
	s, err := prepare(p, o)
	if s == nil {
		return Footprint{}, err
	}
	footprint := Footprint{ArenaBytes: s.ArenaBytes(), N: o.N}
	if mesh, ok := s.engine.(interface{ Nodes() int }); ok && o.N == 0 {
		footprint.N = mesh.Nodes() - 1
	}
	for _, part := range s.engine.Parts() {
		footprint.Parts = append(footprint.Parts, Part(part))
	}
	return footprint, err
}

// NewSolver sets up a solver. Unless Options.Lazy is set it touches the whole arena, so that
// no solve waits for the kernel to supply a page. Close it to stop its workers.
func NewSolver(p *Problem, o Options) (*Solver, error) {
	s, err := prepare(p, o)
	if err != nil {
		return nil, err
	}
	mem := newArena(s.engine.Floats(), o.threads(), o.Lazy)
	if o.N >= 1<<16 { // its columns fill whole huge pages, or leave them untouched
		adviseHugePages(mem, true)
	}
	return s.attach(mem)
}

// NewSolverIn sets up a solver in the caller's memory, which need not be zeroed
// and whose size is a further budget.
func NewSolverIn(p *Problem, o Options, mem []float64) (*Solver, error) {
	if have := max(1, 8*int64(len(mem))); o.Memory == 0 || have < o.Memory {
		o.Memory = have
	}
	s, err := prepare(p, o)
	if err != nil {
		return nil, err
	}
	return s.attach(mem)
}

func (s *Solver) attach(mem []float64) (*Solver, error) {
	if err := s.engine.Attach(mem); err != nil {
		return nil, err
	}
	return s, nil
}

// prepare returns a solver with no arena yet, and does so beside a *MemoryError too.
func prepare(p *Problem, o Options) (*Solver, error) {
	if p == nil || p.model == nil {
		return nil, errors.New("there is no problem to solve: make one with Parse or Define")
	}
	if err := o.check(); err != nil {
		return nil, err
	}
	own := p.model.Own()
	s := &Solver{problem: p, watch: beyond.New(own), levels: make([]Level, 0, job.MaxLevels)}
	var err error
	if s.engine, s.constants, err = newEngine(own, &o); err != nil {
		return nil, err
	}
	s.rated, s.solving = rated.New(own, s.constants), s.engine
	if need := s.ArenaBytes(); o.Memory > 0 && need > o.Memory {
		return s, &MemoryError{Need: need, Have: o.Memory}
	}
	return s, nil
}

func (o *Options) check() error {
	err := errors.Join(
		checkGrid("N", o.N), checkGrid("the largest N", o.MaxN),
		checkTolerance("the accuracy", o.Accuracy), checkTolerance("the tolerance", o.Tol),
		checkTolerance("the verification tolerance", o.VerifyTol),
	)
	switch {
	case err != nil:
		return err
	case o.Threads < 0 || o.Threads > maxThreads:
		return fmt.Errorf("%d threads is out of range: use 1 to %d, or 0 for one on each core", o.Threads, maxThreads)
	case o.MaxIterations < 0:
		return fmt.Errorf("the iteration limit is %d: it must be positive", o.MaxIterations)
	case o.Memory < 0:
		return fmt.Errorf("the memory budget is %d bytes: it must be positive", o.Memory)
	}
	return nil
}

func checkGrid(name string, n int) error {
	switch {
	case n == 0:
		return nil
	case n < grid.MinN || n > grid.MaxN:
		return fmt.Errorf("%s = %d is out of range: use a power of two from %d to 2^26", name, n, grid.MinN)
	case n&(n-1) != 0:
		below := 1 << (bits.Len(uint(n)) - 1)
		return fmt.Errorf("%s = %d is not a power of two: use %d or %d", name, n, below, 2*below)
	}
	return nil
}

func checkTolerance(name string, v float64) error {
	if v != 0 && !(v >= 1e-14 && v < 1) {
		return fmt.Errorf("%s is %g: it must be below 1, and at least 1e-14, the level of rounding", name, v)
	}
	return nil
}

package driver

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh/collocation"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/switching"
)

const (
	warmIterations = 20
	// replanBarrier rounds the limits enough for a few nodes to join or leave them, and
	// retryBarrier for many.
	replanBarrier = 1e-6
	retryBarrier  = 1e-3
)

// mayCarry reports whether the last plan has the phase that a replan starts in.
func (s *Solver) mayCarry() bool { return s.kept.exists && s.kept.Path.Flown <= s.in.Flown }

// startWarm solves from an earlier plan: first as it is, then with its limits free to change and
// soft where the start may force that, and at last with all of them soft.
func (s *Solver) startWarm() (ending, standing) {
	end := stalled
	if !s.placeWarm(false) {
		return end, standing{}
	}
	if broken := s.softenBroken(); s.refuseStart() {
		return refused, standing{}
	} else if !broken {
		if end = s.optimise(s.direct()); !end.final() && s.placeWarm(false) {
			s.softenSoon()
		}
	}
	for soft := false; !end.final() && (!soft || end == infeasible && s.softenAll(math.Inf(1))); soft = true {
		if !s.placeWarm(true) {
			break
		}
		s.fenceEasing()
		end = s.optimise(attempt{
			Settings: collocation.Settings{Relief: replanBarrier, Search: true}, barrier: retryBarrier,
			goal: interior.Goal{Barrier: 10 * replanBarrier, Tol: 100 * replanBarrier, MaxIterations: roundIterations, WarmBarrier: boldWarmBarrier},
		})
	}
	if end != solved {
		return end, standing{}
	}
	at := s.accept()
	// The last plan's confirmation holds for as long as its scales do.
	if p := s.point; s.job.From == nil && at.barrier < replanBarrier && (slices.Equal(p.Path.Constants, s.kept.Path.Constants) || s.scaler.Fit(p)) {
		at.change = s.kept.change
	}
	return solved, at
}

// direct returns the attempt that takes s.next to be nearly right.
func (s *Solver) direct() attempt {
	final := s.finalBarrier(s.next)
	a := attempt{
		Settings: collocation.Settings{Relief: final}, barrier: final,
		goal: interior.Goal{Barrier: final, Tol: tolerance(final), MaxIterations: warmIterations, NoRestoration: true},
	}
	if s.job.From != nil {
		a.barrier, a.goal.Barrier, a.goal.Tol = searchBarrier, replanBarrier, 10*replanBarrier
	}
	return a
}

// placeWarm puts the warm start in s.next. With unpinned set, its switches are held and its
// limits are free.
func (s *Solver) placeWarm(unpinned bool) bool {
	if from := s.job.From; from != nil {
		if end := s.place(from, starts[0], 0); end != solved && end != refused {
			return false
		}
		s.scaler.FromSolution(s.next)
		return true
	}
	defer s.charge(&s.result.Transfer, s.Clock())
	k, in, p := &s.kept, s.in, s.next
	in.Closed = k.closed
	// What is left of the phase in the last plan is stretched onto what is left of it now.
	phase := &k.Path.Phases[in.Flown]
	cut := min(max(s.job.Time, phase.T0), phase.Tf)
	if phase.Tf-cut < 1e-6*(phase.Tf-phase.T0) {
		cut = phase.Tf - (phase.Tf-phase.T0)/20
	}
	s.guesser.PlanTimes(&k.source, 1)
	if !s.finder.Advance(&p.Mesh, &k.Mesh, in.Flown, cut-k.Epoch) {
		return false
	}
	if p.Interpolate(k.Point, in); unpinned && p.HasSwitches() {
		s.point.CopyFrom(p, in)
		if !switching.Release(&p.Mesh, s.point, -1) {
			return false
		}
		p.Interpolate(s.point, in)
	}
	p.Stretch(s.guesser.Times[in.Flown:])
	for i, column := range p.Path.State {
		offset := in.Measured[i] - column[0]
		for node := range column {
			column[node] += (1 - p.Path.Nodes[node]) * offset
		}
		p.Scales.Origin[i] = in.Measured[i]
	}
	if len(s.invariants) > 0 {
		s.priceInvariants()
	}
	return !math.IsNaN(p.Horizon())
}

package simulate

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/birkhoff/birkhoff/core"
	"github.com/birkhoff/birkhoff/flightsw"
	"github.com/birkhoff/birkhoff/flightsw/plan"
	"github.com/birkhoff/birkhoff/internal/planconv"
)

// Guidance is a solver, here or on a board. A solve that fails is an Answer, and
// an error means that the simulation cannot go on.
type Guidance interface {
	// Solve solves the problem as it is written, and keeps the costates in the plan.
	Solve(ctx context.Context) (Answer, error)
	Replan(ctx context.Context, q Query) (Answer, error)
}

// Query asks for the rest of the flight from a measured state.
type Query struct {
	Time      float64
	State     []float64
	Constants []core.Constant
	// From is the plan to start from, or nil for the last good one.
	From []byte
}

// Answer is the outcome of a solve or a replan.
type Answer struct {
	// Plan is nil if there is none fit to fly. It is valid until the next call.
	Plan            []byte
	Status, Message string
	Iterations      int
	ColdStart       bool
}

type local struct {
	solver   *core.Solver
	encoder  *planconv.Encoder
	guesser  *planconv.Guesser
	deadline time.Duration
	buffer   []byte
	cancel   atomic.Bool
}

// Local returns guidance by a solver in this process. Plans carry gains if the
// solver makes them. The deadline is for each replan.
func Local(p *core.Problem, solver *core.Solver, deadline time.Duration) Guidance {
	return &local{solver: solver, encoder: planconv.NewEncoder(p), guesser: planconv.NewGuesser(p), deadline: deadline}
}

func (l *local) Solve(ctx context.Context) (Answer, error) {
	defer l.watch(ctx)()
	return l.answer(l.solver.Solve(core.Request{Cancel: &l.cancel}), true)
}

func (l *local) Replan(ctx context.Context, q Query) (Answer, error) {
	defer l.watch(ctx)()
	for _, c := range q.Constants {
		if err := l.solver.SetConstant(c.Name, c.Value); err != nil {
			return Answer{}, err
		}
	}
	request := core.Request{Deadline: l.deadline, Cancel: &l.cancel}
	if q.From != nil {
		from, err := plan.Open(q.From)
		if err != nil {
			return Answer{}, err
		}
		if request.From, err = l.guesser.Guess(from); err != nil {
			return Answer{}, err
		}
	}
	return l.answer(l.solver.Replan(q.Time, q.State, request), false)
}

func (l *local) watch(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { l.cancel.Store(true) })
}

func (l *local) answer(s *core.Solution, costates bool) (Answer, error) {
	a := Answer{Status: s.Status.String(), Message: s.Message(), ColdStart: s.ColdStart}
	for _, level := range s.Levels {
		a.Iterations += level.Iterations
	}
	if !s.Usable() {
		return a, nil
	}
	var err error
	l.buffer, err = l.encoder.Append(l.buffer[:0], l.solver, s, planconv.Options{Costates: costates, Gains: s.GainN > 0})
	a.Plan = l.buffer
	return a, err
}

type board struct {
	client  *flightsw.Client
	request flightsw.Request
}

// Board returns guidance by a board that has the problem loaded. The request's
// constants are for the first solve, and its deadline for each replan.
func Board(client *flightsw.Client, request flightsw.Request) Guidance {
	return &board{client, request}
}

func (b *board) Solve(ctx context.Context) (Answer, error) {
	request := b.request
	request.Costates, request.Deadline = true, 0
	return boardAnswer(b.client.Solve(ctx, request))
}

func (b *board) Replan(ctx context.Context, q Query) (Answer, error) {
	request := flightsw.Request{Deadline: b.request.Deadline, Gains: b.request.Gains, From: q.From}
	for _, c := range q.Constants {
		request.Constants = append(request.Constants, flightsw.Constant(c))
	}
	return boardAnswer(b.client.Replan(ctx, q.Time, q.State, request))
}

func boardAnswer(r *flightsw.Result, err error) (Answer, error) {
	if err != nil {
		return Answer{}, err
	}
	a := Answer{Plan: r.Plan, Status: r.Status.String(), Message: r.Message, ColdStart: r.ColdStart}
	for _, level := range r.Levels {
		a.Iterations += level.Iterations
	}
	return a, nil
}

package target

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/i2c"

	"github.com/birkhoff/birkhoff/flightsw"
	"github.com/birkhoff/birkhoff/flightsw/plan"
	"github.com/birkhoff/birkhoff/internal/linktest"
	"github.com/birkhoff/birkhoff/internal/mailbox"
	"github.com/birkhoff/birkhoff/internal/wire"
)

// ledger records what the board really ran, across its restarts.
type ledger struct {
	wire.Handler
	t       *testing.T
	service func() *Service
	mu      sync.Mutex
	ran     map[string]bool
	fetches int
	plans   map[uint64]string
}

func (l *ledger) Handle(job *wire.Job, dst []byte) (wire.Kind, []byte) {
	time.Sleep(3 * time.Millisecond) // solving takes no virtual time
	kind, reply := l.Handler.Handle(job, dst)
	l.mu.Lock()
	defer l.mu.Unlock()
	if job.Kind == wire.Fetch {
		l.fetches++
	} else if l.ran[string(job.Body)] { // the test makes each of the others differ
		l.t.Errorf("a request ran twice: %q", job.Body)
	}
	l.ran[string(job.Body)] = true
	store := l.service().store
	if old, ok := l.plans[store.planNumber]; ok && old != string(store.plan) {
		l.t.Errorf("two plans have the number %d", store.planNumber)
	}
	l.plans[store.planNumber] = string(store.plan)
	return kind, reply
}

// soak is a host and a board that both restart at random, on a harsh link.
type soak struct {
	*ledger
	board       *board
	cable       *linktest.End
	restartLink func() // what the host's restart does to the link
	faults      linktest.Faults
	random      *rand.Rand
	client      *flightsw.Client
	newest      uint64 // the number of the last plan that this client accepted
	outcomes    map[string]int
}

func (s *soak) startHost() {
	s.cable = s.cable.Reopen()
	s.restartLink()
	s.client = must(flightsw.NewClient(linktest.Noisy(s.cable, s.faults, s.random.Uint64()), flightsw.Config{
		Timeout: 40 * time.Millisecond, PacketSize: 128 << s.random.IntN(2), Window: 1 + s.random.IntN(8), NoCompression: s.random.IntN(2) == 0,
	}))
	s.newest = 0
}

// exchange makes one request, and checks that what it accepts answers that very request.
func (s *soak) exchange(i int, load bool) error {
	t, ctx, goal := s.t, s.t.Context(), 1+float64(i)/16384
	var r *flightsw.Result
	var err error
	switch choice := s.random.IntN(100); {
	case load || choice < 2:
		_, err = s.client.Load(ctx, fmt.Sprint(i), []byte(slide))
		return err
	case choice < 45:
		p, err := s.client.SetConstants(ctx, flightsw.Constant{Name: "goal", Value: goal})
		if err == nil && p.Constants[1].Value != goal {
			t.Fatalf("exchange %d: got the constants %v", i, p.Constants)
		}
		return err
	case choice < 80:
		return s.fetch(i)
	case choice < 85:
		r, err = s.client.Solve(ctx, withGoal(quick, goal))
	default:
		r, err = s.client.Replan(ctx, 0.5, onSlide(goal, 0.5), withGoal(quick, goal))
	}
	if err != nil || r.Status == plan.Cancelled { // by a power cut that the host hears of no more
		return err
	}
	checkSlide(t, r.Plan, goal)
	if want := 12 * goal * goal * (1 - r.T0); math.Abs(r.Objective/want-1) > 1e-6 || r.PlanNumber <= s.newest {
		t.Fatalf("exchange %d: got %+v after plan %d", i, r, s.newest)
	}
	s.newest = r.PlanNumber
	return nil
}

func (s *soak) fetch(i int) error {
	s.mu.Lock()
	before := s.fetches
	s.mu.Unlock()
	data, number, err := s.client.Fetch(s.t.Context())
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil && (s.fetches == before || number < s.newest || string(data) != s.plans[number]) {
		s.t.Fatalf("exchange %d: fetched plan %d after plan %d, in %d runs", i, number, s.newest, s.fetches-before)
	}
	s.newest = max(s.newest, number)
	return err
}

// disturb may restart one side a few milliseconds into the next exchange.
func (s *soak) disturb(chance float64) (wait func(), hostRestarts bool) {
	var restart sync.WaitGroup
	delay, roll := time.Duration(s.random.IntN(8000))*time.Microsecond, s.random.Float64()
	switch {
	case roll < chance:
		restart.Go(func() {
			time.Sleep(delay)
			s.board.cutPower()
			time.Sleep(50 * delay)
			s.board.on()
		})
		s.outcomes["board restarts"]++
	case roll < 3*chance:
		restart.Go(func() {
			time.Sleep(delay)
			_ = s.cable.Close()
		})
		s.outcomes["host restarts"]++
		hostRestarts = true
	}
	return restart.Wait, hostRestarts
}

func (s *soak) run() {
	exchanges, chance := 10_000, 0.004
	if testing.Short() {
		exchanges, chance = 40, 0.03
	}
	s.board.wrap = func(h wire.Handler) wire.Handler {
		s.Handler = h
		return s.ledger
	}
	s.service = func() *Service { return s.Handler.(handler).Service }
	s.board.on()
	s.startHost()
	load := true
	for i := range exchanges {
		wait, hostRestarts := s.disturb(chance)
		began := time.Now()
		err := s.exchange(i, load)
		if time.Since(began) > 5*time.Second {
			s.t.Fatalf("exchange %d took %v", i, time.Since(began))
		}
		wait()
		var refusal *flightsw.Refusal
		switch {
		case err == nil:
			load = false
			s.outcomes["answered"]++
		case errors.As(err, &refusal) && (refusal.Reason == flightsw.NoPlan || refusal.Reason == flightsw.NoProblem):
			load = refusal.Reason == flightsw.NoProblem
			s.outcomes["answered"]++
		case errors.Is(err, flightsw.ErrRestarted), errors.Is(err, flightsw.ErrStalePlan), hostRestarts && errors.Is(err, os.ErrClosed):
			s.outcomes[err.Error()]++
		default:
			s.t.Fatalf("exchange %d: %v", i, err)
		}
		if hostRestarts {
			s.startHost()
		}
	}
	s.t.Log(s.outcomes)
	if !testing.Short() && (s.outcomes["answered"] < exchanges*97/100 || s.outcomes[flightsw.ErrRestarted.Error()] == 0) {
		s.t.Error("too few exchanges were answered, or none met a restart")
	}
}

func newSoak(t *testing.T, host *linktest.End, port Port) *soak {
	s := &soak{
		ledger: &ledger{t: t, ran: map[string]bool{}, plans: map[uint64]string{}},
		cable:  host, restartLink: func() {}, faults: linktest.Harsh, random: rand.New(rand.NewPCG(4, 5)), outcomes: map[string]int{},
	}
	var opens uint64
	s.board = newBoard(t, func() (flightsw.Link, error) {
		link, err := port()
		opens++
		return linktest.Noisy(link, s.faults, opens), err
	})
	return s
}

func TestTenThousandExchangesOnAHarshSerialLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		host, end := linktest.Pipe()
		s := newSoak(t, host, func() (flightsw.Link, error) { return end.Reopen(), nil })
		s.faults.ByteTime = 10 * time.Microsecond
		s.run()
	})
}

func TestTenThousandExchangesOnAHarshI2CBus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const address = 0x42
		bus, host := linktest.NewMailbox(address, 6)
		s := newSoak(t, host, I2C(func() (i2c.BusCloser, error) { return bus, nil }, address, mailbox.DefaultChunk))
		// The bit errors move to the bus, where they hit registers and positions too.
		bus.NACK, bus.BitError, s.faults.BitError = 0.05, s.faults.BitError, 0
		s.restartLink = bus.Restart
		s.run()
	})
}

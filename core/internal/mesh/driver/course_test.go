package driver

import (
	"math"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/verify"
)

func TestTheStrideShortensAfterSlowSolvesAndRecovers(t *testing.T) {
	p := newPace(10)
	for range 4 {
		p.adapt(slowSolve + 1)
	}
	if p.stride != shortStride || !p.careful {
		t.Errorf("%+v", p)
	}
	for range 9 {
		p.adapt(quickSolve)
	}
	if p.stride != longStride || p.slow || !p.careful {
		t.Errorf("%+v", p)
	}
}

func TestOnlyWhatVerificationFaultsIsTightened(t *testing.T) {
	c := newCourse(&standing{change: math.NaN()}, 0)
	c.settled = true
	if c.tighten(&verify.Report{TransversalityError: 1e-2}, 1e-3, true); !c.dissolve || c.strictness != 1 {
		t.Errorf("after a jump at a held knot: %+v", c)
	}
	if c.tighten(&verify.Report{PropagationError: 1e-2}, 1e-3, false); c.forFlight != 30 || c.strictness != 1 || !c.settled {
		t.Errorf("after a drift: %+v", c)
	}
	if c.tighten(&verify.Report{ConstraintViolation: 1e-2}, 1e-3, false); c.strictness != 10 || c.settled {
		t.Errorf("after a violation: %+v", c)
	}
	if c.tighten(&verify.Report{}, 1e-3, false); c.tighten(&verify.Report{}, 1e-3, false) {
		t.Errorf("it goes on for ever: %+v", c)
	}
}

func TestRefinementsThatGainNothingAreCounted(t *testing.T) {
	c := newCourse(&standing{}, 0)
	c.note(100, false)
	c.last = refined
	for _, excess := range []float64{10, 9, 8} {
		c.note(excess, false)
	}
	if c.note(30, true); c.idle != 3 || c.setbacks != 1 {
		t.Errorf("%+v", c)
	}
}

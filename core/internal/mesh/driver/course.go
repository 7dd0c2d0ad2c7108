package driver

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/verify"
)

// move is a kind of change to the mesh.
type move uint8

const (
	done move = iota
	noRoom
	repaired  // a knot was added for a corner, or dropped
	released  // pins were taken back
	jumps     // knots were added for jumps
	slid      // anchored knots were added
	refined   // segments were split, joined or raised in degree
	tightened // only the barrier or the scales change
	confirmed // every segment is finer
)

const (
	// maxSetbacks is how often free knots may fail to lower the error before they are held, and
	// the mesh is left to grow.
	maxSetbacks = 3
	// firstGate is the error of the states below which jumps first get knots, and slow problems are levelled.
	firstGate = 3e-2
)

// course is the state of one refinement.
type course struct {
	pace
	round int
	last  move

	// setbacks counts the failures of free knots. One that concerns few of many arcs counts as a part.
	setbacks  float64
	gate      float64 // the error of the states below which jumps get knots
	reshaped  int     // the last round that added them
	fresh     bool    // no refinement has followed that
	fruitless bool    // it was the last move, and gained nothing
	broke     bool    // a solve with free knots has failed
	dissolve  bool    // held knots are to go, since the Hamiltonian may jump at them
	futile    int     // counts such moves

	// strictness divides the errors allowed, and forFlight those of the states again. They rise
	// when a confirmation or the verification shows that the estimates were too low.
	strictness, forFlight float64
	// excess is the worst estimated error over what is allowed, and best the least that it
	// has been. idle counts the refinements since that fell.
	excess, best  float64
	idle          int
	roughness     float64 // the error of the states
	slides, turns int     // moves that added anchors, and that only turned them
	adrift        bool    // anchors are to go, since a solve or a verification has failed with them
	levelling     float64 // for collocation.Settings
	leastRounding float64 // above zero once a narrower one has failed
	eluded        int     // meshes in a row that were slow, and left the states rough
	chattered     int     // rounds in a row
	settled       bool    // the scales fit the solution
	cutShort      bool    // the last solve ended at a KKT error that was enough only for its mesh
	trusted       bool    // a confirmation has borne the estimates out
}

func newCourse(at *standing, searchIterations int) course {
	known := !math.IsNaN(at.change)
	return course{pace: newPace(searchIterations), gate: firstGate, strictness: 1, forFlight: 1, trusted: known, settled: known}
}

// note records the error that the last move has led to.
func (c *course) note(excess float64, free bool) {
	if free && excess > 1 && (c.last == refined && excess > 2*c.excess || c.last == jumps && excess > 2*c.excess) {
		c.setbacks++
	}
	if c.fruitless = c.last == jumps && excess > c.excess/2; c.fruitless {
		if c.futile++; c.futile%3 == 0 {
			c.setbacks++
		}
	}
	c.fresh = c.last == jumps || c.last == repaired && c.fresh
	if c.excess = excess; excess < c.best/2 || !c.settled || c.last != refined && c.last != tightened && c.last != confirmed {
		c.best, c.idle = excess, 0
	} else if c.last == refined {
		c.idle++
	}
}

// postponeJumps follows a failure of new knots. They may do better on a finer mesh, unless it is
// fine already and each try is dear.
func (c *course) postponeJumps() {
	if c.gate = c.roughness / 20; c.roughness < 1e-2 && c.careful {
		c.gate = 0
	}
	c.setbacks++
}

// tighten lowers the errors allowed after a verification has failed, and reports whether they may go lower.
// Where held knots may be at fault, it first only has them go.
func (c *course) tighten(r *verify.Report, tol float64, held bool) bool {
	tried := c.dissolve
	if c.dissolve = max(r.TransversalityError, r.HamiltonianError) > tol; c.dissolve && held && !tried {
		return true
	}
	c.adrift = c.strictness > 1 && max(r.TransversalityError, r.HamiltonianError, r.MultiplierError) > tol
	switch c.idle = 0; {
	case c.strictness*c.forFlight > 1e3:
		return false
	case r.PropagationError > tol && c.forFlight < 100:
		c.forFlight *= min(max(3*r.PropagationError/tol, 10), 100)
	default:
		c.strictness *= 10
		c.settled = c.settled && r.ConstraintViolation <= tol // the relief may be at fault
	}
	return true
}

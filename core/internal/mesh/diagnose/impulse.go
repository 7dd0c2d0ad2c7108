package diagnose

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

const (
	// A peak is an impulse once it has risen on leastRises finer meshes, and by leastGrowth in all.
	leastRises, leastGrowth = 4, 100
	// nearPole is the share of a variable's range within which it has met a pole.
	nearPole = 2e-3
)

// peak is the history of a control's largest value.
type peak struct {
	first, last float64
	rises       int
}

// Forget starts the history of a new refinement.
func (e *Examiner) Forget() { clear(e.peaks) }

// FindImpulse is shown each solution of a refinement. It looks for a control whose peak grows
// with every finer mesh, on a side where it has no bound.
func (e *Examiner) FindImpulse(p *mesh.Point) (found Finding) {
	t := &p.Path
	for u, column := range t.Control[:e.Stated] {
		at := 1
		for k, v := range column {
			if t.Weights[k] > 0 && math.Abs(v) > math.Abs(column[at]) {
				at = k
			}
		}
		h, size, bound := &e.peaks[u], math.Abs(column[at]), t.ControlMax[u]
		if column[at] < 0 {
			bound = t.ControlMin[u]
		}
		switch {
		case size < h.last/2 || h.first < 1e-6*t.ControlScale[u] || !math.IsInf(bound, 0):
			*h = peak{first: size}
		case size > 1.3*h.last:
			h.rises++
		}
		if h.last = size; h.rises >= leastRises && size > leastGrowth*h.first {
			found = Finding{Impulse, len(t.State) + u, t.Time(at), t.Time(at), column[at], math.Copysign(10*h.first, column[at])}
		}
	}
	return found
}

// FindPole looks for a variable that the rates divide by, and that has come to zero.
func (e *Examiner) FindPole(p *mesh.Point) Finding {
	t := &p.Path
	for index := e.in.Flown; index < len(t.Phases); index++ {
		for j, divides := range e.batch.Phases[index].Divisors[:len(t.State)+e.Stated] {
			column, nearest, farthest := p.Variable(j), t.Phases[index].Last, t.Phases[index].Last
			for k := t.Phases[index].First; k <= t.Phases[index].Last && divides; k++ {
				if math.Abs(column[k]) < math.Abs(column[nearest]) {
					nearest = k
				} else if math.Abs(column[k]) > math.Abs(column[farthest]) {
					farthest = k
				}
			}
			if divides && math.Abs(column[nearest]) < nearPole*math.Abs(column[farthest]) {
				return Finding{Pole, j, t.Time(nearest), t.Time(nearest), column[nearest], column[farthest] / 10}
			}
		}
	}
	return Finding{}
}

package verify

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// tally holds the sums over one part of the nodes. A mean is over the horizon.
type tally struct {
	// moments has the means against each Legendre polynomial of H, ∂H/∂s, each
	// ∂H/∂x and each costate.
	moments []float64
	// means has those of the size of H's terms, the costates' size, each
	// |∂H/∂u|, each ∂H/∂p, ∂H/∂t0 and ∂H/∂tf.
	means []float64
	// faults has the integral over τ of each multiplier's error in sign and
	// complementarity.
	faults []float64
	// junctions is Σ|Δμ·Δg|, the jump in H that comes of a limit starting or
	// ending somewhere between two nodes.
	junctions float64
	violation finding
}

func (s *tally) layout(a *arena.Arena, p *model.Problem) {
	s.moments = a.Floats(moments * (2 + 2*len(p.States)))
	s.means = a.Floats(4 + len(p.Controls) + len(p.Parameters))
	s.faults = a.Floats(len(p.Path))
}

func (s *tally) reset() {
	clear(s.moments)
	clear(s.means)
	clear(s.faults)
	s.junctions, s.violation = 0, finding{}
}

func (s *tally) add(other *tally) {
	vec.Axpy(s.moments, 1, other.moments)
	vec.Axpy(s.means, 1, other.means)
	vec.Axpy(s.faults, 1, other.faults)
	s.junctions += other.junctions
	s.violation.keep(other.violation)
}

// worker is one goroutine's room for a block of points.
type worker struct {
	v       *Verifier
	in      [][]float64
	columns [][]float64
	scratch []float64
}

func (w *worker) init(v *Verifier) {
	p := v.problem
	n, m, c := len(p.States), len(p.Controls), len(p.Path)
	w.v = v
	w.in = make([][]float64, 4+2*n+m+c)
	// Two for the easing, and then the outputs of the nodes' tape, which outnumber
	// the inputs and outputs of the tape between them.
	w.columns = make([][]float64, 2+moments+2+n+4+m+len(p.Parameters)+2*c)
}

func (w *worker) layout(a *arena.Arena) {
	for i := range w.columns {
		w.columns[i] = a.Floats(tape.Block + 1)
	}
	w.scratch = a.Floats(max(w.v.tapes.nodes.ScratchLen(), w.v.tapes.between.ScratchLen()))
}

// atNodes adds the n intervals from node k on to the sums.
func (w *worker) atNodes(sums *tally, k, n int) {
	v, t := w.v, w.v.path
	room := cutter[[]float64]{w.columns}
	s := t.Nodes[k : k+n+1]
	easing, slope := w.ease(room.take(2), s)
	in := append(w.in[:0], s, t.Weights[k:k+n+1], easing, slope)
	for _, group := range [...][][]float64{t.State, t.Control, t.Costate, t.PathMultiplier} {
		for _, column := range group {
			in = append(in, column[k:k+n+1])
		}
	}
	v.tapes.nodes.Run(n+1, v.uniforms, in, room.rest, w.scratch)
	basis, tested, averaged := room.take(moments), room.take(2+len(t.State)), room.take(len(sums.means))
	violations, faults := room.take(len(sums.faults)), room.take(len(sums.faults))

	own := n // the last node belongs to the next block, if there is one
	if k+n == t.N {
		own++
	}
	// A term such as sqrt(t) has no ∂H/∂s at an end, where the test functions vanish anyway.
	for _, end := range [...]int{-k, t.N - k} {
		if hs := tested[1]; end >= 0 && end <= n && math.IsNaN(hs[end]-hs[end]) {
			hs[end] = 0
		}
	}
	for m, weights := range basis {
		weights = weights[:own]
		for i, column := range tested {
			sums.moments[i*moments+m] += vec.Dot(weights, column[:own])
		}
		for i, column := range t.Costate {
			sums.moments[(len(tested)+i)*moments+m] += vec.Dot(weights, column[k:k+own])
		}
	}
	for i, column := range averaged {
		sums.means[i] += vec.Dot(basis[0][:own], column[:own])
	}
	for i, g := range violations {
		if worst := vec.Max(g[:own]); sums.violation.exceededBy(worst) {
			at := max(slices.Index(g[:own], worst), slices.IndexFunc(g[:own], math.IsNaN))
			sums.violation = finding{worst, limitAtNode, i, t.Time(k + at)}
		}
		if !v.problem.Path[i].Equal {
			sums.faults[i] += vec.Sum(faults[i][:own])
			sums.junctions += t.PathScale[i] * crossVariation(g[:n+1], t.PathMultiplier[i][k:k+n+1])
		}
	}
}

// ease returns the easing and its slope at each s. With no limit eased they are
// multiplied by zero, and any finite numbers will do.
func (w *worker) ease(room [][]float64, s []float64) (easing, slope []float64) {
	if !w.v.eased {
		return s, s
	}
	const step = 1e-5
	for i, at := range s {
		room[0][i] = traj.Easing(at)
		room[1][i] = (traj.Easing(at+step) - traj.Easing(at-step)) / (2 * step)
	}
	return room[0], room[1]
}

// crossVariation returns Σ|Δa·Δb| over neighbouring elements.
func crossVariation(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i := 1; i < len(a); i++ {
		sum += math.Abs((a[i] - a[i-1]) * (b[i] - b[i-1]))
	}
	return sum
}

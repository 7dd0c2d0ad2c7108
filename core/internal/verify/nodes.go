package verify

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// tally holds the sums over one part of a leg's nodes. A mean is over the leg.
type tally struct {
	// moments has the means against each Legendre polynomial of H, ∂H/∂s, each
	// ∂H/∂x and each costate.
	moments []float64
	// means has those of terms.averaged.
	means []float64
	// junctions is Σ|Δμ·Δg|, the jump in H that comes of a limit starting or
	// ending somewhere between two nodes.
	junctions         float64
	violation, unseen finding
	excess            []Excess // for each of the leg's rows
}

func (s *tally) layout(a *arena.Arena, v *Verifier) {
	s.moments = a.Floats(moments * (2 + 2*len(v.problem.States)))
	s.means = a.Floats(v.most.averaged)
	s.excess = arena.Of[Excess](a, v.most.rows)
}

func (s *tally) reset() {
	clear(s.moments)
	clear(s.means)
	clear(s.excess)
	s.junctions, s.violation, s.unseen = 0, finding{}, finding{}
}

func (s *tally) add(other *tally) {
	vec.Axpy(s.moments, 1, other.moments)
	vec.Axpy(s.means, 1, other.means)
	s.junctions += other.junctions
	s.violation.keep(other.violation)
	s.unseen.keep(other.unseen)
	for i, e := range other.excess {
		s.excess[i].keep(e)
	}
}

const basisStride = tape.Block + 4

// worker is one goroutine's room for a block of points.
type worker struct {
	v       *Verifier
	in      [][]float64
	columns [][]float64
	scratch []float64
	search  search
	// basis has the weighted Legendre polynomials as its rows.
	basis       []float64
	polynomials [moments][]float64

	// For single points: the nodes' tape's inputs and outputs, and the conditions on the time.
	point, with, without, before, now []float64
}

func (w *worker) init(v *Verifier) {
	n, m := len(v.problem.States), len(v.problem.Controls)
	w.v = v
	w.search.init(v)
	w.in = make([][]float64, 2+2*n+m+v.most.rows)
	// s, the weights, and then the outputs of the nodes' tape.
	w.columns = make([][]float64, 2+2+n+v.most.averaged+v.most.rows)
}

func (w *worker) layout(a *arena.Arena) {
	for i := range w.columns {
		w.columns[i] = a.Floats(tape.Block + 1)
	}
	w.scratch, w.basis = a.Floats(w.v.most.scratch), a.Floats(moments*basisStride)
	for m := range len(w.basis) / basisStride {
		w.polynomials[m] = w.basis[m*basisStride:]
	}
	w.point, w.with, w.without = a.Floats(len(w.in)), a.Floats(len(w.columns)), a.Floats(len(w.columns))
	w.before, w.now = a.Floats(w.v.most.breaks), a.Floats(w.v.most.breaks)
	w.search.layout(a)
	w.search.scratch = w.scratch
}

// terms are the outputs of the nodes' tape.
type terms struct {
	all   [][]float64
	h, hs []float64
	hx    [][]float64
	// averaged has the size of H's terms, the costates' size, what easing leaves open in H, each |∂H/∂u|, each ∂H/∂p, ∂H/∂t for
	// each of the leg's times, and each multiplier's error in sign and complementarity.
	averaged  [][]float64
	residuals [][]float64
}

// firstControl and firstTime are places in terms.averaged.
const firstControl = 3

func (v *Verifier) firstTime() int {
	return firstControl + len(v.problem.Controls) + len(v.problem.Parameters)
}

func (v *Verifier) averaged(ph *phase) int { return v.firstTime() + len(ph.times) + len(ph.rows) }

// evaluate finds the terms at the leg's nodes from k on, whose fractions of the leg are s.
func (w *worker) evaluate(room *cutter[[]float64], k int, s []float64) terms {
	l := &w.v.leg
	in := append(w.in[:0], s)
	for _, group := range [...][][]float64{l.state, l.control, l.costate, l.multiplier} {
		for _, column := range group {
			in = append(in, column[k:k+len(s)])
		}
	}
	l.nodes.Run(len(s), l.uniforms, in, room.rest, w.scratch)
	all := room.rest[:2+len(l.state)+w.v.averaged(l.phase)+len(l.rows)]
	t := terms{all, room.take(1)[0], room.take(1)[0], room.take(len(l.state)), room.take(w.v.averaged(l.phase)), room.take(len(l.rows))}
	// A term such as sqrt(t) has no ∂H/∂s at an end, where the test functions vanish anyway.
	for _, end := range [...]int{-k, l.n - k} {
		if end >= 0 && end < len(s) && math.IsNaN(t.hs[end]-t.hs[end]) {
			t.hs[end] = 0
		}
	}
	return t
}

// atNodes adds the n intervals of a Chebyshev grid from node k on to the sums.
func (w *worker) atNodes(sums *tally, k, n int) {
	v, l := w.v, &w.v.leg
	room := cutter[[]float64]{w.columns}
	s, weights := l.places[k:k+n+1], room.take(1)[0][:n+1]
	if l.share != 1 {
		s = room.take(1)[0][:n+1]
		for i := range s {
			s[i] = l.at(k + i)
		}
	}
	if l.share == 0 {
		vec.Fill(weights, 1/float64(l.n+1))
	} else {
		vec.Scale(weights, 0.5/l.share, v.path.Weights[l.first+k:])
	}
	basis := w.polynomials[:]
	v.legendre.Run(n+1, nil, append(w.in[:0], s, weights), basis, w.scratch)
	t := w.evaluate(&room, k, s)

	own := n // the last node belongs to the next block, if there is one
	if k+n == l.n {
		own++
	}
	var atLast legendre
	for m := range basis[:(own-n)*moments] {
		atLast[m] = basis[m][n]
	}
	add := func(i int, column []float64) {
		moment := sums.moment(i)
		vec.MulVec(moment[:], w.basis, basisStride, column, moments, n)
		for m := range (own - n) * moments {
			moment[m] += atLast[m] * column[n]
		}
	}
	add(0, t.h)
	add(1, t.hs)
	for i, column := range l.costate {
		add(2+i, t.hx[i])
		add(2+len(t.hx)+i, column[k:])
	}
	for i, column := range t.averaged {
		sums.means[i] += vec.Dot(weights[:own], column)
	}
	for i, g := range t.residuals {
		if !l.limits[i].equal {
			sums.junctions += crossVariation(g[:n+1], l.multiplier[i][k:k+n+1])
		}
	}
	w.checkBounds(sums, &t, s, weights)
	if l.conditions > 0 {
		w.breaksOnGrid(sums, s, t.h)
	}
}

// checkBounds checks the controls' bounds at the nodes that have weight. Between them, the controls
// are clipped.
func (w *worker) checkBounds(sums *tally, t *terms, s, weights []float64) {
	v, l := w.v, &w.v.leg
	for i, g := range t.residuals {
		if !l.limits[i].clipped {
			continue
		}
		if g = g[:len(s)]; !l.limits[i].equal && vec.Max(g) <= 0 {
			continue
		}
		scale := v.path.ControlScale[v.problem.Path[l.rows[i]].Index]
		for k, amount := range g {
			if l.limits[i].equal {
				amount = math.Abs(amount)
			}
			if !(amount <= sums.excess[i].Amount) && weights[k] != 0 {
				sums.excess[i].keep(Excess{amount, l.time(s[k]), amount / scale})
				sums.violation.keep(finding{amount / scale, limitAtNode, l.rows[i], l.time(s[k]), amount})
			}
		}
	}
}

// crossVariation returns Σ|Δa·Δb| over neighbouring elements.
func crossVariation(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i := 1; i < len(a); i++ {
		sum += math.Abs((a[i] - a[i-1]) * (b[i] - b[i-1]))
	}
	return sum
}

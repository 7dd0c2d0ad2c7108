package verify

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/tape"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/interp"
)

const (
	// perGap is the number of samples from one node of a Radau segment to the next.
	perGap = 3
	// A Chebyshev grid has four, or two if it is finer than denseGrid.
	denseGrid = 1 << 12
	// A control that is rough and moves by this much of its scale between two nodes jumps there.
	jumpSize = 0.1
	// A Radau segment is rough if its highest term is this share of that move, and short if it
	// is no more than shortSegment of the horizon.
	roughTail, shortSegment = 0.15, 0.025
)

// sampling is where a Radau segment of one degree is sampled.
type sampling struct {
	places []float64
	// basis has the weight of each node but the last, by rows, for a state and for a control.
	basis [2][]float64
}

var samplings = func() (all [radau.MaxDegree + 1]sampling) {
	for d := 1; d <= radau.MaxDegree; d++ {
		s, rule, count := &all[d], radau.Of(d), perGap*d+1
		s.basis = [2][]float64{make([]float64, d*count), make([]float64, d*count)}
		for i := range count {
			at := rule.Points[i/perGap]
			if i%perGap != 0 {
				at += (rule.Points[i/perGap+1] - at) * float64(i%perGap) / perGap
			}
			var state, control radau.Values
			rule.StateBasis(&state, at)
			rule.ControlBasis(&control, at)
			for j := range d {
				s.basis[asState][j*count+i], s.basis[asControl][j*count+i] = state[j], control[j]
			}
			s.places = append(s.places, at)
		}
	}
	return all
}()

// stretch is a run of samples along which the trajectory is continuous: one Radau segment, whose
// places are its fractions, or some intervals of a Chebyshev grid, whose places count intervals.
type stretch struct {
	segment int // in the leg
	first   int // its first sample in the block
	places  []float64
}

// alongSegments searches a leg of Radau segments.
func (w *search) alongSegments() {
	l := &w.v.leg
	for done := 0; done < len(l.segments) && l.searched && !w.v.interrupted(); {
		points := 0
		w.stretches = w.stretches[:0]
		for _, g := range l.segments[done:][:block(l.segments[done:], perGap)] {
			w.sampleSegment(g, points)
			w.stretches = append(w.stretches, stretch{done, points, samplings[g.N].places})
			done, points = done+1, points+perGap*g.N+1
		}
		w.scanBlock(points)
	}
}

func (w *search) sampleSegment(g traj.Segment, first int) {
	l, s := &w.v.leg, &samplings[g.N]
	k, left, right := l.bounds(g)
	count := len(s.places)
	for i, at := range s.places {
		w.in[0][first+i] = l.inside(left+(right-left)*at, left, right)
	}
	for _, i := range l.limitsUse {
		values, dst, j := l.variable(i)[k:][:g.N+1], w.in[1+i][first:][:count], i-len(l.state)
		last, from := values[g.N], l.firstNode(i)
		for m := from; m < g.N; m++ {
			w.rises[m] = values[m] - last
		}
		for m := range dst {
			dst[m] = last
		}
		if from < g.N {
			vec.MulVecT(dst, w.rises[from:g.N], s.basis[from][from*count:], count, count, g.N-from)
		}
		if j >= 0 {
			l.clipAll(j, dst)
		}
	}
}

// alongGrid searches the n intervals of a Chebyshev grid from node k on.
func (w *search) alongGrid(k, n int) {
	l := &w.v.leg
	if !l.searched {
		return
	}
	var inner [3]interp.Basis
	bases := inner[:]
	if l.n > denseGrid {
		bases = inner[:1]
	}
	per := len(bases) + 1
	for i := range bases {
		bases[i].Set(float64(i+1) / float64(per))
	}
	batch := min(tape.Block/per, n)
	for first := k; first < k+n; first += batch {
		places := w.places[:batch*per+1]
		for i := range places {
			places[i] = float64(first) + float64(i)*(1/float64(per))
			if i%per == 0 {
				w.in[0][i] = l.at(first + i/per)
			} else if l.timed || l.eased {
				w.in[0][i] = fraction(places[i], l.n)
			} else {
				w.in[0][i] = w.in[0][i-1]
			}
		}
		for _, i := range l.limitsUse {
			dst := w.in[1+i][:len(places)]
			if w.interpolate(dst, l.variable(i), first, bases); i >= len(l.state) {
				l.clipAll(i-len(l.state), dst)
			}
		}
		w.stretches = append(w.stretches[:0], stretch{0, 0, places})
		w.scanBlock(len(places))
	}
}

// interpolate writes each node from k on, and after all but the last a value for each basis.
func (w *search) interpolate(dst, column []float64, k int, bases []interp.Basis) {
	const terms, span = interp.Stencil, interp.Span
	per := 1 + len(bases)
	var weights [terms * 3]float64
	for i, basis := range bases {
		for m, weight := range basis {
			weights[3*m+i] = weight
		}
	}
	for last := k + len(dst)/per; k < last; k += span {
		n := min(last-k, span)
		w.table.Fill(column, k, k+n)
		w.table.Pieces(w.pieces, n)
		clear(w.between[:len(bases)*n])
		vec.MulAddT(w.between, n, weights[3:], 3, w.pieces[span:], span, len(bases), n, terms-1)
		for j, node := range column[k : k+n] {
			dst[j*per] = node
			for i := range bases {
				dst[j*per+1+i] = node + w.between[i*n+j]
			}
		}
		dst = dst[n*per:]
		dst[0] = column[k+n]
	}
}

// curve is one variable between the nodes, where it was last asked for.
type curve struct {
	fitted     int // 1 + the first node of the segment or interval, in the trajectory
	polynomial polynomial
	piece      interp.Piece
}

// visit sets the point to the trajectory at a place of the current stretch, for the current limit.
func (w *search) visit(place float64) {
	l := &w.v.leg
	var basis interp.Basis
	k, degree := min(int(place), l.n-1), 0
	if l.chebyshev() {
		basis.Set(place - float64(k))
	} else {
		g := l.segments[w.stretch.segment]
		k, degree = g.First-l.first, g.N
	}
	w.point[0] = w.fraction(place)
	for _, i := range w.limit.uses {
		c, value := &w.curves[i], 0.0
		stale := c.fitted != 1+l.first+k
		if c.fitted = 1 + l.first + k; l.chebyshev() {
			if stale {
				c.piece.Fit(l.variable(i), k)
			}
			value = c.piece.At(&basis)
		} else {
			if stale {
				c.polynomial.fit(l.variable(i)[k:][:degree+1], l.firstNode(i))
			}
			value = c.polynomial.at(2*place - 1)
		}
		if i >= len(l.state) {
			value = l.clip(i-len(l.state), value)
		}
		w.point[1+i] = value
	}
}

// fraction returns the share of the leg that lies before a place of the current stretch.
func (w *search) fraction(place float64) float64 {
	l := &w.v.leg
	if l.chebyshev() {
		return fraction(place, l.n)
	}
	_, left, right := l.bounds(l.segments[w.stretch.segment])
	return l.inside(left+(right-left)*place, left, right)
}

// nodesBeside returns the places of the collocation points on either side of a place.
func (w *search) nodesBeside(place float64) [2]float64 {
	l := &w.v.leg
	if l.chebyshev() {
		return [2]float64{math.Floor(place), math.Ceil(place)}
	}
	g := l.segments[w.stretch.segment]
	points := radau.Of(g.N).Points[1 : g.N+1]
	after, _ := slices.BinarySearch(points[:g.N-1], place)
	return [2]float64{points[max(after-1, 0)], points[after]}
}

// jumpShare returns the share of the horizon of the interval or short segment that holds a place,
// if a control jumps in it, and otherwise 1. A thrust that reverses must pass, on any grid, through
// values that a limit such as |u| = 1 forbids. What a finer grid reduces is the time spent there.
func (w *search) jumpShare(place float64) float64 {
	l, scales := &w.v.leg, w.v.path.ControlScale
	if l.chebyshev() {
		var piece interp.Piece
		k := min(int(place), l.n-1)
		for j, column := range l.control {
			if math.Abs(column[k+1]-column[k]) > jumpSize*scales[j] && !piece.Fit(column, k) {
				return l.places[k+1] - l.places[k]
			}
		}
		return 1
	}
	g := l.segments[w.stretch.segment]
	k := g.First - l.first
	share := l.places[k+g.N] - l.places[k]
	for j, column := range l.control {
		move, tail := 0.0, 0.0
		for m := 1; m < g.N; m++ {
			move = max(move, math.Abs(column[k+m+1]-column[k+m]))
			tail += radau.Of(g.N).Tail[m] * (column[k+m] - column[k+g.N])
		}
		if share <= shortSegment && move > jumpSize*scales[j] && math.Abs(tail) > roughTail*move {
			return share
		}
	}
	return 1
}

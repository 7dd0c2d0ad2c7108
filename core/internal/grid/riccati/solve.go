package riccati

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// accelerated is a variable so that tests can run each back end.
var accelerated = vec.Accelerated()

// A stage's data are (x, λ, g), each padded. A spare stage lies before the first and after the last.
//
// On the way in, x and λ are residuals of the midpoint rule's integral
// equations for the stage's state and costate, and g is the gradient of a
// linear cost on the midpoint state, q and u. Residuals enter as jumps between
// stages, so they are never multiplied by a barrier's large curvature.
//
// On the way out, x and λ are the state and costate at the stage's midpoint,
// and the controls stand in their own places in g.
func (s *Shape) dataStride() int { return 2*s.padded + s.left }

// Place returns where entry i of (x, λ, g) lies in a stage's data.
func (s *Shape) Place(i int) int {
	switch gap := s.padded - s.States; {
	case i >= 2*s.States:
		return i + 2*gap
	case i >= s.States:
		return i + gap
	}
	return i
}

// Data returns the data from stage k on, and the distance between two stages.
func (s *Sweep) Data(k int) (data []float64, stride int) {
	stride = s.dataStride()
	return s.data[(k+1)*stride:], stride
}

// sweep takes every stage, from the last if direction is −1.
func (s *Sweep) sweep(direction int, stop func() bool) bool {
	for done := 0; done < s.stages; done += pollEvery {
		if done > 0 && stop() {
			return false
		}
		first, count := done, min(pollEvery, s.stages-done)
		if direction < 0 {
			first = s.stages - 1 - done
		}
		if accelerated {
			s.runStages(first, count, direction)
			continue
		}
		for i := range count {
			if direction < 0 {
				s.backward(first - i)
			} else {
				s.forward(first + i)
			}
		}
	}
	return true
}

// Backward sweeps the right-hand side to the start. It writes the gradient of
// the cost-to-go at zero, with respect to (s, q, κ, π), into gradient.
func (s *Sweep) Backward(gradient []float64, stop func() bool) bool {
	nx, n, p := s.States, s.carried, s.linear
	clear(s.mask)
	vec.Fill(s.share, 1)
	for i := range nx {
		s.mask[i], s.share[i] = math.Float64frombits(math.MaxUint64), 0.5
	}
	clear(p)
	after, _ := s.Data(s.stages)
	if clear(after); !s.sweep(-1, stop) {
		return false
	}
	data, _ := s.Data(0)
	vec.MulVecT(p, data, s.records, s.width, s.width, nx)
	copy(gradient, p[:n])
	copy(gradient[n:], p[s.left:s.left+s.multipliers])
	for i := range nx {
		gradient[i] -= data[s.padded+i]
	}
	return true
}

// backward takes the cost-to-go's slope over stage k, and leaves a copy in the stage's g.
func (s *Sweep) backward(k int) {
	nx, n, width := s.States, s.carried, s.width
	p, jump, pulled := s.linear, s.point[:nx], s.result[:s.left]
	data, stride := s.Data(k)
	record, costate, g := s.records[k*s.Stride:], data[s.padded:], data[2*s.padded:][:s.variables]
	for i := range jump {
		jump[i] = data[stride+i] - data[i]
		p[i] += costate[i] - costate[stride+i] + g[i]/2
	}
	vec.MulVecT(p, jump, record[s.Stride:], width, width, nx)
	for i, v := range g {
		pulled[i], p[i] = p[i], s.share[i]*v
	}
	vec.MulVecT(p, pulled, record[s.dynamics:], s.left, s.left, n)
	for j := range s.Controls {
		vec.Axpy(p, -p[n+j]*record[s.inverse+j], record[(n+j)*width:])
	}
	copy(g, p)
}

// Forward rolls the solution out from the border's choice of (s, q, κ, π).
func (s *Sweep) Forward(border []float64, stop func() bool) bool {
	n, state := s.carried, s.linear // between stages, free of their residuals
	clear(state)
	copy(state[:n], border)
	clear(s.point)
	copy(s.point[s.left:], border[n:n+s.multipliers])
	if clear(s.data[:s.dataStride()]); !s.sweep(1, stop) {
		return false
	}
	data, _ := s.Data(s.stages - 1)
	last := s.records[s.stages*s.Stride:]
	for i := range s.States {
		data[s.padded+i] += (last[s.Cost(i, i)]*state[i] + border[n+s.Integrals+i]) / 2
	}
	return true
}

// forward takes the state over stage k. That completes the costate of the stage before.
func (s *Sweep) forward(k int) {
	nx, state, v, leaving := s.States, s.linear, s.point, s.result[:s.States]
	before, stride := s.Data(k - 1)
	data, record := before[stride:], s.records[k*s.Stride:]
	x, costate, slope := data[:nx], data[s.padded:], data[2*s.padded:]
	copy(v[:s.left], state)
	vec.Axpy(v[:nx], 1, x)
	vec.MulVec(slope, record, s.width, v, s.variables, s.width)
	u := slope[s.carried:s.variables]
	s.backSubstitute(record, u)
	copy(v[s.carried:], u)
	clear(leaving)
	vec.MulVec(leaving, record[s.dynamics:], s.left, v, nx, s.left)
	for i := range x {
		before[s.padded+i] += (slope[i] - costate[i]) / 2
		costate[i] = (slope[i] + costate[i]) / 2
		state[i], x[i] = leaving[i]-x[i], (v[i]+leaving[i])/2
	}
}

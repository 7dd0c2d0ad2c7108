package riccati

import "github.com/birkhoff/birkhoff/core/internal/vec"

// A stage's data are (x, λ, g) and then room for the sweep's own use.
//
// On the way in, x and λ are residuals of the midpoint rule's integral
// equations for the stage's state and costate, and g is the gradient of a
// linear cost on the midpoint state, q and u. Residuals enter as jumps between
// stages, so they are never multiplied by a barrier's large curvature.
//
// On the way out, x and λ are the state and costate at the stage's midpoint,
// and the controls stand in their own places in g.
func (s *Sweep) dataStride() int { return 3*s.States + s.variables }

// Data returns the data from stage k on, and the distance between two stages.
func (s *Sweep) Data(k int) (data []float64, stride int) {
	stride = s.dataStride()
	return s.data[k*stride:], stride
}

// Backward sweeps the right-hand side to the start. It writes the gradient of
// the cost-to-go at zero, with respect to (s, q, κ, π), into gradient.
func (s *Sweep) Backward(gradient []float64, stop func() bool) bool {
	nx, n, width, stride := s.States, s.carried, s.width, s.dataStride()
	p, jump, pulled := s.linear, s.point[:nx], s.result[:s.left]
	clear(p)
	for k := s.stages - 1; k >= 0; k-- {
		if k%pollEvery == pollEvery-1 && stop() {
			return false
		}
		data := s.data[k*stride : (k+1)*stride]
		x, costate, g, kept := data[:nx], data[nx:2*nx], data[2*nx:2*nx+s.variables], data[2*nx+s.variables:]
		for i := range jump {
			jump[i] = -x[i]
			p[i] += costate[i] + g[i]/2
		}
		if k+1 < s.stages {
			following := s.data[(k+1)*stride:]
			for i := range jump {
				jump[i] += following[i]
				p[i] -= following[nx+i]
			}
		}
		record := s.records[k*s.Stride:]
		vec.MulVecT(p, jump, record[s.Stride:], width, width, nx)
		copy(pulled, p)
		clear(p[:s.left])
		for i, v := range g {
			p[i] = v
		}
		for i := range jump {
			p[i] /= 2
		}
		vec.MulVecT(p, pulled, record[s.dynamics:], s.left, s.left, n)
		for j := range s.Controls {
			g[n+j] = p[n+j] * record[s.inverse+j]
			pulled[0] = -p[n+j]
			vec.MulVecT(p, pulled, record[(n+j)*width:], width, width, 1)
		}
		copy(kept, p)
	}
	vec.MulVecT(p, s.data, s.records, width, width, nx)
	copy(gradient, p[:n])
	copy(gradient[n:], p[s.left:s.left+s.multipliers])
	for i := range nx {
		gradient[i] -= s.data[nx+i]
	}
	return true
}

// Forward rolls the solution out from the border's choice of (s, q, κ, π).
func (s *Sweep) Forward(border []float64, stop func() bool) bool {
	nx, n, width, stride := s.States, s.carried, s.width, s.dataStride()
	v, out := s.point, s.result
	state := s.linear[:nx] // between stages, free of their residuals
	clear(v)
	copy(state, border)
	copy(v[nx:n], border[nx:])
	copy(v[s.left:], border[n:n+s.multipliers])
	var previous []float64 // the costate of the stage before, which lacks its second half
	for k := range s.stages {
		if k%pollEvery == pollEvery-1 && stop() {
			return false
		}
		data := s.data[k*stride : (k+1)*stride]
		x, costate, u, kept := data[:nx], data[nx:2*nx], data[2*nx+n:2*nx+s.variables], data[2*nx+s.variables:]
		record := s.records[k*s.Stride:]
		for i := range state {
			v[i] = state[i] + x[i]
		}
		clear(v[n:s.variables])
		copy(out[:nx], kept)
		copy(out[n:s.variables], u)
		vec.MulVec(out, record, width, v, s.variables, width)
		for i := range previous {
			previous[i] += (out[i] - costate[i]) / 2
		}
		for i := range costate {
			costate[i] = (out[i] + costate[i]) / 2
		}
		previous = costate
		copy(u, out[n:])
		s.backSubstitute(record, u)
		copy(v[n:], u)
		clear(out[:n])
		vec.MulVec(out, record[s.dynamics:], s.left, v, nx, s.left)
		for i := range state {
			state[i], x[i] = out[i]-x[i], (v[i]+out[i])/2
		}
	}
	last := s.records[s.stages*s.Stride:]
	for i := range previous {
		previous[i] += (last[s.Cost(i, i)]*state[i] + border[n+s.Integrals+i]) / 2
	}
	return true
}

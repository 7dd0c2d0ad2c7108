package riccati

import "github.com/birkhoff/birkhoff/core/internal/vec"

// A stage's data are (x, λ, g), with g padded.
//
// On the way in, x and λ are residuals of the midpoint rule's integral
// equations for the stage's state and costate, and g is the gradient of a
// linear cost on the midpoint state, q and u. Residuals enter as jumps between
// stages, so they are never multiplied by a barrier's large curvature.
//
// On the way out, x and λ are the state and costate at the stage's midpoint,
// and the controls stand in their own places in g.
func (s *Sweep) dataStride() int { return 2*s.States + s.left }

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
	clear(s.none)
	for k := s.stages - 1; k >= 0; k-- {
		if k%pollEvery == pollEvery-1 && stop() {
			return false
		}
		s.prefetch(k - prefetchAhead)
		data, record := s.data[k*stride:], s.records[k*s.Stride:]
		g := data[2*nx:][:s.variables]
		following := s.none
		if k+1 < s.stages {
			following = data[stride:]
		}
		enter(p, jump, g, data, following)
		vec.MulVecT(p, jump, record[s.Stride:], width, width, nx)
		for i := range jump {
			pulled[i], p[i] = p[i], g[i]/2
		}
		for i := nx; i < len(g); i++ {
			pulled[i], p[i] = p[i], g[i]
		}
		vec.MulVecT(p, pulled, record[s.dynamics:], s.left, s.left, n)
		rows, u := record[n*width:], g[n:]
		for j := range u {
			sum := p[n+j]
			for i := range j {
				sum += pulled[i] * rows[i*width+n+j]
			}
			u[j], pulled[j] = sum, -sum*record[s.inverse+j]
		}
		vec.MulVecT(p, pulled, rows, width, width, len(u))
		for i, slope := range p[:nx] { // for the way forward
			g[i] = slope
		}
	}
	vec.MulVecT(p, s.data, s.records, width, width, nx)
	copy(gradient, p[:n])
	copy(gradient[n:], p[s.left:s.left+s.multipliers])
	for i := range nx {
		gradient[i] -= s.data[nx+i]
	}
	return true
}

// enter adds a stage's own terms to the slope p, and finds the jump to the next.
func enter(p, jump, g, data, following []float64) {
	nx := len(jump)
	x, costate, nextX, nextCostate := data[:nx], data[nx:][:nx], following[:nx], following[nx:][:nx]
	p, g = p[:nx], g[:nx]
	for i := range jump {
		jump[i] = nextX[i] - x[i]
		p[i] += costate[i] - nextCostate[i] + g[i]/2
	}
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
	clear(out)
	previous := s.none[:nx] // the costate of the stage before, which lacks its second half
	for k := range s.stages {
		if k%pollEvery == pollEvery-1 && stop() {
			return false
		}
		data, record := s.data[k*stride:(k+1)*stride], s.records[k*s.Stride:]
		x, costate, slope := data[:nx], data[nx:][:nx], data[2*nx:]
		s.prefetch(k + prefetchAhead)
		for i, residual := range x {
			v[i] = state[i] + residual
		}
		// Whole fours of rows are the quickest, and what the last ones give is not read.
		vec.MulVec(slope, record, width, v, s.left, width)
		u := slope[n:s.variables]
		s.backSubstitute(record, u)
		for j, control := range u {
			v[n+j] = control
		}
		vec.MulVec(out, record[s.dynamics:], s.left, v, pad(nx), s.left)
		for i, residual := range costate {
			previous[i] += (slope[i] - residual) / 2
			costate[i] = (slope[i] + residual) / 2
		}
		previous = costate
		for i, leaving := range out[:nx] {
			state[i], x[i], out[i] = leaving-x[i], (v[i]+leaving)/2, 0
		}
		for j := range u {
			v[n+j] = 0
		}
	}
	last := s.records[s.stages*s.Stride:]
	for i := range previous {
		previous[i] += (last[s.Cost(i, i)]*state[i] + border[n+s.Integrals+i]) / 2
	}
	return true
}

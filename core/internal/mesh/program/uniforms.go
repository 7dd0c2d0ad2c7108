package program

import "github.com/birkhoff/birkhoff/core/internal/mesh"

// CommonUniforms writes those that every tape starts with, for a point, and returns them.
func (p *Program) CommonUniforms(dst []float64, point *mesh.Point) []float64 {
	s := &point.Scales
	return append(append(append(append(dst[:0], point.Path.Constants...), s.Origin...), s.Variable...), point.Epoch, s.Time, point.Path.Rounding)
}

// AppendInverseScales appends the last of the uniforms of a phase's Dynamics.
func (p *Phase) AppendInverseScales(dst []float64, s *mesh.Scales) []float64 {
	for _, i := range p.Integrals {
		dst = append(dst, 1/s.Integral[i])
	}
	for i := range p.Limits {
		dst = append(dst, 1/s.Row[p.Limits[i].Row])
	}
	return dst
}

// Scale returns that of one of the ends' unknowns.
func (e *Ends) Scale(at int, s *mesh.Scales) float64 {
	switch {
	case at < e.Time(0):
		return s.Variable[at%e.states]
	case at < e.Parameter(0):
		return s.Time
	case at < e.Integral(0):
		return s.Variable[len(s.Variable)-(e.Integral(0)-at)]
	}
	return s.Integral[at-e.Integral(0)]
}

package collocation

// FirstResidual returns what one sweep leaves of a right-hand side, with no refinement.
func (p *NLP) FirstResidual(b []float64) float64 {
	p.gatherGiven(p.given[:p.length], b)
	return p.solveOnce() / p.norm(p.given)
}

// Package cheb holds the Chebyshev-Gauss-Lobatto grid and the matrix-free
// algorithms of Javeed, Kouri, Ridzal, Steinman and Ross, "A Million-Point
// Fast Trajectory Optimization Solver" (AAS 25-689):
//
//	Fastv2a     Grid.Coefficients
//	Fasta2v     Grid.Values
//	FastBV      Grid.Integrate, IntegrateFromEnd, IntegrateTranspose, IntegrateAdjoint
//	FastBccV    Grid.Midpoint, MidpointAdjoint
//	FastAX      LinearSolver.Apply
//	FastPinvY   LinearSolver.Precondition
//	FastLinSol  LinearSolver.Solve
//
// A grid of N intervals has the nodes τ[j] = −cos θ[j], where θ[j] = πj/N. They
// rise from −1 to 1. W is the diagonal matrix of its Clenshaw-Curtis weights.
//
// Each method of a Grid takes vectors of N+1 elements, and panics on any other
// length. Its dst may be its source, but must not overlap it otherwise. Its
// scratch needs ScratchLen(N) floats, and holds nothing between calls. Only the
// constructors allocate.
package cheb

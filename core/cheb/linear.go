package cheb

import (
	"errors"
	"fmt"
	"math"

	"github.com/birkhoff/birkhoff/core/internal/krylov"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// The limits of NewLinearSolver.
const (
	maxStates  = 1024
	maxRestart = 1024
	maxFloats  = min(1<<33, math.MaxInt/8)
)

var errSingularNode = errors.New("cheb: I − wD/2 is singular or not finite at a node: check the Jacobian, or use a finer grid")

// LinearSolver solves (I − BᵃD)x = r, the Newton system of dx/dτ = f(x, τ),
// where D is ∂f/∂x at each node. It serves one goroutine at a time, and only
// its constructor allocates.
//
// With m states, a vector holds each state's N+1 values in turn. A Jacobian
// holds each node's m×m matrix in turn, by rows. The methods panic on any
// other length.
type LinearSolver struct {
	system newtonSystem
	gmres  *krylov.GMRES
}

// NewLinearSolver returns a solver on g for the given number of states. Its
// GMRES restarts after restart steps, and takes restart+2 vectors of memory.
// Both numbers must be from 1 to 1024, and the vectors must fit in 64 GiB.
func NewLinearSolver(g *Grid, states, restart int) (*LinearSolver, error) {
	if states < 1 || states > maxStates {
		return nil, fmt.Errorf("cheb: the number of states must be from 1 to %d, not %d", maxStates, states)
	}
	if restart < 1 || restart > maxRestart {
		return nil, fmt.Errorf("cheb: the restart length must be from 1 to %d, not %d", maxRestart, restart)
	}
	if krylov.GMRESLen(states, restart) > maxFloats/(g.n+1) {
		return nil, fmt.Errorf("cheb: %d states on %d intervals take too much memory at a restart length of %d", states, g.n, restart)
	}
	size := states * (g.n + 1)
	return &LinearSolver{
		system: newtonSystem{
			grid: g, states: states,
			rate: make([]float64, g.n+1), scratch: make([]float64, ScratchLen(g.n)),
			carried: make([]float64, states), node: make([]float64, states*(states+1)),
		},
		gmres: krylov.NewGMRES(size, restart, make([]float64, krylov.GMRESLen(size, restart))),
	}, nil
}

// Apply sets dst to (I − BᵃD)x. They must not overlap. It is the paper's FastAX.
func (s *LinearSolver) Apply(dst, jacobian, x []float64) {
	s.system.bind(jacobian, dst, x).Apply(dst, x)
}

// Precondition sets dst to (I − B̃D)⁻¹y in O(N), or fails if that matrix is
// singular. dst may be y. It is the paper's FastPinvY, mended: the running sum
// is added, not subtracted, and is built from the solution, not from y.
func (s *LinearSolver) Precondition(dst, jacobian, y []float64) error {
	return s.system.bind(jacobian, dst, y).Precondition(dst, y)
}

// Solve improves the guess x until ‖r − (I − BᵃD)x‖ ≤ tol·‖r‖ in the 2-norm, and
// returns the GMRES steps taken and the ratio of those norms. It fails after
// maxSteps, or when it can gain no more. x and r must not overlap. It is the
// paper's FastLinSol.
func (s *LinearSolver) Solve(x, jacobian, r []float64, tol float64, maxSteps int) (steps int, residual float64, err error) {
	return s.gmres.Solve(s.system.bind(jacobian, x, r), x, r, tol, maxSteps)
}

// newtonSystem is I − BᵃD, preconditioned by I − B̃D.
type newtonSystem struct {
	grid          *Grid
	states        int
	jacobian      []float64
	rate, scratch []float64
	carried, node []float64
}

func (s *newtonSystem) bind(jacobian, dst, src []float64) *newtonSystem {
	size := s.states * (s.grid.n + 1)
	if len(dst) != size || len(src) != size || len(jacobian) != s.states*size {
		panic(fmt.Sprintf("cheb: vectors of %d and %d elements and a Jacobian of %d, not %d and %d",
			len(dst), len(src), len(jacobian), size, s.states*size))
	}
	s.jacobian = jacobian
	return s
}

// Apply implements krylov.System.
func (s *newtonSystem) Apply(dst, x []float64) {
	m, nodes := s.states, s.grid.n+1
	for i := range m {
		for k := range s.rate {
			sum := 0.0
			for j, d := range s.jacobian[(k*m+i)*m:][:m] {
				sum += d * x[j*nodes+k]
			}
			s.rate[k] = sum
		}
		s.grid.Integrate(s.rate, s.rate, s.scratch)
		vec.AddScaled(dst[i*nodes:][:nodes], x[i*nodes:][:nodes], -1, s.rate)
	}
}

// Precondition implements krylov.System. At each node it solves
// (I − wD/2)ξ = y + carried, and then carries wDξ on.
func (s *newtonSystem) Precondition(dst, y []float64) error {
	m, nodes := s.states, s.grid.n+1
	clear(s.carried)
	for k, w := range s.grid.weights {
		d := s.jacobian[k*m*m:][:m*m]
		for i := range m {
			row := s.node[i*(m+1):][:m+1]
			for j := range m {
				row[j] = -w / 2 * d[i*m+j]
			}
			row[i]++
			row[m] = y[i*nodes+k] + s.carried[i]
		}
		if !eliminate(s.node, m) {
			return errSingularNode
		}
		for j := range m {
			xi := s.node[j*(m+1)+m]
			dst[j*nodes+k] = xi
			for i := range m {
				s.carried[i] += w * d[i*m+j] * xi
			}
		}
	}
	return nil
}

// eliminate solves the m×(m+1) system a by Gauss-Jordan elimination with row
// pivoting, leaving the solution in the last column. It reports success.
func eliminate(a []float64, m int) bool {
	row := func(i int) []float64 { return a[i*(m+1):][:m+1] }
	for j := range m {
		top, best := row(j), row(j)
		for i := j + 1; i < m; i++ {
			if math.Abs(row(i)[j]) > math.Abs(best[j]) {
				best = row(i)
			}
		}
		if size := math.Abs(best[j]); !(size > 0 && size <= math.MaxFloat64) {
			return false
		}
		overPivot := 1 / best[j]
		for c := j; c <= m; c++ {
			best[c], top[c] = top[c], best[c]*overPivot
		}
		for i := range m {
			if i == j {
				continue
			}
			other := row(i)
			for c := j + 1; c <= m; c++ {
				other[c] -= other[j] * top[c]
			}
		}
	}
	return true
}

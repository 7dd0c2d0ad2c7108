// Package core solves optimal control problems by Birkhoff collocation.
//
// Make a [Problem] with [Parse] or [Define], a [Solver] for it with [NewSolver],
// and call [Solver.Solve], then [Solver.Replan] as the vehicle drifts. A Solver
// takes all its memory at set-up, and [Size] tells how much beforehand. After that,
// no solve allocates, whether it succeeds or not.
package core

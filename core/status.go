package core

// Status says how a solve ended. The numbers are stable: they go on the wire.
type Status uint8

// The ways in which a solve can end. The zero Status is none of them.
const (
	// Optimal is a local optimum that met the tolerance and passed verification.
	Optimal Status = iota + 1
	// Feasible meets the constraints on its grid, but is not proven: it failed
	// verification, is not known to be a minimum, or stalled short of the tolerance.
	Feasible
	// Infeasible means that the search settled where constraints stay violated.
	Infeasible
	// Unbounded means that the objective improves without limit.
	Unbounded
	// IterationLimit means that the iterations ran out.
	IterationLimit
	// Deadline means that the time ran out. The solution holds a coarser grid's
	// plan if Solution.Usable reports so.
	Deadline
	// Cancelled means that Request.Cancel was set. Solution.Usable applies as for Deadline.
	Cancelled
	// NumericalError means a NaN that could not be avoided, or no step that helps.
	NumericalError
	// OutOfMemory means that the job does not fit the memory given.
	OutOfMemory
)

var statusNames = [...]string{
	Optimal:        "optimal",
	Feasible:       "feasible",
	Infeasible:     "infeasible",
	Unbounded:      "unbounded",
	IterationLimit: "iteration_limit",
	Deadline:       "deadline",
	Cancelled:      "cancelled",
	NumericalError: "numerical_error",
	OutOfMemory:    "out_of_memory",
}

// String returns the name used in JSON, such as "iteration_limit".
func (s Status) String() string {
	if s == 0 || int(s) >= len(statusNames) {
		return "unknown"
	}
	return statusNames[s]
}

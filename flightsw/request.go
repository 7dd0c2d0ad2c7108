package flightsw

import "time"

// Constant is the value of one of the problem file's [constants].
type Constant struct {
	Name  string
	Value float64
}

// Settings fix the solver's size and tolerances. A zero field means the default
// in a solve, and "as in the job before" in a replan. All but PlanTol are those
// of core.Options.
type Settings struct {
	N, MaxN                  int
	Accuracy, Tol, VerifyTol float64
	MaxIterations, Threads   int
	Memory                   int64
	// PlanTol is the plan's error, relative to each channel's scale. The default is 1e-6.
	PlanTol float64
}

// Request describes a solve or a replan. The zero value is the default.
type Request struct {
	Settings
	// Constants change before the solve, and stay changed.
	Constants []Constant
	// Deadline is the time allowed on the board, encoding of the plan included
	// and time on the wire not. Zero means no limit.
	Deadline time.Duration
	// Gains and Costates add those channels to the plan. If replans will ask for
	// gains, ask in the first solve too: the board must set up for them.
	Gains, Costates bool
	// From is a plan to start from, in place of the problem's guess or the last good plan.
	From []byte
	// FineOnly keeps every iteration on the grid N.
	FineOnly bool
}

package ladder

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/nlp"
	"github.com/birkhoff/birkhoff/core/internal/optimiser"
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/core/internal/verify"
)

// snapshot is a copy of an iterate and its scales.
type snapshot struct {
	columns                              optimiser.Columns // N is 0 while it is empty
	finest                               int               // a finer iterate is subsampled to this grid
	mu                                   float64
	uniforms                             *nlp.Uniforms[float64]
	slack, conditionScale, integralScale []float64
}

// solution is the snapshot of an iterate that passed verification.
type solution struct {
	snapshot
	view     traj.Trajectory
	report   verify.Report
	cost     float64
	kktError float64
	estimate float64
	free     bool // it touches no limit
	entry    int
	span     float64 // the horizon that the scales were chosen for
}

func (s *snapshot) carve(a *arena.Arena, o *optimiser.Optimiser, finest int) {
	s.finest, s.columns.Data = finest, a.Floats(o.PointColumns()*optimiser.ColumnStride(finest))
}

func (s *snapshot) prepare(o *optimiser.Optimiser) {
	s.uniforms, s.slack = nlp.NewUniforms[float64](o.Sizes), slices.Clone(o.Slack)
	s.conditionScale, s.integralScale = slices.Clone(o.ConditionScale), slices.Clone(o.IntegralScale)
}

func (s *snapshot) save(o *optimiser.Optimiser) {
	s.columns.N, s.mu = min(o.N, s.finest), o.Mu
	for i := range o.PointColumns() {
		traj.Resample(s.columns.Column(i), o.Point.Column(i))
	}
	copy(s.uniforms.All, o.U.All)
	copy(s.slack, o.Slack)
	copy(s.conditionScale, o.ConditionScale)
	copy(s.integralScale, o.IntegralScale)
}

// restore makes s the iterate, on the grid n.
func (l *Ladder) restore(s *snapshot, n int) {
	o := l.o
	o.Mu = s.mu
	copy(o.U.All, s.uniforms.All)
	copy(o.Slack, s.slack)
	copy(o.ConditionScale, s.conditionScale)
	copy(o.IntegralScale, s.integralScale)
	l.moveFrom(s.columns, n)
}

func newView(o *optimiser.Optimiser) traj.Trajectory {
	floats := func(n int) []float64 { return make([]float64, n) }
	once := len(o.Model.Once)
	return traj.Trajectory{
		State: make([][]float64, o.States), Costate: make([][]float64, o.States),
		Control: make([][]float64, o.Controls), PathMultiplier: make([][]float64, o.Rows),
		Constants: floats(o.Constants), Parameters: floats(len(o.Model.Parameters)),
		Integrals: floats(o.Integrals), IntegralMultiplier: floats(o.Integrals), OnceMultiplier: floats(once),
		ControlMin: floats(o.Controls), ControlMax: floats(o.Controls),
		StateScale: floats(o.States), ControlScale: floats(o.Controls), ParameterScale: floats(len(o.Model.Parameters)),
		PathScale: floats(o.Rows), OnceScale: floats(once), OnceDropped: make([]bool, once), PathAllowance: floats(o.Rows),
	}
}

// describe makes t a view of the given columns, with a copy of the rest of the iterate.
func (l *Ladder) describe(t *traj.Trajectory, columns optimiser.Columns) {
	o, u, grid := l.o, l.o.U, l.grid(columns.N)
	t.N, t.Nodes, t.Weights = columns.N, grid.Nodes(), grid.Weights()
	t.T0, t.Tf = o.Span(u)
	next := 0
	for _, group := range [...][][]float64{t.State, t.Costate, t.Control, t.PathMultiplier} {
		for i := range group {
			group[i] = columns.Column(next)
			next++
		}
	}
	copy(t.Constants, u.Constants)
	copy(t.Parameters, u.Point[o.At.Global:])
	copy(t.Integrals, u.Point[o.At.Integral:])
	copy(t.IntegralMultiplier, u.Point[o.At.Kappa:])
	copy(t.OnceMultiplier, u.Point[o.At.Condition:])
	copy(t.ControlMin, l.sample.lower[o.States+o.Globals:])
	copy(t.ControlMax, l.sample.upper[o.States+o.Globals:])
	copy(t.StateScale, u.StateScale)
	copy(t.ControlScale, u.ControlScale)
	copy(t.ParameterScale, u.GlobalScale)
	copy(t.PathScale, u.RowScale)
	copy(t.OnceScale, o.ConditionScale)
	copy(t.PathAllowance, u.Allowance)
	t.CostScale, t.Replanned = *u.CostScale, l.job.State != nil
	for i := range t.OnceDropped {
		t.OnceDropped[i] = !o.Applies[i]
	}
}

// perTime restates the rows' multipliers per unit of time, as a Trajectory has them,
// or back per unit of τ.
func (l *Ladder) perTime(on bool) {
	t0, tf := l.o.Span(l.o.U)
	factor := (tf - t0) / 2
	if on {
		factor = 1 / factor
	}
	for i := range l.o.Rows {
		vec.Scale(l.o.Multiplier(i), factor, l.o.Multiplier(i))
	}
}

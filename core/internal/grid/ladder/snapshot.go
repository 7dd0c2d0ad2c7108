package ladder

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/grid/nlp"
	"github.com/birkhoff/birkhoff/core/internal/grid/optimiser"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// Snapshot is a copy of an iterate and its scales.
type Snapshot struct {
	Columns  optimiser.Columns // N is 0 while it is empty
	Uniforms *nlp.Uniforms[float64]

	finest                               int // a finer iterate is subsampled to this grid
	mu                                   float64
	slack, conditionScale, integralScale []float64
}

// NewSnapshot takes from a the room for an iterate on a grid of up to finest intervals.
func (l *Ladder) NewSnapshot(a *arena.Arena, finest int) *Snapshot {
	finest = min(finest, l.Finest())
	return &Snapshot{
		Columns:  optimiser.Columns{Data: a.Floats(l.PointColumns() * optimiser.ColumnStride(finest))},
		Uniforms: nlp.NewUniforms[float64](l.Sizes), finest: finest, slack: slices.Clone(l.Slack),
		conditionScale: slices.Clone(l.ConditionScale), integralScale: slices.Clone(l.IntegralScale),
	}
}

// Save copies the iterate to s.
func (l *Ladder) Save(s *Snapshot) {
	s.Columns.N, s.mu = min(l.N, s.finest), l.Mu
	if s.Columns.N == l.N {
		copy(s.Columns.Data, l.Point.Data)
	} else {
		for i := range l.PointColumns() {
			traj.Resample(s.Columns.Column(i), l.Point.Column(i))
		}
	}
	copy(s.Uniforms.All, l.U.All)
	copy(s.slack, l.Slack)
	copy(s.conditionScale, l.ConditionScale)
	copy(s.integralScale, l.IntegralScale)
}

// Restore makes s the iterate, on the grid n.
func (l *Ladder) Restore(s *Snapshot, n int) {
	l.Mu = s.mu
	copy(l.U.All, s.Uniforms.All)
	copy(l.Slack, s.slack)
	l.RestoreScales(s)
	l.moveFrom(s.Columns, n, 0)
}

// RestoreScales gives the iterate the scales of s.
func (l *Ladder) RestoreScales(s *Snapshot) {
	u, old := l.U, s.Uniforms
	copy(u.StateScale, old.StateScale)
	copy(u.ControlScale, old.ControlScale)
	copy(u.GlobalScale, old.GlobalScale)
	copy(u.RowScale, old.RowScale)
	*u.CostScale = *old.CostScale
	copy(l.ConditionScale, s.conditionScale)
	copy(l.IntegralScale, s.integralScale)
}

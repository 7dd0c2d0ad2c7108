package start

import (
	"github.com/birkhoff/birkhoff/core/internal/traj"
	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/interp"
)

// shifter reads a plan on a Chebyshev grid at a run of times. It gives what the plan's At does, but
// a column at a time, which lets neighbouring times share their work.
type shifter struct {
	intervals []int
	bases     [interp.Span + 1]interp.Basis
	table     interp.Table
}

// locate takes as many of the times first + span·node as lie close together, and returns how many.
func (s *shifter) locate(plan *traj.Trajectory, first, span float64, nodes []float64) int {
	const widestGap = 4
	s.intervals = s.intervals[:0]
	for i, node := range nodes[:min(len(nodes), len(s.bases))] {
		k, u := interp.Locate(plan.N, plan.T0, plan.Tf, first+span*node)
		if k == plan.N {
			k, u = k-1, 1
		}
		if i > 0 && (uint(k-s.intervals[i-1]) > widestGap || k >= s.intervals[0]+interp.Span) {
			break
		}
		s.intervals = append(s.intervals, k)
		s.bases[i].Set(u)
	}
	return len(s.intervals)
}

func (s *shifter) read(dst, column []float64) {
	s.table.Fill(column, s.intervals[0], s.intervals[len(s.intervals)-1]+1)
	var piece interp.Piece
	for i, k := range s.intervals {
		s.table.Piece(&piece, k)
		dst[i] = piece.At(&s.bases[i])
	}
}

// shift places the part of a plan on a Chebyshev grid that starts at the time first and lasts for span.
func (s *Starter) shift(from Source, first, span float64) {
	l, plan := s.l, from.Plan
	t0, tf := l.Span(l.U)
	for k, nodes := 0, l.Grid.Nodes(); k <= l.N && (k == 0 || !l.Stop()); {
		end := k + s.shifter.locate(plan, first, span, nodes[k:])
		for i, origin := range l.U.Origin {
			state := l.State(i)[k:end]
			s.shifter.read(state, plan.State[i])
			for j, node := range nodes[k:end] {
				state[j] = state[j] - origin + (1-node)*s.offset[i]
			}
			s.shifter.read(l.Costate(i)[k:end], plan.Costate[i])
		}
		for i, column := range plan.Control {
			control := l.Control(i)[k:end]
			s.shifter.read(control, column)
			for j, v := range control {
				control[j] = plan.Clip(i, v)
			}
		}
		for i := range l.Rows {
			multiplier := l.Multiplier(i)[k:end]
			if !s.touches[i] {
				clear(multiplier)
				continue
			}
			s.shifter.read(multiplier, plan.PathMultiplier[i])
			vec.Scale(multiplier, (tf-t0)/2, multiplier)
		}
		k = end
	}
}

// findTouches marks the rows whose multipliers are more than the barrier leaves far from a limit.
func (s *Starter) findTouches(from Source) {
	plan := from.Plan
	for i, column := range plan.PathMultiplier {
		s.touches[i] = !from.Free && (s.l.Row[i].Slack < 0 ||
			vec.MaxAbs(column)*(plan.Tf-plan.T0)*plan.PathScale[i] > 10*s.l.Tol*plan.CostScale)
	}
}

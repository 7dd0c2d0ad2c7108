package lift

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// A least thrust makes the set of thrusts an annulus, which is not convex. With that limit on
// the hidden control it is convex, and the optimum mostly lies on the cone all the same. See Açıkmeşe
// and Ploen, "Convex programming approach to powered descent guidance for Mars landing", J. Guid. Control Dyn. 30 (2007).

// takeLeast looks for a constant that every phase that uses the next hidden control s holds it above.
// It makes that row the control's bound, and returns its level or None. As a row beside s ≥ 0, it
// would be pinned together with that.
func (l *Lifted) takeLeast(s expr.Node, used []bool) expr.Node {
	constants := model.NewConstants(l.Problem)
	for _, limit := range l.Phases[slices.Index(used, true)].Path {
		c := limit.Constraint
		everywhere := c.Right == s && !c.Equal && c.Origin == model.SubjectTo && constants.Value(c.Left) >= 0
		for i := 0; i < len(used) && everywhere; i++ {
			k := slices.IndexFunc(l.Phases[i].Path, func(other model.Limit) bool { return other.Row == limit.Row })
			everywhere = k < 0 && !used[i] || k >= 0 && l.Phases[i].Path[k] == limit
		}
		if everywhere {
			c.Left, c.Origin, c.Index = l.Graph.Max(c.Left, expr.Zero), model.ControlBound, len(l.Controls)
			l.putRow(limit.Row, c)
			return c.Left
		}
	}
	return expr.None
}

// Checked returns Problem or Flown as it must be verified. A thrust keeps a limit that its hidden
// control eases only where it is on the cone, so it must be there between the nodes too.
func (l *Lifted) Checked(p *model.Problem) *model.Problem {
	if len(l.exact) == 0 {
		return p
	}
	p = clone(p)
	for _, row := range l.exact {
		p.Path[row].Equal = true
	}
	for _, phase := range p.Phases {
		for k, limit := range phase.Path {
			phase.Path[k].Equal = limit.Equal || slices.Contains(l.exact, limit.Row)
		}
	}
	return p
}

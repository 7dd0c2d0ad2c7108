package lift

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/kink"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// Thrust is often written as a throttle s times a unit vector d. On a coast d then has no
// effect, and Newton's method loses it. In the vector u = s·d the same set is a cone. So u takes
// the place of d while the problem is solved, and the answer is turned back before it is verified.

// Sphere is an equality that holds some controls at a fixed length, with no throttle.
type Sphere struct {
	Row   int
	Parts []int
	// Level is in constants. It is that length if Root is set, and else its square.
	Level expr.Node
	Root  bool
}

// asSphere returns the controls whose length a limit compares with a constant, and that constant.
func (l *Lifted) asSphere(c *model.Constraint) (parts []int, level expr.Node, root bool) {
	g := l.Graph
	left, level := sides(g, c)
	constants := model.NewConstants(l.Problem)
	if !math.IsNaN(constants.Value(left)) { // the length is on the side that takes from it
		return nil, expr.None, false
	}
	if inner, _, _ := g.Args(left); g.Op(left) == expr.Sqrt {
		left, root = inner, true
	}
	for _, part := range kink.Parts(g, left) {
		parts = append(parts, l.control(part))
	}
	if len(parts) < 2 || slices.Contains(parts, -1) || !(constants.Value(level) > 0) {
		return nil, expr.None, false
	}
	return parts, level, root
}

// findDirections lists the spheres, and makes a cone of each that has a throttle.
func (l *Lifted) findDirections() {
	l.Problem = clone(l.Problem)
	constants := model.NewConstants(l.Problem)
	var leaves []expr.Node
	for _, u := range l.Controls {
		leaves = append(leaves, u.Leaf)
	}
	for row := range l.Path {
		c := &l.Path[row]
		if !l.rewritable(row) || !l.Graph.DependsOn(c.Left, leaves...) {
			continue
		}
		parts, level, root := l.asSphere(c)
		if parts == nil {
			continue
		}
		if size := l.throttle(row, parts, constants); size >= 0 && level == expr.One {
			l.Cones = append(l.Cones, Cone{Row: row, Size: size, Parts: parts, Sharp: true, Tight: c.Equal, Squared: !root, Direction: true})
		} else if c.Equal {
			l.Spheres = append(l.Spheres, Sphere{row, parts, level, root})
		}
	}
}

// throttle returns the control that switches off everything that a direction does, or −1.
// The direction must have no other limit, but for bounds that the sphere keeps anyway.
func (l *Lifted) throttle(row int, parts []int, constants *model.Constants) int {
	g := l.Graph.Clone()
	var leaves, uses []expr.Node
	for _, j := range parts {
		leaves = append(leaves, l.Controls[j].Leaf)
	}
	for i := range l.Phases {
		phase := &l.Phases[i]
		if !slices.ContainsFunc(phase.Path, func(c model.Limit) bool { return c.Row == row }) {
			return -1
		}
		for _, c := range phase.Path {
			if c.Origin == model.ControlBound && slices.Contains(parts, c.Index) {
				if u := &phase.Controls[c.Index]; constants.ValueOr(u.Min, -1) > -1 || constants.ValueOr(u.Max, 1) < 1 {
					return -1
				}
			} else if c.Row != row && (g.DependsOn(c.Left, leaves...) || g.DependsOn(c.Right, leaves...)) {
				return -1
			}
		}
		uses = append(uses, values(expressions(phase)[:len(phase.States)+len(phase.Integrands)])...)
	}
	steers := func(n expr.Node) bool { return g.DependsOn(n, leaves...) }
	for j, u := range l.Controls {
		taken := slices.ContainsFunc(l.Cones, func(c Cone) bool { return c.Size == j })
		if !taken && !slices.Contains(parts, j) && l.neverNegative(row, j) && constants.Value(l.Phases[0].Controls[j].Min) == 0 &&
			slices.ContainsFunc(uses, steers) && !slices.ContainsFunc(g.Substitute(uses, []expr.Node{u.Leaf}, []expr.Node{expr.Zero}), steers) {
			return j
		}
	}
	return -1
}

// substituteDirections restates the problem in u = s·d.
func (l *Lifted) substituteDirections() {
	for _, cone := range l.Cones {
		if !cone.Direction {
			continue
		}
		l.Problem = clone(l.Problem)
		g, s := l.Graph, l.Controls[cone.Size].Leaf
		var leaves, directions []expr.Node
		for _, j := range cone.Parts {
			leaves = append(leaves, l.Controls[j].Leaf)
		}
		outside, length := l.farOutside(leaves, s)
		for _, leaf := range leaves {
			directions = append(directions, g.Div(leaf, g.Select(outside, g.Mul(g.Num(0.5), length), g.Add(s, g.Num(vanishing)))))
		}
		for i := range l.Phases {
			phase := &l.Phases[i]
			phase.Path = slices.DeleteFunc(phase.Path, func(c model.Limit) bool {
				return c.Origin == model.ControlBound && slices.Contains(cone.Parts, c.Index)
			})
			places := expressions(phase)
			for k, n := range g.Substitute(values(places), leaves, directions) {
				*places[k] = n
			}
			for _, j := range cone.Parts {
				phase.Controls[j].Min, phase.Controls[j].Max, phase.Controls[j].Scale = expr.None, expr.None, expr.None
			}
		}
		l.setRow(cone.Row, l.squaresOver(leaves, s), s)
	}
}

// multiplyDirections turns the directions of a guess into vectors.
func (l *Lifted) multiplyDirections(t *traj.Trajectory) {
	for _, cone := range l.Cones {
		for i := 0; i < len(cone.Parts) && cone.Direction; i++ {
			for k, size := range t.Control[cone.Size] {
				t.Control[cone.Parts[i]][k] *= size
			}
		}
	}
}

// divideDirection gives view the directions of one of t's cones, and their multipliers. On a
// coast the direction is that of its middle, which keeps it exactly on its sphere.
func (l *Lifted) divideDirection(view, t *traj.Trajectory, cone *Cone, take func() []float64) {
	size, force := t.Control[cone.Size], t.PathMultiplier[cone.Row]
	sphere := take()
	view.PathMultiplier[cone.Row] = sphere
	for _, j := range cone.Parts {
		view.Control[j], view.ControlScale[j] = take(), 1
		view.ControlMin[j], view.ControlMax[j] = -1, 1
	}
	length := func(k int) (sum float64) {
		for _, j := range cone.Parts {
			sum += t.Control[j][k] * t.Control[j][k]
		}
		return math.Sqrt(sum)
	}
	coasts := func(g traj.Segment) bool { return slices.Max(size[g.First+1:][:g.N]) < 1e-5*t.ControlScale[cone.Size] }
	var off []float64 // the multiplier of s ≥ 0
	for i, end, model := 0, 0, 0; i < len(t.Segments); i++ {
		g := t.Segments[i]
		if i >= end && coasts(g) {
			for end = i + 1; end < len(t.Segments) && coasts(t.Segments[end]); {
				end++
			}
			model = t.Segments[(i+end)/2].First + 1
		}
		if row := l.lowerBound(g.Phase, cone.Size); off == nil {
			off = take()
			copy(off, t.PathMultiplier[row])
			view.PathMultiplier[row] = off
		}
		for k := g.First; k <= g.First+g.N; k++ {
			if k == g.First && t.Weights[k] > 0 {
				continue
			}
			from := k
			if i < end {
				from = model
			}
			whole, along := length(from), 0.0
			if !cone.Tight && i >= end {
				whole = max(whole, size[k])
			}
			for n, j := range cone.Parts {
				d := t.Control[j][from] / whole
				if !(whole > 0) {
					d = float64(1 - min(n, 1))
				}
				view.Control[j][k], along = d, along+d*t.Control[j][k]/(size[k]+vanishing)
			}
			if sphere[k] = force[k] * length(k); !cone.Squared {
				sphere[k] *= 2
			}
			// The throttle's slope, with the direction as it is now.
			if ratio := length(k) / (size[k] + vanishing); t.Weights[k] > 0 {
				off[k] += force[k] * (1 + ratio*ratio - 2*along)
			}
		}
	}
}

// lowerBound returns the row of a control's min in a phase.
func (l *Lifted) lowerBound(phase, control int) int {
	path := l.Phases[phase].Path
	return path[slices.IndexFunc(path, func(c model.Limit) bool {
		return c.Origin == model.ControlBound && c.Index == control && c.Right == l.Controls[control].Leaf
	})].Row
}

// Project puts the controls of each sphere on it. Where they are too near its centre to
// have a direction, they keep that of the node before.
func (l *Lifted) Project(t *traj.Trajectory, constants *model.Constants) {
	for _, sphere := range l.Spheres {
		radius := constants.Value(sphere.Level)
		if !sphere.Root {
			radius = math.Sqrt(radius)
		}
		for k := range t.N + 1 {
			length := 0.0
			for _, j := range sphere.Parts {
				length = math.Hypot(length, t.Control[j][k])
			}
			for n, j := range sphere.Parts {
				switch column := t.Control[j]; {
				case length > 1e-3*radius:
					column[k] *= radius / length
				case k > 0:
					column[k] = column[k-1]
				default:
					column[k] = radius * float64(1-min(n, 1))
				}
			}
		}
	}
}

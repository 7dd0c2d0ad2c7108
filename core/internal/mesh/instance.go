package mesh

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/lift"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/vec"
)

// Instance is the problem as one solve poses it.
type Instance struct {
	Model     *model.Problem
	Constants *model.Constants
	// Measured is the state that a replan starts from, or nil. Flown phases lie before it.
	Measured []float64
	Flown    int
	// Earliest and Latest bound the start of each phase, and then the end of the last.
	Earliest, Latest []float64
	// Dropped marks the conditions that do not apply, and Held the parameters that stay as they are.
	Dropped, Held []bool
	// SoftUntil is the time up to which each limit may be broken at a price, or −Inf.
	SoftUntil []float64
	// Price is what it then costs, for a unit of the limit and of time.
	Price []float64
	// Fence is the time before which no knot may be free.
	Fence float64
	// Priced marks the conditions that may be missed at a price.
	Priced []bool
	// Cones are the problem's, and Closed makes the tight ones equalities.
	Cones  []lift.Cone
	Closed bool
	// Open makes the spheres balls.
	Spheres []lift.Sphere
	Open    bool

	atEnd [][]expr.Node // each limit of each phase, with the phase's end values in the place of its states
}

// NewInstance returns an instance of a problem, for a solve to fill in.
func NewInstance(m *model.Problem) *Instance {
	wider := *m
	wider.Graph = m.Graph.Clone()
	atEnd := make([][]expr.Node, len(m.Phases))
	for i := range m.Phases {
		atEnd[i] = limitsAtEnd(wider.Graph, &m.Phases[i])
	}
	return &Instance{
		Model: m, Constants: model.NewConstants(&wider), atEnd: atEnd,
		Earliest: make([]float64, len(m.Phases)+1), Latest: make([]float64, len(m.Phases)+1),
		Priced: make([]bool, len(m.Once)), Price: make([]float64, len(m.Path)),
		Dropped: make([]bool, len(m.Once)), Held: make([]bool, len(m.Parameters)), SoftUntil: make([]float64, len(m.Path)),
	}
}

func limitsAtEnd(g *expr.Graph, phase *model.Phase) []expr.Node {
	var leaves, values, limits []expr.Node
	for _, x := range phase.States {
		if x.End != expr.None {
			leaves, values = append(leaves, x.Leaf), append(values, x.End)
		}
	}
	for _, limit := range phase.Path {
		limits = append(limits, g.Sub(limit.Left, limit.Right))
	}
	return g.Substitute(limits, leaves, values)
}

// AtEnd returns by how much a phase's end values break one of its limits, or NaN if they do not settle that.
func (in *Instance) AtEnd(phase, row int) float64 {
	return in.Constants.Value(in.atEnd[phase][slices.IndexFunc(in.Model.Phases[phase].Path, func(l model.Limit) bool { return l.Row == row })])
}

// Reset poses the whole problem, with its present constants. It leaves Priced as it is.
func (in *Instance) Reset() {
	in.Measured, in.Flown, in.Closed, in.Open, in.Fence = nil, 0, false, false, math.Inf(-1)
	clear(in.Dropped)
	clear(in.Held)
	vec.Fill(in.SoftUntil, math.Inf(-1))
	vec.Fill(in.Earliest, math.Inf(-1))
	vec.Fill(in.Latest, math.Inf(1))
	in.boundTime(0, &in.Model.Start)
	in.boundTime(len(in.Model.Phases), &in.Model.End)
}

func (in *Instance) boundTime(boundary int, t *model.Time) {
	c := in.Constants
	if in.Earliest[boundary], in.Latest[boundary] = c.ValueOr(t.Value, 0), c.ValueOr(t.Value, 0); t.Free {
		in.Earliest[boundary] = c.ValueOr(t.Min, math.Inf(-1))
		in.Latest[boundary] = max(in.Earliest[boundary], c.ValueOr(t.Max, math.Inf(1)))
	}
}

// Variable returns variable j, of the states, controls and parameters, as a phase has it.
func (in *Instance) Variable(phase, j int) *model.Variable {
	p := &in.Model.Phases[phase]
	switch nx := len(p.States); {
	case j < nx:
		return &p.States[j].Variable
	case j < nx+len(p.Controls):
		return &p.Controls[j-nx]
	default:
		return &in.Model.Parameters[j-nx-len(p.Controls)]
	}
}

// Bounds returns those of variable j in a phase, ±Inf where there is none.
func (in *Instance) Bounds(phase, j int) (lower, upper float64) {
	v := in.Variable(phase, j)
	lower = in.Constants.ValueOr(v.Min, math.Inf(-1))
	return lower, max(lower, in.Constants.ValueOr(v.Max, math.Inf(1)))
}

// Start returns the value that fixes state i at the start of the mesh, or NaN.
func (in *Instance) Start(i int) float64 {
	if in.Measured != nil {
		return in.Measured[i]
	}
	return in.Constants.Value(in.Model.Phases[0].States[i].Start)
}

// Easing reports whether any limit is soft.
func (in *Instance) Easing() bool {
	for _, until := range in.SoftUntil {
		if !math.IsInf(until, -1) {
			return true
		}
	}
	return false
}

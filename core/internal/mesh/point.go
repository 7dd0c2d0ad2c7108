package mesh

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/model"
	"github.com/birkhoff/birkhoff/core/internal/radau"
	"github.com/birkhoff/birkhoff/core/internal/traj"
)

// Point is a mesh with values and multipliers on it, in the user's units.
type Point struct {
	Mesh
	Path   traj.Trajectory
	Scales Scales
	// Cost is the minimised cost.
	Cost float64

	data    []float64
	columns [][]float64 // the states, the controls, the costates and the limits' multipliers
}

// Carve takes from a the memory for a point of p on that many nodes. It is a part of set-up.
func (p *Point) Carve(a *arena.Arena, m *model.Problem, nodes int) {
	nx, nu := len(m.States), len(m.Controls)
	p.Mesh.Carve(a, nodes, len(m.Phases))
	p.columns = make([][]float64, 2*nx+nu+len(m.Path))
	p.data, p.Scales = a.Floats((len(p.columns)+2)*nodes), NewScales(m)
	floats := func(n int) []float64 { return make([]float64, n) }
	s := &p.Scales
	p.Path = traj.Trajectory{
		State: p.columns[:nx], Control: p.columns[nx : nx+nu], Costate: p.columns[nx+nu : 2*nx+nu], PathMultiplier: p.columns[2*nx+nu:],
		Segments: arena.Of[traj.Segment](a, MaxSegments(nodes)), Switches: arena.Of[traj.Switch](a, MaxArcs(nodes))[:0],
		Phases: make([]traj.Phase, len(m.Phases)), Eased: make([]traj.Eased, 0, len(m.Path)),
		Constants: floats(len(m.Constants)), Parameters: floats(len(m.Parameters)), ParameterHeld: make([]bool, len(m.Parameters)),
		Integrals: floats(len(m.Integrals)), IntegralMultiplier: floats(len(m.Integrals)),
		OnceMultiplier: floats(len(m.Once)), OnceDropped: make([]bool, len(m.Once)), PathAllowance: floats(len(m.Path)),
		ControlMin: floats(nu), ControlMax: floats(nu),
		StateScale: s.Variable[:nx], ControlScale: s.Variable[nx : nx+nu], ParameterScale: s.Variable[nx+nu:],
		PathScale: s.Row, OnceScale: s.Once,
	}
	for i := range p.Path.Phases {
		p.Path.Phases[i].ControlMin, p.Path.Phases[i].ControlMax = floats(nu), floats(nu)
	}
}

// Variable returns the column of a state or, counted on from the states, a control.
func (p *Point) Variable(j int) []float64 { return p.columns[j] }

// Force returns a limit's scaled multiplier at a node.
func (p *Point) Force(row, node int) float64 {
	return p.Path.PathMultiplier[row][node] * p.Scales.Row[row] * p.Scales.Time / p.Scales.Cost
}

// Lay fits the point to its mesh and to a problem. The columns are packed, so that a small
// mesh touches little memory, and their values are undefined.
func (p *Point) Lay(in *Instance) {
	n, t := p.Nodes, &p.Path
	for i := range p.columns {
		p.columns[i] = p.data[(2+i)*n:][:n:n]
	}
	t.N, t.Nodes, t.Weights, t.Segments = n-1, p.data[:n], p.data[n:2*n], t.Segments[:len(p.Segments)]
	t.Replanned, t.Flown, t.Switches, t.Eased = in.Measured != nil, in.Flown, t.Switches[:0], t.Eased[:0]
	copy(t.Constants, in.Constants.Values)
	copy(t.ParameterHeld, in.Held)
	copy(t.OnceDropped, in.Dropped)
	nx := len(t.State)
	for j := range t.Control {
		t.ControlMin[j], t.ControlMax[j] = math.Inf(1), math.Inf(-1)
		for i := in.Flown; i < len(t.Phases); i++ {
			lower, upper := in.Bounds(i, nx+j)
			t.Phases[i].ControlMin[j], t.Phases[i].ControlMax[j] = lower, upper
			t.ControlMin[j], t.ControlMax[j] = min(t.ControlMin[j], lower), max(t.ControlMax[j], upper)
		}
	}
	p.Retime()
}

// Retime brings the trajectory's times up to date with the arcs'.
func (p *Point) Retime() {
	t, first, horizon := &p.Path, p.Arcs[0].Start, p.Horizon()
	t.T0, t.Tf = p.Epoch+first, p.Epoch+p.Arcs[p.ArcCount()].Start
	for i := range t.Flown {
		phase := &t.Phases[i]
		phase.First, phase.Last, phase.T0, phase.Tf = 0, 0, t.T0, t.T0
	}
	for i := range p.Segments {
		s := &p.Segments[i]
		arc, rule, share := &p.Arcs[s.Arc], radau.Of(s.Degree), 2*p.Length(s)/horizon
		phase := &t.Phases[arc.Phase]
		t.Segments[i] = traj.Segment{First: s.First, N: s.Degree, Phase: arc.Phase}
		if s.From == 0 {
			t.Nodes[s.First], t.Weights[s.First] = (arc.Start-first)/horizon, 0
			if arc.Knot == PhaseStart {
				phase.First, phase.T0 = s.First, p.Epoch+arc.Start
			}
		}
		for j := 1; j <= s.Degree; j++ {
			t.Nodes[s.First+j], t.Weights[s.First+j] = (p.At(s, rule.Points[j])-first)/horizon, share*rule.Weights[j]
		}
		if s.To == 1 {
			end := p.Arcs[s.Arc+1].Start
			t.Nodes[s.First+s.Degree], phase.Last, phase.Tf = (end-first)/horizon, s.First+s.Degree, p.Epoch+end
		}
	}
}

// FillLeftEnds gives each arc's left end the values that its polynomials have there.
func (p *Point) FillLeftEnds() {
	t := &p.Path
	nx, nu := len(t.State), len(t.Control)
	var basis radau.Values
	for a := range p.ArcCount() {
		s := &p.Of(a)[0]
		radau.Of(s.Degree).ControlBasis(&basis, 0)
		phase := &t.Phases[p.Arcs[a].Phase]
		for i, column := range p.columns {
			v := 0.0
			for j := 1; j <= s.Degree; j++ {
				v += basis[j] * column[s.First+j]
			}
			switch {
			case i < nx:
				v = column[p.Entry(s)]
			case i < nx+nu:
				v = min(max(v, phase.ControlMin[i-nx]), phase.ControlMax[i-nx])
			case i >= 2*nx+nu && v*column[s.First+1] < 0:
				v = 0
			}
			column[s.First] = v
		}
	}
}

// CopyWhole copies what does not vary in time: the scales, the parameters, the integrals
// and their multipliers.
func (p *Point) CopyWhole(from *Point) {
	t, f := &p.Path, &from.Path
	p.Scales.CopyFrom(&from.Scales)
	copy(t.Parameters, f.Parameters)
	copy(t.Integrals, f.Integrals)
	copy(t.IntegralMultiplier, f.IntegralMultiplier)
	copy(t.OnceMultiplier, f.OnceMultiplier)
	p.Cost, t.CostScale, t.Rounding = from.Cost, f.CostScale, f.Rounding
}

// CopyFrom makes p the same point as from, which belongs to the problem in.
func (p *Point) CopyFrom(from *Point, in *Instance) {
	p.CopyMesh(&from.Mesh)
	p.Lay(in)
	p.CopyWhole(from)
	copy(p.data, from.data[:(len(p.columns)+2)*p.Nodes])
	p.Path.Switches, p.Path.Eased = append(p.Path.Switches, from.Path.Switches...), append(p.Path.Eased, from.Path.Eased...)
}

// Stretch moves the starts of the phases, and then the end, to the given times, and the knots
// between in proportion. A corner that this moves is held as a switch would be.
func (p *Point) Stretch(times []float64) {
	for first, last := 0, 0; first < p.ArcCount(); first, times = last, times[1:] {
		for last = first + 1; p.Arcs[last].Knot != PhaseStart; {
			last++
		}
		if first == 0 {
			for i := range p.Arcs {
				arc := &p.Arcs[i]
				arc.Start -= times[0] - p.Epoch
				arc.Anchor.Level -= arc.Anchor.Across(Clock) * (times[0] - p.Epoch)
			}
			p.Epoch = times[0]
		}
		from, to := p.Arcs[first].Start, p.Arcs[last].Start
		for i := first; i < last; i++ {
			arc := &p.Arcs[i]
			start := times[0] - p.Epoch + (arc.Start-from)/(to-from)*(times[1]-times[0])
			if arc.Knot == Corner && math.Abs(start-arc.Start) > 1e-9*(to-from) {
				arc.Knot = HeldSwitch
			} else if arc.Knot == Corner {
				continue
			}
			arc.Start = start
		}
	}
	p.Arcs[p.ArcCount()].Start = times[0] - p.Epoch
	p.Retime()
}

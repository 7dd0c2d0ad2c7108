// Package collocation makes a problem on a mesh into the scaled nonlinear programme that
// package interior solves, and takes its Newton steps directly.
//
// The unknowns are a column over the nodes for each state and control, the parameters, and
// the times of the arcs. The constraints are a column for each state's defect and each row,
// the conditions, and one for each arc that keeps its length positive. The defect at Radau
// point i of a segment is
//
//	(ωᵢ·Fᵢ − Σⱼ Kᵢⱼ·Xⱼ) / wᵢ,
//
// where F is the rate times the arc's length, ω the point's share of its arc, K the rule's
// Slope and w the point's weight. Its multiplier is then w times the costate.
//
// The method's vectors are in the order of the nodes. The work is done in that of package lanes.
//
// Nothing here allocates after Carve.
package collocation

import (
	"time"

	"github.com/birkhoff/birkhoff/core/internal/arena"
	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/mesh"
	"github.com/birkhoff/birkhoff/core/internal/mesh/front"
	"github.com/birkhoff/birkhoff/core/internal/mesh/interior"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/radau"
)

// Host is the solve that the programme is a part of.
type Host interface {
	interior.Host
	Now() time.Time
}

// Settings choose among the programmes of one mesh.
type Settings struct {
	// Relief widens each inequality but the controls' bounds, so that a state may rest on a limit.
	Relief float64
	// Smoothing is the charge on the highest term of each control in each segment. It
	// breaks the tie on a singular arc, and vanishes as the mesh resolves the control.
	Smoothing float64
	// Levelling is the share of that charge which falls on all of a control's variance in a segment.
	Levelling float64
	// MissPrice is the scaled cost of missing a condition that is priced.
	MissPrice float64
	// CrossPoles lets a step pass through a pole of the model.
	CrossPoles bool
	// Search limits the change of the horizon in one step.
	Search bool
	// LeastHorizon keeps the end from coming sooner than that after the point's start.
	LeastHorizon float64
}

// NLP is the programme of one point's mesh, and the method that solves it.
type NLP struct {
	*program.Program
	Method interior.Method
	Settings
	// ModelTime and SweepTime are spent on the tapes and on the Newton systems.
	ModelTime, SweepTime time.Duration

	host  Host
	in    *mesh.Instance
	point *mesh.Point

	nodes, rows int // rows is the number of columns of them
	n, m        int // unknowns and constraints
	// For each node: its place in its arc, its share of that, and its weight.
	place, share, weight []float64

	numbering
	evaluation
	system
}

// Variable returns the place among the unknowns of state or control j at node k.
func (p *NLP) variable(j, k int) int { return j*p.nodes + k }

func (p *NLP) parameter(i int) int { return (p.States+p.Controls)*p.nodes + i }

func (p *NLP) time(arc int) int { return p.parameter(p.Parameters) + arc }

// row returns the place among the constraints of row r at node k. The defects come before.
func (p *NLP) row(r, k int) int { return (p.States+r)*p.nodes + k }

func (p *NLP) condition(i int) int { return p.row(p.rows, 0) + i }

func (p *NLP) order(arc int) int { return p.condition(len(p.Model.Once)) + arc }

// column returns column i of a vector or of a packed table.
func (p *NLP) column(data []float64, i int) []float64 { return data[i*p.nodes:][:p.nodes] }

// MaxDegree returns the highest degree that a segment may have. The work on one grows as
// the cube of its degree times its states.
func MaxDegree(p *program.Program) int { return min(max(128/p.States, 5), radau.MaxDegree) }

// Carve takes from a the memory for meshes of up to that many nodes. It is a part of set-up.
func (p *NLP) Carve(a *arena.Arena, compiled *program.Program, host Host, nodes int) {
	p.Program, p.host = compiled, host
	arcs := mesh.MaxArcs(nodes) + len(p.Phases)
	n := (p.States+p.Controls)*nodes + p.Parameters + arcs
	m := (p.States+p.Most.Rows)*nodes + len(p.Model.Once) + arcs
	// Each row may be priced, and so have two slacks. A huge mesh does without the restoration phase.
	slacks := (p.mostBounds()+2*p.Most.Rows)*nodes + 2*(p.Parameters+len(p.Model.Once)) + 3*arcs
	p.Method.Carve(a, n, m, slacks+2*(m-(p.States+p.Most.Rows)*max(nodes-usualNodes, 0)))
	p.place, p.share, p.weight = a.Floats(nodes), a.Floats(nodes), a.Floats(nodes)
	slots, length := p.carveNumbering(a, nodes, arcs)
	p.carveEvaluation(a, slots)
	p.carveSystem(a, nodes, slots, length)
}

// mostBounds returns the most bounds that a node may have, with those that keep a variable off a pole.
func (p *NLP) mostBounds() (most int) {
	for index := range p.Phases {
		count := 0
		for j, pole := range p.Phases[index].Poles[:p.States+p.Controls] {
			phase := &p.Model.Phases[index]
			v := &phase.States[min(j, p.States-1)].Variable
			if j >= p.States {
				v = &phase.Controls[j-p.States]
			}
			for _, has := range [...]bool{v.Min != expr.None, v.Max != expr.None, pole} {
				if has {
					count++
				}
			}
		}
		most = max(most, count)
	}
	return most
}

// factorFloats returns the room that one segment takes in the sweep.
func factorFloats(p *program.Program, degree, controls int) int {
	own := degree*(controls+p.Most.Equalities) + p.States + p.Most.Globals + 2
	pivots := degree*(controls+p.Most.Equalities) + 1
	width := front.Pad(own + min(p.Ends.Width, p.States))
	return (pivots+2)*(width+2) + p.States*(width+front.Pad(2*p.States+p.Most.Globals+4))
}

// Fits reports whether there is room for a mesh's factors.
func (p *NLP) Fits(m *mesh.Mesh) bool {
	need := 0
	for i := range m.Segments {
		need += factorFloats(p.Program, m.Segments[i].Degree, p.Controls)
	}
	return need+need/8 <= p.factorRoom
}

func (p *NLP) charge(account *time.Duration, start time.Time) { *account += p.host.Now().Sub(start) }

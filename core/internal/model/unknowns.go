package model

import "github.com/birkhoff/birkhoff/core/internal/expr"

// Variables returns the leaves of the states, the controls and the parameters.
func (p *Problem) Variables() (leaves []expr.Node) {
	for _, x := range p.States {
		leaves = append(leaves, x.Leaf)
	}
	for _, list := range [...][]Variable{p.Controls, p.Parameters} {
		for _, v := range list {
			leaves = append(leaves, v.Leaf)
		}
	}
	return leaves
}

// EndUnknowns returns the leaves of the states and the times at the phases' ends, and of the
// parameters. It gives each one's scale in g, from those of the states and the parameters.
func (p *Problem) EndUnknowns(g *expr.Graph, ofStates, ofParameters []expr.Node) (leaves, scales []expr.Node) {
	horizon := g.Sub(p.Phases[len(p.Phases)-1].Tf, p.Phases[0].T0)
	for _, phase := range p.Phases {
		for i, x := range phase.States {
			leaves, scales = append(leaves, x.StartLeaf, x.EndLeaf), append(scales, ofStates[i], ofStates[i])
		}
		leaves, scales = append(leaves, phase.Tf), append(scales, horizon)
	}
	for i, v := range p.Parameters {
		leaves, scales = append(leaves, v.Leaf), append(scales, ofParameters[i])
	}
	return leaves, scales
}

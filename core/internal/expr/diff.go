package expr

// term is a derivative that is value where gate is 1, and exactly 0 where gate
// is 0. Carrying the gate along the chain rule, instead of multiplying by it,
// keeps 0·∞ out of the derivatives of max(1, √x) and √max(0, x) in both modes.
// The zero term is the derivative 0.
type term struct{ value, gate Node }

func always(value Node) term { return term{value, One} }

func (g *Graph) closed(t term) Node { return g.Select(t.gate, t.value, Zero) }

func (g *Graph) times(s, t term) term {
	if s.value == Zero || t.value == Zero || s.gate == Zero || t.gate == Zero {
		return term{}
	}
	gate := s.gate
	if t.gate != gate {
		gate = g.Mul(gate, t.gate)
	}
	return term{g.Mul(s.value, t.value), gate}
}

func (g *Graph) plus(s, t term) term {
	switch {
	case s.value == Zero:
		return t
	case t.value == Zero:
		return s
	case s.gate == t.gate:
		return term{g.Add(s.value, t.value), s.gate}
	}
	sum := g.Add(g.closed(s), g.closed(t))
	if s.gate == One || t.gate == One {
		return always(sum)
	}
	return term{sum, g.Max(s.gate, t.gate)}
}

// Gradient returns the derivative of f with respect to each of the leaves wrt,
// in one reverse sweep. One that is zero by structure is Zero.
func (g *Graph) Gradient(f Node, wrt []Node) []Node {
	s := g.subgraph([]Node{f})
	active := make([]bool, len(s.nodes))
	for _, leaf := range wrt {
		if s.has(leaf) {
			active[s.at(leaf)] = true
		}
	}
	for i, n := range s.nodes {
		for _, arg := range g.args(n) {
			active[i] = active[i] || (arg != None && active[s.at(arg)])
		}
	}
	adjoint := make([]term, len(s.nodes))
	adjoint[s.at(f)] = always(One)
	for i := len(s.nodes) - 1; i >= 0; i-- {
		if adjoint[i].value == Zero {
			continue
		}
		for k, arg := range g.args(s.nodes[i]) {
			if arg != None && active[s.at(arg)] {
				j := s.at(arg)
				adjoint[j] = g.plus(adjoint[j], g.times(adjoint[i], g.partial(s.nodes[i], k)))
			}
		}
	}
	out := make([]Node, len(wrt))
	for i, leaf := range wrt {
		if s.has(leaf) {
			out[i] = g.closed(adjoint[s.at(leaf)])
		}
	}
	return out
}

// Directional returns the derivative of each of fs as the leaves wrt move along
// direction, in one forward sweep.
func (g *Graph) Directional(fs, wrt, direction []Node) []Node {
	s := g.subgraph(fs)
	tangent := make([]term, len(s.nodes))
	for i, leaf := range wrt {
		if s.has(leaf) {
			tangent[s.at(leaf)] = g.plus(tangent[s.at(leaf)], always(direction[i]))
		}
	}
	for i, n := range s.nodes {
		for k, arg := range g.args(n) {
			if arg != None && tangent[s.at(arg)].value != Zero {
				tangent[i] = g.plus(tangent[i], g.times(tangent[s.at(arg)], g.partial(n, k)))
			}
		}
	}
	out := make([]Node, len(fs))
	for i, f := range fs {
		out[i] = g.closed(tangent[s.at(f)])
	}
	return out
}

// Diff returns the derivative of f with respect to leaf.
func (g *Graph) Diff(f, leaf Node) Node {
	return g.Directional([]Node{f}, []Node{leaf}, []Node{One})[0]
}

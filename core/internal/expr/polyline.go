package expr

// Polyline joins values that lie evenly from 0 to 1 with straight lines. It halves the list,
// so that the graph stays shallow.
func (g *Graph) Polyline(values []Node, fraction Node) Node {
	switch len(values) {
	case 0:
		return Zero
	case 1:
		return values[0]
	}
	position := g.Mul(fraction, g.Num(float64(len(values)-1)))
	var between func(from, to int) Node
	between = func(from, to int) Node {
		if to == from+1 {
			return g.Add(values[from], g.Mul(g.Sub(position, g.Num(float64(from))), g.Sub(values[to], values[from])))
		}
		middle := (from + to) / 2
		return g.Select(g.Sub(position, g.Num(float64(middle))), between(middle, to), between(from, middle))
	}
	return between(0, len(values)-1)
}

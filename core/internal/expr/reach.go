package expr

import "math/bits"

// subgraph is the set of nodes that some roots are computed from. A bit set
// finds them in order with no sorting and no recursion, and passes over the
// rest of the graph 64 nodes at a time.
type subgraph struct {
	nodes  []Node // rising, so arguments come first
	member []uint64
	before []int32 // the number of members in earlier words
}

func (g *Graph) subgraph(roots []Node) subgraph {
	top := Zero
	for _, r := range roots {
		top = max(top, r)
	}
	member := make([]uint64, top/64+1)
	mark := func(nodes []Node) {
		for _, n := range nodes {
			if n != None {
				member[n/64] |= 1 << (n % 64)
			}
		}
	}
	mark(roots)
	count := 0
	for w := len(member) - 1; w >= 0; w-- {
		for left := member[w]; left != 0; count++ {
			bit := bits.Len64(left) - 1
			args := g.args(Node(w*64 + bit))
			mark(args[:])
			left = member[w] & (1<<bit - 1)
		}
	}
	s := subgraph{make([]Node, 0, count), member, make([]int32, len(member))}
	for w, word := range member {
		s.before[w] = int32(len(s.nodes))
		for ; word != 0; word &= word - 1 {
			s.nodes = append(s.nodes, Node(w*64+bits.TrailingZeros64(word)))
		}
	}
	return s
}

func (s *subgraph) has(n Node) bool {
	return n != None && int(n/64) < len(s.member) && s.member[n/64]>>(n%64)&1 != 0
}

// at returns the place of the member n in s.nodes.
func (s *subgraph) at(n Node) int {
	return int(s.before[n/64]) + bits.OnesCount64(s.member[n/64]&(1<<(n%64)-1))
}

// Reach returns the roots and every node that they are computed from, arguments
// first. Roots that are None are skipped.
func (g *Graph) Reach(roots ...Node) []Node { return g.subgraph(roots).nodes }

// DependsOn reports whether f is computed from any of the leaves.
func (g *Graph) DependsOn(f Node, leaves ...Node) bool {
	s := g.subgraph([]Node{f})
	for _, leaf := range leaves {
		if s.has(leaf) {
			return true
		}
	}
	return false
}

// Substitute returns fs with each of leaves replaced, all at once, by the node
// at the same place in with. None stays None.
func (g *Graph) Substitute(fs, leaves, with []Node) []Node {
	s := g.subgraph(fs)
	image := make([]Node, len(s.nodes))
	replaced := make([]bool, len(s.nodes))
	for i, leaf := range leaves {
		if s.has(leaf) {
			image[s.at(leaf)], replaced[s.at(leaf)] = with[i], true
		}
	}
	imageOf := func(n Node) Node {
		if n == None {
			return None
		}
		return image[s.at(n)]
	}
	for i, n := range s.nodes {
		if replaced[i] {
			continue
		}
		image[i] = n
		a, b, c := g.Args(n)
		if x, y, z := imageOf(a), imageOf(b), imageOf(c); x != a || y != b || z != c {
			image[i] = g.Build(g.Op(n), x, y, z)
		}
	}
	out := make([]Node, len(fs))
	for i, f := range fs {
		out[i] = imageOf(f)
	}
	return out
}

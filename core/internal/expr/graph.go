// Package expr holds expressions as a graph in which equal sub-expressions are
// one node, and differentiates them symbolically.
//
// The builders simplify as they go, so a derivative that is zero by structure
// is the node Zero. They treat 0·x and x−x as 0 whatever x is, and do not keep
// the sign of a zero.
//
// Methods that add no node may run concurrently.
package expr

import (
	"maps"
	"math"
	"slices"
)

// Node is an expression in a Graph. Its arguments have smaller numbers.
type Node int32

// The nodes that mean the same in every graph.
const (
	None Node = -1
	Zero Node = 0
	One  Node = 1
)

// node keeps a number's bits in a and b, and a leaf's index into names in a.
type node struct {
	op      int32 // an Op, widened so that the map hashes plain memory
	a, b, c Node
}

// Graph is a growing set of expressions.
type Graph struct {
	nodes []node
	index map[node]Node
	names []string
}

// NewGraph returns a graph that holds Zero and One.
func NewGraph() *Graph {
	g := &Graph{index: map[node]Node{}}
	g.Num(0)
	g.Num(1)
	return g
}

// Clone returns an independent copy, in which every node keeps its number.
func (g *Graph) Clone() *Graph {
	return &Graph{slices.Clone(g.nodes), maps.Clone(g.index), slices.Clone(g.names)}
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.nodes) }

// Leaf returns a new variable. The name is only a label.
func (g *Graph) Leaf(name string) Node {
	g.nodes = append(g.nodes, node{op: int32(Leaf), a: Node(len(g.names))})
	g.names = append(g.names, name)
	return Node(len(g.nodes) - 1)
}

// Num returns the number v.
func (g *Graph) Num(v float64) Node {
	if v == 0 {
		v = 0 // not −0
	}
	bits := math.Float64bits(v)
	return g.intern(Num, Node(bits>>32), Node(bits), None)
}

// Value returns the value of n, if n is a number.
func (g *Graph) Value(n Node) (float64, bool) {
	if n == None || g.Op(n) != Num {
		return 0, false
	}
	nd := g.nodes[n]
	return math.Float64frombits(uint64(uint32(nd.a))<<32 | uint64(uint32(nd.b))), true
}

// Op returns what n computes.
func (g *Graph) Op(n Node) Op { return Op(g.nodes[n].op) }

// Args returns the arguments of n, and None for those that it does not have.
func (g *Graph) Args(n Node) (a, b, c Node) {
	nd := g.nodes[n]
	if Op(nd.op) <= Num {
		return None, None, None
	}
	return nd.a, nd.b, nd.c
}

func (g *Graph) args(n Node) [3]Node {
	a, b, c := g.Args(n)
	return [3]Node{a, b, c}
}

func (g *Graph) intern(op Op, a, b, c Node) Node {
	key := node{int32(op), a, b, c}
	n, ok := g.index[key]
	if !ok {
		n = Node(len(g.nodes))
		g.nodes = append(g.nodes, key)
		g.index[key] = n
	}
	return n
}

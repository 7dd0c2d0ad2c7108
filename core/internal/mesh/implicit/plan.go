package implicit

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
)

// none stands for an entry or a block that is not there.
const none = -1

// The block of a state whose rate does not depend on it, even by way of others, is that of the
// slopes alone. All such states share its inverse.
const sharedInverse = 0

// Plan is the order of elimination for one pattern of the Jacobian.
type Plan struct {
	// Blocks is the number of them that the factors take for each batch.
	Blocks int

	entries []program.Entry // of the states in the rates
	places  []int           // of those among the Jacobian's
	factor  []task
	// plain and transposed are the steps of a solve.
	plain, transposed []step
}

// factor is a block of the matrix, as elimination has left it. Until it is filled in, it is the
// diagonal matrix of one of the Jacobian's entries.
type factor struct{ block, entry int }

func (f factor) isZero() bool { return f.block == none && f.entry == none }

// task makes one block. It starts from the entry on its diagonal, adds its updates, and then is
// inverted if it is a pivot, or else multiplied by an inverse if it has one.
type task struct {
	factor
	pivot   bool
	updates []update
	inverse int
}

// update is a block of L times one of U.
type update struct {
	lower factor
	upper int
}

// step adds products to one state, and then multiplies it by an inverse if it has one. The first
// step for a state starts from its right-hand side.
type step struct {
	state           int
	first           bool
	diagonal, dense []term
	inverse         int
}

// term is an entry or a block, times a state.
type term struct{ factor, state int }

func (s *step) add(f factor, state int) {
	if f.block != none {
		s.dense = append(s.dense, term{f.block, state})
	} else if f.entry != none {
		s.diagonal = append(s.diagonal, term{f.entry, state})
	}
}

// NewPlan returns the plan for a Jacobian whose first rows and columns are the states'.
func NewPlan(states int, jacobian []program.Entry) *Plan {
	p, matrix := &Plan{Blocks: 1}, make([][]factor, states)
	for a := range matrix {
		matrix[a] = slices.Repeat([]factor{{none, none}}, states)
	}
	for e, at := range jacobian {
		if at.Row < states && at.Column < states {
			matrix[at.Row][at.Column].entry = e
			p.entries, p.places = append(p.entries, at), append(p.places, e)
		}
	}
	p.factor = append(p.factor, task{factor: factor{sharedInverse, none}, pivot: true, inverse: none})
	groups := loops(matrix)
	for _, group := range groups {
		sortByFill(matrix, group)
		p.eliminate(matrix, group)
	}
	p.plain = solveSteps(groups, func(a, b int) factor { return matrix[a][b] })
	p.transposed = transposedSteps(groups, func(a, b int) factor { return matrix[b][a] })
	return p
}

// loops returns the groups of states that act on each other, each after those that act on it.
func loops(matrix [][]factor) (groups [][]int) {
	reads, count := pattern(matrix), make([]int, len(matrix))
	for via := range reads {
		for _, row := range reads {
			for b := 0; row[via] && b < len(row); b++ {
				row[b] = row[b] || reads[via][b]
			}
		}
	}
	for a, row := range reads {
		var group []int
		for b, read := range row {
			if read {
				count[a]++
			}
			if read && reads[b][a] {
				group = append(group, b)
			}
		}
		if group[0] == a {
			groups = append(groups, group)
		}
	}
	slices.SortStableFunc(groups, func(g, h []int) int { return count[g[0]] - count[h[0]] })
	return groups
}

// pattern marks the blocks that are not zero.
func pattern(matrix [][]factor) [][]bool {
	marks := make([][]bool, len(matrix))
	for a, row := range matrix {
		marks[a] = make([]bool, len(row))
		for b, f := range row {
			marks[a][b] = a == b || !f.isZero()
		}
	}
	return marks
}

// sortByFill orders a group so that each pivot updates the fewest blocks: Markowitz's rule.
func sortByFill(matrix [][]factor, group []int) {
	if len(group) < 3 {
		return
	}
	marks := pattern(matrix)
	for ; len(group) > 1; group = group[1:] {
		best, least := 0, len(group)*len(group)
		for i, a := range group {
			across, down := -1, -1
			for _, b := range group {
				if marks[a][b] {
					across++
				}
				if marks[b][a] {
					down++
				}
			}
			if across*down < least {
				best, least = i, across*down
			}
		}
		group[0], group[best] = group[best], group[0]
		for _, a := range group[1:] {
			for _, b := range group[1:] {
				marks[a][b] = marks[a][b] || marks[a][group[0]] && marks[group[0]][b]
			}
		}
	}
}

// eliminate lists the tasks of a group's Crout factorisation, row by row, and notes its blocks in matrix.
func (p *Plan) eliminate(matrix [][]factor, group []int) {
	for i, a := range group {
		for j, b := range group {
			f := &matrix[a][b]
			t := task{pivot: i == j, inverse: none}
			for _, via := range group[:min(i, j)] {
				if !matrix[a][via].isZero() && !matrix[via][b].isZero() {
					t.updates = append(t.updates, update{matrix[a][via], matrix[via][b].block})
				}
			}
			if j > i {
				t.inverse = matrix[a][a].block
			}
			switch {
			case t.updates != nil || j >= i && f.entry != none:
				f.block = p.Blocks
				t.factor, p.Blocks = *f, p.Blocks+1
				p.factor = append(p.factor, t)
			case t.pivot:
				f.block = sharedInverse
			}
		}
	}
}

// solveSteps lists, for each group, a pass down L and one back up U.
func solveSteps(groups [][]int, at func(a, b int) factor) (steps []step) {
	var known []int
	for _, group := range groups {
		for _, a := range group {
			steps = append(steps, newStep(a, true, at(a, a).block, known, at))
			known = append(known, a)
		}
		for i := len(group) - 2; i >= 0; i-- {
			steps = append(steps, newStep(group[i], false, none, group[i+1:], at))
		}
	}
	return steps
}

// transposedSteps lists, for each group from the last, a pass down Uᵀ and one back up Lᵀ.
func transposedSteps(groups [][]int, at func(a, b int) factor) (steps []step) {
	var known []int
	for _, group := range slices.Backward(groups) {
		for _, a := range group {
			steps = append(steps, newStep(a, true, none, known, at))
			known = append(known, a)
		}
		last := len(group) - 1
		steps[len(steps)-1].inverse = at(group[last], group[last]).block
		for i := last - 1; i >= 0; i-- {
			steps = append(steps, newStep(group[i], false, at(group[i], group[i]).block, group[i+1:], at))
		}
	}
	return steps
}

func newStep(state int, first bool, inverse int, from []int, at func(a, b int) factor) step {
	s := step{state: state, first: first, inverse: inverse}
	for _, b := range from {
		s.add(at(state, b), b)
	}
	return s
}

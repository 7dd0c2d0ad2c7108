package tape

import (
	"cmp"
	"slices"
)

// maxTree is the size at which a tree is cut, because all that a tree reads
// must be live at once. It also bounds the recursion over one.
const maxTree = 24

// scheduler orders the items so that few values are live at once, and so that
// an item often reads the one just before it, from the accumulator.
//
// It cuts the graph into trees, at each item that has several users, and keeps
// a tree's items together. It takes the trees depth first from the outputs, and
// slips in any tree that is ready and needs no more slots than it frees.
type scheduler struct {
	*program
	tasks []task // by item
	order []int32
	ripe  []int32 // trees that may have become worth slipping in
}

type task struct {
	users  int32
	size   int32 // of the tree under the item
	height int32 // of the graph under the item
	root   bool
	done   bool

	// The rest is for roots, and counts trees.
	reads, readers  []int32
	waiting, unread int32 // how many of each are not done
}

// schedule returns the items that the outputs need, operands first.
func schedule(p *program) []int32 {
	s := scheduler{program: p, tasks: make([]task, len(p.items))}
	s.countUsers()
	s.cutTrees()
	var stack []int32
	for _, output := range p.outputs {
		stack = append(stack, output)
		for len(stack) > 0 {
			id := stack[len(stack)-1]
			switch t := &s.tasks[id]; {
			case t.done:
				stack = stack[:len(stack)-1]
			case t.waiting > 0:
				stack = append(stack, t.reads...)
			default:
				s.take(id)
			}
		}
	}
	return s.order
}

// varying returns the distinct operands of an item that are not uniform.
func (s *scheduler) varying(id int32, buffer *[3]int32) []int32 {
	list := buffer[:0]
	for _, arg := range s.items[id].operands() {
		if !s.items[arg].uniform && !slices.Contains(list, arg) {
			list = append(list, arg)
		}
	}
	return list
}

func (s *scheduler) countUsers() {
	for _, id := range s.outputs {
		s.tasks[id].root = true
	}
	for id := len(s.items) - 1; id >= 0; id-- {
		if t := &s.tasks[id]; !t.root && t.users == 0 {
			continue
		}
		operands := s.items[id].operands()
		for k, arg := range operands {
			if !slices.Contains(operands[:k], arg) {
				s.tasks[arg].users++
			}
		}
	}
}

// cutTrees finds the roots and what each reads, and puts the uniform items
// first in the order.
func (s *scheduler) cutTrees() {
	var buffer [3]int32
	for i := range s.items {
		id, t := int32(i), &s.tasks[i]
		if !t.root && t.users == 0 {
			continue
		}
		if s.items[id].uniform {
			s.order, t.done = append(s.order, id), true
			continue
		}
		t.size = 1
		for _, arg := range s.varying(id, &buffer) {
			t.height = max(t.height, s.tasks[arg].height+1)
			if !s.tasks[arg].root {
				t.size += s.tasks[arg].size
			}
		}
		t.root = t.root || t.users > 1 || t.size >= maxTree || !s.items[id].op.inRegisters()
		if t.root {
			s.link(id, id)
			// The highest goes on the stack last, and so is computed first.
			slices.SortStableFunc(t.reads, func(a, b int32) int {
				return cmp.Compare(s.tasks[a].height, s.tasks[b].height)
			})
		}
	}
}

// link records the trees that root reads through its item id.
func (s *scheduler) link(root, id int32) {
	var buffer [3]int32
	reader := &s.tasks[root]
	for _, arg := range s.varying(id, &buffer) {
		if read := &s.tasks[arg]; !read.root {
			s.link(root, arg)
		} else if !slices.Contains(reader.reads, arg) {
			reader.reads, read.readers = append(reader.reads, arg), append(read.readers, root)
			reader.waiting++
			read.unread++
		}
	}
}

// take puts a ready tree in the order, and then all that it makes worth taking.
func (s *scheduler) take(root int32) {
	s.finish(root)
	for len(s.ripe) > 0 {
		root, s.ripe = s.ripe[len(s.ripe)-1], s.ripe[:len(s.ripe)-1]
		if t := &s.tasks[root]; !t.done && t.waiting == 0 && s.costsNoSlot(root) {
			s.finish(root)
		}
	}
}

func (s *scheduler) costsNoSlot(root int32) bool {
	t := &s.tasks[root]
	return t.unread == 0 || s.items[root].op == opCosine ||
		slices.ContainsFunc(t.reads, func(read int32) bool { return s.tasks[read].unread == 1 })
}

func (s *scheduler) finish(root int32) {
	s.emit(root)
	t := &s.tasks[root]
	t.done = true
	for _, id := range t.reads {
		read := &s.tasks[id]
		if read.unread--; read.unread == 1 {
			s.ripe = append(s.ripe, read.readers...)
		}
	}
	for _, id := range slices.Backward(t.readers) {
		reader := &s.tasks[id]
		if reader.waiting--; reader.waiting == 0 {
			s.ripe = append(s.ripe, id)
		}
	}
}

// emit puts the tree under id in the order, larger branches first.
func (s *scheduler) emit(id int32) {
	var buffer [3]int32
	branches := s.varying(id, &buffer)
	slices.SortStableFunc(branches, func(a, b int32) int { return cmp.Compare(s.tasks[b].size, s.tasks[a].size) })
	for _, branch := range branches {
		if !s.tasks[branch].root {
			s.emit(branch)
		}
	}
	s.order = append(s.order, id)
}

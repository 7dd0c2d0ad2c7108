package main

import "slices"

// lastUses returns the last instruction at which each value is needed. One
// that enters a loop from outside is needed until that loop ends.
func lastUses(code []*instruction) map[*value]int {
	first, last, labels := map[*value]int{}, map[*value]int{}, map[string]int{}
	for i, in := range code {
		for _, v := range slices.Concat(in.dst, in.src) {
			if _, seen := first[v]; !seen {
				first[v] = i
			}
			last[v] = i
		}
		switch in.op {
		case opLabel:
			labels[in.name] = i
		case opRepeat:
			for v := range last {
				if top := labels[in.name]; first[v] < top && last[v] > top {
					last[v] = i
				}
			}
		}
	}
	return last
}

// allocate gives each value a register, and reports whether there were enough.
// Nothing spills.
func allocate(code []*instruction, t *target) bool {
	last := lastUses(code)
	free := [2][]int{slices.Clone(t.registers[integer]), slices.Clone(t.registers[vector])}
	placed := map[*value]bool{}
	for i, in := range code {
		var dying []*value
		for _, v := range in.src {
			if last[v] == i && !slices.Contains(dying, v) {
				dying = append(dying, v)
			}
		}
		for _, v := range in.dst {
			if placed[v] {
				continue
			}
			placed[v] = true
			// Taking over the first operand's register saves a move where an
			// instruction overwrites it. Three-operand forms can take any.
			heir := slices.IndexFunc(dying, func(d *value) bool {
				return d.class == v.class && (d == in.src[0] || in.op >= opAdd && in.op != opMulAdd && in.op != opMulSub)
			})
			switch {
			case heir >= 0:
				v.register = dying[heir].register
				dying = slices.Delete(dying, heir, heir+1)
			case len(free[v.class]) == 0:
				return false
			default:
				v.register, free[v.class] = free[v.class][0], free[v.class][1:]
			}
		}
		for _, v := range dying {
			free[v.class] = append(free[v.class], v.register)
		}
	}
	return true
}

package front

import "github.com/birkhoff/birkhoff/core/internal/vec"

// Stage replaces some unknowns of the front by others, Exits = F·Own, and adds a cost.
type Stage struct {
	Exits, Own []int32
	// The first Local of Own appear in no other stage.
	Local int
	// F has a row for each exit, and Cost the upper triangle over Own. The rows of both are
	// padded with zeros to Pad(len(Own)).
	F, Cost []float64
}

// next is the front while a stage is worked on. Only the upper triangle of its matrix is kept.
type next struct {
	nextIDs    []int32
	nextSummed []bool
	nextMatrix []float64
	moved      []int32 // where each of the old front went, but for the exits
	product    []float64
}

// Advance takes in a stage. It eliminates what it stably can, or with all set, everything that
// has been released. It fails on a matrix that is singular or not finite, or for lack of room.
func (c *Chain) Advance(s *Stage, all bool) bool {
	for e, id := range s.Exits {
		if at := c.join(id); at != e && !c.full {
			c.swap(e, at)
		}
	}
	exits, old, width := len(s.Exits), len(c.ids), Pad(len(s.Own))
	if c.full = c.full || len(s.Own)+old-exits > c.stride || len(c.stages) == cap(c.stages); c.full {
		return false
	}
	c.order(s)
	r := record{exits: c.keep(s.Exits), moved: c.keep(c.moved[exits:old]), width: width, f: c.take(exits * width), exitRows: c.take(exits * Pad(old))}
	if c.full {
		return false
	}
	c.stages = append(c.stages, r)
	copy(within(c.floats, r.f), s.F)
	exitRows := within(c.floats, r.exitRows)
	clear(exitRows)
	for e := range exits {
		copy(exitRows[e*Pad(old):][:old], c.matrix[e*c.stride:])
	}
	c.assemble(s)
	return c.eliminate(s.Local, all)
}

// swap exchanges two places in the front.
func (c *Chain) swap(p, q int) {
	c.ids[p], c.ids[q], c.summed[p], c.summed[q] = c.ids[q], c.ids[p], c.summed[q], c.summed[p]
	c.place[c.ids[p]], c.place[c.ids[q]] = int32(p+1), int32(q+1)
	m, stride := c.matrix, c.stride
	for i := range c.ids {
		m[p*stride+i], m[q*stride+i] = m[q*stride+i], m[p*stride+i]
	}
	for i := range c.ids {
		m[i*stride+p], m[i*stride+q] = m[i*stride+q], m[i*stride+p]
	}
}

// order lists the next front, and finds where each unknown of the old one goes.
func (c *Chain) order(s *Stage) {
	const unplaced = -1
	moved, summed := c.moved[:len(c.ids)], c.nextSummed
	for i := range moved {
		moved[i] = unplaced
	}
	for j, id := range s.Own {
		if summed[j] = j < s.Local; j >= s.Local && c.place[id] > 0 {
			moved[c.place[id]-1] = int32(j)
		} else if id >= c.FirstMultiplier {
			c.entered++
		}
	}
	c.nextIDs = append(c.nextIDs[:0], s.Own...)
	for i := len(s.Exits); i < len(moved); i++ {
		if moved[i] == unplaced {
			moved[i], summed[len(c.nextIDs)] = int32(len(c.nextIDs)), c.summed[i]
			c.nextIDs = append(c.nextIDs, c.ids[i])
		}
	}
}

// assemble writes the next matrix: the stage's cost, and Tᵀ·P·T, where P is the old front's
// matrix and T gives the old unknowns from the next.
func (c *Chain) assemble(s *Stage) {
	exits, old, own, n := len(s.Exits), len(c.ids), len(s.Own), len(c.nextIDs)
	width, ld := Pad(own), Pad(n)
	matrix := c.nextMatrix[:n*ld]
	if width == ld {
		clear(matrix[copy(matrix, s.Cost[:own*width]):])
	} else {
		clear(matrix)
		for i := range own {
			copy(matrix[i*ld:][:width], s.Cost[i*width:])
		}
	}
	product, moved := c.product[:old*ld], c.moved[exits:old] // P·T
	clear(product)
	for j, to := range moved {
		for i, v := range c.matrix[(exits+j)*c.stride:][:old] {
			product[i*ld+int(to)] = v
		}
	}
	if exits > 0 && own > 0 {
		vec.MulAddT(product, ld, c.matrix, c.stride, s.F, width, old, width, exits)
		vec.MulAddUpperT(matrix, ld, s.F, width, product, ld, own, ld, exits)
	}
	for i, to := range moved {
		row := matrix[int(to)*ld:][to:n]
		for j, v := range product[(exits+i)*ld:][to:n] {
			row[j] += v
		}
	}
}

package main

import (
	"fmt"
	"strings"
)

// strip writes the interpreter's handlers for one number of points.
type strip struct {
	isa
	points int
}

// strips lists them in the order of the table of handlers. All but the single point are one
// vector more than a power of two, as a Chebyshev grid is one node more.
func strips(e isa) []strip {
	lanes := e.target().lanes
	return []strip{{e, 1}, {e, 8 + lanes}, {e, 16 + lanes}, {e, 32 + lanes}}
}

func (s strip) single() bool        { return s.points == 1 }
func (s strip) widest() bool        { return s.points > 32 }
func (s strip) vectors() int        { return max(1, s.points/s.target().lanes) }
func (s strip) accumulator() bundle { return span(0, s.vectors()) }

// symbol returns the name of f's handler. Only the widest strip's code reads the accumulator.
func (s strip) symbol(f form) string {
	if f.op == "end" || f.op == "call" || !s.widest() && (!f.stores || strings.Contains(f.operands, "A")) {
		return "leave<>"
	}
	name := f.op + f.operands
	if f.stores && f.op != "output" {
		name += "_store"
	}
	if !s.widest() {
		name += fmt.Sprint("_", s.points)
	}
	return name + "<>"
}

// load spreads a single point over every lane, so that none holds a value out of range.
func (s strip) load(dst bundle, base greg, offset int) {
	if s.single() {
		s.splat(dst[0], s.at(base, offset))
	} else {
		s.isa.load(dst, base, offset)
	}
}

func (s strip) store(base greg, offset int, src bundle) {
	if s.single() {
		s.putFirst(s.at(base, offset), src[0])
	} else {
		s.isa.store(base, offset, src)
	}
}

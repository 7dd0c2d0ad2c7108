package collocation

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh/implicit"
	"github.com/birkhoff/birkhoff/core/internal/mesh/program"
	"github.com/birkhoff/birkhoff/core/internal/model"
)

// part is a set of kinds of column, as in numbering.
type part uint16

const (
	states part = 1 << iota
	controls
	times // a node's time and its arc's length
	globals
	defects
	integrands
	rows
	boundRows // the states' bounds, which are rows only while a replan eases them

	variables = states | controls | times | globals
	allParts  = variables | defects | integrands | rows | boundRows
	// A link of the Hessian has its part shifted by so much, so that one mask can leave those out.
	hessianShift = 8
)

// link is an entry in one row of a node's symmetric matrix.
type link struct {
	entry, column int32 // the first is its place in a table of values
	part          part  // of the column
}

// pattern is where one phase's matrices have entries.
type pattern struct {
	plan *implicit.Plan
	// For each column of a vector: its entries among the derivatives, and its kind.
	links [][]link
	parts []part
	// curved is the upper triangle of the Hessian once the diagonal and the springs are added. It
	// starts with the Hessian's own entries. curvedLinks has the same by variable.
	curved      []program.Entry
	curvedLinks [][]link
	onDiagonal  []int      // the place in curved for each state and control
	springs     [][]spring // for each row
}

// spring is the product of two entries of a row's gradient, and its place in curved.
type spring struct{ first, second, entry int32 }

// findPatterns gives each phase its pattern, which like phases share.
func (p *NLP) findPatterns() {
	if p.patterns != nil {
		return
	}
	known := map[*program.Dynamics]*pattern{}
	for i, phase := range p.Phases {
		if known[phase.Dynamics] == nil {
			known[phase.Dynamics] = p.newPattern(phase.Dynamics)
		}
		p.patterns = append(p.patterns, known[phase.Dynamics])
		if p.like = append(p.like, i); i > 0 && alike(&phase, &p.Phases[i-1]) {
			p.like[i] = p.like[i-1]
		}
	}
}

// alike reports whether two phases have the same tapes and the same uniforms.
func alike(a, b *program.Phase) bool {
	return a.Dynamics == b.Dynamics && slices.Equal(a.Integrals, b.Integrals) &&
		slices.EqualFunc(a.Limits, b.Limits, func(l, m model.Limit) bool { return l.Row == m.Row })
}

func (p *NLP) partOf(d *program.Dynamics, column int) part {
	for kind, next := range [...]int{p.States, p.firstTime, p.firstGlobal, p.firstDefect, p.firstIntegrand, p.firstRow, p.firstRow + d.General} {
		if column < next {
			return 1 << kind
		}
	}
	return boundRows
}

func (p *NLP) newPattern(d *program.Dynamics) *pattern {
	t := &pattern{
		plan: implicit.NewPlan(p.States, d.JacobianEntries), curved: slices.Clone(d.HessianEntries),
		links: make([][]link, p.firstRow+p.Most.Rows), curvedLinks: make([][]link, p.firstDefect), springs: make([][]spring, d.Rows),
	}
	for column := range t.links {
		t.parts = append(t.parts, p.partOf(d, column))
	}
	join := func(links [][]link, entry, i, j, shift int) {
		links[i] = append(links[i], link{int32(entry), int32(j), t.parts[j] << shift})
		if i != j {
			links[j] = append(links[j], link{int32(entry), int32(i), t.parts[i] << shift})
		}
	}
	firstRow := p.States + d.Integrands
	for e, at := range d.JacobianEntries {
		if at.Row < firstRow {
			join(t.links, e, p.firstDefect+at.Row, at.Column, 0)
		} else {
			join(t.links, e, p.firstRow+at.Row-firstRow, at.Column, 0)
		}
	}
	places := make([]int, p.firstDefect*p.firstDefect) // in curved, counted from 1
	for e, at := range d.HessianEntries {
		join(t.links, d.Jacobian+e, at.Row, at.Column, hessianShift)
		places[at.Row*p.firstDefect+at.Column] = e + 1
	}
	place := func(i, j int) int {
		if places[i*p.firstDefect+j] == 0 {
			t.curved = append(t.curved, program.Entry{Row: i, Column: j})
			places[i*p.firstDefect+j] = len(t.curved)
		}
		return places[i*p.firstDefect+j] - 1
	}
	for j := range p.firstTime {
		t.onDiagonal = append(t.onDiagonal, place(j, j))
	}
	for r := range t.springs {
		gradient := t.links[p.firstRow+r]
		for i, first := range gradient {
			for _, second := range gradient[i:] {
				t.springs[r] = append(t.springs[r], spring{first.entry, second.entry, int32(place(int(first.column), int(second.column)))})
			}
		}
	}
	for e, at := range t.curved {
		join(t.curvedLinks, e, at.Row, at.Column, 0)
	}
	return t
}

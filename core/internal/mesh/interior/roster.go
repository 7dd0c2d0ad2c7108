package interior

import "github.com/birkhoff/birkhoff/core/internal/arena"

// roster lists the exceptions among the unknowns and the constraints, so that a pass over all of
// them need not test each one. It is made at each start.
type roster struct {
	pinned              []int32 // the unknowns that are fixed
	unused              []int32 // the constraints that do not apply
	equalities, defects []int32 // without a price; the first has none of the second
	// perWeight is 1/Weight for each unknown, and isDefect 1 or 0 for each constraint.
	perWeight, isDefect []float64
	defectWeight        float64
}

func (r *roster) carveRoster(a *arena.Arena, n, constraints int) {
	r.pinned, r.perWeight, r.isDefect = arena.Of[int32](a, n), a.Floats(n), a.Floats(constraints)
	for _, list := range [...]*[]int32{&r.unused, &r.equalities, &r.defects} {
		*list = arena.Of[int32](a, constraints)
	}
}

func (m *Method) takeRoster() {
	pinned, unused, equalities, defects := m.pinned[:0], m.unused[:0], m.equalities[:0], m.defects[:0]
	perWeight, isDefect, upper, weight := m.perWeight[:m.n], m.isDefect[:m.m], m.Upper[:m.n], 0.0
	for i, w := range m.Weight[:m.n] {
		if perWeight[i] = 1 / w; m.Lower[i] == upper[i] {
			pinned = append(pinned, int32(i))
		}
	}
	clear(isDefect)
	for j, kind := range m.Kind {
		switch {
		case kind&Defect != 0:
			defects, isDefect[j], weight = append(defects, int32(j)), 1, weight+m.Weight[m.n+j]
		case kind == 0:
			unused = append(unused, int32(j))
		case kind&(Equal|Priced) == Equal:
			equalities = append(equalities, int32(j))
		}
	}
	m.roster = roster{pinned, unused, equalities, defects, perWeight, isDefect, weight}
}

// setAt sets the entries of dst that are in a list.
func setAt(dst []float64, list []int32, v float64) {
	for _, at := range list {
		dst[at] = v
	}
}

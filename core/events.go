package core

// Switch is a jump in a control, at a time that the solver found.
type Switch struct {
	T float64
	// Limit is the one of Problem.PathConstraints that starts or ends there, or across which a
	// thrust reverses. It is −1 if there is none.
	Limit int
}

// PhaseSpan is when a phase is flown.
type PhaseSpan struct {
	// Phase is its place among the problem's phases, counted from 0.
	Phase  int
	T0, Tf float64
}

// Easing says that a replan could not keep to a limit.
type Easing struct {
	// Limit is the one of Problem.PathConstraints.
	Limit int
	// Amount is the most by which the plan leaves it, in the limit's own units, and
	// Until the time from which the plan keeps to it again.
	Amount, Until float64
}

// Segments returns the number of segments of the mesh: 1 for one Chebyshev grid, and 0
// when there is no trajectory.
func (s *Solution) Segments() int {
	if s.N == 0 {
		return 0
	}
	return max(1, len(s.path.Segments))
}

// AppendSwitches appends the jumps of the controls to dst, in order of time.
func (s *Solution) AppendSwitches(dst []Switch) []Switch {
	if s.N > 0 {
		for _, jump := range s.path.Switches {
			dst = append(dst, Switch{s.path.Time(jump.Node), jump.Limit})
		}
	}
	return dst
}

// AppendPhases appends the phases that the trajectory covers to dst: after a replan, those
// that remain. A problem with no phases has none.
func (s *Solution) AppendPhases(dst []PhaseSpan) []PhaseSpan {
	if s.N > 0 && s.phased {
		for i := s.path.Flown; i < len(s.path.Phases); i++ {
			dst = append(dst, PhaseSpan{i, s.path.Phases[i].T0, s.path.Phases[i].Tf})
		}
	}
	return dst
}

// AppendEasings appends the limits that a replan eased to dst.
func (s *Solution) AppendEasings(dst []Easing) []Easing {
	if s.N > 0 {
		for _, e := range s.path.Eased {
			dst = append(dst, Easing{e.Row, e.Amount, e.Until})
		}
	}
	return dst
}

package target

import (
	"fmt"
	"slices"

	"github.com/birkhoff/birkhoff/internal/textfile"
	"github.com/birkhoff/birkhoff/internal/wire"
)

// pin is a constant, with the value that the host has given it, if any.
type pin struct {
	name  string
	value float64
	set   bool
}

func (l *loaded) adopt(pins []pin) error {
	for _, p := range pins {
		i, ok := l.index[p.name]
		if !ok {
			return fmt.Errorf("its problem has no constant %q", p.name)
		}
		l.pins[i] = p
	}
	return nil
}

func (l *loaded) apply(pins []pin) *wire.Refusal {
	for _, p := range pins {
		if !p.set {
			continue
		}
		if err := l.solver.SetConstant(p.name, p.value); err != nil {
			l.dropSolver()
			return refuse(wire.BadInput, "%v", err)
		}
	}
	return nil
}

// readPins sets the request's constants in l.pins.
func (l *loaded) readPins(r *request) *wire.Refusal {
	for f := wire.ReadFields(r.body); f.Next(); {
		if f.Tag != wire.RequestConstant {
			continue
		}
		value := f.NextFloat()
		name := f.Value
		i, known := l.index[string(name)]
		if !known {
			return l.refuseName(name)
		}
		if !finite(value) {
			return refuse(wire.BadInput, "the constant %s cannot be %g", l.pins[i].name, value)
		}
		l.pins[i].value, l.pins[i].set = value, true
	}
	return nil
}

// prepare readies a solver for z with the request's constants, or changes nothing.
func (s *Service) prepare(r *request, z sizing, check bool) *wire.Refusal {
	if refusal := s.checkRevision(r); refusal != nil {
		return refusal
	}
	l, old := s.loaded, s.store.pins
	copy(l.pins, old)
	if refusal := l.readPins(r); refusal != nil {
		return refusal
	}
	if refusal := s.build(z); refusal != nil {
		return refusal
	}
	changed := !slices.Equal(l.pins, old)
	if changed {
		if refusal := l.apply(l.pins); refusal != nil {
			return refusal
		}
	}
	if changed || check {
		if err := l.solver.Check(); err != nil {
			l.undo(old)
			return refuse(wire.BadInput, "%v", err)
		}
	}
	return nil
}

// undo takes the solver back to the pins old. A constant cannot be made to
// follow its expression again, so that takes a new solver.
func (l *loaded) undo(old []pin) {
	if slices.EqualFunc(l.pins, old, func(a, b pin) bool { return a.set == b.set }) {
		l.apply(old)
	} else {
		l.dropSolver()
	}
}

func (l *loaded) refuseName(name []byte) *wire.Refusal {
	names := make([]string, len(l.pins))
	for i, p := range l.pins {
		names[i] = p.name
	}
	text := string(wire.Clip(name, 256))
	return refuse(wire.BadInput, "the problem has no constant %q%s", text, textfile.Suggest(text, names))
}

// probeN is the grid of a solver that is built only to evaluate constants.
const probeN = 4

func (s *Service) setConstants(r *request, dst []byte) ([]byte, *wire.Refusal) {
	l := s.loaded
	z := l.sizing
	if l.solver == nil {
		z = sizing{n: probeN, threads: 1}
	}
	if refusal := s.prepare(r, z, false); refusal != nil {
		return nil, refusal
	}
	if r.hasConstants {
		s.store.setConstants(l.pins)
	}
	return l.appendDescription(s.appendRevision(dst)), nil
}

// A revision is the count of changes to the pins, followed by this many bits of
// a hash of which pins are set. A host only repeats it.
const setBits = 24

// hashOfSet is 0 only if no pin is set.
func hashOfSet(pins []pin) (hash uint64) {
	for i, p := range pins {
		if p.set {
			hash = max((hash<<32+uint64(i)+1)*0x9E3779B97F4A7C15>>(64-setBits), 1)
		}
	}
	return hash
}

func (s *Service) appendRevision(dst []byte) []byte {
	return wire.AppendUint(dst, wire.ReplyRevision, s.store.pinChanges<<setBits|hashOfSet(s.store.pins))
}

// checkRevision refuses a host that has seen constants which a power cut has
// since undone, lest it get a sound plan to an old target. Nothing is amiss if
// the request overwrites all that the board has set, and gives just the constants
// that the host had set, if there were any.
func (s *Service) checkRevision(r *request) *wire.Refusal {
	if r.revision>>setBits <= s.store.pinChanges {
		return nil
	}
	pins := s.loaded.pins
	for i := range pins {
		pins[i].set = false
	}
	if refusal := s.loaded.readPins(r); refusal != nil {
		return refusal
	}
	covered := slices.EqualFunc(pins, s.store.pins, func(given, kept pin) bool { return given.set || !kept.set })
	if seen := r.revision % (1 << setBits); covered && (seen == 0 || seen == hashOfSet(pins)) {
		return nil
	}
	return refuse(wire.LostConstants, "a restart has undone changes to the board's constants: "+
		"give all those that you have set since the load, and no others, in one request, or load the problem again")
}

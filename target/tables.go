package target

import (
	"bytes"
	"errors"
	"math"

	"github.com/birkhoff/birkhoff/internal/files/bytesize"
	"github.com/birkhoff/birkhoff/internal/link/wire"
)

const (
	// maxTableBytes is what a problem's tables may take of the program's share. Its solver takes as much again.
	maxTableBytes = 4 << 20
	// maxReplaced holds the fields of the tables whose values a host has replaced.
	maxReplaced = 120 << 10
)

// fileFields returns the fields of a LOAD that hold tables' files.
func fileFields(body []byte) (files []byte) {
	for f := wire.ReadFields(body); f.Next(); {
		if f.Tag == wire.RequestFile {
			files = wire.AppendBytes(files, f.Tag, f.Value)
		}
	}
	return files
}

// fileReader reads from those fields, and never from the board's own disk.
func fileReader(files []byte) func(name string) ([]byte, error) {
	return func(name string) ([]byte, error) {
		for f := wire.ReadFields(files); f.Next(); {
			if string(f.Name()) == name {
				return f.Value, nil
			}
		}
		return nil, errors.New("the host did not send it with the problem")
	}
}

// addTables gives each table a pin, after those of the constants.
func (l *loaded) addTables() *wire.Refusal {
	if need := l.problem.TableBytes(); need > maxTableBytes {
		refusal := refuse(wire.TooLarge, "the problem's tables take %s, and the board allows %s: thin them",
			bytesize.Format(need), bytesize.Format(maxTableBytes))
		refusal.Need, refusal.Have = need, maxTableBytes
		return refusal
	}
	longest := 0
	for _, t := range l.problem.Tables() {
		l.tableIndex[t.Name] = len(l.pins)
		l.pins = append(l.pins, pin{name: t.Name, size: len(t.Values), hash: hashOfTable(t.Values)})
		longest = max(longest, len(t.Values))
	}
	l.values = make([]float64, min(longest, maxReplaced/8))
	return nil
}

func hashOfTable(values []float64) (hash uint64) {
	for _, v := range values {
		hash = mix(hash+1, math.Float64bits(v))
	}
	return hash
}

// readTable returns the pin of the table that f replaces, and its values until the next call.
func (l *loaded) readTable(f wire.Fields) (*pin, []float64, *wire.Refusal) {
	name := f.Name()
	i, known := l.tableIndex[string(name)]
	if !known {
		return nil, nil, refuseName("table", name, l.pins[len(l.constants):])
	}
	p := &l.pins[i]
	if n := f.ListLen(); n != p.size {
		return nil, nil, refuse(wire.BadInput, "the request gives %d values for the table %s, which has %d", n, p.name, p.size)
	} else if n > len(l.values) {
		return nil, nil, refuseReplaced(8 * n)
	}
	values := l.values[:p.size]
	for k := range values {
		if values[k] = f.NextFloat(); !finite(values[k]) {
			return nil, nil, refuse(wire.BadInput, "value %d of the table %s cannot be %g", k+1, p.name, values[k])
		}
	}
	return p, values, nil
}

// eachTable visits the tables that fields replace, up to the first refusal.
func (l *loaded) eachTable(fields []byte, visit func(*pin, []float64) *wire.Refusal) *wire.Refusal {
	for f := wire.ReadFields(fields); f.Next(); {
		if f.Tag != wire.RequestTable {
			continue
		}
		p, values, refusal := l.readTable(f)
		if refusal == nil {
			refusal = visit(p, values)
		}
		if refusal != nil {
			return refusal
		}
	}
	return nil
}

// readTablePins sets the pins of the tables that fields replace.
func (l *loaded) readTablePins(fields []byte) *wire.Refusal {
	if refusal := l.eachTable(fields, func(p *pin, values []float64) *wire.Refusal {
		p.hash, p.set = hashOfTable(values), true
		return nil
	}); refusal != nil {
		return refusal
	}
	const headers = 6 // a field's tag and size, and its name's size
	need := 0
	for _, p := range l.pins[len(l.constants):] {
		if p.set {
			need += headers + len(p.name) + 8*p.size
		}
	}
	if need > maxReplaced {
		return refuseReplaced(need)
	}
	return nil
}

func refuseReplaced(need int) *wire.Refusal {
	refusal := refuse(wire.TooLarge, "the replaced tables take %d bytes, and the board keeps %d: load the problem with the new values", need, maxReplaced)
	refusal.Need, refusal.Have = int64(need), maxReplaced
	return refusal
}

// applyTables gives the solver the tables that fields replace.
func (l *loaded) applyTables(fields []byte) *wire.Refusal {
	return l.eachTable(fields, func(p *pin, values []float64) *wire.Refusal {
		if err := l.solver.SetTable(p.name, values); err != nil {
			return refuse(wire.BadInput, "%v", err)
		}
		return nil
	})
}

// mergeTables puts a request's tables among those kept. One that is there already has the same size.
func mergeTables(kept, body []byte) []byte {
	for f := wire.ReadFields(body); f.Next(); {
		if f.Tag != wire.RequestTable {
			continue
		}
		field := f.Value
		name := f.Name()
		found := false
		for old := wire.ReadFields(kept); !found && old.Next(); {
			if found = bytes.Equal(old.Name(), name); found {
				copy(old.Value, f.Value)
			}
		}
		if !found {
			kept = wire.AppendBytes(kept, wire.RequestTable, field)
		}
	}
	return kept
}

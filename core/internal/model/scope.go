package model

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/birkhoff/birkhoff/core/internal/expr"
	"github.com/birkhoff/birkhoff/core/internal/syntax"
	"github.com/birkhoff/birkhoff/internal/textfile"
)

// uses is the set of kinds of quantity that an expression was written in.
type uses uint8

const (
	usesState uses = 1 << iota
	usesControl
	usesTime
	usesHorizon // t0 or tf
	usesParameter
	usesEnd // start(…) or end(…)
	usesIntegral

	usesPath  = usesState | usesControl | usesTime
	usesWhole = usesEnd | usesIntegral // known only once the whole path is
)

// value is a compiled expression. Its node is None after a reported fault.
type value struct {
	node expr.Node
	uses uses
}

var broken = value{node: expr.None}

// symbol is what a name stands for.
type symbol struct {
	name, kind string
	value
	definition Text // of a constant or a let, compiled on first use
	progress   progress
	constant   int // the index in Problem.Constants, or -1
	parsed     *parsed
}

type progress uint8

const (
	resolved progress = iota
	waiting
	resolving
)

// scope compiles expressions into one graph, and reports their faults.
type scope struct {
	graph   *expr.Graph
	report  *textfile.Report
	problem *Problem // nil in a formula, which has no ends and no integrals
	partial bool     // see Source.Partial

	symbols    map[string]*symbol
	lookalikes map[string]*symbol // by normal form; nil where two names share one
	names      []string
	chain      []string // the definitions being compiled, outermost first
	atEnds     map[endKey]expr.Node
	terms      int // as written, in all texts so far
	oversized  bool
}

func newScope(report *textfile.Report) *scope {
	return &scope{
		graph: expr.NewGraph(), report: report,
		symbols: map[string]*symbol{}, lookalikes: map[string]*symbol{}, atEnds: map[endKey]expr.Node{},
	}
}

// addNumbers defines the built-in numbers. It comes after the user's names,
// which may take the spellings that are not reserved.
func (s *scope) addNumbers() {
	for _, n := range []struct {
		name  string
		value float64
	}{{"pi", math.Pi}, {"π", math.Pi}, {"deg", math.Pi / 180}} {
		if s.symbols[n.name] == nil {
			s.add(n.name, "number", value{node: s.graph.Num(n.value)})
		}
	}
}

func (s *scope) add(name, kind string, v value) *symbol {
	sym := &symbol{name: name, kind: kind, value: v, constant: -1}
	s.symbols[name] = sym
	s.names = append(s.names, name)
	form := norm.NFKC.String(name)
	if _, taken := s.lookalikes[form]; taken {
		s.lookalikes[form] = nil
	} else {
		s.lookalikes[form] = sym
	}
	return sym
}

var reserved = map[string]string{
	"t": "the time", "t0": "the start time, set by [time] start", "tf": "the end time, set by [time] end",
	"pi": "3.14159…", "deg": "pi/180",
}

// declare adds a user's name. After a fault the symbol is one that no name finds.
func (s *scope) declare(name Text, kind string, v value) *symbol {
	role, quoted := "a "+kind, textfile.Quote(name.Value)
	switch earlier := s.symbols[name.Value]; {
	case len(name.Value) > MaxNameBytes:
		s.fault(name, role, 0, "the name %s is longer than the limit of %d bytes", quoted, MaxNameBytes)
	case !syntax.IsName(name.Value):
		s.fault(name, role, 0, "%s cannot be a name; use letters, digits and _, and start with a letter", quoted)
	case reserved[name.Value] != "":
		s.fault(name, role, 0, "%s is built in, as %s; remove this %s or give it another name", quoted, reserved[name.Value], kind)
	case earlier != nil:
		s.fault(name, role, 0, "%s is already the name of a %s; give this %s another", quoted, earlier.kind, kind)
	default:
		return s.add(name.Value, kind, v)
	}
	return &symbol{name: name.Value, kind: kind, value: v, constant: -1}
}

// find also takes a name in other code points that look the same, such as the
// micro sign for mu or a PDF's italic letters, where only one name fits.
func (s *scope) find(name string) *symbol {
	if sym := s.symbols[name]; sym != nil {
		return sym
	}
	return s.lookalikes[norm.NFKC.String(name)]
}

// resolve compiles a constant or a let, after those that it uses. A constant's
// leaf therefore follows its value in the graph, which Constants relies on.
func (s *scope) resolve(sym *symbol) {
	if sym.progress != waiting {
		return
	}
	sym.progress = resolving
	s.chain = append(s.chain, sym.name)
	sym.parsed = s.parse(sym.definition, "the "+sym.kind+" "+sym.name, syntax.ParseExpression)
	if sym.constant < 0 {
		sym.value = s.side(sym.parsed, 0, anywhere)
	} else {
		c := &s.problem.Constants[sym.constant]
		c.Value = s.side(sym.parsed, 0, inValue).node
		c.Leaf = s.graph.Leaf(sym.name)
		sym.value = value{node: c.Leaf}
	}
	s.chain = s.chain[:len(s.chain)-1]
	sym.progress = resolved
}

func (s *scope) lookUp(p *parsed, n *syntax.Node) value {
	sym := s.find(n.Name)
	if sym == nil {
		return s.unknownName(p, n)
	}
	if sym.progress == resolving {
		cycle := s.chain[slices.Index(s.chain, sym.name):]
		return s.faultAt(p, n, "%s is defined in terms of itself (%s -> %s); break the cycle",
			textfile.Quote(sym.name), textfile.Clip(strings.Join(cycle, " -> "), 200), sym.name)
	}
	s.resolve(sym)
	return sym.value
}

func (s *scope) unknownName(p *parsed, n *syntax.Node) value {
	_, isFunction := functions[n.Name]
	switch {
	case s.report.Full():
		return broken
	case isInfinity(n.Name):
		return s.faultAt(p, n, "infinity can only be a whole bound, as in max = inf; here write a large number")
	case isFunction || s.problem != nil && slices.Contains(wholePathFunctions, n.Name):
		return s.faultAt(p, n, "%s is a function; write %s(x)", n.Name, n.Name)
	case n.Name == "e":
		return s.faultAt(p, n, `unknown name "e"; write exp(x) for a power of e, and 1e-3 with no spaces for a number`)
	case s.partial:
		if _, near := textfile.Nearest(n.Name, s.names); !near {
			return broken
		}
	}
	return s.faultAt(p, n, "unknown name %s%s", textfile.Quote(n.Name), textfile.Suggest(n.Name, s.names))
}

func isInfinity(name string) bool {
	return name == "∞" || strings.EqualFold(name, "inf") || strings.EqualFold(name, "infinity")
}

// fault reports at an offset of t. Without a file, role says which text it is.
func (s *scope) fault(t Text, role string, offset int, format string, args ...any) {
	switch {
	case s.report.Full():
	case t.Locate != nil:
		s.report.Add(t.Locate(offset), format, args...)
	default:
		s.report.Add(textfile.Within(role, t.Value, offset), format, args...)
	}
}

func (s *scope) faultAt(p *parsed, n *syntax.Node, format string, args ...any) value {
	s.fault(p.text, p.role, n.At, format, args...)
	return broken
}

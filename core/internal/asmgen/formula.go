package main

import (
	"math"
	"slices"
)

// formula is straight-line code on vectors, before it has registers.
type formula struct{ steps []formulaStep }

// value is the result of a step.
type value int

// formulaStep is an operation of isa.arith, or one of argument, constant,
// shift, require (that a mask holds in every lane) and result.
type formulaStep struct {
	op    string
	args  []value
	bits  uint64 // of a constant
	count int    // of a shift; the number of a result
}

func (f *formula) step(s formulaStep) value {
	f.steps = append(f.steps, s)
	return value(len(f.steps) - 1)
}

func (f *formula) do(op string, args ...value) value { return f.step(formulaStep{op: op, args: args}) }
func (f *formula) bits(b uint64) value               { return f.step(formulaStep{op: "constant", bits: b}) }
func (f *formula) number(v float64) value            { return f.bits(math.Float64bits(v)) }

func (f *formula) shift(v value, bits int) value {
	return f.step(formulaStep{op: "shift", args: []value{v}, count: bits})
}

func (f *formula) result(number int, v value) {
	f.step(formulaStep{op: "result", args: []value{v}, count: number})
}

// polynomial returns Σ coefficients[i]·x^i by Horner's rule.
func (f *formula) polynomial(x value, coefficients []float64) value {
	p := f.number(coefficients[len(coefficients)-1])
	for _, c := range slices.Backward(coefficients[:len(coefficients)-1]) {
		p = f.do("mulAdd", p, x, f.number(c))
	}
	return p
}

// allocate gives each value but the constants a bundle, by number, and returns
// how many bundles there are.
func (f *formula) allocate(t target) (home []int, count int) {
	lastUse := make([]int, len(f.steps))
	for i, s := range f.steps {
		for _, arg := range s.args {
			lastUse[arg] = i
		}
	}
	home = make([]int, len(f.steps))
	var free []int
	for i, s := range f.steps {
		var dying, reusable []int
		for k, arg := range slices.Backward(s.args) {
			if lastUse[arg] == i && f.steps[arg].op != "constant" && !slices.Contains(dying, home[arg]) {
				dying = append(dying, home[arg])
				if !t.inAddend || !isFused(s.op) || (k == 2 && !slices.Contains(s.args[:2], arg)) {
					reusable = append(reusable, home[arg])
				}
			}
		}
		switch {
		case s.op == "constant" || s.op == "require" || s.op == "result":
			home[i] = -1
		case len(reusable) > 0:
			home[i] = reusable[0]
		case len(free) > 0:
			home[i], free = free[0], free[1:]
		default:
			home[i] = count
			count++
		}
		free = append(free, slices.DeleteFunc(dying, func(b int) bool { return b == home[i] })...)
	}
	return home, count
}

// elementary writes the handler that applies f to the slot x, several vectors
// at a time, and stores its results at the given registers. If a requirement
// fails in some lane, it finishes and then leaves that lane to Go.
func elementary(e strip, of form, f *formula, results ...greg) {
	t := e.target()
	inRange := t.spare() - 1
	pointers := append([]greg{regX}, results...)
	decode(e, pointers...)
	partial := slices.ContainsFunc(f.steps, func(s formulaStep) bool { return s.op == "require" })
	if partial {
		e.constant(inRange, math.MaxUint64)
	}

	_, bundles := f.allocate(t)
	// Wide and even turns hide latency best. The spare, inRange and two constants
	// take four registers.
	widest := (t.vregs - 4) / bundles
	turns := (e.vectors() + widest - 1) / widest
	width := (e.vectors() + turns - 1) / turns
	if turns == 1 {
		f.write(e, width, inRange, results)
	} else {
		e.set(regTemp, e.vectors()/width)
		e.label("loop")
		f.write(e, width, inRange, results)
		for _, r := range pointers {
			e.addConstant(r, r, width*t.bytes())
		}
		e.countDown(regTemp, 1, "loop")
	}
	if rest := e.vectors() % width; rest > 0 {
		f.write(e, rest, inRange, results)
	}
	if !partial {
		advance(e, of)
		return
	}
	e.jumpUnlessAll(inRange, regTemp, "outside")
	advance(e, of)
	e.label("outside")
	e.line("JMP leave<>(SB)")
}

// write emits f for width vectors. The two registers below inRange take constants.
func (f *formula) write(e isa, width int, inRange vreg, results []greg) {
	home, _ := f.allocate(e.target())
	for i, s := range f.steps {
		dst := span(home[i]*width, width)
		var args []bundle
		temp := inRange
		for k, arg := range s.args {
			switch from := f.steps[arg]; {
			case from.op != "constant":
				args = append(args, span(home[arg]*width, width))
			case k == 2 && isFused(s.op) && e.target().inAddend:
				// A load is cheaper than a copy, which takes an arithmetic pipe.
				for _, r := range dst {
					e.constant(r, from.bits)
				}
				args = append(args, dst)
			default:
				temp--
				e.constant(temp, from.bits)
				args = append(args, repeat(temp, width))
			}
		}
		switch s.op {
		case "constant":
		case "argument":
			e.load(dst, regX, 0)
		case "shift":
			e.shift(dst, args[0], s.count)
		case "require":
			e.arith("and", repeat(inRange, width), repeat(inRange, width), args[0])
		case "result":
			e.store(results[s.count], 0, args[0])
		default:
			e.arith(s.op, dst, args...)
		}
	}
}

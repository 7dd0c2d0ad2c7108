package tape

// runWindow returns how far ahead a step may be taken from. That bounds the slots that runs
// cost, and the time to find them in a long tape.
func runWindow(steps int) int { return min(max(1<<20/max(steps, 1), 64), 512) }

// inRuns reorders steps, none of which reads the accumulator, so that those with one handler
// follow each other. A handler loops over its run, and only the run's end is an indirect jump.
// A solve has more of those than a processor can predict, and on a short strip a missed one
// costs several times the arithmetic.
func (p *program) inRuns(steps []step) []step {
	waiting := make([]bool, len(p.items))
	for _, s := range steps {
		waiting[s.item] = waiting[s.item] || s.op != opOutput
	}
	ready := func(s *step) bool {
		for k, arg := range s.args {
			if it := &p.items[arg]; it.op == opCosine {
				arg = it.args[0]
			}
			if s.operands[k] != 0 && waiting[arg] {
				return false
			}
		}
		return true
	}
	ahead := runWindow(len(steps))
	runs, rest := make([]step, 0, len(steps)), make([]int32, len(steps))
	for i := range rest {
		rest[i] = int32(i)
	}
	for kept := make([]int32, 0, ahead); len(rest) > 0; kept = kept[:0] {
		window, wanted := rest[:min(len(rest), ahead)], steps[rest[0]].form
		for _, i := range window {
			if s := &steps[i]; s.form == wanted && ready(s) {
				runs, waiting[s.item] = append(runs, *s), false
			} else {
				kept = append(kept, i)
			}
		}
		rest = rest[len(window)-len(kept):]
		copy(rest, kept)
	}
	return runs
}

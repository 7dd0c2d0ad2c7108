package ladder

import "math"

// inferScales finds scales for the unknowns whose guess is zero, from how they act
// on those that have one and how those act on them.
func (l *Ladder) inferScales() {
	s := &l.sample
	for {
		found, missing := false, -1
		for j := len(s.y) - 1; j >= 0; j-- { // controls first: their bounds say the most
			if *l.scaleOf(j) > 0 {
				continue
			}
			if scale := l.inferScale(j); scale > 0 {
				*l.scaleOf(j), found = l.shrinkToFit(j, scale), true
			} else {
				missing = j
			}
		}
		if missing < 0 {
			return
		}
		if !found {
			*l.scaleOf(missing) = firstPositive(math.Abs(s.lower[missing]), math.Abs(s.upper[missing]))
		}
	}
}

func (l *Ladder) inferScale(j int) float64 {
	o, s := l.o, &l.scaler
	// acting is the size at which y[j] would move some state by its whole scale.
	acting := math.Inf(1)
	for i, scale := range o.U.StateScale {
		if slope := 2 * s.means[i*s.width+1+j]; scale > 0 && slope > 0 {
			acting = min(acting, scale*l.decay(i)/slope)
		}
	}
	// possible is the most that its bounds or its rate allow.
	possible := max(-l.sample.lower[j], l.sample.upper[j])
	if j < o.States {
		means := s.means[j*s.width:]
		if driven := 2 * max(means[0], l.response(means[1:])) / l.decay(j); driven > 0 {
			// The mean of the two keeps a chain of like states, as in diffusion, at one scale.
			possible = min(possible, max(driven, min(2*driven, math.Sqrt(driven*acting))))
		}
	}
	scale := min(possible, 30*acting)
	if math.IsInf(possible, 0) {
		scale = acting
	}
	if math.IsInf(scale, 0) {
		return 0
	}
	return max(scale, math.Abs(l.column(j)[0])) // a bound may have moved it off zero
}

// decay is the number of its own time constants that state i lives through, and at least
// 1. A stiff state follows its input, and does not integrate it over the whole horizon.
func (l *Ladder) decay(i int) float64 { return max(1, 2*l.scaler.means[i*l.scaler.width+1+i]) }

// shrinkToFit halves a scale while a move of that size either way, in mid-flight,
// breaks a limit or leaves the range in which the rates are roughly linear.
func (l *Ladder) shrinkToFit(j int, scale float64) float64 {
	middle := l.o.N / 2
	l.probeAt(l.scaler.out, middle, j, 0)
	for range 12 {
		if l.fits(middle, j, scale/2) || l.fits(middle, j, -scale/2) {
			break
		}
		scale /= 2
	}
	return scale
}

func (l *Ladder) fits(k, j int, shift float64) bool {
	o, s := l.o, &l.scaler
	l.probeAt(s.moved, k, j, shift)
	for i := range o.States {
		value, change := s.out[i*s.width], s.out[i*s.width+1+j]*shift
		if change != 0 && math.Abs(s.moved[i*s.width]-value-change) > math.Abs(change)/2+math.Abs(value) {
			return false
		}
	}
	for i, row := range o.Row {
		if at := l.rowProbe(i); row.Slack >= 0 && s.out[at] < 0 && s.moved[at] > 0 {
			return false
		}
	}
	return true
}

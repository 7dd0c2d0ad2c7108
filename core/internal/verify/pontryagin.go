package verify

import "math"

// A collocated costate ripples beside the jump that a state limit causes, and the
// multiplier there is a spike. So the conditions are judged by their integrals,
// each as the first-order change in cost that its residual stands for.

// leastYardstick, times the cost's scale, stands in for the cost's sensitivity
// where that vanishes, as it does when the optimum costs nothing.
const leastYardstick = 1e-3

// legendre holds a function's means against P_0, P_1, … over the horizon.
type legendre [moments]float64

// against returns the function's mean against the integral of P_m from τ = −1,
// which for m > 0 vanishes at both ends.
func (l *legendre) against(m int) float64 { return (l[m+1] - l[m-1]) / float64(2*m+1) }

func (s *tally) moment(i int) *legendre { return (*legendre)(s.moments[i*moments:]) }

func (v *Verifier) checkPontryagin(sums *tally) {
	t := v.path
	span := t.Tf - t.T0
	means := cutter[float64]{sums.means}
	sizes, hu, hp, hTimes := means.take(2), means.take(len(t.Control)), means.take(len(t.Parameters)), means.take(2)
	effort := span * sizes[0]
	yardstick := max(effort, sizes[1], v.directSensitivity(), leastYardstick*t.CostScale)
	note := func(check int, cost float64, kind kind, index int) {
		v.found[check].keep(finding{size: math.Abs(cost) / yardstick, kind: kind, index: index})
	}
	// The quadrature must have degrees to spare for the function that is tested.
	degrees := min(moments-2, t.N/4)

	for j, residual := range hu {
		note(stationarity, span*residual*t.ControlScale[j], controlNotStationary, j)
	}

	// dH/ds = ∂H/∂s, by parts. A jump J in H adds at most J/4 to the residual.
	h, hs := sums.moment(0), sums.moment(1)
	for m := 1; m <= degrees; m++ {
		drift := max(math.Abs(h[m]+hs.against(m)/2)-sums.junctions/4, 0)
		v.found[hamiltonian].keep(finding{size: span * drift / max(effort, yardstick/100), kind: hamiltonianDrift})
	}

	// λ′ = −∂H/∂x, by parts. Linear test functions give the values at the ends.
	phi := &v.ends.ofPhi
	for i, scale := range t.StateScale {
		hx, costate := sums.moment(2+i), sums.moment(2+len(t.State)+i)
		note(transversality, scale*(costate[0]-span*(hx[0]+hx[1])/2-phi.last[i]), costateAtEnd, i)
		if !t.Replanned {
			note(transversality, scale*(costate[0]+span*(hx[0]-hx[1])/2+phi.first[i]), costateAtStart, i)
		}
		for m := 1; m <= degrees; m++ {
			note(transversality, scale*(costate[m]-span*hx.against(m)/2), costateEquation, i)
		}
	}
	if v.problem.Start.Free && !t.Replanned {
		note(transversality, span*(phi.times[0]-h[0]+span*hTimes[0]), freeTime, 0)
	}
	if v.problem.End.Free {
		note(transversality, span*(phi.times[1]+h[0]+span*hTimes[1]), freeTime, 1)
	}
	for i, scale := range t.ParameterScale {
		note(transversality, scale*(phi.parameters[i]+span*hp[i]), freeParameter, i)
	}
	for i, value := range t.Integrals {
		note(transversality, value*(phi.integrals[i]-t.IntegralMultiplier[i]), integralMultiplier, i)
	}

	for i, fault := range sums.faults {
		note(multipliers, span/2*fault, pathMultiplier, i)
	}
	for i, g := range v.ends.residuals {
		if nu := t.OnceMultiplier[i]; !v.problem.Once[i].Equal && v.applies(i) {
			note(multipliers, max(-nu, 0)*t.OnceScale[i]+math.Abs(nu*g), endMultiplier, i)
		}
	}
}

// directSensitivity returns how much the cost moves when the ends, the free times
// and the parameters each move by their scale.
func (v *Verifier) directSensitivity() float64 {
	t, d := v.path, &v.ends.ofCost
	sum := 0.0
	if v.problem.Start.Free || v.problem.End.Free {
		sum = (t.Tf - t.T0) * max(math.Abs(d.times[0]), math.Abs(d.times[1]))
	}
	for i, scale := range t.StateScale {
		sum += scale * max(math.Abs(d.first[i]), math.Abs(d.last[i]))
	}
	for i, scale := range t.ParameterScale {
		sum += scale * math.Abs(d.parameters[i])
	}
	return sum
}

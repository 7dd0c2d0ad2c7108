package switching

import (
	"math"
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/mesh"
)

const (
	maxCorners = 64 // expressions, as package program limits them
	// cornerSamples is the number of times in a phase between which corners are looked for.
	cornerSamples = 2039
	// sameTime is the share of a phase within which two knots count as one.
	sameTime = 1e-6
)

// AddCorners makes in next a mesh like p's with a knot on each corner of the model in time,
// and reports whether p's lacked any.
func (f *Finder) AddCorners(next *mesh.Mesh, p *mesh.Point) bool {
	f.keepKnots(&p.Mesh, func(int) bool { return true })
	known := len(f.knots)
	f.batch.CommonUniforms(f.uniforms, p)
	for index := f.in.Flown; index < len(f.batch.Phases); index++ {
		count := f.batch.Phases[index].CornerCount
		if count == 0 {
			continue
		}
		phase := &p.Path.Phases[index]
		start, span := phase.T0-p.Epoch, phase.Tf-phase.T0
		before, after := f.signs[0][:count], f.signs[1][:count]
		f.signsAt(before, p, index, start)
		for i := range cornerSamples {
			low, high := start+span*float64(i)/cornerSamples, start+span*float64(i+1)/cornerSamples
			if f.signsAt(after, p, index, high); slices.Equal(before, after) {
				continue
			}
			for c := range before {
				if before[c] == after[c] {
					continue
				}
				time := f.bisect(p, index, c, before[c], low, high)
				if !f.batch.Phases[index].Steps[c] {
					time -= 1e-11 * span // so that the knot's own node has the slope of the near side
				}
				near := func(k knot) bool { return math.Abs(k.time-time) < sameTime*span }
				if start+span-time > sameTime*span && !slices.ContainsFunc(f.knots, near) {
					f.add(sharpKnot(time, index, mesh.Corner, true))
				}
			}
			copy(before, after)
		}
	}
	return len(f.knots) > known && f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, knotsOnly)
}

// signsAt writes 1 for each corner whose expression is positive at a time, and else 0.
func (f *Finder) signsAt(dst []float64, p *mesh.Point, phase int, time float64) {
	f.gaps[0] = p.Epoch + time
	f.batch.Phases[phase].Corners.Eval(f.uniforms, f.gaps, dst, f.batch.Scratch())
	for c, v := range dst {
		if dst[c] = 0; v > 0 {
			dst[c] = 1
		}
	}
}

func (f *Finder) bisect(p *mesh.Point, phase, corner int, first, low, high float64) float64 {
	signs := f.signs[2][:f.batch.Phases[phase].CornerCount]
	for range 48 {
		middle := (low + high) / 2
		if f.signsAt(signs, p, phase, middle); signs[corner] == first {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// AddCorner makes in next a mesh like p's with a fixed knot at a time, and no switch that is free.
func (f *Finder) AddCorner(next *mesh.Mesh, p *mesh.Point, time float64) bool {
	near := p.Horizon() / 100
	f.keepKnots(&p.Mesh, func(arc int) bool { return p.Arcs[arc].Knot == mesh.Corner || p.Arcs[arc].Start > time+near })
	phase := p.Path.PhaseOf(0)
	for _, k := range f.knots {
		if k.time < time {
			phase = k.phase
		}
	}
	if !slices.ContainsFunc(f.knots, func(k knot) bool { return math.Abs(k.time-time) < near }) {
		f.add(sharpKnot(time, phase, mesh.Corner, true))
	}
	f.pins = f.pins[:0]
	for i := range f.knots {
		if f.knots[i].kind == mesh.Switch {
			f.knots[i].kind = mesh.HeldSwitch
		}
	}
	return f.rebuild(next, &p.Mesh, p.Arcs[p.ArcCount()].Start, listedPins)
}

package plots

import (
	"math"
	"slices"
)

// The numbers of stretches that a Thinner keeps.
const (
	// AgainstTime gives about one stretch to a pixel when X rises.
	AgainstTime = 1024
	// AgainstValue suits a curve that doubles back, such as a spiral of many turns.
	AgainstValue = 8192
)

// Thinner reduces a stream of points to a few thousand without losing a peak.
// It cuts the stream into stretches of equal count and keeps, of each, the
// points furthest left, right, up and down, and one gap if it has any.
type Thinner struct {
	stretch, left, count int
	kept                 [5]point // least and greatest X, least and greatest Y, and a gap
	series               Series
}

type point struct {
	x, y  float64
	order int // from 1; zero is no point
}

// NewThinner prepares for a stream of total points, to be cut into at most stretches.
func NewThinner(total, stretches int) *Thinner {
	t := &Thinner{stretch: max(1, (total+stretches-1)/stretches)}
	t.flush()
	return t
}

// Add takes the next point.
func (t *Thinner) Add(x, y float64) {
	t.count++
	p := point{x, y, t.count}
	if x-x != 0 || y-y != 0 { // true for a NaN or an infinity, and cheap
		t.kept[4] = p
	} else {
		if x < t.kept[0].x {
			t.kept[0] = p
		}
		if x >= t.kept[1].x {
			t.kept[1] = p
		}
		if y < t.kept[2].y {
			t.kept[2] = p
		}
		if y > t.kept[3].y {
			t.kept[3] = p
		}
	}
	if t.left--; t.left == 0 {
		t.flush()
	}
}

func (t *Thinner) flush() {
	slices.SortFunc(t.kept[:], func(a, b point) int { return a.order - b.order })
	last := 0
	for _, p := range t.kept {
		if p.order > last {
			t.series.X, t.series.Y, last = append(t.series.X, p.x), append(t.series.Y, p.y), p.order
		}
	}
	inf := math.Inf(1)
	t.kept, t.left = [5]point{{x: inf}, {x: -inf}, {y: inf}, {y: -inf}}, t.stretch
}

// Series ends the stream, and returns what was kept.
func (t *Thinner) Series() Series {
	t.flush()
	return t.series
}

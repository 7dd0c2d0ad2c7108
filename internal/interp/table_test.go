package interp

import (
	"math"
	"testing"
)

func TestTableGivesThePiecesOfFit(t *testing.T) {
	for _, n := range []int{1, 4, 8, 64, 256} {
		column, tamed := make([]float64, n+1), 0
		for k := range column {
			x := -math.Cos(math.Pi * float64(k) / float64(n))
			column[k] = 1e3 + math.Sin(3*x) + math.Abs(x+0.4) + math.Floor(x+0.5)
		}
		var table Table
		for from := 0; from < n; from += 7 {
			to := min(n, from+Span)
			table.Fill(column, from, to)
			var rows [Stencil * Span]float64
			table.Pieces(rows[:], to-from)
			for k := from; k < to; k++ {
				var got, want Piece
				if !want.Fit(column, k) {
					tamed++
				}
				if table.Piece(&got, k); got != want {
					t.Fatalf("interval %d of %d: %v, want %v", k, n, got, want)
				}
				for m, term := range want {
					if rows[m*Span+k-from] != term {
						t.Fatalf("interval %d of %d: term %d is %v in the matrix, want %v", k, n, m, rows[m*Span+k-from], term)
					}
				}
			}
		}
		if n >= 64 && tamed == 0 {
			t.Errorf("no interval of %d was rough", n)
		}
	}
}

func TestWeightsAreExactForDegreeNine(t *testing.T) {
	f := func(x float64) float64 { return math.Pow(x/3-0.2, 9) + x*x - 2 }
	for _, u := range []float64{0, 0.3, 0.999} {
		var w [Stencil]float64
		Weights(&w, u)
		got := 0.0
		for i, weight := range w {
			got += weight * f(float64(i-Reach))
		}
		if math.Abs(got-f(u)) > 1e-14 {
			t.Errorf("at %v: %v, want %v", u, got, f(u))
		}
	}
}

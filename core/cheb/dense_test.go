package cheb

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
)

// denseBirkhoff builds Bᵃ for any n from its definition, with no Chebyshev
// series: entry (i, j) is the integral of the j-th Lagrange polynomial from −1
// to node i. Between two nodes that polynomial makes half a swing, which
// sixteen Gauss points integrate to rounding.
func denseBirkhoff(n int) *mat.Dense {
	// gap returns τ[i] − τ[j] as a product, which does not cancel at the ends.
	gap := func(i, j int) float64 {
		halfStep := math.Pi / float64(2*n)
		return 2 * math.Sin(halfStep*float64(min(i+j, 2*n-i-j))) * math.Sin(halfStep*float64(i-j))
	}
	b := mat.NewDense(n+1, n+1, nil)
	points, weights := make([]float64, 16), make([]float64, 16)
	gaps, barycentric := make([]float64, n+1), make([]float64, n+1)
	for i := 1; i <= n; i++ {
		b.SetRow(i, b.RawRowView(i-1))
		for j := range gaps {
			gaps[j] = gap(i-1, j)
		}
		quad.Legendre{}.FixedLocations(points, weights, 0, gap(i, i-1))
		for q, point := range points {
			for j := range barycentric {
				barycentric[j] = float64(1-j%2*2) / (point + gaps[j])
			}
			barycentric[0] /= 2
			barycentric[n] /= 2
			floats.AddScaled(b.RawRowView(i), weights[q]/floats.Sum(barycentric), barycentric)
		}
	}
	return b
}

// denseMidpoint builds B̃ from the weights.
func denseMidpoint(weights []float64) *mat.Dense {
	b := mat.NewDense(len(weights), len(weights), nil)
	for i, w := range weights {
		copy(b.RawRowView(i), weights[:i])
		b.Set(i, i, w/2)
	}
	return b
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func TestDenseMatrixIsThePapers(t *testing.T) {
	hundredths := [10][10]float64{
		{0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
		{2, 4, 0, 0, 0, 0, 0, 0, 0, 0},
		{0, 14, 10, -2, 1, -1, 0, 0, 0, 0},
		{2, 10, 26, 14, -2, 1, 0, 0, 0, 0},
		{1, 13, 21, 33, 17, -3, 2, -1, 1, 0},
		{2, 11, 24, 28, 37, 17, -3, 2, -2, 1},
		{1, 12, 22, 31, 33, 37, 16, -3, 2, -1},
		{1, 11, 23, 30, 35, 34, 32, 13, -3, 1},
		{1, 12, 22, 30, 34, 34, 30, 23, 8, -1},
		{1, 12, 23, 30, 34, 34, 30, 23, 12, 1},
	}
	// The paper prints these as 0.00, though they lie between 0.005 and 0.01.
	cutShort := map[[2]int]bool{{3, 6}: true, {3, 7}: true, {3, 8}: true, {4, 9}: true}
	b := denseBirkhoff(9)
	for i, row := range hundredths {
		for j, want := range row {
			round := math.Round
			if cutShort[[2]int{i, j}] {
				round = math.Trunc
			}
			if got := b.At(i, j); round(100*got) != want {
				t.Errorf("entry (%d, %d) is %.4f, but the paper has %.2f", i, j, got, want/100)
			}
		}
	}
}

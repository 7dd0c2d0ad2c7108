package optimiser

import (
	"math"
	"slices"
	"testing"

	"github.com/birkhoff/birkhoff/core/internal/vec"
	"github.com/birkhoff/birkhoff/internal/tests/floattest"
)

func TestFoldedProductsEqualTheTransforms(t *testing.T) {
	for n := 4; n <= 1<<maxDenseLog; n *= 2 {
		o := atRandomPoint(t, Level{N: n, Group: 1}, Goal{})
		for first, transform := range map[int]func(dst, v, scratch []float64){0: o.Grid.Integrate, o.States: o.Grid.IntegrateAdjoint} {
			var want [][]float64
			for i := range o.States {
				column := floattest.Random(n+1, uint64(i))
				copy(o.residual.Column(first+i), column)
				transform(column, column, o.Lane(0))
				want = append(want, column)
			}
			sums := make([]float64, o.States)
			whole := vec.Dot(o.Grid.Weights(), o.residual.Column(first))
			if o.integrateDense(o.residual.Columns, first, sums); math.Abs(sums[0]-whole) > 1e-14 {
				t.Errorf("N = %d: the quadrature is %v, want %v", n, sums[0], whole)
			}
			for i, column := range want {
				gap := slices.Clone(column)
				if vec.Axpy(gap, -1, o.residual.Column(first+i)); !(vec.MaxAbs(gap) <= 1e-13*math.Max(1, vec.MaxAbs(column))) {
					t.Errorf("N = %d, column %d: off by %g", n, first+i, vec.MaxAbs(gap))
				}
			}
		}
	}
}

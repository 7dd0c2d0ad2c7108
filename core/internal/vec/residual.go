package vec

import "math"

// Residual closes an integral equation at the point Base·x + Alpha·dx. One pass
// does the work of six, which matters once a column is out of cache.
type Residual struct {
	Constant, Base, Alpha, Scale float64
}

// Close sets r to Scale·(r + Constant − Base·x − Alpha·dx). It returns Σ w·|r| and
// the largest |r|, both NaN if any r is.
func (f Residual) Close(r, x, dx, w []float64) (sum, largest float64) {
	x, dx, w = x[:len(r):len(x)], dx[:len(r):len(dx)], w[:len(r):len(w)]
	var norms [2]float64
	n := head(len(r))
	if n > 0 {
		residual(n, &r[0], &x[0], &dx[0], &w[0], &f, &norms)
	}
	return f.portable(r[n:], x[n:], dx[n:], w[n:], norms[0], norms[1])
}

func (f *Residual) portable(r, x, dx, w []float64, sum, largest float64) (float64, float64) {
	for i := range r {
		r[i] = (r[i] + f.Constant - (f.Base*x[i] + f.Alpha*dx[i])) * f.Scale
		size := math.Abs(r[i])
		sum, largest = sum+w[i]*size, max(largest, size)
	}
	return sum, largest
}

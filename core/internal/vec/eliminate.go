package vec

// Pivot describes one step of Eliminate.
type Pivot struct {
	Inverse float64 // negated
	Squares float64 // the sum of those of its multipliers, which is NaN or +Inf if the pivot is 0
}

// beyond has, for each place in a quad, a mask of the places after it.
var beyond = [4][4]uint64{{0, all, all, all}, {0, 0, all, all}, {0, 0, 0, all}, {}}

const all = 1<<64 - 1

// Eliminate takes the first len(pivots) steps of the LDLᵀ factorisation of a symmetric matrix,
// in order and whatever the pivots are. It reads the upper triangle of a, whose rows are ld
// long, a multiple of 4. Row p of upper becomes the pivot's row, from column p on. Row p of
// lower becomes that times its Inverse, from column p &^ 3 on, with zeros up to column p.
func Eliminate(upper, lower, a []float64, ld int, pivots []Pivot) {
	k := len(pivots)
	if accelerated && k > 0 && k <= ld && ld%4 == 0 && k*ld <= min(len(upper), len(lower), len(a)) {
		eliminate(&upper[0], &lower[0], &a[0], ld, k, &pivots[0], &beyond)
		return
	}
	portableElimination(upper, lower, a, ld, pivots)
}

func portableElimination(upper, lower, a []float64, ld int, pivots []Pivot) {
	for p := range pivots {
		row, multipliers := upper[p*ld+p:(p+1)*ld], lower[p*ld+p+1:(p+1)*ld]
		copy(row, a[p*ld+p:])
		for l := range p {
			Axpy(row, lower[l*ld+p], upper[l*ld+p:])
		}
		inverse := -1 / row[0]
		clear(lower[p*ld+p&^3 : p*ld+p+1])
		Scale(multipliers, inverse, row[1:])
		pivots[p] = Pivot{inverse, Dot(multipliers, multipliers) + 0*inverse}
	}
}

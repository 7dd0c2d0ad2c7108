package nlp

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
)

// newton is the Newton system at one node, with the rows' slacks and
// multipliers eliminated. A row g + s = softness·z with s·z = μ gives
//
//	dz = force + stiffness·∇g·dy,  ds = μ/z − s − (s/z)·dz.
type newton struct {
	gradient  []expr.Node // ∂H/∂y
	rates     matrix      // ∂(V, G)/∂y
	rows      matrix      // ∂g/∂y
	stiffness []expr.Node
	force     []expr.Node
	// curvature is the condensed Hessian, and extra is the part of its diagonal
	// that was added to make it convex.
	curvature matrix
	extra     []expr.Node
	// The controls' block of curvature is L·diag(pivots)·Lᵀ.
	lower  matrix
	pivots []expr.Node
	// concavity is the most negative of the true pivots, negated and scaled, and at most 1.
	concavity expr.Node
}

func (b *builder) linearise() {
	n := &b.newton
	n.gradient = b.Gradient(b.Add(b.dot(b.costate, b.rate), b.dot(b.z, b.rows)), b.y)
	n.rates, n.rows = b.jacobian(b.rate, b.y), b.jacobian(b.rows, b.y)
	n.curvature = b.hessian(n.gradient, b.y)
	for i, row := range b.Row {
		give := b.Add(b.u.Softness[i], b.u.Damping[i])
		gap := b.Sub(b.rows[i], b.Mul(b.softness(i), b.z[i]))
		stiffness := b.Div(expr.One, give)
		force := b.Mul(stiffness, b.denoise(gap, b.u.RowScale[i]))
		curvature := stiffness
		if row.Slack >= 0 {
			s, z := b.slack[row.Slack], b.z[i]
			inverse := b.Div(expr.One, b.Add(s, b.Mul(give, z)))
			if curvature = b.Mul(z, inverse); row.Hard {
				inverse = b.Div(expr.One, s)
			}
			gap = b.Sub(b.denoise(b.Add(gap, s), b.u.RowScale[i]), s)
			stiffness, force = b.Mul(z, inverse), b.Mul(b.Add(*b.u.Barrier, b.Mul(z, gap)), inverse)
		}
		n.stiffness, n.force = append(n.stiffness, stiffness), append(n.force, force)
		b.addOuter(n.curvature, curvature, n.rows[i])
	}
	for j := range b.y {
		n.extra = append(n.extra, b.Mul(*b.u.Levenberg, b.unit(j)))
		n.curvature[j][j] = b.Add(n.curvature[j][j], n.extra[j])
	}
	b.convexify()
}

// softness is that of row i in a solve. Only the gains soften a hard row, and they read the curvature alone.
func (b *builder) softness(i int) expr.Node {
	if b.Row[i].Hard {
		return expr.Zero
	}
	return b.u.Softness[i]
}

// denoise zeroes a residual that is only rounding. Each tape rounds a row in its own
// way, and a stiffness of 1/μ would turn the difference into a force above the tolerance.
func (b *builder) denoise(residual, scale expr.Node) expr.Node {
	noise := b.Mul(b.Num(1e-13), scale)
	return b.Sub(residual, b.Max(b.Neg(noise), b.Min(noise, residual)))
}

// unit is the curvature in y[j] that counts as 1 once scaled.
func (b *builder) unit(j int) expr.Node { return b.Div(*b.u.CostScale, b.square(b.scale[j])) }

// convexify makes the controls' block positive definite at each node by itself,
// with Gill and Murray's modified Cholesky factorisation. A minimum satisfies the
// Legendre condition, so this changes nothing near one; far from it, one bad node
// does not force a Levenberg term on all the others.
func (b *builder) convexify() {
	const leastPivot = 1e-11
	n, first := &b.newton, b.States+b.Globals
	r := zeros(b.Controls, b.Controls)
	bound := b.Num(leastPivot)
	for i := range r {
		copy(r[i], n.curvature[first+i][first:])
		for j := range i + 1 {
			size := b.Mul(b.Abs(r[i][j]), b.Div(b.Mul(b.scale[first+i], b.scale[first+j]), *b.u.CostScale))
			bound = b.Max(bound, size)
		}
	}
	n.lower = zeros(b.Controls, b.Controls)
	for j := range r {
		// A slope with no curvature to match would ask for an endless step.
		inverseRadius := b.Div(*b.u.InverseRadius, b.scale[first+j])
		if b.Angle[j] {
			inverseRadius = expr.One
		}
		least := b.Max(b.Mul(b.Num(leastPivot), b.unit(first+j)), b.Mul(b.Abs(n.gradient[first+j]), inverseRadius))
		for i := j + 1; i < b.Controls; i++ {
			if r[i][j] != expr.Zero {
				least = b.Max(least, b.over(b.Div(b.square(r[i][j]), b.unit(first+i)), bound))
			}
		}
		pivot := b.Max(b.Abs(r[j][j]), least)
		n.concavity = b.Min(expr.One, b.Max(n.concavity, b.Neg(b.over(r[j][j], b.unit(first+j)))))
		added := b.Sub(pivot, r[j][j])
		n.extra[first+j] = b.Add(n.extra[first+j], added)
		n.curvature[first+j][first+j] = b.Add(n.curvature[first+j][first+j], added)
		n.pivots = append(n.pivots, pivot)
		for i := j + 1; i < b.Controls; i++ {
			n.lower[i][j] = b.over(r[i][j], pivot)
			for k := j + 1; k <= i; k++ {
				r[i][k] = b.Sub(r[i][k], b.Mul(n.lower[i][j], r[k][j]))
			}
		}
	}
}

// solveControls applies the inverse of the controls' block.
func (b *builder) solveControls(rhs []expr.Node) []expr.Node {
	n, x := &b.newton, slices.Clone(rhs)
	for i := range x {
		x[i] = b.Sub(x[i], b.dot(n.lower[i][:i], x))
	}
	for i := len(x) - 1; i >= 0; i-- {
		x[i] = b.Sub(b.over(x[i], n.pivots[i]), b.dot(n.lower.column(i)[i+1:], x[i+1:]))
	}
	return x
}

// multiplierSteps returns dz for a step dy.
func (b *builder) multiplierSteps(dy []expr.Node, affine expr.Node) []expr.Node {
	n, dz := &b.newton, make([]expr.Node, b.Rows)
	for i := range dz {
		dz[i] = b.Add(b.Mul(affine, n.force[i]), b.Mul(n.stiffness[i], b.dot(n.rows[i], dy)))
	}
	return dz
}

// plainChange returns the linear change in ∂H/∂y along a step.
func (b *builder) plainChange(dy, dcostate []expr.Node, affine expr.Node) []expr.Node {
	return b.Directional(b.newton.gradient, slices.Concat(b.y, b.costate, b.z),
		slices.Concat(dy, dcostate, b.multiplierSteps(dy, affine)))
}

// gradientChange is plainChange with the terms that make the Hessian convex.
func (b *builder) gradientChange(dy, dcostate []expr.Node, affine expr.Node) []expr.Node {
	change := b.plainChange(dy, dcostate, affine)
	for j := range change {
		change[j] = b.Add(change[j], b.Mul(b.newton.extra[j], dy[j]))
	}
	return change
}

// costateSteps returns the step in (λ, κ).
func (b *builder) costateSteps() []expr.Node {
	return slices.Concat(b.in.Step[b.States:2*b.States], b.u.Step[b.at.Kappa:b.at.Condition])
}

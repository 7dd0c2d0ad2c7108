package nlp

import (
	"slices"

	"github.com/birkhoff/birkhoff/core/internal/expr"
)

// compileNodal makes the tapes that measure an iterate and move it.
func (b *builder) compileNodal() {
	b.Values = b.compile(b.rows)
	b.Concavity = b.compile([]expr.Node{b.newton.concavity})
	b.compileDual()
	b.compileMoves()

	nx, carried := b.States, b.States+b.Globals
	rates := b.axpy(b.Directional(b.rate, b.y, b.dy), *b.u.Affine, b.rate)
	gradient := b.axpy(b.gradientChange(b.dy, b.costateSteps(), *b.u.Affine), *b.u.Affine, b.newton.gradient)
	product := slices.Concat(rates[:nx], gradient[:nx], rates[nx:], gradient[nx:carried])
	plain := b.axpy(b.plainChange(b.dy, b.costateSteps(), *b.u.Affine), *b.u.Affine, b.newton.gradient)
	b.Product, b.WholeProduct = b.compile(product), b.compile(product, b.times(b.in.Grid[1], plain[carried:]))
}

func (b *builder) compileDual() {
	carried := b.States + b.Globals
	stationarity, most, least := expr.Zero, expr.Zero, expr.Zero
	for j := carried; j < len(b.y); j++ {
		scaled := b.Mul(b.Abs(b.newton.gradient[j]), b.Div(b.scale[j], *b.u.CostScale))
		stationarity = b.Max(stationarity, scaled)
	}
	for i, row := range b.Row {
		if row.Slack < 0 {
			continue
		}
		product := b.Mul(b.slack[row.Slack], b.z[i])
		if row.Slack == 0 {
			most, least = product, product
		}
		most, least = b.Max(most, product), b.Min(least, product)
	}
	b.Slopes = b.compile(b.newton.gradient[:carried], []expr.Node{stationarity, most, b.Neg(least)})
}

// compileMoves makes the tapes of the line search.
func (b *builder) compileMoves() {
	u := b.u
	moved := b.Substitute(slices.Concat(b.rate, b.rows), b.y, b.axpy(b.y, *u.Alpha, b.dy))
	rates, rows := moved[:len(b.rate)], moved[len(b.rate):]
	dz := b.multiplierSteps(b.dy, expr.One)

	var sum, largest, logs, elastic, slackLimit, dualLimit, barrierSlope, elasticSlope expr.Node
	var multipliers, slacks, scaledSlacks []expr.Node
	for i, row := range b.Row {
		z, softness := b.Add(b.z[i], b.Mul(*u.Alpha, dz[i])), b.softness(i)
		if row.Slack >= 0 {
			z = b.Max(b.Add(b.z[i], b.Mul(*u.AlphaDual, dz[i])), b.Mul(*u.Floor, b.z[i]))
		}
		residual := b.Sub(rows[i], b.Mul(softness, z))
		elastic = b.Add(elastic, b.Mul(b.Mul(b.Num(0.5), softness), b.square(z)))
		elasticSlope = b.Add(elasticSlope, b.Mul(b.Mul(softness, b.z[i]), dz[i]))
		if row.Slack >= 0 {
			old := b.slack[row.Slack]
			ds := b.Sub(b.over(b.Sub(*u.Barrier, b.Mul(old, dz[i])), b.z[i]), old)
			// A slack never stays below the room that its row really has.
			stepped := b.Max(b.Add(old, b.Mul(*u.Alpha, ds)), b.Mul(*u.Floor, old))
			s := b.Max(stepped, b.Neg(residual))
			// If that frees it by far, its multiplier no longer stands for a force.
			z = b.Select(softness, z, b.Mul(z, b.Min(expr.One, b.Div(b.Mul(b.Num(10), stepped), s))))
			// A pair far below the barrier's curve would jam the next step, so its smaller part is raised.
			if !row.Hard {
				s = b.Max(s, b.Min(b.Div(*u.LeastProduct, z), b.Mul(b.Sqrt(b.Div(*u.LeastProduct, *u.CostScale)), u.RowScale[i])))
			}
			z = b.Max(z, b.Div(*u.LeastProduct, s))
			residual = b.Add(residual, s)
			slackLimit = b.Min(slackLimit, b.over(ds, old))
			dualLimit = b.Min(dualLimit, b.over(dz[i], b.z[i]))
			barrierSlope = b.Add(barrierSlope, b.over(ds, old))
			slacks, scaledSlacks = append(slacks, s), append(scaledSlacks, b.over(s, u.RowScale[i]))
		}
		scaled := b.over(b.Abs(residual), u.RowScale[i])
		sum, largest = b.Add(sum, scaled), b.Max(largest, scaled)
		multipliers = append(multipliers, z)
	}
	// One logarithm serves as many slacks as cannot overflow together.
	for some := range slices.Chunk(scaledSlacks, 5) {
		product := expr.One
		for _, s := range some {
			product = b.Mul(product, s)
		}
		logs = b.Add(logs, b.Call(expr.Log, product))
	}
	trial := slices.Concat(rates, []expr.Node{sum, largest, logs, elastic}, multipliers, slacks)
	limits := []expr.Node{b.Neg(slackLimit), b.Neg(dualLimit), barrierSlope, elasticSlope}
	b.Trial, b.Limits, b.Bounded = b.compile(trial), b.compile(limits), b.compile(trial, limits)
	b.Here = b.compile(b.Substitute(trial, []expr.Node{*u.Alpha, *u.AlphaDual}, []expr.Node{expr.Zero, expr.Zero}))
	b.Advance = b.compile(multipliers, slacks)
}

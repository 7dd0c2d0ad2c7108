package tape

import (
	"math"

	"github.com/birkhoff/birkhoff/core/internal/expr"
)

// maxHalfPower bounds the powers k + 1/2 that are taken by a root and products.
const maxHalfPower = 8

// vectorised returns op of the arguments, written in operations that have vector
// code. A call to the package math for each point would take ten times as long.
func (l *lowered) vectorised(op expr.Op, x, y, z expr.Node) expr.Node {
	switch op {
	case expr.Tan:
		return l.Div(l.Call(expr.Sin, x), l.Call(expr.Cos, x))
	case expr.Asin:
		return l.Call(expr.Atan, l.Div(x, l.Sqrt(l.Mul(l.Sub(expr.One, x), l.Add(expr.One, x)))))
	case expr.Acos:
		return l.Mul(l.Num(2), l.Call(expr.Atan, l.Sqrt(l.Div(l.Sub(expr.One, x), l.Add(expr.One, x)))))
	case expr.Atan2:
		return l.angle(x, y)
	case expr.Pow:
		return l.power(x, y)
	}
	return l.Build(op, x, y, z)
}

// angle returns atan2(y, x). It is 0 at the origin, and NaN if both are infinite.
func (l *lowered) angle(y, x expr.Node) expr.Node {
	right := l.Call(expr.Atan, l.Div(y, l.Abs(x)))
	left := l.Sub(l.Select(l.Neg(y), l.Num(-math.Pi), l.Num(math.Pi)), right)
	size := l.Add(l.Abs(x), l.Abs(y))
	return l.Select(size, l.Select(l.Neg(x), left, right), size)
}

// power returns x^y. By exp and log, its error is about |y·log x| ulps, and the
// derivatives share the logarithm.
func (l *lowered) power(x, y expr.Node) expr.Node {
	switch p, _ := l.Value(y); {
	case !l.isUniform(y):
		return l.Pow(x, y)
	case math.Abs(p) > maxHalfPower || p-math.Floor(p) != 0.5:
		sign := l.Select(l.Neg(x), l.Pow(l.Num(-1), y), expr.One) // NaN unless y is whole
		size := l.Call(expr.Exp, l.Mul(y, l.Call(expr.Log, l.Abs(x))))
		return l.Select(l.Abs(y), l.Mul(sign, size), l.Add(expr.One, y)) // 0^0 is 1
	case p > 0:
		return l.Mul(l.Pow(x, l.Num(p-0.5)), l.Sqrt(x))
	default:
		// A negative power and all its derivatives share one root and one division.
		return l.Pow(l.Sqrt(x), l.Num(2*p))
	}
}

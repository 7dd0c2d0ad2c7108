package main

import "fmt"

// The general registers of the matrix kernels. Strides and the column are in bytes.
const (
	regC greg = iota // the current rows of the result
	regA             // the columns or rows of A that make them
	regStrideC
	regStrideA
	regStrideB
	regRows    // still to do
	regColumns // still to do
	regColumn
	regDepth // terms still to add
	regAtA
	regAtB
	regAtC
)

// In every kernel m and k are positive, and n is a positive multiple of 4.
func matrixKernels() []kernel {
	const product = "c *float64, ldc int, a *float64, lda int, b *float64, ldb int, m int, n int, k int"
	return []kernel{
		{"mulAddT", product, false,
			"for i := range m { for j := range n { for l := range k { c[i*ldc+j] += a[l*lda+i] * b[l*ldb+j] } } }",
			func(e isa, k kernel) { mulAddT(e, k, false) }},
		{"mulAddUpperT", product, false,
			"for i := range m { for j := i &^ 3; j < n; j++ { for l := range k { c[i*ldc+j] += a[l*lda+i] * b[l*ldb+j] } } } // m <= n",
			func(e isa, k kernel) { mulAddT(e, k, true) }},
		{"mulVecT", "y *float64, x *float64, b *float64, ldb int, n int, k int", false,
			"for j := range n { for l := range k { y[j] += x[l] * b[l*ldb+j] } }", mulVecT},
		{"mulVec", "y *float64, a *float64, lda int, x *float64, m int, n int", false,
			"for i := range m { for j := range n { y[i] += a[i*lda+j] * x[j] } }", mulVec},
	}
}

func stride(e isa, dst greg, address string) {
	e.get(dst, address, 8)
	e.shiftLeft(dst, 3)
}

func mulAddT(e isa, k kernel, upper bool) {
	e.get(regC, k.arg("c"), 8)
	e.get(regA, k.arg("a"), 8)
	e.get(regRows, k.arg("m"), 8)
	stride(e, regStrideC, k.arg("ldc"))
	stride(e, regStrideA, k.arg("lda"))
	stride(e, regStrideB, k.arg("ldb"))
	e.jumpIf(regRows, "LT", 4, "rest")
	e.label("four")
	band(e, k, 4, 12, upper)
	e.add(regC, regC, regStrideC, 2)
	e.addConstant(regA, regA, 4*8)
	e.addConstant(regRows, regRows, -4)
	e.jumpIf(regRows, "GE", 4, "four")
	e.label("rest")
	for rows := 1; rows < 4; rows++ {
		e.jumpIf(regRows, "EQ", rows, fmt.Sprint("rows", rows))
	}
	e.ret()
	for rows := 1; rows < 4; rows++ {
		e.label(fmt.Sprint("rows", rows))
		band(e, k, rows, 12, upper)
		e.ret()
	}
}

func mulVecT(e isa, k kernel) {
	e.get(regC, k.arg("y"), 8)
	e.get(regA, k.arg("x"), 8)
	e.set(regStrideA, 8)
	stride(e, regStrideB, k.arg("ldb"))
	band(e, k, 1, 24, false)
	e.ret()
}

// band updates some rows of C, in tiles of the widest columns that remain. If
// upper, it starts at the diagonal.
func band(e isa, k kernel, rows, widest int, upper bool) {
	name := func(columns any) string { return fmt.Sprintf("tile%dx%v", rows, columns) }
	e.get(regColumns, k.arg("n"), 8)
	if upper {
		e.get(regColumn, k.arg("m"), 8)
		e.subtract(regColumn, regRows)
		e.subtract(regColumns, regColumn)
		e.shiftLeft(regColumn, 3)
	} else {
		e.set(regColumn, 0)
	}
	e.label(name("Next"))
	for columns := 4; columns < widest; columns += 4 {
		e.jumpIf(regColumns, "EQ", columns, name(columns))
	}
	if widest == 12 {
		// Two tiles of 8 keep more sums in flight than one of 12 and one of 4.
		e.jumpIf(regColumns, "EQ", 16, name(8))
	}
	for columns := widest; columns > 0; columns -= 4 {
		e.label(name(columns))
		tile(e, k, rows, columns, name(columns)+"Term")
		e.addConstant(regColumn, regColumn, 8*columns)
		e.countDown(regColumns, columns, name("Next"))
		if columns > 4 {
			e.line("JMP %s", name("Done"))
		}
	}
	e.label(name("Done"))
}

// tile holds rows×columns of C in registers while it adds all k terms.
func tile(e isa, k kernel, rows, columns int, label string) {
	width := columns / e.target().lanes
	acc := make([]bundle, rows)
	for i := range acc {
		acc[i] = span(i*width, width)
	}
	eachRow := func(move func(bundle)) {
		e.add(regAtC, regC, regColumn, 0)
		for i, sums := range acc {
			if i > 0 {
				e.add(regAtC, regAtC, regStrideC, 0)
			}
			move(sums)
		}
	}
	eachRow(func(sums bundle) { e.load(sums, regAtC, 0) })
	e.get(regAtB, k.arg("b"), 8)
	e.get(regDepth, k.arg("k"), 8)
	e.addConstant(regAtA, regA, 0)
	e.add(regAtB, regAtB, regColumn, 0)
	e.label(label)
	row := span(rows*width, width)
	e.load(row, regAtB, 0)
	e.outer(acc, regAtA, row, span((rows+1)*width, 2))
	e.add(regAtA, regAtA, regStrideA, 0)
	e.add(regAtB, regAtB, regStrideB, 0)
	e.countDown(regDepth, 1, label)
	eachRow(func(sums bundle) { e.store(regAtC, 0, sums) })
}

func mulVec(e isa, k kernel) {
	e.useConstants()
	e.get(regC, k.arg("y"), 8)
	e.get(regA, k.arg("a"), 8)
	e.get(regRows, k.arg("m"), 8)
	stride(e, regStrideA, k.arg("lda"))
	const old = 12 // the register that takes y
	e.jumpIf(regRows, "LT", 4, "rest")

	e.label("four")
	sums := e.rowSums(rowProducts(e, k, 4))
	y := span(old, len(sums))
	e.load(y, regC, 0)
	e.arith("add", y, y, sums)
	e.store(regC, 0, y)
	e.addConstant(regC, regC, 4*8)
	e.add(regA, regA, regStrideA, 2)
	e.addConstant(regRows, regRows, -4)
	e.jumpIf(regRows, "GE", 4, "four")

	e.label("rest")
	e.jumpIf(regRows, "EQ", 0, "done")
	e.label("one")
	sums = rowProducts(e, k, 1)
	e.across("add", sums[0], old)
	e.getFirst(old, e.at(regC, 0))
	e.arith("add", sums, sums, bundle{old})
	e.putFirst(e.at(regC, 0), sums[0])
	e.addConstant(regC, regC, 8)
	e.add(regA, regA, regStrideA, 0)
	e.countDown(regRows, 1, "one")
	e.label("done")
	e.ret()
}

// rowProducts returns, for each of some rows of A, a vector whose lanes add up
// to the row's product with x.
func rowProducts(e isa, k kernel, rows int) bundle {
	width := 4 / e.target().lanes
	x := span(2*rows*width, width)
	parts := make([]bundle, width) // parts[j][i] is vector j of row i's sums
	for j := range parts {
		parts[j] = span(j*rows, rows)
		for _, r := range parts[j] {
			e.constant(r, 0)
		}
	}
	label := fmt.Sprint("products", rows)
	e.get(regAtB, k.arg("x"), 8)
	e.get(regColumns, k.arg("n"), 8)
	e.addConstant(regColumn, regA, 0)
	e.label(label)
	e.load(x, regAtB, 0)
	row := func(i int) bundle { return span((rows+i)*width, width) }
	for i, from := 0, regColumn; i < rows; i++ {
		if i > 0 {
			e.add(regAtA, from, regStrideA, 0)
			from = regAtA
		}
		e.load(row(i), from, 0)
	}
	for i := range rows {
		for j, sums := range parts {
			e.arith("mulAdd", sums[i:i+1], row(i)[j:], x[j:], sums[i:i+1])
		}
	}
	e.addConstant(regColumn, regColumn, 4*8)
	e.addConstant(regAtB, regAtB, 4*8)
	e.countDown(regColumns, 4, label)
	for _, more := range parts[1:] {
		e.arith("add", parts[0], parts[0], more)
	}
	return parts[0]
}

// Package examples holds the example problems, so that an installed program
// has them without the checkout.
package examples

import "embed"

// FS holds each problem as NAME.toml, and the reference optima as expected.tsv.
//
//go:embed *.toml expected.tsv
var FS embed.FS

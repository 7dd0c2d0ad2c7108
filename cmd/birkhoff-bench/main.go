// Command birkhoff-bench measures the solver's speed and memory, beside the
// peers that are installed.
package main

import (
	"os"

	"github.com/birkhoff/birkhoff/bench"
)

func main() { os.Exit(bench.Main(os.Args[1:], os.Stdout, os.Stderr)) }

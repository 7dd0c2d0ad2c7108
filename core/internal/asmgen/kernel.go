package main

import (
	"fmt"
	"slices"
	"strings"
)

// kernel is a function of the package vec. Every parameter is one word.
type kernel struct {
	name    string
	params  string // as in Go, each with its own type
	returns bool   // a float64
	doc     string // the loop that it equals
	body    func(e isa, k kernel)
}

func (k kernel) signature() string {
	s := fmt.Sprintf("func %s(%s)", k.name, k.params)
	if k.returns {
		s += " float64"
	}
	return s
}

// names returns those of the words in the frame whose type ends in suffix.
func (k kernel) names(suffix string) []string {
	var names []string
	for param := range strings.SplitSeq(k.params, ", ") {
		if strings.HasSuffix(param, suffix) {
			names = append(names, strings.Fields(param)[0])
		}
	}
	if k.returns && suffix == "" {
		names = append(names, "ret")
	}
	return names
}

// arg returns the address of a parameter, or of the result "ret".
func (k kernel) arg(name string) string {
	return fmt.Sprintf("%s+%d(FP)", name, 8*slices.Index(k.names(""), name))
}

func (k kernel) write(e isa) {
	e.comment(k.signature())
	e.function("·"+k.name, 8*len(k.names("")))
	k.body(e, k)
}

func vecKernels() []kernel {
	return slices.Concat(vectorKernels(), matrixKernels(), cellKernels(), []kernel{eliminateKernel()})
}

// vecDeclarations returns the Go side of the kernels, or stand-ins for a build
// that has none.
func vecDeclarations(assembly bool) string {
	var s strings.Builder
	fmt.Fprintf(&s, "package vec\n\nconst hasAssembly = %t\n", assembly)
	for _, k := range vecKernels() {
		if assembly {
			fmt.Fprintf(&s, "\n// %s is\n//\n//\t%s\n//\n//go:noescape\n%s\n", k.name, k.doc, k.signature())
		} else {
			fmt.Fprintf(&s, "\n%s { panic(\"vec: this build has no assembly\") }\n", k.signature())
		}
	}
	return s.String()
}

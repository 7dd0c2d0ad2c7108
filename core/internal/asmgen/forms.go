package main

import (
	"fmt"
	"strings"
)

// form is one handler of the tape's interpreter; see the type of that name there.
type form struct {
	op       string
	operands string
	stores   bool
}

// operations lists the operands that each operation can take. Every mix of V
// and S that the compiler can produce must be there; those with an A only save
// time. Operations that are common and cheap also come without the store.
var operations = []struct {
	op, operands string
	lean         bool
}{
	{"input", "-", true},
	{"output", "A V S", false},
	{"neg", "A V", true},
	{"abs", "A V", false},
	{"sqrt", "A V", false},
	{"add", "AV AS VV VS", true},
	{"sub", "AV VA AS SA VV VS SV", true},
	{"mul", "AA AV AS VV VS", true},
	{"div", "AV VA SA VV VS SV", false},
	{"min", "AV AS VV VS", false},
	{"max", "AV AS VV VS", false},
	{"mulAdd", "VVA VSA AAV AVV ASV AVS ASS VVV VSV VVS VSS", true},
	{"subMul", "VVA VSA AVV ASV VVV VSV VVS VSS", true},
	{"mulSub", "VVA VSA AVV ASV VVV VSV VVS VSS", true},
	{"select", "AVV AVS VAS VVV VVS VSV VSS SVV SVS SSV", false},
	{"sinCos", "V", false},
	{"exp", "V", false},
	{"log", "V", false},
	{"atan", "V", false},
	{"tanh", "V", false},
	{"call", "V VV SV VS", false},
}

func allForms() []form {
	forms := []form{{op: "end"}}
	for _, o := range operations {
		for _, operands := range strings.Fields(o.operands) {
			operands = strings.Trim(operands, "-")
			forms = append(forms, form{o.op, operands, true})
			if o.lean {
				forms = append(forms, form{o.op, operands, false})
			}
		}
	}
	return forms
}

func formTable() string {
	var s strings.Builder
	s.WriteString("package tape\n\n// forms lists the handlers in the order of the assembly's table.\nvar forms = [...]form{\n")
	for _, f := range allForms() {
		var operands []string
		for _, kind := range f.operands {
			operands = append(operands, fmt.Sprintf("%q", kind))
		}
		fmt.Fprintf(&s, "{op%s, [3]byte{%s}, %t},\n", strings.ToUpper(f.op[:1])+f.op[1:], strings.Join(operands, ", "), f.stores)
	}
	return s.String() + "}\n"
}

func machineConstants(t target) string {
	return fmt.Sprintf(`package tape

// lanes is the number of floats in a vector register.
const lanes = %d

// The arguments that the elementary functions in assembly can take.
const (
	maxAngle = %d
	maxExponent = %d
	minNormal = %x
)
`, t.lanes, maxAngle, maxExponent, minNormal)
}

package cli

import (
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestCheck(t *testing.T) {
	inFolder(t)
	stdout, _ := invoke(t, 0, "check glide.toml --n 2^20 --set d=3")
	mentions(t, stdout, "glide: valid", "x, v", "d = 3", "N = 1048576", "arena_bytes = ", "peak RAM")
	r := invokeJSON(t, 0, "check glide.toml --n 2^20")
	sum := 0.0
	for _, part := range r["parts"].([]any) {
		sum += part.(map[string]any)["bytes"].(float64)
	}
	if closeTo(t, "arena_bytes", r["arena_bytes"], sum, 0); sum < 3*8<<20 {
		t.Errorf("%v bytes cannot hold the trajectory", sum)
	}
}

func TestSample(t *testing.T) {
	inFolder(t)
	invoke(t, 0, "solve glide.toml --n 16 -o glide.plan")
	for flags, want := range map[string][]float64{
		"--at 0.75,t0 --at tf/3": {0.75, 0, 1.0 / 3},
		"--every 0.25":           {0, 0.25, 0.5, 0.75, 1},
		"--every 0.4":            {0, 0.4, 0.8, 1},
		"--every 7":              {0, 1},
	} {
		stdout, _ := invoke(t, 0, "sample glide.plan "+flags)
		if got := glideRows(t, stdout, "t,x,v,u", 1e-4); !slices.Equal(got, want) {
			t.Errorf("%s gives the times %v, want %v", flags, got, want)
		}
	}
	stdout, _ := invoke(t, 0, "sample glide.plan --every 0.1 --costates")
	glideRows(t, stdout, "t,x,v,u,costate_x,costate_v,hamiltonian", 1e-3)

	r := invokeJSON(t, 0, "sample glide.plan --at 0.25,0.5")
	bound := r["error_bounds"].(map[string]any)["v"].(float64)
	closeTo(t, "the error bound", bound, 0, 1e-4)
	closeTo(t, "v", r["samples"].([]any)[1].(map[string]any)["v"], 1.5, bound+1e-7)

	invoke(t, 0, "solve glide.toml --n 16 -o lean.plan --lean")
	whole := contents(t, "glide.plan")
	put(t, "cut.plan", whole[:len(whole)-1])
	for line, want := range map[string]string{
		"sample glide.plan":                    "--at or --every",
		"sample glide.plan --at 0 --every 1":   "--at or --every",
		"sample glide.plan --at 1.1":           "outside the plan",
		"sample glide.plan --at noon":          "noon",
		"sample glide.plan --every 0":          "above zero",
		"sample glide.plan --every 1e-300":     "longer step",
		"sample lean.plan --at 0 --costates":   "no costates",
		"sample cut.plan --at 0":               "cut.plan",
		"plot glide.plan":                      "-o",
		"plot cut.plan -o a.png":               "cut.plan",
		"plot glide.plan -o a.png --x x":       "needs --y",
		"plot lean.plan -o a.png -y costate_x": "costate_x",
	} {
		_, stderr := invoke(t, 2, line)
		mentions(t, stderr, want)
	}
}

func TestPlanOptions(t *testing.T) {
	inFolder(t)
	size := func(flags string) float64 {
		bytes := invokeJSON(t, 0, "solve glide.toml --n 16 -o a.plan "+flags)["plan_bytes"].(float64)
		closeTo(t, "plan_bytes", bytes, float64(len(contents(t, "a.plan"))), 0)
		return bytes
	}
	if sizes := []float64{size("--lean --plan-tol 1e-2"), size("--lean"), size(""), size("--gains")}; !slices.IsSorted(sizes) || len(slices.Compact(sizes)) < 4 {
		t.Errorf("the sizes should rise: %v", sizes)
	}
}

func TestPlots(t *testing.T) {
	inFolder(t)
	invoke(t, 0, "solve glide.toml --n 16 --set limit=7 -o glide.plan --plot all.svg")
	all := []string{"glide: optimal", ">x (m)<", ">v<", ">u<", ">costate_v<", ">hamiltonian<", "stroke-dasharray"}
	mentions(t, contents(t, "all.svg"), append(all, ">convergence<")...)
	invoke(t, 0, "plot glide.plan -o again.svg")
	mentions(t, contents(t, "again.svg"), all...)

	// Only the right values, which span 0 to 1500, would give the axis this tick.
	for _, line := range []string{"plot glide.plan -o ", "solve glide.toml --n 16 --plot "} {
		invoke(t, 0, line+"phase.svg --x x --y 1000*d*v")
		svg := contents(t, "phase.svg")
		if mentions(t, svg, ">1000*d*v<", ">1500<"); strings.Contains(svg, "costate") {
			t.Errorf("%s drew more than was asked for", line)
		}
	}
	if testing.Short() {
		return
	}
	invoke(t, 0, "plot glide.plan -o u.PNG --show u")
	if _, err := png.Decode(strings.NewReader(contents(t, "u.PNG"))); err != nil {
		t.Error(err)
	}
}

func TestNew(t *testing.T) {
	inFolder(t)
	invoke(t, 0, "new my\"cart.toml")
	stdout, _ := invoke(t, 0, "check my\"cart.toml")
	mentions(t, stdout, "my-cart: valid")
	if !testing.Short() {
		invoke(t, 0, "solve my\"cart.toml")
	}
	_, stderr := invoke(t, 2, "new glide.toml")
	if mentions(t, stderr, "--force"); contents(t, "glide.toml") != glide {
		t.Error("an existing file was replaced")
	}
	invoke(t, 0, "new glide.toml --force")
	mentions(t, contents(t, "glide.toml"), "[states]")
}

func TestExamples(t *testing.T) {
	want := contents(t, "../../../examples/goddard.toml")
	inFolder(t)
	list, _ := invoke(t, 0, "examples")
	mentions(t, list, "orbit-transfer", "The highest sounding rocket\n")
	if err := os.Mkdir("folder", 0o777); err != nil {
		t.Fatal(err)
	}
	for args, path := range map[string]string{"goddard": "goddard.toml", "goddard.toml b": "b", "goddard folder": "folder/goddard.toml"} {
		if invoke(t, 0, "examples copy "+args); contents(t, path) != want {
			t.Errorf("%s differs from the example", path)
		}
	}
	if stdout, _ := invoke(t, 0, "examples copy goddard -"); stdout != want {
		t.Errorf("printed %q", stdout)
	}
	invoke(t, 2, "examples copy goddard")
	_, stderr := invoke(t, 2, "examples copy godard")
	mentions(t, stderr, "goddard")
}

func TestHelpVersionAndCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"":                           "Available Commands",
		"--version":                  "kernels)",
		"completion bash":            "__start_birkhoff",
		"__complete examples copy m": "moon-lander",
		"__complete solve --fine":    "--fine-only",
	} {
		stdout, _ := invoke(t, 0, line)
		mentions(t, stdout, want)
	}
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	manual := contents(t, "../../../docs/commands.md") + contents(t, "../../../docs/replanning.md")
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		for _, sub := range cmd.Commands() {
			stdout, _ := invoke(t, 0, strings.TrimPrefix(sub.CommandPath(), "birkhoff")+" --help")
			mentions(t, stdout, "Examples:\n  "+sub.CommandPath())
			sub.Flags().VisitAll(func(flag *pflag.Flag) {
				if !strings.Contains(manual, "--"+flag.Name) {
					t.Errorf("the manual lacks %s --%s", sub.CommandPath(), flag.Name)
				}
			})
			visit(sub)
		}
	}
	visit(newRootCommand())
}

func FuzzGridValue(f *testing.F) {
	for _, seed := range []string{"auto", "1024", "2^20", "2**4", "1e6", "2^-1", "NaN", "2^Inf"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var n gridValue
		if n.Set(text) == nil && text != "auto" && (n < smallestN || n > largestN || n&(n-1) != 0) {
			t.Errorf("%q is taken as %d", text, n)
		}
	})
}
